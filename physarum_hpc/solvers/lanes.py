"""The lanes solver: one member in each SIMD lane of a sparse direct factorisation."""

from dataclasses import replace

import numpy as np

from ..dynamics.batch import SolverParts
from ..dynamics.loads import Entries
from ..dynamics.problem import Problem
from ..kernels import aligned_zeros, batch_kernel
from ..network.kinds import whole
from .direct import DirectSolver, currents_out
from .ordering import elimination_slots


class LanesSolver(DirectSolver):
    """Nodes are numbered in order of elimination, with all grounds as one last node."""

    name = "lanes"

    def __init__(
        self, problem: Problem, precision: str = "double", members: int | None = None, build: str | None = None
    ) -> None:
        """`members` is the most that the solver will ever hold at once, if that is known."""
        kernel = batch_kernel(precision, members, build)
        super().__init__(problem, precision, kernel)
        self.part, loads = whole(problem.network), self.loads
        self.slot = elimination_slots(problem)
        self.ground = int(self.slot.max())
        self.ends = self.slot[self.part.ends]

        loaded = np.stack([self.slot[loads.entries.node], loads.entries.column * (not loads.one_at_a_time)], axis=1)
        columns = self.stride
        self.stride += 2 * (columns % 8 == 0)  # rows a power of two apart would crowd a few sets of the cache
        self.elimination = kernel.Elimination(self.ends, self.part.length, self.ground, columns, self.stride, loaded)
        self.right_sides = aligned_zeros((self.ground + 1, self.stride, kernel.width), self.dtype)
        self.potential = self.local_potential = aligned_zeros(self.right_sides.shape, self.dtype)
        self.flux = self._make_flux(self.ends, self.part.length)
        self._loaded: dict[int, tuple[np.ndarray, np.ndarray, int]] = {}

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        if lane in self._loaded:
            self.right_sides[self._loaded[lane]] = 0
        self._loaded[lane] = self.slot[entries.node], entries.column, lane
        self.right_sides[self._loaded[lane]] = entries.fixed + entries.share * flow
        self.right_sides[self.ground, :, lane] = 0

    def factor(self, conductivity: np.ndarray) -> int:
        return self.elimination.factor(conductivity)

    def substitute(self) -> None:
        self.elimination.solve(self.right_sides, self.potential)

    def net_current(self, conductivity: np.ndarray, local_potential: np.ndarray) -> np.ndarray:
        net = currents_out(self.ends, conductivity / self.part.length[:, None], local_potential)
        net[self.ground] = local_potential[self.ground]
        return net

    def factor_summary(self) -> str:
        return f"{self.kernel.width} lanes, {self.elimination.nonzeros} entries in the factor"

    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts:
        parts = self._parts_in_rows(self.slot, self.ground, drawn_nodes)
        return parts if self._ksp else replace(parts, solve=self.elimination)
