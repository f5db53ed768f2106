"""The measures of Tero et al. 2010: against the terminals' minimum spanning tree, and under one cut."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..network.demands import Demands
from ..network.graph import Part
from ..network.spanning import neighbouring_terminals, symmetric
from .skeleton import Link

MOST_DENSE_SITES = 1000
VALUES_AT_A_TIME = 4_000_000
_DISTANCES: WeakKeyDictionary[Demands, tuple[Any, np.ndarray]] = WeakKeyDictionary()


def site_distances(part: Part, demands: Demands) -> tuple[Any, np.ndarray]:
    """Return shortest paths between sites in the whole network, as a sparse matrix, and each site's row in it.

    Between zones they are means over the nodes. Of many single nodes, only neighbours are listed; those include each
    one's nearest, and the links of their minimum spanning tree. They are found once for each set of demands.
    """
    if demands not in _DISTANCES:
        _DISTANCES[demands] = _find_site_distances(part, demands)
    return _DISTANCES[demands]


def _find_site_distances(part: Part, demands: Demands) -> tuple[Any, np.ndarray]:
    # SciPy is imported only where it is used, since it would slow the start of every rank.
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    starts, sizes = demands.site_start[:-1], np.diff(demands.site_start)
    if len(sizes) > MOST_DENSE_SITES and sizes.max() == 1:
        found = neighbouring_terminals(part, part.length, demands.site_nodes).distance
        return found + found.T, demands.site_nodes
    graph = symmetric(part, part.length)
    between = np.array([dijkstra(graph, indices=node)[demands.site_nodes] for node in demands.site_nodes])
    distance = np.add.reduceat(np.add.reduceat(between, starts, axis=0), starts, axis=1) / np.outer(sizes, sizes)
    distance = np.where(np.isinf(distance), 0, np.maximum(distance, 1e-300))  # to SciPy a zero is no edge
    np.fill_diagonal(distance, 0)
    return csr_matrix(distance), np.arange(len(sizes))


def distances_to_nearest(part: Part, demands: Demands) -> np.ndarray:
    """Return the distance from each site to the nearest other one."""
    distance, _ = site_distances(part, demands)
    return np.minimum.reduceat(distance.data, distance.indptr[:-1][np.diff(distance.indptr) > 0])


def spanning_tree(part: Part, demands: Demands) -> tuple[float, float]:
    """Return the length of the sites' minimum spanning tree, and the mean length of the demands' paths along it."""
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

    distance, row = site_distances(part, demands)
    tree = minimum_spanning_tree(distance)
    source, sink = row[demands.pairs.T]
    sources, total = np.unique(source), 0.0
    for some in np.array_split(sources, 1 + len(sources) * tree.shape[0] // VALUES_AT_A_TIME):
        along, is_theirs = dijkstra(tree, directed=False, indices=some), np.isin(source, some)
        total += along[np.searchsorted(some, source[is_theirs]), sink[is_theirs]].sum()
    return float(tree.sum()), float(total / len(demands))


def cut_tolerance(links: list[Link], keys: Mapping[int, int]) -> float:
    """The share of links that can be cut, one at a time, with every demand still connected.

    `keys` are the terminals' keys of `joining.terminal_keys`. A link of a spanning tree is vital if no other link
    spans it and the keys beyond it do not cancel.
    """
    incident: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, (u, v, _) in enumerate(links):
        incident[u].append((v, number))
        incident[v].append((u, number))
    parent: dict[int, int] = {}
    in_tree = set()
    for root in incident:
        queue = [] if root in parent else [root]
        parent.setdefault(root, root)
        for node in queue:
            for other, number in incident[node]:
                if other not in parent:
                    parent[other] = node
                    in_tree.add(number)
                    queue.append(other)
    # Each link outside the tree has a bit. It cancels at the lowest node that is above both of its ends.
    cycles = {node: sum(1 << number for _, number in arms if number not in in_tree) for node, arms in incident.items()}
    keys_below = {node: keys.get(node, 0) for node in incident}
    vital_links = 0
    for node, above in reversed(parent.items()):
        if node != above:
            vital_links += not cycles[node] and keys_below[node] != 0
            cycles[above] ^= cycles[node]
            keys_below[above] ^= keys_below[node]
    return 1 - vital_links / len(links)
