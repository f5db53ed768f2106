"""Cuts the lines of a network where a stop, or the end of another line, lies on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geo.coordinates import shortest_turn

ON_LINE = 1.0  # metres
TOUCHING = 0.1  # metres by which the end of a branch may miss its main line
METRES_PER_DEGREE = 111_195
# A stop beside a line cuts it if its nearest node is this many times as far away. The second number holds if it would
# otherwise share that node with another stop.
FAR_NODE, FAR_SHARED_NODE = 50, 2


@dataclass(frozen=True)
class Cut:
    line: int
    along: float  # the number of the side, plus the share of that side
    stop: int


class LineCutter:
    """Holds the lines in a plane of about metres. Each line is straight between its vertices in its own file."""

    def __init__(self, lines: list[np.ndarray], nodes: np.ndarray, in_degrees: bool, metres: float) -> None:
        import shapely

        self._origin, self._in_degrees = nodes[0], in_degrees
        stretch = np.cos(np.radians(np.median(nodes[:, 1])))
        self._scale = METRES_PER_DEGREE * np.array([stretch, 1]) if in_degrees else np.full(2, metres)
        self._lines = [self._in_plane(line) for line in lines]
        self._tree = shapely.STRtree([shapely.linestrings(line) for line in self._lines])
        self._nodes = self._in_plane(nodes)

    def _in_plane(self, positions: np.ndarray) -> np.ndarray:
        offsets = positions - self._origin
        return (shortest_turn(offsets) if self._in_degrees else offsets) * self._scale

    def at_stops(self, stops: np.ndarray, may_share: bool) -> list[Cut]:
        """Return the cuts that these stops make. Every line that passes a stop is cut, so that all meet there."""
        import shapely
        from scipy.spatial import KDTree

        points = self._in_plane(stops)
        to_node, node = KDTree(self._nodes).query(points)
        to_line = self._tree.query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1]
        is_shared = (np.bincount(node)[node] > 1) & (not may_share)
        is_on_line = (to_line <= ON_LINE) | (to_node > FAR_NODE * to_line)
        cutting = np.flatnonzero(
            (to_node > ON_LINE) & (is_on_line | (is_shared & (to_node > FAR_SHARED_NODE * to_line)))
        )
        return self._cuts(points, cutting, to_line[cutting] + TOUCHING)

    def at_loose_ends(self, nodes: np.ndarray) -> list[Cut]:
        """Return the cuts where these nodes lie on the middle of another line. Each names its node as the stop."""
        return self._cuts(self._nodes, nodes, TOUCHING)

    def _cuts(self, points: np.ndarray, stops: np.ndarray, reach: Any) -> list[Cut]:
        """Cut each line within `reach` of a stop, unless it ends there."""
        import shapely

        spots, cuts = shapely.points(points[stops]), []
        for spot, line in self._tree.query(spots, "dwithin", reach).T.tolist():
            if np.hypot(*(self._lines[line][[0, -1]] - points[stops[spot]]).T).min() <= ON_LINE:
                continue
            along = np.append(0, np.cumsum(np.hypot(*np.diff(self._lines[line], axis=0).T)))
            distance = shapely.line_locate_point(self._tree.geometries[line], spots[spot])
            if ON_LINE < distance < along[-1] - ON_LINE:
                vertex = np.abs(along - distance).argmin()
                is_on_vertex = abs(along[vertex] - distance) <= ON_LINE
                place = vertex if is_on_vertex else np.interp(distance, along, np.arange(len(along)))
                cuts.append(Cut(line, float(place), int(stops[spot])))
        return cuts


def position_at(line: np.ndarray, along: float, in_degrees: bool) -> np.ndarray:
    side = min(int(along), len(line) - 2)
    step = line[side + 1] - line[side]
    return line[side] + (along - side) * (shortest_turn(step) if in_degrees else step)


def between(line: np.ndarray, start: float, end: float, in_degrees: bool) -> np.ndarray:
    """Return the part of a line between two places along it."""
    inner = line[int(start) + 1 : int(np.ceil(end))]
    return np.concatenate([[position_at(line, start, in_degrees)], inner, [position_at(line, end, in_degrees)]])
