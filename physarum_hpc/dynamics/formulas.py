"""Evaluates a study's formulas outside the time step, with the step's kernel."""

import numpy as np

from ..kernels import member_kernel
from ..study.formula import FLOOR, Formula, parse_formula
from .problem import Problem


def formula_numbers(formula: Formula, problem: Problem, point: int, time: float = 0) -> np.ndarray:
    """Return the values that are alike on all edges."""
    named = problem.parameters_at(point) | {FLOOR: problem.sweep.points[point].floor, "t": time}
    return np.array([named[each] if isinstance(each, str) else each for each in formula.numbers], float)


class PointFormula:
    """One formula with the parameters of one point, on edges with given lengths."""

    def __init__(self, key: str, problem: Problem, point: int, length: np.ndarray, precision: str = "double") -> None:
        """`key` is `formula` or `noise_formula`."""
        self.problem, self.point = problem, point
        self.formula = formula = parse_formula(getattr(problem.settings.model, key))
        self._kernel = member_kernel(precision).Formula(np.array(formula.instructions), len(formula.numbers))
        self._length: np.ndarray = np.array(length, np.float32 if precision == "single" else np.float64)

    def values(self, flux: np.ndarray, conductivity: np.ndarray, step: float = 0) -> np.ndarray:
        """Return the value for each edge, finite or not."""
        dtype, time = self._length.dtype, step * self.problem.settings.time.step
        values, numbers = np.array(flux, dtype), formula_numbers(self.formula, self.problem, self.point, time)
        self._kernel.evaluate(values, np.array(conductivity, dtype), self._length, numbers.astype(dtype), values)
        return values.astype(float)
