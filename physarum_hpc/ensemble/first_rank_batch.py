"""A batch for a group whose steps are too short to share."""

import numpy as np

from ..dynamics.backend import State
from ..dynamics.batch import Batch, FlowSolver
from ..dynamics.problem import Activation, Problem
from ..parallel import Communicator


class FirstRankBatch(Batch):
    """Only the first rank steps. The others count along, so that they can help to measure and save each member."""

    def __init__(
        self, problem: Problem, solver: FlowSolver, activation: Activation | None, group: Communicator
    ) -> None:
        super().__init__(problem, solver, activation)
        self.group, self._is_first = group, group.rank == 0

    def advance(self, steps: int) -> None:
        if self._is_first:
            super().advance(steps)
        else:
            self.steps += np.uint32(steps)

    def state(self, lane: int) -> State:
        """Return the first rank's state of a lane. All ranks must ask."""
        return self.group.bcast(super().state(lane) if self._is_first else None)

    def flux_under(self, conductivities: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        return self.group.bcast(super().flux_under(conductivities) if self._is_first else None)
