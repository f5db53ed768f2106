"""Orders of elimination that keep the factor sparse."""

import numpy as np

from ..network.graph import Graph
from ..network.grid import Grid, Network


def elimination_order(network: Network) -> np.ndarray:
    return nested_dissection(*network.shape) if isinstance(network, Grid) else minimum_degree(network)[0]


def nested_dissection(width: int, height: int) -> np.ndarray:
    """Order both halves of a rectangle first, then the line between them. Boxes of one size share their order."""
    known: dict[tuple[int, int], np.ndarray] = {}

    def box(columns: int, rows: int) -> np.ndarray:
        if (columns, rows) not in known:
            if columns * rows <= 1:
                parts = [np.arange(columns * rows)]
            elif columns > rows:
                cut = columns // 2
                parts = [box(cut, rows), box(columns - cut - 1, rows) + cut + 1, np.arange(rows) * width + cut]
            else:
                cut = rows // 2
                upper = box(columns, rows - cut - 1) + (cut + 1) * width
                parts = [box(columns, cut), upper, np.arange(columns) + cut * width]
            known[columns, rows] = np.concatenate(parts)
        return known[columns, rows]

    return box(width, height)


def minimum_degree(graph: Graph) -> tuple[np.ndarray, int]:
    """Return SuperLU's multiple minimum degree order, and the number of entries in the factor under it."""
    from scipy.sparse import coo_matrix, identity
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import splu

    links = coo_matrix((np.ones(graph.edge_count), tuple(graph.edges.T)), (graph.node_count,) * 2)
    matrix = (laplacian(links + links.T) + identity(graph.node_count)).tocsc()
    try:
        factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:  # the matrix is never singular, so this is SuperLU's way to run out of memory
        raise MemoryError(" ".join(str(error).split())) from None
    return np.argsort(factor.perm_c), factor.L.nnz
