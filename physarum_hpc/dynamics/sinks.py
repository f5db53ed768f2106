"""One source that feeds all other nodes, as in a leaf, and how those sinks fluctuate.

With q[i] as an edge's flow towards sink i and q as their sum, the mean square of its flow over all states of the sinks
is `steady` q² + `each` Σ q[i]². That is exact, so the mean needs one solve for each sink, and no sampling.
"""

from dataclasses import dataclass

import numpy as np

from ..study.settings import DemandSettings


@dataclass(frozen=True)
class Sinks:
    count: int
    moving_share: float  # of the flow, which goes to one sink at a time
    open_probability: float  # of each sink; an open one draws 1 / that times its share

    @classmethod
    def of(cls, settings: DemandSettings, count: int) -> "Sinks":
        return cls(count, settings.moving_sink or 0, settings.open_probability or 1)

    def weights(self) -> np.ndarray:
        """Return `steady`, followed by `each` for every sink."""
        each = self.moving_share**2 * self.count + 1 / self.open_probability - 1
        return np.append(1 - self.moving_share**2, np.full(self.count, each))
