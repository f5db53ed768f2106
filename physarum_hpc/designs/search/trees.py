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


def cheap_networks(problem: DesignProblem, pool: TaskPool, is_thorough: bool) -> list[Candidate]:
    """Return the results of independent searches, the cheapest first. They are trees unless they must survive a cut."""
    effort = Effort.of(problem)
    rings = Rings(problem, pool.check_stop)
    count, share = (effort.starts, THOROUGH) if is_thorough else (4, QUICK)
    if is_thorough and problem.separation and problem.options.survive_cut:
        share /= min(effort.factor, 1)  # a low effort may give a poor design, but must not lead to a refusal

    def search(number: int) -> list[Candidate]:
        seed = problem.seed(0, is_thorough, number)
        is_ring = problem.options.survive_cut and number % 4 > 0  # a tree may do better on a sparse network
        if is_ring:
            outline = rings.edges(seed)
        elif number == 0:
            outline = problem.start_tree.edges
        else:
            outline = NOTHING
        start = problem.search.complete(outline, seed, jitter=0.2)
        schedule = {"work": share * effort.work / count, "first_temperature": 0.2, "last_temperature": 0.02}
        edges = problem.search.anneal(start, budget=math.inf, seed=seed, check_stop=pool.check_stop, **schedule)
        assert edges is not None
        return [problem.candidate(edges, RING if is_ring else STEINER)]

    stage = "the cheapest network, thoroughly" if is_thorough else "the cheapest network"
    found = pool.run(stage, [partial(search, number) for number in range(count)])
    return by_faults_and_cost(problem, [candidate for (candidate,) in found])


def by_faults_and_cost(problem: DesignProblem, candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: (problem.faults(candidate.edges).rank, cheapness(candidate)))


def cheapness(candidate: Candidate) -> tuple[float, float]:
    return float(f"{candidate.cost:.11g}"), -candidate.score


def plain_tree(problem: DesignProblem) -> Candidate:
    """Return the spanning tree's paths without dead ends or, if there are existing lines, what those lack."""
    outline = NOTHING if len(problem.existing) else problem.start_tree.edges
    return problem.candidate(problem.search.complete(outline), PLAIN)


def plain_networks(
    problem: DesignProblem, pool: TaskPool, cheapest: Candidate, budgets: list[float]
) -> list[Candidate]:
    """Grow a network for each budget from the plain tree, or from `cheapest` where that tree will not do."""
    patience = min(Effort.of(problem).work / problem.options.effort / 2, MOST_PATIENCE)
    tree = plain_tree(problem)
    # Its sharp forks would become twin track as soon as they lay on a loop.
    tree_will_do = not problem.options.survive_cut and not problem.separation

    def grow(budget: float) -> list[Candidate]:
        if budget >= problem.cost.sum() and not problem.separation:
            return [problem.candidate(problem.part.numbers, PLAIN)]
        start = tree if tree.fits(budget) and tree_will_do else cheapest
        edges = problem.search.greedy(
            start.edges, budget=budget * (1 + ROUNDING), patience=patience, check_stop=pool.check_stop
        )
        return [problem.candidate(edges, PLAIN)]

    return [candidate for (candidate,) in pool.run(PLAIN, [partial(grow, budget) for budget in budgets])]
