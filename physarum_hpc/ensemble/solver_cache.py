"""The solvers of a run, one for each precision in it. Only one lives at a time, since each may fill the memory."""

from ..dynamics.backend import Backend
from ..dynamics.batch import Batch, FlowSolver
from ..dynamics.problem import Activation, Problem
from ..measures.group_observers import make_observer
from ..measures.observer import AnyObserver
from ..parallel import Communicator
from ..solvers.choice import make_solver
from ..solvers.sharing import first_rank_steps
from .first_rank_batch import FirstRankBatch


class SolverCache:
    """Holds the solver of one precision at a time. All ranks of a group must make the same calls."""

    def __init__(self, problem: Problem, preconditioner: str, group: Communicator, members: int | None) -> None:
        """`members` is the most that the group will run, if that is known."""
        self.problem, self.preconditioner, self.group, self.members = problem, preconditioner, group, members
        self.precision = problem.precisions_in_use[0]
        self._solver: FlowSolver | None = make_solver(problem, preconditioner, self.precision, group, members)

    @property
    def solver(self) -> FlowSolver:
        """The solver that was used last."""
        return self.solver_in(self.precision)

    def solver_in(self, precision: str) -> FlowSolver:
        """Return the solver for a precision. The caller must have let go of the solver of another one."""
        if precision != self.precision:
            self.close()
            self.precision = precision
        if self._solver is None:
            self._solver = make_solver(self.problem, self.preconditioner, precision, self.group, self.members)
        return self._solver

    def observed_batches(
        self, precision: str, members: int, activation: Activation | None = None
    ) -> list[tuple[Backend, AnyObserver]]:
        """Return empty back ends for so many members, each with its observer. The caller closes them."""
        problem, solver = self.problem, self.solver_in(precision)
        if first_rank_steps(problem, solver.part, self.group):
            batch: Batch = FirstRankBatch(problem, solver, activation, self.group)
        else:
            batch = Batch(problem, solver, activation)
        return [(batch, make_observer(problem, solver, self.group))]

    def close(self) -> None:
        if self._solver is not None:
            self._solver.close()
            self._solver = None
