"""The cheapest connected network, and the networks that a planner would grow from it."""

import math
from collections.abc import Sequence
from enum import IntEnum
from functools import partial

import numpy as np

from ...kernels import _design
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
    LAST = 2  # before a rule is waived, which a low effort must not bring about
    TIGHT = 3  # after that


STAGES = (
    "the cheapest network",
    "the cheapest network, thoroughly",
    "a network that keeps the separation",
    "single lines where the ground is tight",
)


def cheap_networks(
    problem: DesignProblem, pool: TaskPool, attempt: Attempt, earlier: Sequence[Candidate] = (), repeat: int = 0
) -> list[Candidate]:
    """Return the results of independent searches, the cheapest first. They are trees unless they must survive a cut.

    Every second search goes on from one of the `earlier` networks, if there are any.
    """
    effort = Effort.of(problem, least_factor=1 if attempt >= Attempt.LAST else 0)
    rings = Rings(problem, pool.check_stop)
    count, share = (4, QUICK) if attempt == Attempt.QUICK else (effort.starts, THOROUGH)

    def search(number: int) -> list[Candidate]:
        seed = problem.seed(0, attempt + repeat, number)
        is_ring = problem.options.survive_cut and number % 4 > 0  # a tree may do better on a sparse network
        if earlier and number % 2:
            outline = np.array(earlier[number // 2 % len(earlier)].edges, int)
        elif is_ring:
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

    found = pool.run(
        STAGES[attempt] + f", round {repeat}" * bool(repeat), [partial(search, number) for number in range(count)]
    )
    return by_faults_and_cost(problem, [candidate for (candidate,) in found])


def by_faults_and_cost(problem: DesignProblem, candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda candidate: (problem.faults(candidate.edges).rank, cheapness(candidate)))


def cheapness(candidate: Candidate) -> tuple[float, float]:
    return float(f"{candidate.cost:.11g}"), -candidate.score


def plain_tree(problem: DesignProblem) -> Candidate:
    """Return the spanning tree's paths without dead ends or, if there are existing lines, what those lack."""
    outline = NOTHING if len(problem.existing) else problem.start_tree.edges
    return problem.candidate(problem.search.complete(outline), PLAIN)


def plain_start(problem: DesignProblem, cheapest: Candidate, budget: float) -> Candidate:
    """Return the plain tree, or `cheapest` where that tree will not do."""
    # Under a separation, the tree's sharp forks would become twin track as soon as they lay on a loop.
    if problem.options.survive_cut or problem.separation:
        return cheapest
    return tree if (tree := plain_tree(problem)).fits(budget) else cheapest


def plain_networks(
    problem: DesignProblem, pool: TaskPool, cheapest: Candidate, budgets: list[float]
) -> list[Candidate]:
    """Grow a network for each budget by itself."""

    def grow(budget: float) -> list[Candidate]:
        if budget >= problem.cost.sum() and not problem.separation:
            return [problem.candidate(problem.part.numbers, PLAIN)]
        return grown_plainly(problem, pool, plain_start(problem, cheapest, budget), [budget])

    return [candidate for (candidate,) in pool.run(PLAIN, [partial(grow, budget) for budget in budgets])]


def grown_plainly(
    problem: DesignProblem, pool: TaskPool, start: Candidate, budgets: list[float], search: _design.Search | None = None
) -> list[Candidate]:
    """Grow a network through rising budgets. Only within the first may it give up a link.

    A `search` for coverage may stand in for the problem's own.
    """
    patience = min(Effort.of(problem).work / problem.options.effort / 2, MOST_PATIENCE)
    grown = [start]
    for budget in budgets:
        limits = {"budget": budget * (1 + ROUNDING), "patience": patience}
        edges = (search or problem.search).greedy(
            grown[-1].edges, may_swap=len(grown) == 1, check_stop=pool.check_stop, **limits
        )
        if search and problem.search.value(edges) < math.inf:  # all are served, so the rest goes to the aim
            edges = problem.search.greedy(edges, may_swap=False, check_stop=pool.check_stop, **limits)
        grown.append(problem.candidate(edges, PLAIN, search))
    return grown[1:]
