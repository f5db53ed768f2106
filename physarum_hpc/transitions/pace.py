"""The times of a weighted ensemble. They follow from how slowly its state relaxes, so that users need choose none."""

import math
from typing import NamedTuple

from ..dynamics.step_limits import longest_noiseless_step
from ..fixed_points.basins import STAY
from ..fixed_points.equations import Equations
from .states import State

SLOWEST = 0.125  # of the slowest decay; a state that relaxes more slowly still escapes by quick changes
SEGMENT, AHEAD = 0.3, 0.6  # in relaxation times
FEWEST_AHEAD, MOST_AHEAD = 3, 10  # noiseless steps
LOOK, FEWEST_SEGMENTS_A_LOOK = 5, 5  # the first in decay times


class Pace(NamedTuple):
    steps: int  # in a segment, after which the walkers are resampled
    segment: float  # its time
    ahead: int  # noiseless steps before the coordinates are read
    look: int  # segments between two looks at who is leaving
    stay: int  # looks in other basins, after the first at which a walker was leaving, that make an arrival

    @classmethod
    def of(cls, state: State, equations: Equations) -> "Pace":
        problem, decay = equations.problem, equations.decay.min()
        time, noise_time = problem.settings.time, problem.settings_at(equations.point).model.noise_time
        relaxation = max(1 / max(state.slowest, SLOWEST * decay), noise_time)
        steps = max(1, round(SEGMENT * relaxation / time.step))
        ahead = round(AHEAD * relaxation / longest_noiseless_step(problem, equations.point, equations.activation))
        look = max(FEWEST_SEGMENTS_A_LOOK, math.ceil(LOOK / decay / time.after(steps)))
        stay = 1 + math.ceil((STAY - LOOK) / decay / time.after(steps * look))
        return cls(steps, time.after(steps), min(max(ahead, FEWEST_AHEAD), MOST_AHEAD), look, stay)
