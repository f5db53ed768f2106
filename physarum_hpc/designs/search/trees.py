"""The cheapest connected network, and the networks that a planner would grow from it."""

import math
from enum import IntEnum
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


class Attempt(IntEnum):
    QUICK = 0
    THOROUGH = 1
    LAST = 2  # before a refusal, which a low effort must not bring about


STAGES = ("the cheapest network", "the cheapest network, thoroughly", "a network that keeps the separation")


def cheap_networks(problem: DesignProblem, pool: TaskPool, attempt: Attempt) -> list[Candidate]:
    """Return the results of independent searches, the cheapest first. They are trees unless they must survive a cut."""
    effort = Effort.of(problem, least_factor=1 if attempt == Attempt.LAST else 0)
    rings = Rings(problem, pool.check_stop)
    count, share = (4, QUICK) if attempt == Attempt.QUICK else (effort.starts, THOROUGH)

    def search(number: int) -> list[Candidate]:
        seed = problem.seed(0, int(attempt), number)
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

    found = pool.run(STAGES[attempt], [partial(search, number) for number in range(count)])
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
    # Under a separation, the tree's sharp forks would become twin track as soon as they lay on a loop.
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
