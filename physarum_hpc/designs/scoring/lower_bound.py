"""A cost below which no network does what `least` asks."""

import math

from ..problem import DesignProblem

LEAST_WORK, WORK_PER_EDGE = 3e8, 3e3
ROUNDING = 1e-9  # far more than the ascent's sums can be off


def lower_bound(problem: DesignProblem, survives_cut: bool) -> float:
    """The bound ignores the separation, which can only make a network dearer."""
    # A bridge may survive between groups of places that have no demand between them.
    lacks_bridges = survives_cut and not problem.base.demands.leaders.any()
    work = max(LEAST_WORK, WORK_PER_EDGE * len(problem.cost))
    bound = problem.search.lower_bound(both_ways=False, work=work)
    if lacks_bridges:
        bound = max(bound, problem.search.lower_bound(both_ways=True, work=work))
    bound *= 1 - ROUNDING
    return float(math.ceil(bound)) if (problem.cost == problem.cost.round()).all() else bound
