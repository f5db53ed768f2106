"""An order of elimination that keeps the factor of any graph sparse."""

import numpy as np


def minimum_degree(edges: np.ndarray, node_count: int) -> tuple[np.ndarray, int]:
    """Return SuperLU's multiple minimum degree order, and the number of entries in the factor under it."""
    from scipy.sparse import coo_matrix, identity
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import splu

    links = coo_matrix((np.ones(len(edges)), tuple(edges.T)), (node_count,) * 2)
    matrix = (laplacian(links + links.T) + identity(node_count)).tocsc()
    try:
        factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError as error:  # the matrix is never singular, so this is SuperLU's way to run out of memory
        raise MemoryError(" ".join(str(error).split())) from None
    return np.argsort(factor.perm_c), factor.L.nnz
