"""How much a member gains from several ranks, and how many ranks a study can use well."""

import math
from typing import NamedTuple

from ..dynamics.loads import Combination, Loads
from ..dynamics.problem import Problem
from ..solvers.blocks.solver import WIDEST_BLOCK
from ..solvers.blocks.summed import can_be_summed

# The first two roughly follow the simulated gains in docs/methods/performance.md. The next two are guesses.
CHAIN_COLUMNS = 50  # over a grid's side: the part of a step of fronts that waits for its chains of slabs
FACTOR_IN_BLOCKS = 3  # what every rank repeats under blocks takes as long as this many blocks
FACTOR_IN_COLUMNS = 30  # the same where every rank solves all columns, in terms of the flux
PETSC_UNSHARED = 0.03
LEAST_EFFICIENCY = 0.5
SHORTEST_WORK = 5  # seconds on each rank; starting a job takes about as long
SHORTEST_STEP = 0.002  # seconds on each rank of a group; below it, their messages take over


class Recommendation(NamedTuple):
    ranks: int
    ranks_per_member: int


def gain(problem: Problem, preconditioner: str, ranks: int) -> float:
    """Return how many times as fast a member steps on this many ranks as on one, by Amdahl's law."""
    if ranks == 1:
        return 1
    if preconditioner == "fronts":
        unshared = min(CHAIN_COLUMNS / math.sqrt(problem.network.node_count), 1)
    elif preconditioner in ("lanes", "blocks"):
        loads = Loads(problem.demands, problem.settings)
        if preconditioner == "blocks" and can_be_summed(loads):
            blocks = math.ceil(loads.columns / WIDEST_BLOCK)
            return (FACTOR_IN_BLOCKS + blocks) / (FACTOR_IN_BLOCKS + math.ceil(blocks / ranks))
        terms = len(loads.pairs) if loads.combination == Combination.LISTED_PAIRS else loads.columns
        unshared = 1 - terms / (terms + 2 * loads.columns + FACTOR_IN_COLUMNS)
    else:
        unshared = PETSC_UNSHARED
    return 1 / (unshared + (1 - unshared) / ranks)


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
