"""A backbone as links from junction to junction. Plain Python, since NetworkX is ten times slower at this size."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from ..network.graph import Part, components

Link = tuple[int, int, float]  # two nodes and a length


def links_of(part: Part, kept: np.ndarray) -> list[Link]:
    return list(zip(*part.ends[kept].T.tolist(), part.length[kept].tolist(), strict=True))


class UnionFind:
    """Disjoint sets of nodes."""

    def __init__(self) -> None:
        self._parent: dict[int, int] = {}

    def find(self, node: int) -> int:
        parent = self._parent
        while node in parent:
            above = parent[node]
            grandparent = parent.get(above, above)
            parent[node] = grandparent
            node = grandparent
        return node

    def join(self, node: int, into: int) -> bool:
        """Join the sets of two nodes. Return False if they were one set already."""
        node, into = self.find(node), self.find(into)
        if node != into:
            self._parent[node] = into
        return node != into


def count_loops(links: Iterable[Link]) -> int:
    groups = UnionFind()
    return sum(not groups.join(u, v) for u, v, _ in links)


def without_twigs(part: Part, kept: np.ndarray, terminals: np.ndarray) -> np.ndarray:
    """Return the kept edges without dead ends and stray pieces, which do not count towards a class."""
    nodes = len(part.nodes)
    component = components(part.ends[kept], nodes)
    kept = kept[np.isin(component[part.ends[kept, 0]], component[terminals])]
    while True:
        degree = np.bincount(np.concatenate([part.ends[kept].ravel(), terminals, terminals]), minlength=nodes)
        is_twig = (degree[part.ends[kept]] == 1).any(axis=1)
        if not is_twig.any():
            return kept
        kept = kept[~is_twig]


def skeleton(links: list[Link], terminals: Collection[int]) -> list[Link]:
    """Reduce links to those between junctions and terminals.

    Dead ends, pieces without a terminal and loops on one node are dropped, and each chain becomes one link.
    """
    incident: dict[int, dict[int, tuple[int, float]]] = defaultdict(dict)
    for key, (u, v, length) in enumerate(links):
        if u != v:
            incident[u][key], incident[v][key] = (v, length), (u, length)
    waiting = list(incident)
    while waiting:
        node = waiting.pop()
        if node in terminals or node not in incident or len(incident[node]) > 2:
            continue
        arms = incident.pop(node).items()
        if not arms:
            continue
        for key, (neighbour, _) in arms:
            del incident[neighbour][key]
        if len(arms) == 2:
            (key, (u, first)), (_, (v, second)) = arms
            if u != v:
                incident[u][key] = v, first + second
                incident[v][key] = u, first + second
                continue
        waiting.append(neighbour)  # the node was a dead end, so its only neighbour may be one now
    reached = {node for node in terminals if node in incident}
    frontier = reached
    while frontier := {other for node in frontier for other, _ in incident[node].values()} - reached:
        reached |= frontier
    return [(u, v, length) for u in sorted(reached) for v, length in incident[u].values() if u < v]


def merge_close(links: list[Link], terminals: Collection[int], reach: float) -> list[Link]:
    """Contract the links of length `reach` or less, the shortest first, but never one terminal into another."""
    groups = UnionFind()
    for u, v, length in sorted(links, key=lambda link: link[2]):
        if length > reach * (1 + 1e-9):
            break
        u, v = groups.find(u), groups.find(v)
        if u not in terminals:
            groups.join(u, v)
        elif v not in terminals:
            groups.join(v, u)
    return skeleton([(groups.find(u), groups.find(v), length) for u, v, length in links], terminals)
