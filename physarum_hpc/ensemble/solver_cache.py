"""The solvers of a run, one for each precision in it. Only one lives at a time, since each may fill the memory."""

from collections.abc import Iterator

from ..dynamics.backend import Backend
from ..dynamics.batch import Batch, FlowSolver
from ..dynamics.problem import Activation, Problem
from ..measures.group_observers import make_observer
from ..measures.observer import AnyObserver
from ..parallel import Communicator
from ..solvers.choice import make_solver
from ..solvers.fronts.batch import BoxBatch
from ..solvers.fronts.solver import FrontsSolver
from ..solvers.sharing import first_rank_steps
from .first_rank_batch import FirstRankBatch


class SolverCache:
    """Holds the solver of one precision at a time. All ranks of a group must make the same calls."""

    def __init__(self, problem: Problem, preconditioner: str, group: Communicator, members: int | None) -> None:
        """`members` is the most that the group will run, if that is known."""
        self.problem, self.preconditioner, self.group, self.members = problem, preconditioner, group, members
        self.precision = problem.precisions_in_use[0]
        self._solver: FlowSolver | None = self._make_solver(self.precision)

    def _make_solver(self, precision: str) -> FlowSolver:
        return make_solver(self.problem, self.preconditioner, precision, self.group, self.members)

    @property
    def solver(self) -> FlowSolver:
        """The solver that was used last."""
        return self.solver_in(self.precision)

    @property
    def description(self) -> str:
        return self.solver.description

    def width(self, lanes: dict[str, int]) -> int:
        """Return the most members that step at a time. `lanes` is that of a full batch, for each precision."""
        return self.solver.kernel.width if len(lanes) == 1 else max(lanes.values())

    def solver_in(self, precision: str) -> FlowSolver:
        """Return the solver for a precision. The caller must have let go of the solver of another one."""
        if precision != self.precision:
            self._close_solver()
            self.precision = precision
        if self._solver is None:
            self._solver = self._make_solver(precision)
        return self._solver

    def observed_batches(
        self, precision: str, members: int, activation: Activation | None = None
    ) -> Iterator[tuple[Backend, AnyObserver]]:
        """Yield empty back ends for so many members, each with its observer. The caller closes them."""
        problem, solver = self.problem, self.solver_in(precision)
        if first_rank_steps(problem, solver.part, self.group):
            batch: Batch = FirstRankBatch(problem, solver, activation, self.group)
        elif isinstance(solver, FrontsSolver) and self.group.size > 1:
            batch = BoxBatch(problem, solver, activation)
        else:
            batch = Batch(problem, solver, activation)
        yield batch, make_observer(problem, solver, self.group)

    def plain_batch(self, precision: str, members: int, activation: Activation | None) -> Backend:
        """Return a back end that measures nothing, for whole members. Two may be in use. The caller closes it."""
        return Batch(self.problem, self.solver_in(precision), activation)

    def close(self) -> None:
        self._close_solver()

    def _close_solver(self) -> None:
        if self._solver is not None:
            self._solver.close()
            self._solver = None
