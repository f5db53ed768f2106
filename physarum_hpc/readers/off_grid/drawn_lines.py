"""Drawn lines as edges of their own. They keep their lengths and their gaps, and spurs lead to the grid."""

import itertools

import numpy as np

from ...geo.areas import SLIVER
from ...geo.frame import parts_of
from ...geo.lazy import shapely
from ...network.graph import Graph, components
from .straight_edges import SAME_SPOT, SPUR_REACH, nodes_at, pairs_near, with_open_edges

STRAIGHT = 0.005  # cells by which an existing line is straightened
KNOT = 0.25  # cells; junctions of existing lines that are linked within so small a square become one
REACH, MOST_SPURS = 1.2, 6  # from a point along a line
MOST_FEET = 3  # of one place or dead end, on the lines near it


def with_drawn_nodes(
    graph: Graph, lines: np.ndarray, stops: np.ndarray, name: str, is_rough: bool
) -> tuple[Graph, np.ndarray]:
    """Give lines nodes, with spurs to those around them. Return the ends of their sides, which are no edges yet.

    Lines meet where they cross or touch, and pass the `stops` that they touch. If `is_rough`, fine detail is left out,
    which would slow a search.
    """
    assert graph.region and graph.shape
    inside = parts_of(shapely.clip_by_rect(lines, -0.5, -0.5, *np.subtract(graph.shape, 0.5)), 1)[0]
    chains = parts_of(shapely.line_merge(shapely.union_all(inside)), 1)[0]
    if not len(chains):
        return graph, np.zeros((0, 2), int)
    chains, stop_points = _untangled(chains) if is_rough else chains, graph.coordinates[stops]
    tips, arms = np.unique(_tips(chains).reshape(-1, 2), axis=0, return_counts=True)
    pieces = _cut_at_feet(chains, stop_points, tips[arms == 1], SLIVER / graph.region.spacing)
    tolerance = STRAIGHT if is_rough else SAME_SPOT / graph.region.spacing
    pieces = shapely.simplify(pieces, tolerance, preserve_topology=False)
    pieces = shapely.segmentize(pieces[shapely.length(pieces) > 0], 1)
    points, piece = shapely.get_coordinates(pieces, return_index=True)
    graph, nodes = nodes_at(graph, points, [name] * len(points))
    ends = np.stack([nodes[:-1], nodes[1:]], axis=1)[(np.diff(piece) == 0) & (np.diff(nodes) != 0)]
    ends = np.unique(np.sort(ends, axis=1), axis=0)
    on_lines, arms = np.unique(ends, return_counts=True)
    of_ends = pairs_near(graph, np.union1d(on_lines[arms == 1], stops))
    spurs = np.concatenate([pairs_near(graph, on_lines, REACH, MOST_SPURS), of_ends])
    spurs = spurs[np.isin(spurs, on_lines).any(axis=1) & ~np.isin(spurs @ (1, 1j), ends @ (1, 1j))]
    return with_open_edges(graph, spurs), ends


def _tips(chains: np.ndarray) -> np.ndarray:
    return np.stack([shapely.get_coordinates(shapely.get_point(chains, end)) for end in (0, -1)], axis=1)


def _untangled(chains: np.ndarray) -> np.ndarray:
    """Draw together the junctions where lines are drawn over each other. Only linked ones merge, so no gap closes."""
    tips, node, arms = np.unique(_tips(chains).reshape(-1, 2), axis=0, return_inverse=True, return_counts=True)
    ends, square = node.reshape(-1, 2).astype(np.int32), np.floor(tips / KNOT) @ (1, 1j)
    is_knot = (arms[ends] > 1).all(axis=1) & (square[ends[:, 0]] == square[ends[:, 1]])
    is_knot &= shapely.length(chains) < 2 * KNOT
    _, first, group = np.unique(components(ends[is_knot], len(tips)), return_index=True, return_inverse=True)
    moved = []
    for chain, of_chain in zip(chains[~is_knot], ends[~is_knot], strict=True):
        vertices = shapely.get_coordinates(chain)
        vertices[[0, -1]] = tips[first[group[of_chain]]]
        moved.append(shapely.linestrings(vertices))
    return np.array(moved or chains, object)


def _cut_at_feet(chains: np.ndarray, stops: np.ndarray, dead_ends: np.ndarray, touching: float) -> np.ndarray:
    """Cut chains at their points nearest to stops and dead ends. One that is `touching` takes that point's place."""
    spots = np.concatenate([stops, dead_ends])
    points = shapely.points(spots)
    spot, chain = shapely.STRtree(chains).query(points, "dwithin", SPUR_REACH)
    gap = shapely.distance(points[spot], chains[chain])
    order = np.lexsort((gap, spot))
    order = order[(gap[order] > 0) | (spot[order] < len(stops))]  # a dead end lies on its own chain
    order = order[np.arange(len(order)) - np.searchsorted(spot[order], spot[order]) < MOST_FEET]
    spot, chain, gap = spot[order], chain[order], gap[order]
    along = shapely.line_locate_point(chains[chain], points[spot])
    feet = shapely.get_coordinates(shapely.line_interpolate_point(chains[chain], along))
    feet[gap <= touching] = spots[spot[gap <= touching]]
    pieces = list(np.delete(chains, chain))
    for number in np.unique(chain).tolist():
        own, is_on = shapely.get_coordinates(chains[number]), chain == number
        reached = np.append(0, np.cumsum(np.hypot(*np.diff(own, axis=0).T)))
        order = np.argsort(np.append(reached, along[is_on]), kind="stable")
        vertices = np.concatenate([own, feet[is_on]])[order]
        cuts = np.unique([0, *np.flatnonzero(order >= len(own)), len(order) - 1])
        pieces += [shapely.linestrings(vertices[a : b + 1]) for a, b in itertools.pairwise(cuts)]
    return np.array(pieces)
