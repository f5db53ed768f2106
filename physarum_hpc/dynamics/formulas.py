"""Evaluates a study's formulas in the kernel."""

from typing import TYPE_CHECKING

import numpy as np

from ..kernels import aligned_zeros, member_kernel
from ..study.formula import FLOOR, parse_formula
from .problem import Problem

if TYPE_CHECKING:
    from ..kernels._vector import Kernel


class BatchFormula:
    """One formula for all lanes of a batch, each with the parameters of its own point."""

    def __init__(self, key: str, problem: Problem, kernel: "Kernel", dtype: type, length: np.ndarray) -> None:
        """`key` is `formula` or `noise_formula`."""
        self.key, self.problem = key, problem
        self.formula = formula = parse_formula(getattr(problem.settings.model, key))
        self._kernel = kernel.Formula(np.array(formula.instructions), len(formula.numbers))
        self._numbers = aligned_zeros((len(formula.numbers), kernel.width), dtype)
        self._time_row = formula.numbers.index("t") if "t" in formula.names else None
        self._length = length
        self._lengths_in_lanes: np.ndarray | None = None
        if "L" in formula.names:
            self._lengths_in_lanes = np.repeat(length, kernel.width).astype(dtype)
        for lane in range(kernel.width):
            self.enter(lane, 0)

    @classmethod
    def for_one(
        cls, key: str, problem: Problem, point: int, length: np.ndarray, precision: str = "double"
    ) -> "BatchFormula":
        """Return the formula for one member, on edges with these lengths."""
        formula = cls(
            key, problem, member_kernel(precision), np.float32 if precision == "single" else np.float64, length
        )
        formula.enter(0, point)
        return formula

    def enter(self, lane: int, point: int) -> None:
        named = self.problem.parameters_at(point) | {FLOOR: self.problem.sweep.points[point].floor, "t": 0}
        self._numbers[:, lane] = [named[each] if isinstance(each, str) else each for each in self.formula.numbers]

    def evaluate(
        self, flux: np.ndarray, conductivity: np.ndarray, steps: np.ndarray, busy_lanes: int, out: np.ndarray
    ) -> tuple[int, str] | None:
        """Fill `out`, which may be `flux`. If a value in a busy lane is not finite, return that lane and the cause."""
        step = self.problem.settings.time.step
        if self._time_row is not None:
            self._numbers[self._time_row] = steps * step
        index = self._kernel.evaluate(flux, conductivity, self._lengths_in_lanes, self._numbers, busy_lanes, out)
        if index < 0:
            return None
        edge, lane = divmod(index, len(steps))
        values = flux.flat[index], max(conductivity.flat[index], 0), self._length[edge], steps[lane] * step
        place = "Q = {:g}, D = {:g}, L = {:g} and t = {:g}".format(*values)
        return lane, f"model.{self.key}, {self.formula.text}, has no finite value at {place}"

    def values(self, flux: np.ndarray, conductivity: np.ndarray, step: float = 0) -> np.ndarray:
        """Return the value for each edge of one member, finite or not."""
        dtype = self._numbers.dtype
        values = np.array(flux, dtype)
        self.evaluate(values, np.array(conductivity, dtype), np.array([step]), 0, values)
        return values.astype(float)
