"""Orders of elimination that keep the factor sparse."""

import numpy as np

from ..dynamics.problem import Problem
from ..kernels import _graph
from ..network.grid import Grid
from ..network.kinds import whole


def elimination_slots(problem: Problem, in_postorder: bool = False) -> np.ndarray:
    """Return each node's place in the order of elimination. All grounds share the last place.

    In postorder, the factor of a large graph stays in the cache, but its sums run in another order.
    """
    network = problem.network
    order = nested_dissection(*network.shape) if isinstance(network, Grid) else network.minimum_degree[0]
    order = order[~np.isin(order, network.grounds(problem.demands.site_nodes))]
    slot = np.full(network.node_count, len(order), np.int32)
    slot[order] = np.arange(len(order))
    return _graph.postorder(slot[whole(network).ends], len(order) + 1)[slot] if in_postorder else slot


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
