"""Everything that fixes the members of a study, with all files read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..network.demands import Demands
from ..network.grid import Network
from ..study.settings import Settings
from ..study.sweep import Sweep

# f(flux, conductivity), on arrays with one value for each edge.
Activation = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Problem:
    settings: Settings
    network: Network
    demands: Demands
    initial: np.ndarray | None = None  # conductivities read from a file
    precisions: tuple[str, ...] = ()  # of each point, once a run has settled them

    @cached_property
    def sweep(self) -> Sweep:
        return Sweep(self.settings)

    @cached_property
    def precisions_in_use(self) -> list[str]:
        """Double first, so that a stopped study has its noiseless members."""
        return sorted(set(self.precisions))

    @property
    def steps(self) -> int:
        return self.settings.time.steps

    @cached_property
    def most_samples(self) -> int:
        return max(len(self.sample_steps(point)) for point in range(len(self.sweep.points)))

    def window_steps(self, point: int) -> int:
        """The steps in one averaging window; `backbone.window` is in units of 1 / gamma."""
        exact = self.settings.backbone.window / (self.sweep.points[point].gamma * self.settings.time.step)
        return max(1, round(min(exact, self.steps)))

    def sample_steps(self, point: int) -> range:
        """The steps that close a window. They count back from the end, so only the first window may be short."""
        window = self.window_steps(point)
        return range((self.steps - 1) % window + 1, self.steps + 1, window)
