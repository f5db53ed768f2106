"""Short rings through all terminals. They survive any one cut for far less than a tree with its links doubled."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...network.spanning import paths_back, route_weights, symmetric
from ..problem import DesignProblem

STOPS_IN_ALL = 1000  # of the tours that are tried for one ring
TAKEN = 3  # the least price of an edge that the ring has already


class Rings:
    def __init__(self, problem: DesignProblem, check_stop: Callable[[], None]) -> None:
        self.problem = problem
        self.check_stop = check_stop
        self.terminals = np.unique(problem.base.demands.site_nodes)
        self.weight = route_weights(problem.priced_length, problem.cost / problem.priced_length)

    def edges(self, seed: int) -> np.ndarray:
        """Return the edges of one ring. Each leg avoids the earlier ones where it can."""
        from scipy.sparse.csgraph import dijkstra

        part = self.problem.part
        weight = self.weight.copy()
        stops = self.terminals[self._tour(seed)]
        is_taken = np.zeros(len(weight), bool)
        for source, goal in zip(stops, np.roll(stops, 1), strict=True):
            predecessor = dijkstra(symmetric(part, weight), indices=source, return_predecessors=True)[1]
            leg = paths_back(part, predecessor, np.array([goal]))
            is_taken[leg] = True
            weight[leg] = TAKEN * np.maximum(self.weight[leg], self.problem.priced_length[leg])
            self.check_stop()
        return part.numbers[is_taken]

    def _tour(self, seed: int) -> np.ndarray:
        random, count = np.random.default_rng(seed), len(self.terminals)
        tours = [short_tour(self.distance, random) for _ in range(max(STOPS_IN_ALL // count, 1))]
        return min(tours, key=lambda tour: self.distance[tour, np.roll(tour, 1)].sum())

    @cached_property
    def distance(self) -> np.ndarray:
        """The distances between terminals. Those in different pieces of the network are merely far apart."""
        from scipy.sparse.csgraph import dijkstra

        matrix, rows = symmetric(self.problem.part, self.weight), []
        for terminal in self.terminals:
            rows.append(dijkstra(matrix, indices=terminal)[self.terminals])
            self.check_stop()
        return np.minimum(rows, self.weight.sum())


def short_tour(distance: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Insert the stops in random order where they add least, and then reverse stretches while that helps."""
    stops = random.permutation(len(distance))
    tour = stops[:1]
    for stop in stops[1:]:
        earlier = np.roll(tour, 1)
        detour = distance[earlier, stop] + distance[stop, tour] - distance[earlier, tour]
        tour = np.insert(tour, detour.argmin(), stop)
    while _reverse_stretches(tour, distance):
        pass
    return tour


def _reverse_stretches(tour: np.ndarray, distance: np.ndarray) -> bool:
    """Make one pass of 2-opt, in place. Return whether the tour became shorter."""
    has_changed = False
    for first in range(1, len(tour) - 1):
        lasts = tour[first + 1 :]
        afters = np.append(tour[first + 2 :], tour[0])
        old = distance[tour[first - 1], tour[first]] + distance[lasts, afters]
        new = distance[tour[first - 1], lasts] + distance[tour[first], afters]
        best = (new - old).argmin()
        if new[best] < old[best] * (1 - 1e-9):
            stretch = slice(first, first + best + 2)
            tour[stretch], has_changed = tour[stretch][::-1].copy(), True
    return has_changed
