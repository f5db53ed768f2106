"""Networks for budgets that cannot connect all places. They serve the most demand, and spend the rest on the aim."""

from functools import partial

import numpy as np

from ...analysis.links.traffic import flows_between_terminals
from ...kernels import _design
from ...network.demands import Demands
from ...network.graph import components
from ..problem import Candidate, DesignProblem
from ..task_pool import TaskPool
from .partial_rings import nested_rings
from .phases import Phasing, Plan
from .trees import NOTHING, grown_plainly

EMPTY = "no line"
RINGS = 4


def partial_plan(
    problem: DesignProblem, pool: TaskPool, cheapest: Candidate, budgets: list[float], name: str
) -> tuple[Plan, Plan]:
    """Return nested networks for rising budgets, and those of the plain heuristic. `name` tells their tasks apart."""
    coverage = problem.make_search(_design.Goal.coverage, _design.Joins.nothing)
    empty = problem.candidate(NOTHING, EMPTY, coverage)
    (plain,) = pool.run(
        f"the plain heuristic for {name}", [partial(grown_plainly, problem, pool, empty, budgets, coverage)]
    )
    whole = problem.candidate(np.array(cheapest.edges, int), cheapest.origin, coverage)

    def serving_most(levels: list[float], starts: list[Plan], stage: str) -> list[Plan]:
        # A start that is too dear is pruned as the search goes.
        starts = [*starts, [whole] * len(levels), [empty] * len(levels)]
        starts.append([whole if whole.fits(level) else empty for level in levels])
        if problem.options.survive_cut:
            tasks = [partial(nested_rings, problem, pool, coverage, levels, problem.seed(6, at)) for at in range(RINGS)]
            starts = pool.run(f"rings for {stage}", tasks) + starts
        return Phasing(problem, pool, levels, f"serving most for {stage}", 4).best([coverage] * len(levels), starts)

    simple = []
    if len(budgets) > 1:
        first, last = (
            [network for (network,) in serving_most([budgets[at]], [[plain[at]]], f"the {which} phase alone")]
            for at, which in ((0, "first"), (-1, "last"))
        )
        simple = Phasing(problem, pool, budgets, "serving most", 7).simple_plans(coverage, first, last)
    plan = serving_most(budgets, [*simple, plain], name)[0]
    searches = [_search_for_served(problem, phase) for phase in plan]
    if not (serving := [search for search in searches if search]):
        return plan, plain
    idle = len(plan) - len(serving)
    start = [
        problem.candidate(np.array(phase.edges, int), phase.origin, search)
        for phase, search in zip(plan[idle:], serving, strict=True)
    ]
    improved = Phasing(problem, pool, budgets[idle:], f"the aim for {name}", 5).best(serving, [start])[0]
    return [empty] * idle + improved, plain


def _search_for_served(problem: DesignProblem, network: Candidate) -> _design.Search | None:
    """Return a search that keeps the demands which this network serves, if there are any.

    Its score is the aim among those, times their share.
    """
    demands = problem.base.demands
    piece = components(
        problem.part.ends[np.union1d(network.edges, problem.existing).astype(int)], len(problem.part.nodes)
    )
    flows = flows_between_terminals(demands, problem.weights).tocoo()
    pairs = demands.site_nodes[np.stack([flows.row, flows.col], axis=1)]
    is_served = piece[pairs[:, 0]] == piece[pairs[:, 1]]
    if is_served.all():
        return problem.make_search(problem.goal, _design.Joins.demands)
    if not (is_served := is_served & (pairs[:, 0] != pairs[:, 1])).any():
        return None
    nodes, sites = np.unique(pairs[is_served].ravel(), return_inverse=True)
    weights = flows.data[is_served] / flows.data[is_served].sum() ** 2
    served = Demands(
        ("",) * len(nodes),
        np.arange(len(nodes) + 1, dtype=np.int32),
        nodes,
        sites.reshape(-1, 2).astype(np.int32),
        weights,
        0 * weights,
    )
    return problem.make_search(problem.goal, _design.Joins.demands, served, weights)
