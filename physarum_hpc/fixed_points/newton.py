"""Finds a fixed point by Newton's method, damped as pseudo-transient continuation.

Each iteration is an implicit Euler step whose length grows as the rates vanish. So a state far from rest first follows
the dynamics, as its member would without noise, and one close to a fixed point finds it even if that is unstable.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import gmres

from ..measures.background import Background
from .dead_edges import NEGLIGIBLE, DeadEdges, Onset
from .equations import Equations
from .linearisation import Linearisation, Subnetwork, UnconnectedError

OF_BACKGROUND = 0.55  # of its level, or about three deviations; above that, an edge starts out alive
MOST_ITERATIONS = 300
TOLERANCE, ROUNDING = 1e-10, 1e-6  # of each edge's decay; the second is enough once the first is out of reach
CHANGE_A_STEP, SHORTEST_STEP = 0.1, 0.5
DYING, DEAD = 0.2, 1e-3  # of the conductivity at the start
FARTHEST = 0.4  # as `distance` measures it; the paper's strongest noise keeps members up to 0.3 from theirs


@dataclass(frozen=True)
class FixedPoint:
    state: Linearisation
    dead_edges: DeadEdges

    @property
    def living(self) -> np.ndarray:
        return self.state.network.living

    @cached_property
    def conductivity(self) -> np.ndarray:
        """For all edges, with 0 on the dead ones."""
        equations = self.state.network.equations
        values = np.zeros(len(equations.decay))
        values[self.living], values[equations.existing] = self.state.conductivity, 1 / equations.rate
        return values


def distance(found: np.ndarray, start: np.ndarray) -> float:
    """The share of all conductivity that has to move, come or go."""
    return float(np.abs(found - start).sum() / (found + start).sum())


def living_part(equations: Equations, conductivity: np.ndarray, dead_edges: DeadEdges) -> np.ndarray:
    """Return a member's conductivities with 0 on the edges that are dead, or that hold nothing but noise."""
    values = np.maximum(conductivity, equations.floor, dtype=float)
    is_alive = values > max(NEGLIGIBLE * values.max(), equations.floor / DEAD)
    if dead_edges.onset == Onset.STEEP:
        return with_all_alive(values)
    level = Background(equations.problem, equations.part).level(equations.point, equations.problem.steps)
    is_alive &= values > OF_BACKGROUND * level
    is_alive[equations.needed_edges(values)] = True
    return np.where(is_alive, values, 0)


def with_all_alive(conductivity: np.ndarray) -> np.ndarray:
    return np.maximum(conductivity, 10 * NEGLIGIBLE * conductivity.max())


def fixed_point_near(start: np.ndarray, dead_edges: DeadEdges) -> FixedPoint | None:
    """Return the fixed point near these conductivities, where edges with 0 stay dead, or None if there is none."""
    equations = dead_edges.equations
    living = np.setdiff1d(np.flatnonzero(start), equations.existing)
    values, error = start[living], np.inf
    try:
        network = Subnetwork(equations, living)
        for _ in range(MOST_ITERATIONS):
            state = Linearisation(network, values)
            relative = state.rates / (equations.rate * values)
            previous, error = error, np.abs(relative).max(initial=0)
            found = FixedPoint(state, dead_edges)
            if not np.isfinite(error) or distance(found.conductivity, start) > FARTHEST:
                return None
            if has_converged(error, previous):
                return found
            # Edges that are dying anyway must not hold the others back.
            is_dying = (relative < -0.5) | ((relative < 0) & (values < DYING * start[network.living]))
            inverse_step = min(np.abs(relative[~is_dying]).max(initial=0) / CHANGE_A_STEP, 1 / SHORTEST_STEP)
            change = newton_step(state, inverse_step * equations.rate)
            # A long step would throw such an edge back up, since its death speeds up as it shrinks.
            change = np.where(is_dying & (change > 0), -values / 4, change)
            values = np.clip(values + change, values / 100, 3 * values)
            is_dead = (relative < 0) & (values < np.maximum(DEAD * start[network.living], NEGLIGIBLE * start.max()))
            if is_dead.any():
                network, values = Subnetwork(equations, network.living[~is_dead]), values[~is_dead]
    except (UnconnectedError, np.linalg.LinAlgError, RuntimeError):  # the last is SuperLU's for a singular matrix
        pass
    return None


def has_converged(error: float, previous: float) -> bool:
    return error < TOLERANCE or previous / 2 < error < ROUNDING


def newton_step(state: Linearisation, inverse_step: float = 0, rates: np.ndarray | None = None) -> np.ndarray:
    """Return the change of the conductivities in an implicit Euler step. An infinite one is Newton's.

    It cancels the state's own rates of change, or these.
    """
    scaled = (state.rates if rates is None else rates) / state.unit
    if state.is_small:
        return state.unit * np.linalg.solve(inverse_step * np.eye(len(scaled)) - state.dense_jacobian(), scaled)
    return state.unit * gmres(state.jacobian(-inverse_step), -scaled, restart=60, maxiter=10, atol=0)[0]
