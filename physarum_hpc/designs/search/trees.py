"""The cheapest connected network, and the networks that a planner would grow from it."""

import math
from functools import partial

import numpy as np

from ..problem import ROUNDING, Candidate, DesignProblem
from ..task_pool import TaskPool
from .effort import Effort
from .rings import Rings

STEINER, RING, PLAIN = "a Steiner tree", "a ring", "the plain heuristic"
QUICK, THOROUGH = 0.05, 0.4  # of a budget's work
MOST_PATIENCE = 1e10
NOTHING = np.zeros(0, np.int32)


def cheap_networks(design_problem: DesignProblem, pool: TaskPool, is_thorough: bool) -> list[Candidate]:
    """From independent searches, the cheapest first. They are trees unless they must survive a cut."""
    effort, rings = Effort.of(design_problem), Rings(design_problem, pool.check_stop)
    count, share = (effort.starts, THOROUGH) if is_thorough else (4, QUICK)

    def search(number: int) -> list[Candidate]:
        seed = design_problem.seed(0, is_thorough, number)
        is_ring = design_problem.options.survive_cut and number % 4 > 0  # a tree may do better on a sparse network
        outline = rings.edges(seed) if is_ring else NOTHING if number else design_problem.tree[1]
        start = design_problem.search.complete(outline, seed, jitter=0.2)
        schedule = {"work": share * effort.work / count, "first_temperature": 0.2, "last_temperature": 0.02}
        edges = design_problem.search.anneal(start, budget=math.inf, seed=seed, check_stop=pool.check_stop, **schedule)
        assert edges is not None
        return [design_problem.candidate(edges, RING if is_ring else STEINER)]

    stage = "the cheapest network, thoroughly" if is_thorough else "the cheapest network"
    found = pool.run(stage, [partial(search, number) for number in range(count)])
    return sorted((own for (own,) in found), key=cheapness)


def cheapness(candidate: Candidate) -> tuple[float, float]:
    return float(f"{candidate.cost:.11g}"), -candidate.score


def plain_tree(design_problem: DesignProblem) -> Candidate:
    """The spanning tree's paths, without their twigs; or what existing lines lack."""
    return design_problem.candidate(
        design_problem.search.complete(NOTHING if len(design_problem.existing) else design_problem.tree[1]), PLAIN
    )


def plain_networks(
    design_problem: DesignProblem, pool: TaskPool, cheapest: Candidate, budgets: list[float]
) -> list[Candidate]:
    """Each is grown from the plain tree, unless its budget is too small for that, or no tree will do."""
    patience, tree = (
        min(Effort.of(design_problem).work / design_problem.options.effort / 2, MOST_PATIENCE),
        plain_tree(design_problem),
    )

    def grow(budget: float) -> list[Candidate]:
        if budget >= design_problem.cost.sum():
            return [design_problem.candidate(design_problem.part.numbers, PLAIN)]
        start = tree if tree.fits(budget) and not design_problem.options.survive_cut else cheapest
        edges = design_problem.search.greedy(
            start.edges, budget=budget * (1 + ROUNDING), patience=patience, check_stop=pool.check_stop
        )
        return [design_problem.candidate(edges, PLAIN)]

    return [own for (own,) in pool.run(PLAIN, [partial(grow, budget) for budget in budgets])]
