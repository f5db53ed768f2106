"""Leads tracks along the edges of a network."""

import itertools
from functools import cached_property
from typing import Any

import numpy as np

from ... import logs
from ...errors import InputError
from ...network.kinds import Network, whole
from ...network.spanning import symmetric
from .tracks import Track

log = logs.logger(__name__)

Route = tuple[str, Track]  # where the file has it, and its nodes


class Router:
    """Leads a track from each of its nodes to the next: along their edge, or else along the lightest path."""

    def __init__(self, network: Network, weight: np.ndarray | None = None) -> None:
        """Without a `weight`, edges count with their length."""
        self.network, self.part = network, whole(network)
        self.weight = self.part.length if weight is None else weight
        self.numbers = symmetric(self.part, self.part.numbers + 1)

    @cached_property
    def _weights(self) -> Any:
        return symmetric(self.part, self.weight)

    def follow(self, routes: list[Route]) -> np.ndarray:
        is_linked = np.diff(self.numbers.indptr) > 0
        edges: list[int | None] = []
        diverted: list[str] = []
        for place, track in routes:
            nodes = [node for node, _ in itertools.groupby(node for node in track if is_linked[node])]
            for start, end in itertools.pairwise(nodes):
                if not (way := self.way(start, end)):
                    raise self.no_way(start, end, place)
                diverted += [place] * (len(way) > 2)
                edges += itertools.starmap(self.edge, itertools.pairwise(way))
        if diverted:
            count, best = len(diverted), "shortest" if self.weight is self.part.length else "cheapest"
            log.info(f"{count:,} stretch(es) take the {best} way where they follow no edge, as in {diverted[0]}")
        return np.unique(np.array(edges, np.int32))

    def no_way(self, start: int, end: int, place: str) -> InputError:
        first, second = self.network.labels(np.array([start, end]))
        return InputError(f"{place}: no way on the network leads from {first} to {second}")

    def barred_steps(self, routes: list[Route], neighbours: int) -> dict[tuple[int, int], str]:
        """Return the edges of the full grid that the routes need and this one lacks, each with its route's place."""
        assert self.network.shape
        width, barred = self.network.shape[0], dict[tuple[int, int], str]()
        for place, track in routes:
            for start, end in itertools.pairwise(track):
                ways = [[start, end]]
                across = end % width - start % width
                if neighbours == 4 and across and start // width != end // width:
                    ways = [[start, start + across, end], [start, end - across, end]]
                lacking = [
                    [step for step in itertools.pairwise(way) if step[0] != step[1] and self.edge(*step) is None]
                    for way in ways
                ]
                barred |= {(min(step), max(step)): place for step in min(lacking, key=len)}
        return barred

    def edge(self, start: int, end: int) -> int | None:
        row = slice(*self.numbers.indptr[start : start + 2])
        found = self.numbers.data[row][self.numbers.indices[row] == end]
        return int(found[0]) - 1 if len(found) else None

    def way(self, start: int, end: int, limit: float = np.inf) -> Track:
        """Return the nodes from start to end, or none if no way is within the limit."""
        return [start, end] if self.edge(start, end) is not None else _lightest(self._weights, start, end, limit)

    def straightest_way(self, start: int, end: int) -> Track:
        """Return the lightest way. A grid has many of one weight, and this one keeps nearest to the straight line."""
        first, last = self.network.positions(np.array([start, end]))
        east, north = (self.network.positions(self.part.ends).mean(axis=1) - first).T
        aside = np.abs(east * (last - first)[1] - north * (last - first)[0]) / ((last - first) ** 2).sum()
        return _lightest(symmetric(self.part, self.weight * (1 + 1e-6 * aside)), start, end, np.inf)


def _lightest(weights: Any, start: int, end: int, limit: float) -> Track:
    from scipy.sparse.csgraph import dijkstra

    before, way = dijkstra(weights, indices=end, return_predecessors=True, limit=limit)[1], [start]
    while way[-1] != end:
        if before[way[-1]] < 0:
            return []
        way.append(int(before[way[-1]]))
    return way
