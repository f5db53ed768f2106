"""The measures of Tero et al. 2010: against the terminals' minimum spanning tree, and under one cut."""

from collections import defaultdict
from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from ..results.result_file import ResultFile
from .skeleton import Link

_DISTANCES: WeakKeyDictionary[ResultFile, np.ndarray] = WeakKeyDictionary()


def site_distances(result: ResultFile) -> np.ndarray:
    """Return the shortest paths between sites in the whole network; for zones, the mean over their nodes.

    They are found once for each result.
    """
    if result not in _DISTANCES:
        _DISTANCES[result] = find_site_distances(result)
    return _DISTANCES[result]


def find_site_distances(result: ResultFile) -> np.ndarray:
    # SciPy is imported only where it is used, since it would slow the start of every rank.
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    problem = result.problem
    demands, nodes = problem.demands, problem.network.node_count
    graph = csr_matrix((result.length, tuple(result.edges.T)), (nodes, nodes))
    graph = graph + graph.T  # or SciPy would transpose it for every search
    between = np.array([dijkstra(graph, indices=node)[demands.site_nodes] for node in demands.site_nodes])
    starts = demands.site_start[:-1]
    sizes = np.diff(demands.site_start)
    return np.add.reduceat(np.add.reduceat(between, starts, axis=0), starts, axis=1) / np.outer(sizes, sizes)


def spanning_tree(result: ResultFile) -> tuple[float, float]:
    """Return the length of the sites' minimum spanning tree, and the mean length of the demands' paths along it."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

    distance = site_distances(result)
    # To SciPy a zero is no edge.
    tree = minimum_spanning_tree(csr_matrix(np.where(np.isinf(distance), 0, np.maximum(distance, 1e-300))))
    along = dijkstra(tree, directed=False)
    return float(tree.sum()), float(along[tuple(result.problem.demands.pairs.T)].mean())


def cut_tolerance(links: list[Link], keys: Mapping[int, int]) -> float:
    """The share of links that can be cut, one at a time, with every demand still connected.

    `keys` are the terminals' keys of `backbone.terminal_keys`. A link of a spanning tree is vital if no other link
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
