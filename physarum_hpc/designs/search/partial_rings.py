"""Starts for partial designs that must survive a cut. Small moves seldom find a first ring that keeps a separation."""

import math

import numpy as np

from ...kernels import _design
from ..problem import Candidate, DesignProblem
from ..separation import Faults
from ..task_pool import TaskPool
from .effort import Effort
from .rings import Rings
from .trees import NOTHING, QUICK, RING


def nested_rings(
    problem: DesignProblem, pool: TaskPool, coverage: _design.Search, budgets: list[float], seed: int
) -> list[Candidate]:
    """For each budget, add as many of the next places as a bisection finds room for. `coverage` scores the networks."""
    demands, work = problem.base.demands, QUICK * Effort.of(problem, least_factor=0.5).work
    rank = np.argsort(_order_of_sites(problem, Rings(problem, pool.check_stop), np.random.default_rng(seed)))
    plan, count = [problem.candidate(NOTHING, RING, coverage)], 1

    def ring_through(sites: int) -> Candidate:
        built = plan[-1].edges
        smaller = problem.narrowed((rank[demands.pairs] < sites).all(axis=1), built)
        start = smaller.search.complete(Rings(smaller, pool.check_stop).edges(seed), seed)
        schedule = {"work": work, "first_temperature": 0.2, "last_temperature": 0.02}
        edges = smaller.search.anneal(start, budget=math.inf, seed=seed, check_stop=pool.check_stop, **schedule)
        assert edges is not None
        return problem.candidate(np.union1d(edges, built).astype(int), RING, coverage)

    for budget in budgets:
        best, too_many = plan[-1], len(rank) + 1
        while too_many - count > 1:
            ring = ring_through(sites := (count + too_many) // 2)
            faults = Faults(**coverage.faults(ring.edges)) if problem.separation else Faults()
            if ring.fits(budget) and ring.score > 0 and problem.allows(faults):
                best, count = ring, sites
            else:
                too_many = sites
        plan.append(best)
    return plan[1:]


def _order_of_sites(problem: DesignProblem, rings: Rings, random: np.random.Generator) -> list[int]:
    """Start from a demand that is drawn by its weight. The next site brings the most demand for its distance."""
    demands = problem.base.demands
    terminal = np.searchsorted(rings.terminals, demands.site_nodes[demands.site_start[:-1]])
    distance = np.maximum(rings.distance[np.ix_(terminal, terminal)], 1e-9 * rings.distance.max())
    flows = np.zeros(distance.shape)
    np.add.at(flows, tuple(demands.pairs.T), problem.weights)
    flows += flows.T
    appeal = problem.weights / distance[tuple(demands.pairs.T)] ** 2
    order = demands.pairs[random.choice(len(appeal), p=appeal / appeal.sum())].tolist()
    gain, gap = flows[order].sum(axis=0), distance[order].min(axis=0)
    while len(order) < len(terminal):
        gain[order] = -np.inf
        order.append(site := int((gain / gap).argmax()))
        gain, gap = gain + flows[site], np.minimum(gap, distance[site])
    return order
