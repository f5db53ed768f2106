"""Sends every demand along its shortest route."""

from typing import Any

import numpy as np

from ...network.demands import Demands


def flows_between_terminals(demands: Demands, flows: np.ndarray) -> Any:
    """Return a sparse matrix over `site_nodes`. A zone's flows are shared equally among its nodes."""
    from scipy.sparse import csr_matrix

    sites, terminals = len(demands.site_names), len(demands.site_nodes)
    share = 1 / np.diff(demands.site_start)[demands.site_of]
    spread = csr_matrix((share, (demands.site_of, np.arange(terminals))), (sites, terminals))
    return (spread.T @ csr_matrix((flows, tuple(demands.pairs.T)), (sites, sites)) @ spread).tocsr()
