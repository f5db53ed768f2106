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
    """Leads a track from each of its nodes to the next: along their edge, or else along the shortest path."""

    def __init__(self, network: Network) -> None:
        self.network, self.part = network, whole(network)
        self.numbers = symmetric(self.part, self.part.numbers + 1)

    @cached_property
    def _lengths(self) -> Any:
        return symmetric(self.part, self.part.length)

    def follow(self, routes: list[Route]) -> np.ndarray:
        is_linked = np.diff(self.numbers.indptr) > 0
        edges: list[int | None] = []
        diverted: list[str] = []
        for place, track in routes:
            nodes = [node for node, _ in itertools.groupby(node for node in track if is_linked[node])]
            for start, end in itertools.pairwise(nodes):
                way = [start, end]
                if self._edge(start, end) is None:
                    way = self._shortest_way(start, end, place)
                    diverted.append(place)
                edges += itertools.starmap(self._edge, itertools.pairwise(way))
        if diverted:
            count = len(diverted)
            log.info(f"{count:,} stretch(es) take the shortest way where they follow no edge, as in {diverted[0]}")
        return np.unique(np.array(edges, np.int32))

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
                    [step for step in itertools.pairwise(way) if step[0] != step[1] and self._edge(*step) is None]
                    for way in ways
                ]
                barred |= {(min(step), max(step)): place for step in min(lacking, key=len)}
        return barred

    def _edge(self, start: int, end: int) -> int | None:
        row = slice(*self.numbers.indptr[start : start + 2])
        found = self.numbers.data[row][self.numbers.indices[row] == end]
        return int(found[0]) - 1 if len(found) else None

    def _shortest_way(self, start: int, end: int, place: str) -> list[int]:
        from scipy.sparse.csgraph import dijkstra

        before = dijkstra(self._lengths, indices=start, return_predecessors=True)[1]
        way = [end]
        while way[-1] != start:
            if before[way[-1]] < 0:
                first, second = self.network.labels(np.array([start, end]))
                raise InputError(f"{place}: no way on the network leads from {first} to {second}")
            way.append(int(before[way[-1]]))
        return way
