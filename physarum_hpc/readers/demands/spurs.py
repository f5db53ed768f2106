"""Straight spurs from a network's nodes to the places that lie off it."""

import numpy as np

from ...geo.coordinates import distance, spans
from ...network.extending import with_edges, with_nodes_at
from ...network.graph import Graph
from ..tables.units import METRES
from .snapping import Snapper

ON_NODE = 2  # metres, since degrees are often rounded to five digits
ON_NODE_SHARE = 1e-3  # of a typical edge, where positions are not in degrees


def with_spurs(snapper: Snapper, rows: list[int], nearest: np.ndarray) -> tuple[Graph, np.ndarray]:
    """Return the graph with a node for each of these places that is not on its `nearest`, and the nodes of all."""
    graph, places, in_degrees = snapper.network, snapper.places, snapper.in_degrees
    assert isinstance(graph, Graph)
    points, straight = snapper.points[rows], spans(snapper.nodes, graph.edges, in_degrees)
    sharing = nearest if places.settings.merge_places else points @ (1, 1j)
    _, first, leader = np.unique(sharing, return_index=True, return_inverse=True)
    gap, nodes = distance(points, snapper.nodes[nearest], in_degrees), nearest.copy()
    if not (straight > 0).any():
        return graph, nodes
    off = np.sort(first[gap[first] > (ON_NODE if in_degrees else ON_NODE_SHARE * np.median(straight[straight > 0]))])
    if len(off):
        nodes[off], scale = graph.node_count + np.arange(len(off)), length_scale(graph, straight, in_degrees)
        graph = with_nodes_at(graph, points[off], in_degrees, [places.names[rows[at]] for at in off])
        length = gap[off] * scale
        graph = with_edges(
            graph, np.stack([nearest[off], nodes[off]], axis=1), length, spur=np.ones(len(off), np.int8)
        )[0]
    return graph, nodes[first[leader]]


def length_scale(graph: Graph, straight: np.ndarray, in_metres: bool) -> float:
    """Return the graph's lengths for a unit of distance. `straight` is that between the ends of each edge."""
    if in_metres and graph.unit:
        return 1 / METRES[graph.unit]
    return float(np.quantile(graph.length[straight > 0] / straight[straight > 0], 0.25))  # as on the straighter edges
