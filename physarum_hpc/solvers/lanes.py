"""The lanes solver: one member in each SIMD lane of a sparse direct factorisation."""

import numpy as np

from ..dynamics.loads import Entries, Loads
from ..dynamics.problem import Problem
from ..kernels import aligned_zeros, vector_code
from ..network.grid import whole
from .ordering import elimination_order


class LanesSolver:
    """Calls the kernel directly. Nodes are numbered in order of elimination, with all grounds as one last node."""

    description = "lanes, called directly"

    def __init__(self, problem: Problem) -> None:
        single = problem.settings.solver.precision == "single"
        self.kernel = vector_code().single if single else vector_code().double
        self.dtype: type = np.float32 if single else np.float64
        self.part = whole(problem.network)
        self.loads = loads = Loads(problem.demands, problem.settings)
        order = elimination_order(problem.network)
        order = order[~np.isin(order, problem.network.grounds(problem.demands.site_nodes))]
        self.ground = len(order)
        self.slot = np.full(problem.network.node_count, self.ground, np.int32)
        self.slot[order] = np.arange(self.ground)
        self.ends, width = self.slot[self.part.ends], self.kernel.width

        stride = 2 if loads.columns <= 2 else -(-loads.columns // 4) * 4
        loaded = np.stack([self.slot[loads.entries.node], loads.entries.column * (not loads.one_at_a_time)], axis=1)
        self.elimination = self.kernel.Elimination(self.ends, self.part.length, self.ground, stride, loaded)
        self.flux = self.kernel.Flux(
            self.ends,
            self.part.length,
            self.ground + 1,
            stride,
            loads.columns,
            loads.combination,
            loads.norm,
            loads.pairs,
        )
        self.right_sides, self.potential = (aligned_zeros((self.ground + 1, stride, width), self.dtype) for _ in "bx")
        self.weights = aligned_zeros((len(loads.weights(1)), width), self.dtype)
        self.guess = np.zeros(0)
        self._loaded: dict[int, tuple[np.ndarray, np.ndarray, int]] = {}

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        if lane in self._loaded:
            self.right_sides[self._loaded[lane]] = 0
        self._loaded[lane] = self.slot[entries.node], entries.column, lane
        self.right_sides[self._loaded[lane]] = entries.fixed + entries.share * flow
        self.right_sides[self.ground, :, lane] = 0

    def compute_flux(self, conductivity: np.ndarray, flux: np.ndarray) -> int:
        failed = self.solve(conductivity)
        self.flux.compute(conductivity, self.potential, self.weights, flux)
        return failed

    def solve(self, conductivity: np.ndarray) -> int:
        failed = self.elimination.factor(conductivity)
        self.elimination.solve(self.right_sides, self.potential)
        return failed

    def close(self) -> None:
        """There is nothing to release."""
