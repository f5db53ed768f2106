"""Refuses a formula that has no value at all, before a job is spent on it."""

import numpy as np

from ...dynamics.formulas import PointFormula
from ...dynamics.problem import Problem
from ...study.checks.formulas import formulas_of
from ...study.document import Origin

TRIED_VALUES = np.geomspace(1e-6, 1e6, 7)  # of each of Q, D and L
TRIED_POINTS = 1000


def check_formula_values(problem: Problem, origin: Origin) -> None:
    flux, conductivity, length = (values.ravel() for values in np.meshgrid(*[TRIED_VALUES] * 3))
    points = len(problem.sweep.points)
    for key in formulas_of(problem.settings.model):
        for point in range(0, points, 1 + points // TRIED_POINTS):
            if not np.isfinite(PointFormula(key, problem, point, length).values(flux, conductivity)).any():
                numbers = "".join(f", {name} = {value:g}" for name, value in problem.parameters_at(point).items())
                raise origin.error(("model", key), f"has no finite value for any Q, D and L at t = 0{numbers}")
