"""A batch for a group whose steps are too short to share."""

import numpy as np

from ..dynamics.batch import Batch, FlowSolver, State
from ..dynamics.problem import Activation, Problem
from ..parallel import Communicator


class FirstRankBatch(Batch):
    """Only the first rank steps. The others count along, so that they can help to measure and save each member."""

    def __init__(
        self, problem: Problem, solver: FlowSolver, activation: Activation | None, group: Communicator
    ) -> None:
        super().__init__(problem, solver, activation)
        self.group, self._is_first = group, group.rank == 0

    def step(self) -> None:
        if self._is_first:
            super().step()
        else:
            self.steps += 1

    def state(self, lane: int) -> State:
        """Return the first rank's state of a lane. All ranks must ask."""
        return self.group.bcast(super().state(lane) if self._is_first else None)

    def flux_under(self, conductivities: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        return self.group.bcast(super().flux_under(conductivities) if self._is_first else None)
