"""Which vertices of drawn lines are nodes: by their names, where they meet, and where places lie on them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ... import logs
from ...geo.lazy import shapely
from ..positions.positions import Positions
from ..tables.column import by_appearance
from .drawing import Drawing

log = logs.logger(__name__)
# In metres.
TOUCHING = 0.1  # by which lines may miss each other
ON_LINE = 1.0
CLEARANCE = 2.0  # by which one line passes over another
# A stop beside a line cuts it if its nearest node is this many times as far away. The second number holds if it would
# otherwise share that node with another stop.
FAR_NODE, FAR_SHARED_NODE = 50, 2


class Stops(NamedTuple):
    """The places of a study."""

    names: list[str]
    positions: Positions
    may_share_nodes: bool


def shared_vertices(
    vertices: Positions, line: np.ndarray, spot: np.ndarray, marked: np.ndarray, metre: float
) -> np.ndarray:
    """Return the node of each vertex, or -1. Nodes are ends, and vertices at a `spot` that is shared or `marked`."""
    heights = np.zeros(len(spot)) if vertices.heights is None else vertices.heights
    order = np.lexsort((heights, spot))

    def levels(apart: float) -> np.ndarray:
        """A vertex without a height comes last, and joins the level before it."""
        is_new = (np.diff(spot[order]) != 0) | (np.diff(heights[order]) > apart * metre)
        return np.append(0, np.cumsum(is_new))[np.argsort(order)]

    level, point, is_tip = levels(CLEARANCE), levels(TOUCHING), are_tips(line)
    is_visit = is_tip | (np.diff(point, prepend=-1) != 0)
    is_node = is_tip | (is_visit & ((np.bincount(level, is_visit)[level] > 1) | marked))
    node = np.full(len(spot), -1)
    node[is_node] = by_appearance(point[is_node], range(len(spot)))[0]
    return node


def are_tips(line: np.ndarray) -> np.ndarray:
    return (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)


def named_ends(ends: np.ndarray, tips: np.ndarray, spot: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, ...]:
    """Match each line's two named `ends` to its first and last vertex, its `tips`.

    Return the ends in the order of the tips, a vertex for each node, and flags for the lines that are far from theirs.
    """
    votes: list[Counter[int]] = [Counter() for _ in range(ends.max() + 1)]
    for nodes, spots in zip(ends.tolist(), spot[tips].tolist(), strict=True):
        for node, this_tip, other_tip in zip(nodes, spots, spots[::-1], strict=True):
            votes[node][other_tip] += 9  # a line may be drawn against the order of its names
            votes[node][this_tip] += 10
    vertex = np.unique(spot, return_index=True)[1][[of_node.most_common(1)[0][0] for of_node in votes]]
    forth, back = (np.linalg.norm(points[vertex[ends]] - points[way], axis=2).sum(1) for way in (tips, tips[:, ::-1]))
    is_astray = np.minimum(forth, back) > 0.5 * np.linalg.norm(points[tips[:, 0]] - points[tips[:, 1]], axis=1)
    return np.where((forth <= back)[:, None], ends, ends[:, ::-1]), vertex, is_astray


def cut_at_ends(drawing: Drawing, reach: float, metre: float) -> Drawing:
    """Give a line a node where another ends on it, or a dead end is within `reach`. `ends_to_join` settles these."""
    tips = np.flatnonzero(are_tips(drawing.line))
    tips = tips[np.unique(drawing.node[tips], return_index=True)[1]]
    is_dead_end = np.bincount(drawing.node[drawing.node >= 0])[drawing.node[tips]] == 1
    cuts = drawing.cuts_near(drawing.points[tips], np.maximum(reach * is_dead_end, TOUCHING * metre))
    on_lines = drawing.vertices.with_points_on_sides(cuts.side, cuts.share)
    is_level = on_lines.rises(tips[cuts.spot], len(drawing.line) + np.arange(len(cuts.spot))) < CLEARANCE * metre
    has_node = cuts.to_node < np.where(cuts.gap < TOUCHING * metre, TOUCHING * metre, reach)
    cuts = cuts.only(~has_node & (is_level | is_dead_end[cuts.spot]))
    return drawing.with_nodes(cuts, drawing.node.max() + 1 + np.arange(len(cuts.spot)))


def cut_at_stops(drawing: Drawing, stops: Stops, metre: float) -> tuple[Drawing, list[str]]:
    """Give each stop that lies on lines a node, at which all of them meet. Return the names of the new nodes too."""
    from scipy.spatial import KDTree

    (names, given, may_share_nodes), own = stops, drawing.vertices
    if given.globe is None or own.globe is None:
        points = np.zeros((0, 2)) if given.plane is None else given.plane
    else:
        points = own.system.from_degrees(given.globe) if own.system else given.globe
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    points, nodes = drawing.flat(points[rows]), np.flatnonzero(drawing.node >= 0)
    to_node, vertex = KDTree(drawing.points[nodes]).query(points)
    to_line = drawing.tree.query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1]
    node = drawing.node[nodes[vertex]]
    far = np.where((np.bincount(node)[node] > 1) & (not may_share_nodes), FAR_SHARED_NODE, FAR_NODE)
    cutting = (to_node > ON_LINE * metre) & ((to_line <= ON_LINE * metre) | (to_node > far * to_line))
    cuts = drawing.cuts_near(points[cutting], to_line[cutting] + TOUCHING * metre)
    cutters, new = np.unique(cuts.spot, return_inverse=True)
    if len(cutters):
        log.info(f"cut the lines at {len(cutters):,} place(s) that lie on them")
    return drawing.with_nodes(cuts, drawing.node.max() + 1 + new), [names[row] for row in rows[cutting][cutters]]
