"""A batch for a group whose steps are too short to share."""

from ..dynamics.batch import Batch, FlowSolver, State
from ..dynamics.problem import Activation, Problem
from ..parallel import Communicator


class FirstRankBatch(Batch):
    """Only the first rank steps. The others count along, so that they can take their turns at measuring and saving."""

    def __init__(
        self, problem: Problem, solver: FlowSolver, activation: Activation | None, group: Communicator
    ) -> None:
        super().__init__(problem, solver, activation)
        self.group = group

    def step(self) -> None:
        if self.group.rank == 0:
            super().step()
        else:
            self.steps += 1

    def state(self, lane: int) -> State:
        """Return the first rank's state of a lane. All ranks must ask."""
        return self.group.bcast(super().state(lane) if self.group.rank == 0 else None)
