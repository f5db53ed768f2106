"""Into which fixed point a state settles without noise, and whether a member has reached another than its own.

States and fixed points are rows of conductivities. A fixed point has 0 on its dead edges. A member's *home* is the last
one that it reached.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import numpy as np

from ..dynamics.backend import Backend
from ..dynamics.batch import Batch
from ..dynamics.rows import RowStepper
from ..dynamics.step_limits import longest_noiseless_step
from ..parallel import ALONE
from ..solvers.choice import MOST_LANES_POTENTIALS, direct_solver, stand_in_solver
from .equations import Equations
from .newton import distance

NEGLIGIBLE, ABOVE_FLOOR = 1e-6, 100  # an edge is dead below this share of the largest, or this multiple of the floor
AT_REST = 0.004  # the largest relative change of a living edge, in its decay time
STEPS_A_CHECK, LONGEST = 12, 2000  # the second in decay times
FAR, NOT_RETURNING = 0.5, 0.97  # of an edge's value, and of its last deviation from home
GONE, GROWN = 0.25, 0.5  # of the edges' values in the fixed points that have them
STAY = 15  # decay times in other basins count as an arrival, since strong noise keeps members far from fixed points
SAME = 0.1  # as `distance` measures it, for fixed points with the same living edges


class Settler:
    """Follows the noiseless dynamics in long steps, on a back end of its own."""

    def __init__(self, batch: Backend, equations: Equations) -> None:
        problem, point = equations.problem, equations.point
        self.step = longest_noiseless_step(problem, point, equations.activation)
        self.stepper, self.equations = RowStepper(batch, point), equations
        for lane in range(batch.width):
            batch.silence(lane)
            batch.stretch_steps(lane, self.step / problem.settings.time.step)

    def ahead(self, states: np.ndarray, steps: int) -> np.ndarray:
        return self.stepper.advanced({"conductivity": states}, steps, np.zeros(len(states), np.int64))["conductivity"]

    def least_living(self, states: np.ndarray) -> np.ndarray:
        return np.maximum(NEGLIGIBLE * states.max(axis=-1, keepdims=True), ABOVE_FLOOR * self.equations.floor)

    def settled(self, states: np.ndarray) -> np.ndarray:
        """Return the fixed point of each state. One that never comes to rest is returned as it is at the end."""
        states, moving, decay = states.copy(), np.arange(len(states)), self.equations.decay * self.step
        states[:, self.equations.existing] = 1 / self.equations.rate
        for _ in range(int(LONGEST / decay.min() / STEPS_A_CHECK)):
            before = self.ahead(states[moving], STEPS_A_CHECK - 1)
            states[moving] = after = self.ahead(before, 1)
            is_changing = (np.abs(after - before) > AT_REST * decay * after) & (after > self.least_living(after))
            if not len(moving := moving[is_changing.any(axis=1)]):
                break
        return np.where(states > self.least_living(states), states, 0)

    def are_leaving(self, ahead: np.ndarray, homes: np.ndarray) -> np.ndarray:
        """Flag the states in which some edge is far from home, and does not return. That is cheaper than settling.

        `ahead` are the states after a few noiseless steps, which have removed the fast part of the noise.
        """
        further = self.ahead(ahead, 1)
        deviation = np.abs(further - homes)
        is_far = (deviation > FAR * np.maximum(homes, further)) & (deviation > 10 * self.least_living(homes))
        # An edge with a slow decay of its own also returns slowly.
        staying = 1 - (1 - NOT_RETURNING) * self.equations.decay / self.equations.decay.max()
        return (is_far & (deviation >= staying.astype(deviation.dtype) * np.abs(ahead - homes))).any(axis=1)


def are_same(one: np.ndarray, other: np.ndarray) -> bool:
    return np.array_equal(one > 0, other > 0) and distance(one, other) < SAME


def has_reached(state: np.ndarray, home: np.ndarray, other: np.ndarray) -> bool:
    """Whether a noisy state, which would settle into `other`, is so far on its way that it will not turn back.

    The edges are judged apart from the rest, since a strong noise keeps all others away from their fixed values.
    """
    dying, born = (home > 0) & (other == 0), (other > 0) & (home == 0)
    if not (dying | born).any():
        return not are_same(home, other) and distance(np.abs(state), other) < distance(np.abs(state), home)
    return bool(state[dying].sum() <= GONE * home[dying].sum() and state[born].sum() >= GROWN * other[born].sum())


@contextmanager
def lone_settler(equations: Equations) -> Iterator[Settler]:
    """Yield a settler on this rank's CPU, for work outside a job."""
    problem = equations.problem
    is_small = equations.loads.shape[0] * max(equations.loads.shape[1], 100) <= MOST_LANES_POTENTIALS
    solver = direct_solver(problem, "lanes", "double", ALONE) if is_small else stand_in_solver(problem, "double")
    with closing(solver):
        yield Settler(Batch(problem, solver, equations.activation), equations)
