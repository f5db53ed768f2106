"""What our direct solvers have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..dynamics.batch import FlowSolver, SolverParts
from ..dynamics.loads import Entries, Loads
from ..dynamics.problem import Problem
from ..kernels import aligned_zeros
from ..network.graph import Part
from ..network.grid import Grid
from ..parallel import ALONE, Communicator

if TYPE_CHECKING:
    from ..kernels._vector import Flux, Kernel

# A network that is connected to the ground only through dead edges floats: the rounding in its net load raises all its
# potentials, until their differences are lost. These are the largest safe ratios of a potential to its drop.
LARGEST_OFFSET = {"double": 1e9, "single": 1e4}
SAFE_FLOOR = 1e-12  # on a grid, where many edges tie any two networks together


def padded_columns(loads: Loads) -> int:
    return 2 if loads.columns <= 2 else -(-loads.columns // 4) * 4


def may_float(problem: Problem) -> bool:
    is_safe = isinstance(problem.network, Grid) and all(point.floor >= SAFE_FLOOR for point in problem.sweep.points)
    return not is_safe and (problem.settings.model.demands_per_step == "one" or bool(problem.demands.leaders.any()))


def largest_offset(problem: Problem, precision: str) -> float:
    """Return the limit for the check of floating, or 0 if there is no need for it."""
    settings = problem.settings
    is_at_ground = settings.demands.source is not None and settings.model.demands_per_step == "one"
    return LARGEST_OFFSET[precision] if may_float(problem) and not is_at_ground else 0


class KSP(Protocol):
    def set_matrix(self, conductivity: np.ndarray) -> int: ...
    def solve(self) -> None: ...
    def close(self) -> None: ...


class DirectSolver(ABC):
    """A solver that calls its kernel directly, until `solve_through` puts PETSc's KSP in between."""

    name: str
    part: Part
    flux: "Flux"
    potential: np.ndarray  # [node, column, lane], at the ends of all its edges
    local_potential: np.ndarray  # the rows of `potential` that this rank is responsible for
    right_sides: np.ndarray  # like `local_potential`

    def __init__(self, problem: Problem, precision: str, kernel: "Kernel") -> None:
        self.dtype: type = np.float32 if precision == "single" else np.float64
        self.kernel, self.description = kernel, f"{self.name}, called directly"
        self.loads = Loads(problem.demands, problem.settings)
        self.stride = padded_columns(self.loads)
        self.weights = aligned_zeros((len(self.loads.weights(1)), kernel.width), self.dtype)
        self.guess = np.zeros(0)
        self._largest_offset = largest_offset(problem, precision)
        self._ksp: KSP | None = None

    @abstractmethod
    def set_loads(self, lane: int, entries: Entries, flow: float) -> None: ...

    @abstractmethod
    def factor(self, conductivity: np.ndarray) -> int:
        """Factor the Laplacian, and return a bit for each lane in which a pivot was zero or not finite."""

    @abstractmethod
    def substitute(self) -> None:
        """Find the potentials for all right-hand sides."""

    @abstractmethod
    def net_current(self, conductivity: np.ndarray, local_potential: np.ndarray) -> np.ndarray:
        """Return the grounded Laplacian times these potentials."""

    @abstractmethod
    def factor_summary(self) -> str: ...

    @abstractmethod
    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts: ...

    @property
    def solving_group(self) -> Communicator:
        """The ranks that share one solve."""
        return ALONE

    def _make_flux(self, ends: np.ndarray, length: np.ndarray) -> "Flux":
        """Build the kernel that turns potentials into flux. `ends` are rows of `potential`."""
        loads = self.loads
        shape = (len(self.potential), self.stride, self.loads.columns)
        return self.kernel.Flux(ends, length, *shape, loads.combination, loads.norm, loads.pairs)

    def solve_through(self, ksp: KSP) -> None:
        self._ksp, self.description = ksp, f"{self.name}, through PETSc KSP"

    def set_matrix(self, conductivity: np.ndarray) -> int:
        """Factor the Laplacian for the solves that follow, and return what `factor` returns."""
        return self._ksp.set_matrix(conductivity) if self._ksp else self.factor(conductivity)

    def solve_loads(self) -> None:
        (self._ksp.solve if self._ksp else self.substitute)()

    def solve(self, conductivity: np.ndarray) -> int:
        failed = self.set_matrix(conductivity)
        self.solve_loads()
        return failed

    def _parts_in_rows(self, row_of_node: np.ndarray, ground: int, drawn_nodes: np.ndarray | None) -> SolverParts:
        """Return the parts of a solver that has a row of loads and potentials for every node."""
        terminals = row_of_node[commodity_terminals(self.loads)] if self._largest_offset else None
        parts = SolverParts(self.solve, self.flux, self.potential, self.right_sides, terminals, self._largest_offset)
        if drawn_nodes is None:
            return parts
        rows = row_of_node[drawn_nodes]
        load_rows = np.where(rows == ground, -1, rows * self.stride).astype(np.int32)
        return replace(parts, drawn_into=self.right_sides, load_rows=load_rows)

    def _floats(self, at_terminals: np.ndarray) -> int:
        """For a solver whose potentials the kernel cannot see. They are those of `main_terminals`, as [2, column]."""
        source, sink = at_terminals
        return int((np.abs(source) / self._largest_offset > np.abs(source - sink)).any())

    def close(self) -> None:
        if self._ksp:
            self._ksp.close()
        self._ksp = None


def with_drawn_loads(solver: FlowSolver, parts: SolverParts, drawn_nodes: np.ndarray | None) -> SolverParts:
    """Return the parts of a solver of one member, which must be told of every change in its loads."""
    if drawn_nodes is None:
        return parts
    drawn: np.ndarray = np.zeros(len(drawn_nodes), solver.dtype)
    solve: Callable[[np.ndarray], int] = parts.solve  # type: ignore[assignment]

    def solve_for_drawn(conductivity: np.ndarray) -> int:
        loaded = np.flatnonzero(drawn) if drawn.any() else [0]
        solver.set_loads(0, Entries.in_one_column(drawn_nodes[loaded], drawn[loaded]), 0)
        return solve(conductivity)

    return replace(parts, solve=solve_for_drawn, drawn_into=drawn, load_rows=np.arange(len(drawn), dtype=np.int32))


def commodity_terminals(loads: Loads) -> np.ndarray:
    """Return a source and a sink of each commodity, as [commodity, 2]."""
    return main_terminals(loads.entries, loads.entries.fixed + loads.entries.share).T


def main_terminals(entries: Entries, load: np.ndarray) -> np.ndarray:
    """Return the nodes with the largest and the smallest load of each column, as [2, column]."""
    by_load = entries.node[np.lexsort((load, entries.column))]
    column_end = np.flatnonzero(np.diff(entries.column, append=-1)) + 1
    return np.stack([by_load[column_end - 1], by_load[np.append(0, column_end[:-1])]])


def currents_out(ends: np.ndarray, conductance: np.ndarray, potential: np.ndarray) -> np.ndarray:
    """Return the net current out of each row of `potential`, through edges with `conductance` [edge, lane]."""
    u, v = ends.T
    net = np.zeros(potential.shape)
    current = conductance[:, None] * (potential[u] - potential[v])
    np.add.at(net, u, current)
    np.subtract.at(net, v, current)
    return net
