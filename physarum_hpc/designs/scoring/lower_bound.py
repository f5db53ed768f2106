"""A cost below which no network does what `least` asks."""

import math
from dataclasses import replace

import numpy as np

from ...network.extending import with_edges
from ...network.graph import EXISTING, Graph
from ...readers.off_grid.straight_edges import lengths_of
from ..problem import DesignProblem

LEAST_WORK, WORK_PER_EDGE = 3e8, 3e3
ROUNDING = 1e-9  # far more than the ascent's sums can be off


def lower_bound(problem: DesignProblem, survives_cut: bool) -> float:
    """The bound ignores the separation, which can only make a network dearer."""
    problem = _with_open_rim(problem)
    # A bridge may survive between groups of places that have no demand between them.
    lacks_bridges = survives_cut and not problem.base.demands.leaders.any()
    work = max(LEAST_WORK, WORK_PER_EDGE * len(problem.cost))
    bound = problem.search.lower_bound(both_ways=False, work=work)
    if lacks_bridges:
        bound = max(bound, problem.search.lower_bound(both_ways=True, work=work))
    bound *= 1 - ROUNDING
    return float(math.ceil(bound)) if (problem.cost == problem.cost.round()).all() else bound


def _with_open_rim(problem: DesignProblem) -> DesignProblem:
    """Let lines run along the edge of a region at the lowest price. No way through the ground beyond it is cheaper."""
    base, graph = problem.base, problem.base.network
    if not (isinstance(graph, Graph) and graph.region):
        return problem
    nodes = np.arange(math.prod(graph.region.shape)).reshape(graph.region.shape[::-1])
    sides = nodes[0], nodes[-1], nodes[:, 0], nodes[:, -1]
    ends = np.concatenate([np.stack([side[:-1], side[1:]], axis=1) for side in sides])
    columns = {"cost_factor": problem.cost / problem.part.length, EXISTING: (problem.cost == 0).astype(np.int8)}
    graph, rim = with_edges(replace(graph, columns=columns), ends, lengths_of(graph, ends))
    price = graph.columns["cost_factor"]
    price[rim] = min(problem.usual_price, columns["cost_factor"][problem.cost > 0].min(initial=np.inf))
    return DesignProblem(replace(base, network=graph, edge_values=graph.columns), problem.options)
