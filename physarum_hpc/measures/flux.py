"""The flux through a stored member's edges, found again from its conductivities."""

from dataclasses import replace

import numpy as np

from ..dynamics.backend import State
from ..dynamics.batch import Batch
from ..dynamics.problem import Problem
from ..solvers.choice import stand_in_solver

MOST_SOLVED_EDGES = 5_000_000  # unless a user asks for the flux; a solve then takes some GB


class FluxSolver:
    """Solves on the whole network, on one rank. All commodities count, even if a step of the run took only one."""

    def __init__(self, problem: Problem, norm: int | None = None) -> None:
        """`norm` replaces that of the model."""
        settings = problem.settings
        model = settings.model.model_copy(update={"demands_per_step": "all", "norm": norm or settings.model.norm})
        problem = replace(problem, settings=settings.model_copy(update={"model": model}))
        self.batch = Batch(problem, stand_in_solver(problem, "double"))
        self._zeros = np.zeros(problem.network.edge_count)

    def flux(self, conductivity: np.ndarray, point: int, step: int, floor: float | None = None) -> np.ndarray:
        """Return each edge's Q under the demands of this step. It is NaN if the potentials cannot be trusted."""
        batch = self.batch
        floored = np.maximum(conductivity, floor or batch.problem.sweep.points[point].floor, dtype=float)
        batch.enter(0, State(point, 0, step, floored, self._zeros, np.zeros(0), noise_memory=self._zeros))
        return batch.flux_under({0: batch.state(0).conductivity})[0]

    def dissipation(self, conductivity: np.ndarray, point: int, step: int) -> float:
        """Return the sum of Q² L / D. Under the 2-norm that is the power which all commodities lose."""
        flux = self.flux(conductivity, point, step)
        return float((flux**2 / self.batch.effective(0, self.batch.state(0).conductivity)) @ self.batch.part.length)
