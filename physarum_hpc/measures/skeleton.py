"""A backbone as links from junction to junction. Plain Python, since NetworkX is ten times slower at this size."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from ..network.graph import Part

Link = tuple[int, int, float]  # two nodes and a length


def links_of(part: Part, kept: np.ndarray) -> list[Link]:
    return list(zip(*part.ends[kept].T.tolist(), part.length[kept].tolist(), strict=True))


class Groups:
    """Union-find."""

    def __init__(self) -> None:
        self._leader: dict[int, int] = {}

    def find(self, node: int) -> int:
        leader = self._leader
        while node in leader:
            above = leader[node]
            leader[node] = node = leader.get(above, above)
        return node

    def join(self, node: int, into: int) -> bool:
        """False if they were joined already."""
        node, into = self.find(node), self.find(into)
        if node != into:
            self._leader[node] = into
        return node != into


def count_loops(links: Iterable[Link]) -> int:
    groups = Groups()
    return sum(not groups.join(u, v) for u, v, _ in links)


def skeleton(links: list[Link], terminals: Collection[int]) -> list[Link]:
    """Without twigs, stray pieces and loops on one node, and with each chain as one link. Terminals stay."""
    star: dict[int, dict[int, tuple[int, float]]] = defaultdict(dict)
    for key, (u, v, length) in enumerate(links):
        if u != v:
            star[u][key], star[v][key] = (v, length), (u, length)
    waiting = list(star)
    while waiting:
        node = waiting.pop()
        if node in terminals or node not in star or len(star[node]) > 2:
            continue
        arms = list(star.pop(node).items())
        for key, (neighbour, _) in arms:
            del star[neighbour][key]
        if len(arms) == 2 and arms[0][1][0] != arms[1][1][0]:
            (key, (u, first)), (_, (v, second)) = arms
            star[u][key], star[v][key] = (v, first + second), (u, first + second)
        elif arms:
            waiting.append(arms[0][1][0])
    reached = {node for node in terminals if node in star}
    frontier = reached
    while frontier := {other for node in frontier for other, _ in star[node].values()} - reached:
        reached |= frontier
    return [(u, v, length) for u in sorted(reached) for v, length in star[u].values() if u < v]


def merge_close(links: list[Link], terminals: Collection[int], reach: float) -> list[Link]:
    """Contracts the links up to `reach`, the shortest first, but never one terminal into another."""
    groups = Groups()
    for u, v, length in sorted(links, key=lambda link: link[2]):
        if length > reach * (1 + 1e-9):
            break
        u, v = groups.find(u), groups.find(v)
        if u not in terminals:
            groups.join(u, v)
        elif v not in terminals:
            groups.join(v, u)
    return skeleton([(groups.find(u), groups.find(v), length) for u, v, length in links], terminals)
