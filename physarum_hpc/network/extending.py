"""Adds nodes and edges to a graph. Those that it has keep their numbers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..geo.coordinates import shortest_turn
from ..geo.node_finder import NodeFinder
from .graph import EXISTING, FOR_EXISTING, GROUND_PRICE, SHAPE, SPUR, STREET, Graph

# What an edge has in a column that says nothing of it. In any other column, that is NaN.
BLANKS: dict[str, Any] = {
    EXISTING: np.int8(0),
    FOR_EXISTING: np.int8(1),
    SPUR: np.int8(0),
    "group": np.int32(0),
    "cost_factor": 1.0,
    GROUND_PRICE: 1.0,
    "layer": "",
    STREET: "",
    SHAPE: None,
}


def with_nodes(graph: Graph, coordinates: np.ndarray, globe: np.ndarray | None, names: Sequence[str]) -> Graph:
    """`globe` counts only if the graph has that. A name that is taken gets its node's number too."""
    taken = set(graph.names[np.isin(graph.names, names)].tolist())
    unique = []
    for node, name in enumerate(names, graph.node_count + 1):
        unique.append(f"{name} at node {node}" if name in taken else name)
        taken.add(name)
    return replace(
        graph,
        coordinates=np.concatenate([graph.coordinates, coordinates]),
        globe=None if graph.globe is None or globe is None else np.concatenate([graph.globe, globe]),
        names=np.concatenate([graph.names, np.array(unique, str)]),
    )


def with_edges(graph: Graph, ends: np.ndarray, length: np.ndarray, **columns: np.ndarray) -> tuple[Graph, np.ndarray]:
    """Return the graph, and the number of each of these edges. One that the graph has already stays as it is."""
    ends = np.reshape(ends, (-1, 2)).astype(np.int32)
    numbers = edge_numbers(graph, ends)
    lacking = np.flatnonzero(numbers < 0)
    _, first, repeated = np.unique(_keys(graph, ends[lacking]), return_index=True, return_inverse=True)
    numbers[lacking], new = graph.edge_count + repeated, lacking[first]
    extended = {}
    for name in graph.columns | columns:
        blank = BLANKS.get(name, np.nan)
        before = graph.columns[name] if name in graph.columns else np.full(graph.edge_count, blank)
        extended[name] = np.concatenate([before, columns[name][new] if name in columns else np.full(len(new), blank)])
    edges, length = np.concatenate([graph.edges, ends[new]]), np.concatenate([graph.length, length[new]])
    return replace(graph, edges=edges, length=length, columns=extended), numbers


def with_existing(graph: Graph, edges: np.ndarray, first_added: int) -> Graph:
    """Mark these edges as built already. Those from `first_added` on were added for the existing lines."""
    flags = np.zeros(graph.edge_count, np.int8)
    flags[edges] = 1
    is_added = (np.arange(graph.edge_count) >= first_added).astype(np.int8)
    return replace(graph, columns=graph.columns | {EXISTING: flags, FOR_EXISTING: is_added})


def edge_numbers(graph: Graph, ends: np.ndarray) -> np.ndarray:
    """Return the edge between each pair of nodes, or -1."""
    near = np.flatnonzero(np.isin(graph.edges[:, 0], ends))
    known = dict(zip(_keys(graph, graph.edges[near]).tolist(), near.tolist(), strict=True))
    return np.array([known.get(key, -1) for key in _keys(graph, ends).tolist()], int)


def _keys(graph: Graph, ends: np.ndarray) -> np.ndarray:
    return np.sort(ends, axis=1).astype(np.int64) @ (graph.node_count, 1)


def converted(points: np.ndarray, known: np.ndarray, images: np.ndarray, in_degrees: tuple[bool, bool]) -> np.ndarray:
    """Convert points to another system, in which the `known` positions are the `images`.

    A linear fit carries each from its nearest known position. `in_degrees` tells of the two systems.
    """
    usable = np.flatnonzero(np.isfinite(known + images).all(axis=1))
    ours, theirs = (shortest_turn if is_so else np.asarray for is_so in in_degrees)
    slopes = np.linalg.lstsq(ours(known[usable] - known[usable[0]]), theirs(images[usable] - images[usable[0]]), None)
    nearest = NodeFinder(known, usable, in_degrees[0]).nearest(points)
    return images[nearest] + ours(points - known[nearest]) @ slopes[0]


def with_nodes_at(graph: Graph, points: np.ndarray, in_degrees: bool, names: Sequence[str]) -> Graph:
    """Add nodes to a graph that is no grid, given in degrees or else in its plane coordinates."""
    if graph.globe is None:
        return with_nodes(graph, points, None, names)
    if in_degrees:
        return with_nodes(graph, converted(points, graph.globe, graph.coordinates, (True, False)), points, names)
    return with_nodes(graph, points, converted(points, graph.coordinates, graph.globe, (False, True)), names)
