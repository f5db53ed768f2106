"""The right side of the noiseless equation, dD/dt = f(Q, D) - gamma D, outside the time step."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernels import _graph
from ..study.sweep import Point
from .edges import EdgeNumbers
from .formulas import PointFormula
from .problem import Activation, Problem


@dataclass(frozen=True)
class Growth:
    """The growth f of some edges, at one point of the sweep and one step."""

    formula: PointFormula | None
    problem: Problem
    point: int
    step: int
    exponent: np.ndarray
    activation: Activation | None

    @classmethod
    def of(
        cls, problem: Problem, point: int, edges: np.ndarray, length: np.ndarray, activation: Activation | None = None
    ) -> "Growth":
        return cls.with_numbers(problem, point, EdgeNumbers(problem, "exponent").at(point, edges), length, activation)

    @classmethod
    def with_numbers(
        cls, problem: Problem, point: int, exponent: np.ndarray, length: np.ndarray, activation: Activation | None
    ) -> "Growth":
        formula = None
        if problem.settings.model.formula and not activation:
            formula = PointFormula("formula", problem, point, length)
        return cls(formula, problem, point, problem.steps, exponent, activation)

    def __call__(self, flux: np.ndarray, conductivity: np.ndarray) -> np.ndarray:
        if self.activation:
            return np.asarray(self.activation(flux, conductivity), float)
        if self.formula:
            return self.formula.values(flux, conductivity, self.step)
        return named_growth(self.problem, self.problem.sweep.points[self.point], flux, conductivity, self.exponent)


def named_growth(problem: Problem, point: Point, flux: Any, conductivity: Any, exponent: Any) -> Any:
    """Return f under the rule that `model.activation` names, for numbers or arrays."""
    rule = _graph.RULES[problem.settings.model.activation]
    return _graph.growth(rule, flux, conductivity, exponent, point.kappa, point.conductivity_exponent)
