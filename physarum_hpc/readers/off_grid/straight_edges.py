"""Nodes between those of a grid in kilometres, and straight edges to them."""

from collections.abc import Sequence

import numpy as np

from ...geo.region import kilometres
from ...network.extending import with_edges, with_nodes
from ...network.graph import Graph

SAME_SPOT = 0.001  # km
SPUR_REACH, MOST_SPURS = 2.3, 24  # in cells, and for one node; so many directions leave little of a detour


def nodes_at(graph: Graph, points: np.ndarray, names: Sequence[str]) -> tuple[Graph, np.ndarray]:
    """Return the graph with a node at each point, and those nodes. Points on one spot share theirs."""
    from scipy.spatial import KDTree

    assert graph.region
    same = SAME_SPOT / graph.region.spacing
    gap, nodes = KDTree(graph.coordinates, balanced_tree=False).query(points, distance_upper_bound=same)
    lacking = np.flatnonzero(np.isinf(gap))
    first = np.array([min(rows) for rows in KDTree(points[lacking]).query_ball_point(points[lacking], same)], int)
    new, number = np.unique(lacking[first], return_inverse=True)
    nodes[lacking] = graph.node_count + number
    return with_nodes(graph, points[new], graph.region.to_degrees(points[new]), [names[at] for at in new]), nodes


def pairs_near(graph: Graph, nodes: np.ndarray, reach: float = SPUR_REACH, most: int = MOST_SPURS) -> np.ndarray:
    """Pair each of these nodes with the nearest others."""
    from scipy.spatial import KDTree

    tree = KDTree(graph.coordinates, balanced_tree=False)
    gap, others = tree.query(graph.coordinates[nodes], most + 1, distance_upper_bound=reach)
    pairs = np.stack([np.repeat(nodes, most + 1), others.ravel()], axis=1)[np.isfinite(gap).ravel()]
    return np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)


def prices_of(graph: Graph, ends: np.ndarray) -> np.ndarray:
    assert graph.terrain
    return graph.terrain.prices(*graph.coordinates[ends.T]) if len(ends) else np.zeros(0)


def lengths_of(graph: Graph, ends: np.ndarray) -> np.ndarray:
    assert graph.globe is not None
    return np.maximum(kilometres(*graph.globe[ends.T]), SAME_SPOT / 10)


def with_open_edges(graph: Graph, ends: np.ndarray, price: np.ndarray | None = None) -> Graph:
    """Add those of these edges that are not forbidden."""
    price = prices_of(graph, ends) if price is None else price
    ends, price = ends[np.isfinite(price)], price[np.isfinite(price)]
    return with_edges(graph, ends, lengths_of(graph, ends), cost_factor=price)[0]
