"""Everything that fixes the members of a study, with all files read."""

import bisect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..geo.region import Region
from ..geo.terrain import Terrain
from ..network.demands import Demands
from ..network.graph import EXISTING, Graph, components
from ..network.kinds import Network
from ..network.mask import NODES_AT_A_TIME
from ..study.formula import parse_formula
from ..study.settings import PARAMETERS, Settings
from ..study.sweep import Sweep, with_numbers
from .sinks import Sinks
from .starts import Starts

# f(flux, conductivity), on arrays with one value for each edge.
Activation = Callable[[np.ndarray, np.ndarray], np.ndarray]

# A backbone of a grid is a mesh from this many loops on: in all, and for each of the grid's nodes.
MESH_LOOPS, MESH_LOOPS_PER_NODE = 50_000, 0.1


@dataclass(frozen=True)
class Problem:
    settings: Settings
    network: Network
    demands: Demands
    initial: np.ndarray | None = None  # conductivities read from a file
    precisions: tuple[str, ...] = ()  # "single" or "double" for each point, once a run has chosen
    # Arrays with a value for each edge, by name. A number of the model is NaN where the common value holds. `group`
    # numbers the edge groups from 1, with 0 for none, and `existing` is a flag.
    edge_values: dict[str, np.ndarray] = field(default_factory=dict)
    # The random stream of each point, if the sweep has been extended. Otherwise it is the point's number.
    streams: tuple[int, ...] = ()
    ground_price: np.ndarray | None = None  # what each existing edge would cost if it did not exist, if that is not 1
    starts: Starts | None = None  # in place of `initial`, if the members start from different states
    has_python_rule: bool = False  # which a result does not store
    currency: str | None = None  # if the costs are money, and not lengths; empty if it has no name

    @cached_property
    def sweep(self) -> Sweep:
        starts = self.starts
        return Sweep(self.settings, lambda point: bool(starts and len(starts.rows_for(self.settings, point)) > 1))

    @property
    def noise_seed(self) -> int:
        """Members that start from other members must not draw the noise that shaped those once more."""
        return self.settings.ensemble.seed ^ (self.starts.digest if self.starts else 0)

    @cached_property
    def range_of_given_starts(self) -> tuple[float, float]:
        values = self.starts.conductivity if self.starts else self.initial
        assert values is not None
        return float(values.min()), float(values.max())

    @cached_property
    def precisions_in_use(self) -> list[str]:
        """Double first, so that a stopped study has its noiseless members."""
        return sorted(set(self.precisions))

    @cached_property
    def stream_of(self) -> np.ndarray:
        """The random stream of each point."""
        return np.array(self.streams) if self.streams else np.arange(len(self.sweep.points))

    @cached_property
    def point_of(self) -> np.ndarray:
        """The point of each random stream."""
        return np.argsort(self.stream_of)

    def settings_at(self, point: int) -> Settings:
        """Return the settings with this point's swept numbers, other than those that `Point` names."""
        return with_numbers(self.settings, self.sweep.points[point].others)

    def sinks_at(self, point: int) -> Sinks | None:
        """Return how the sinks fluctuate, if one source feeds all nodes."""
        if self.settings.demands.source is None:
            return None
        return Sinks.of(self.settings_at(point).demands, len(self.demands))

    def parameters_at(self, point: int) -> dict[str, float]:
        """Return the parameters of the formulas."""
        swept = (item for item in self.sweep.points[point].others if item[0].startswith(PARAMETERS))
        return self.settings.model.parameters | {key.removeprefix(PARAMETERS): value for key, value in swept}

    @property
    def region(self) -> Region | None:
        return self.network.region if isinstance(self.network, Graph) else None

    @property
    def terrain(self) -> Terrain | None:
        return self.network.terrain if isinstance(self.network, Graph) else None

    @property
    def fits_fronts(self) -> bool:
        """Whether every edge joins two neighbouring cells of a grid."""
        is_grid = self.network.shape and not self.terrain
        return bool(is_grid) and self.settings.network.lattice != "random"

    @property
    def unit(self) -> str | None:
        return self.network.unit if isinstance(self.network, Graph) else None

    @property
    def cost_unit(self) -> str:
        return self.unit or "" if self.currency is None else self.currency

    def existing_in(self, edges: np.ndarray) -> np.ndarray:
        """Return the indices, within `edges`, of the edges that exist already."""
        return np.flatnonzero(self.edge_values[EXISTING][edges] if EXISTING in self.edge_values else [])

    @cached_property
    def needs_new_edges(self) -> bool:
        """Whether the existing lines alone leave some demand unconnected."""
        count = self.network.node_count
        starts = range(0, count, NODES_AT_A_TIME)  # in slices, so that no rank holds a large grid whole
        parts = (self.network.part(range(start, min(start + NODES_AT_A_TIME, count))) for start in starts)
        existing = np.concatenate([part.ends[self.existing_in(part.numbers)] for part in parts])
        return not self.demands.are_connected(components(existing, count)[self.demands.site_nodes])

    @cached_property
    def varies_edges(self) -> bool:
        return bool(self.edge_values) or self.settings_at(0).drives_decay

    @cached_property
    def varies_demands(self) -> bool:
        return self.settings_at(0).drives_demands

    @cached_property
    def comes_to_rest(self) -> bool:
        """Whether a known growth balances the decay of every living edge in the end, but for additive noise."""
        model = self.settings.model
        is_timed = self.settings_at(0).drives_decay or (model.formula and "t" in parse_formula(model.formula).names)
        is_steady = model.demands_per_step == "all" and not self.varies_demands
        return is_steady and not (is_timed or model.noise_formula or self.has_python_rule)

    @cached_property
    def fewest_mesh_loops(self) -> float | None:
        """The loops that make a backbone a mesh, which is measured by fronts. It is None if no backbone is one."""
        fewest = max(MESH_LOOPS, MESH_LOOPS_PER_NODE * self.network.node_count)
        return fewest if self.fits_fronts and fewest < self.network.edge_count else None

    @cached_property
    def steps(self) -> int:
        return self.settings.time.steps

    @cached_property
    def most_samples(self) -> int:
        return max(len(self.sample_steps(point)) for point in range(len(self.sweep.points)))

    def window_steps(self, point: int) -> int:
        """Return the number of steps in one averaging window. `backbone.window` is in units of 1 / gamma."""
        exact = self.settings.backbone.window / (self.sweep.points[point].gamma * self.settings.time.step)
        return max(1, round(min(exact, self.steps)))

    def sample_steps(self, point: int) -> range:
        """Return the steps that end a window. They count back from the end, so only the first window may be short."""
        window = self.window_steps(point)
        return range((self.steps - 1) % window + 1, self.steps + 1, window)

    def snapshot_steps(self, point: int) -> list[int]:
        """Return the step of each snapshot: the end of the first window that ends at its time or later."""
        samples = self.sample_steps(point)
        step = self.settings.time.step
        return [
            samples[bisect.bisect_left(samples, time / step * (1 - 1e-12))] for time in self.settings.snapshot_times
        ]
