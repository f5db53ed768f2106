"""The terminals' minimum spanning tree, over their shortest paths in a network."""

from typing import Any

import numpy as np

from .graph import Part


def symmetric(part: Part, values: np.ndarray) -> Any:
    """A sparse matrix with each edge's value in both directions. To SciPy a zero is no edge."""
    from scipy.sparse import csr_matrix

    matrix = csr_matrix((values, tuple(part.ends.T)), (len(part.nodes),) * 2)
    return matrix + matrix.T


def spanning_tree(part: Part, weight: np.ndarray, terminals: np.ndarray) -> tuple[float, np.ndarray]:
    """Its weight, and the edges of its paths, which may overlap.

    One search from all terminals at once is enough: the tree joins only those whose nearest nodes touch.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

    count = len(part.nodes)
    away, before, owner = dijkstra(
        symmetric(part, weight), indices=np.unique(terminals), return_predecessors=True, min_only=True
    )
    owners, way = np.sort(owner[part.ends], axis=1).astype(np.int64), away[part.ends].sum(axis=1) + weight
    borders = np.flatnonzero(owners[:, 0] != owners[:, 1])
    borders = borders[np.argsort(way[borders], kind="stable")]
    keys, shortest = np.unique(owners[borders] @ (count, 1), return_index=True)
    borders = borders[shortest]
    tree = minimum_spanning_tree(csr_matrix((way[borders], tuple(owners[borders].T)), (count, count))).tocoo()
    bridges = borders[np.searchsorted(keys, np.sort([tree.row, tree.col], axis=0).T.astype(np.int64) @ (count, 1))]
    return float(way[bridges].sum()), np.union1d(bridges, ways_back(part, before, part.ends[bridges].ravel()))


def ways_back(part: Part, before: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The edges from these nodes to where a search began; `before` holds SciPy's predecessors."""
    is_passed = np.zeros(len(before), bool)
    while len(nodes := nodes[before[nodes] >= 0]):
        is_passed[nodes], nodes = True, np.unique(before[nodes])
    u, v = part.ends.T
    return np.flatnonzero((is_passed[u] & (before[u] == v)) | (is_passed[v] & (before[v] == u)))
