"""The solvers of a run, one for each precision in it. Only one lives at a time, since each may fill the memory."""

from ..dynamics.batch import FlowSolver
from ..dynamics.problem import Problem
from ..parallel import Communicator
from ..solvers.choice import make_solver


class SolverCache:
    """All ranks of a group use it alike."""

    def __init__(self, problem: Problem, preconditioner: str, group: Communicator, members: int | None) -> None:
        """`members` is the most that the group gets, if that is known."""
        self.problem, self.preconditioner, self.group, self.members = problem, preconditioner, group, members
        self._start(problem.precisions_in_use[0])

    def _start(self, precision: str) -> None:
        self.precision = precision
        self.solver: FlowSolver = make_solver(self.problem, self.preconditioner, precision, self.group, self.members)

    def solver_in(self, precision: str) -> FlowSolver:
        """Nothing may still hold the solver of another precision."""
        if precision != self.precision:
            self.close()
            self._start(precision)
        return self.solver

    def close(self) -> None:
        if hasattr(self, "solver"):
            self.solver.close()
            del self.solver
