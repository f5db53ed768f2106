"""What the ranks of a group gain by sharing a step. Where they would lose, the first rank steps alone."""

import math

from ..dynamics.loads import Combination, Loads
from ..dynamics.problem import Problem
from ..network.graph import Part
from ..parallel import Communicator
from .blocks.solver import WIDEST_BLOCK
from .blocks.summed import can_be_summed

CHAIN_COLUMNS = 18  # over a grid's side: the part of a step of fronts that waits for its chain of pivots
PETSC_UNSHARED = 0.03  # a guess

# Rough times of one Zen 3 core under lanes and blocks, in nanoseconds for each edge. Only their ratios matter.
FACTOR_AND_UPDATE = 60
SUMMED_BLOCK, SOLVED_COLUMN = 40, 2
SORTED_COLUMN, LISTED_PAIR = 2, 0.35  # in the flux
EXCHANGE = 80
# In nanoseconds for each step.
MESSAGES, MESSAGES_PER_RANK = 100_000, 10_000

LEAST_GAIN = 1.1  # a smaller one is within the error of these times
MEMBERS_IN_BATCH = 4  # which take about as long as a lone one


def gain(problem: Problem, preconditioner: str, ranks: int) -> float:
    """Return about how many times as fast a member steps on this many ranks as on one."""
    if ranks == 1:
        return 1
    if preconditioner in ("lanes", "blocks"):
        if_shared = _gain_of_blocks(problem, preconditioner, ranks)
        return if_shared if if_shared > LEAST_GAIN else 1
    side = math.sqrt(problem.network.node_count)
    unshared = min(CHAIN_COLUMNS / side, 1) if preconditioner == "fronts" else PETSC_UNSHARED
    return 1 / (unshared + (1 - unshared) / ranks)


def _gain_of_blocks(problem: Problem, preconditioner: str, ranks: int) -> float:
    loads = Loads(problem.demands, problem.settings)
    repeated: float = FACTOR_AND_UPDATE
    if preconditioner == "blocks" and can_be_summed(loads):
        blocks = math.ceil(loads.columns / WIDEST_BLOCK)
        shared: float = SUMMED_BLOCK * blocks
        on_each_rank: float = SUMMED_BLOCK * math.ceil(blocks / ranks)
    else:
        repeated += SOLVED_COLUMN * loads.columns
        is_sorted = loads.combination == Combination.ALL_PAIRS
        shared = SORTED_COLUMN * loads.columns if is_sorted else LISTED_PAIR * len(loads.pairs)
        on_each_rank = shared / ranks
    messages = (MESSAGES + MESSAGES_PER_RANK * ranks) / problem.network.edge_count
    return (repeated + shared) / (repeated + on_each_rank + EXCHANGE + messages)


def first_rank_steps(problem: Problem, part: Part, group: Communicator) -> bool:
    """Whether a group has left the steps to its first rank. Each solver then has the whole network as its `part`."""
    return group.size > 1 and len(part.nodes) == problem.network.node_count


def shares_steps(problem: Problem, preconditioner: str, ranks: int, members: int | None) -> bool:
    """Whether a group of ranks shares each step. Either way gives the bits of one rank.

    `members` is the most that the group will run, if that is known.
    """
    if ranks == 1 or preconditioner not in ("lanes", "blocks"):
        return ranks > 1
    at_once = min(members or MEMBERS_IN_BATCH, MEMBERS_IN_BATCH) if preconditioner == "lanes" else 1
    return _gain_of_blocks(problem, preconditioner, ranks) > LEAST_GAIN * at_once
