"""How many ranks a study can use well."""

import math
from typing import NamedTuple

from ..dynamics.problem import Problem
from ..solvers.sharing import gain

LEAST_EFFICIENCY = 0.5
SHORTEST_WORK = 5  # seconds on each rank; starting a job takes about as long
SHORTEST_STEP = 0.002  # seconds on each rank of a group; below it, their messages take over


class Recommendation(NamedTuple):
    ranks: int
    ranks_per_member: int


def recommend(problem: Problem, preconditioner: str, batches: int, step_seconds: float) -> Recommendation:
    """Return the most ranks that are at least half used, and have enough work. A step is one batch's on one rank."""
    seconds = problem.steps * step_seconds
    group_size = 1
    while batches == problem.sweep.members:  # else members share a batch, which beats sharing a member
        faster = gain(problem, preconditioner, 2 * group_size)
        is_worthwhile = faster > max(LEAST_EFFICIENCY * 2 * group_size, 1.2 * gain(problem, preconditioner, group_size))
        if not is_worthwhile or seconds / faster < SHORTEST_WORK or step_seconds / faster < SHORTEST_STEP:
            break
        group_size *= 2
    rounds = min(math.ceil(SHORTEST_WORK / seconds), batches)
    return Recommendation(math.ceil(batches / rounds) * group_size, group_size)
