"""The lanes solver: one member in each SIMD lane of a sparse direct factorisation."""

import numpy as np

from ..dynamics.loads import Entries, Loads
from ..dynamics.problem import Problem
from ..kernels import aligned_zeros, batch_kernel
from ..network.grid import Grid, whole
from .ordering import elimination_order

# A network that is tied to the ground only through dead edges floats: rounding in its net load lifts all its
# potentials, until their differences drown. These are the largest ratios of lift to drop that are safe.
MOST_LIFT = {"double": 1e9, "single": 1e4}
SAFE_FLOOR = 1e-12  # on a grid, where many edges tie any two networks together


class LanesSolver:
    """Calls the kernel directly. Nodes are numbered in order of elimination, with all grounds as one last node."""

    description = "lanes, called directly"

    def __init__(self, problem: Problem, members: int | None = None) -> None:
        """`members` is the most that it will ever hold at once, if that is known."""
        precision = problem.settings.solver.precision
        self.kernel = batch_kernel(precision, members)
        self.dtype: type = np.float32 if precision == "single" else np.float64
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
        is_safe = isinstance(problem.network, Grid) and all(point.floor >= SAFE_FLOOR for point in problem.sweep.points)
        may_float = not is_safe and (loads.one_at_a_time or problem.demands.leaders.any())
        self._most_lift = MOST_LIFT[precision] if may_float else None
        self._probes = np.zeros((2, loads.columns, width), int)  # the slots of each column's main source and sink

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        if lane in self._loaded:
            self.right_sides[self._loaded[lane]] = 0
        self._loaded[lane] = self.slot[entries.node], entries.column, lane
        self.right_sides[self._loaded[lane]] = entries.fixed + entries.share * flow
        if self._most_lift:
            loads = self.right_sides[:, : self.loads.columns, lane]
            self._probes[:, :, lane] = loads.argmax(axis=0), loads.argmin(axis=0)
        self.right_sides[self.ground, :, lane] = 0

    def compute_flux(self, conductivity: np.ndarray, flux: np.ndarray) -> int:
        failed = self.solve(conductivity)
        self.flux.compute(conductivity, self.potential, self.weights, flux)
        return failed | self._floating(self._most_lift) if self._most_lift else failed

    def _floating(self, most_lift: float) -> int:
        source, sink = np.take_along_axis(self.potential[:, : self.loads.columns], self._probes, axis=0)
        adrift = (np.abs(source) / most_lift > np.abs(source - sink)).any(axis=0)
        return sum(1 << lane for lane in np.flatnonzero(adrift).tolist())

    def solve(self, conductivity: np.ndarray) -> int:
        failed = self.elimination.factor(conductivity)
        self.elimination.solve(self.right_sides, self.potential)
        return failed

    def close(self) -> None:
        """There is nothing to release."""
