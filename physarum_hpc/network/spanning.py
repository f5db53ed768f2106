"""The terminals' minimum spanning tree, over their shortest paths in a network."""

from typing import Any, NamedTuple

import numpy as np

from .graph import Part

NEARLY_FREE = 1e-3  # an existing edge's weight for its length, since to SciPy a zero is no edge


def route_weights(length: np.ndarray, price: np.ndarray) -> np.ndarray:
    """Return the weights by which a new line finds its way. The price of an existing edge is 0."""
    return length * np.where(price > 0, price, NEARLY_FREE)


def symmetric(part: Part, values: np.ndarray) -> Any:
    """Return a sparse matrix with each edge's value in both directions. To SciPy a zero is no edge."""
    from scipy.sparse import csr_matrix

    matrix = csr_matrix((values, tuple(part.ends.T)), (len(part.nodes),) * 2)
    return matrix + matrix.T


class SpanningTree(NamedTuple):
    weight: float
    edges: np.ndarray  # of its paths, which may overlap


class Neighbours(NamedTuple):
    """The pairs of terminals whose sets of nearest nodes touch. A minimum spanning tree joins only those."""

    distance: Any  # a sparse matrix over the nodes, with the lower terminal as the row
    keys: np.ndarray  # of the pairs, rising
    borders: np.ndarray  # the edge at which each pair's path passes from one set into the other
    predecessor: np.ndarray  # of each node, on the way from its nearest terminal


def neighbouring_terminals(part: Part, weight: np.ndarray, terminals: np.ndarray) -> Neighbours:
    """One search from all terminals at once gives each node its nearest terminal."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    count = len(part.nodes)
    distance, predecessor, nearest_terminal = dijkstra(
        symmetric(part, weight), indices=np.unique(terminals), return_predecessors=True, min_only=True
    )
    terminal_pairs = np.sort(nearest_terminal[part.ends], axis=1).astype(np.int64)
    path_weight = distance[part.ends].sum(axis=1) + weight  # from terminal to terminal through each edge
    borders = np.flatnonzero(terminal_pairs[:, 0] != terminal_pairs[:, 1])
    borders = borders[np.argsort(path_weight[borders], kind="stable")]
    keys, shortest = np.unique(terminal_pairs[borders] @ (count, 1), return_index=True)
    borders = borders[shortest]
    matrix = csr_matrix((path_weight[borders], tuple(terminal_pairs[borders].T)), (count, count))
    return Neighbours(matrix, keys, borders, predecessor)


def spanning_tree(part: Part, weight: np.ndarray, terminals: np.ndarray) -> SpanningTree:
    """Return the minimum spanning tree of the terminals."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    found = neighbouring_terminals(part, weight, terminals)
    tree = minimum_spanning_tree(found.distance).tocoo()
    keys = np.sort([tree.row, tree.col], axis=0).T.astype(np.int64) @ (len(part.nodes), 1)
    bridges = found.borders[np.searchsorted(found.keys, keys)]
    edges = np.union1d(bridges, paths_back(part, found.predecessor, part.ends[bridges].ravel()))
    return SpanningTree(float(tree.data.sum()), edges)


def paths_back(part: Part, predecessor: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return the edges on the paths from these nodes back to where a search began."""
    is_on_path = np.zeros(len(predecessor), bool)
    nodes = nodes[predecessor[nodes] >= 0]
    while len(nodes):
        is_on_path[nodes] = True
        nodes = np.unique(predecessor[nodes])
        nodes = nodes[predecessor[nodes] >= 0]
    u, v = part.ends.T
    return np.flatnonzero((is_on_path[u] & (predecessor[u] == v)) | (is_on_path[v] & (predecessor[v] == u)))
