"""The cheapest networks, and the faults that all designs may have because these cannot do without them."""

from dataclasses import replace

import numpy as np

from ..problem import Candidate, DesignProblem
from ..task_pool import TaskPool
from .trees import Attempt, by_faults_and_cost, cheap_networks

WAIVERS = 3  # rounds of them
# On a network from a file, roads part at whatever angle they do. So only far closer ones are no second route.
STREET_SHARE = 0.5


def cheapest_networks(problem: DesignProblem, pool: TaskPool, needed_cost: float) -> list[Candidate]:
    """Return networks that keep the rules, the cheapest first. The search is thorough if that costs more than needed.

    Where the ground is too tight for a second route, one line has to do. Faults that even so remain are allowed.
    """
    cheap = cheap_networks(problem, pool, Attempt.QUICK)
    if problem.faults(cheap[0].edges) or not cheap[0].fits(needed_cost):
        cheap = by_faults_and_cost(problem, cheap + cheap_networks(problem, pool, Attempt.THOROUGH))
    if problem.faults(cheap[0].edges) and (problem.options.survive_cut or problem.faults(cheap[0].edges).narrow):
        cheap = by_faults_and_cost(problem, cheap + cheap_networks(problem, pool, Attempt.LAST, cheap[:1]))
    for number in range(1, WAIVERS + 1) if problem.options.survive_cut and problem.separation else ():
        if not len(tight := np.setdiff1d(_around_twin_track(problem, cheap[0]), problem.waived)):
            break
        problem.waive(np.union1d(problem.waived, tight))
        cheap = by_faults_and_cost(problem, cheap + cheap_networks(problem, pool, Attempt.TIGHT, cheap[:1], number))
    problem.allow(problem.faults(cheap[0].edges))
    return list(filter(problem.keeps_separation, cheap))


def _around_twin_track(problem: DesignProblem, best: Candidate) -> np.ndarray:
    """Return the edges within the separation of where the network with the fewest faults runs double."""
    from scipy.spatial import KDTree

    assert problem.plane
    judge = problem
    if not problem.base.network.shape:
        closer = problem.plane.written(STREET_SHARE * problem.separation)
        judge = DesignProblem(problem.base, replace(problem.options, separation=closer))
    if not (doubled := judge.faults(best.edges).doubled):
        return np.zeros(0, int)
    points = problem.plane.positions[problem.part.ends]
    is_near = KDTree(points[doubled].reshape(-1, 2)).query(points)[0] <= judge.separation
    return np.flatnonzero(is_near.all(axis=1))
