"""Lines as one run of vertices, of which some are nodes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...geo.coordinates import EARTH_RADIUS, shortest_turn
from ...geo.lazy import shapely
from ..positions.positions import Positions


@dataclass(frozen=True)
class Cuts:
    """For each spot and line near it: the point of the line that is nearest to the spot."""

    spot: np.ndarray
    side: np.ndarray  # as the number of its first vertex
    share: np.ndarray  # of that side
    gap: np.ndarray  # between the spot and the line
    to_node: np.ndarray  # from the spot to the nearer of the two nodes around that point

    def only(self, marks: np.ndarray) -> "Cuts":
        return Cuts(*(values[marks] for values in vars(self).values()))


@dataclass(frozen=True)
class Drawing:
    """Each side is straight in the coordinates of its file."""

    vertices: Positions
    line: np.ndarray  # of each vertex, rising
    node: np.ndarray  # of each vertex, or -1

    def first_vertices(self) -> np.ndarray:
        nodes, first = np.unique(self.node, return_index=True)
        return first[nodes >= 0]

    def links(self, chain: np.ndarray) -> np.ndarray:
        """Return the first and the last vertices of the stretches between nodes, within each `chain` of vertices."""
        at = np.flatnonzero(self.node >= 0)
        return np.stack([at[:-1], at[1:]])[:, np.diff(chain[at]) == 0]

    def flat(self, coordinates: np.ndarray) -> np.ndarray:
        """Return coordinates in a plane whose unit is about that of distances."""
        if not self.vertices.in_degrees:
            return coordinates
        own = self.vertices.coordinates
        return (
            np.radians(shortest_turn(coordinates - own[0]))
            * EARTH_RADIUS
            * (np.cos(np.radians(np.median(own[:, 1]))), 1)
        )

    @cached_property
    def points(self) -> np.ndarray:
        return self.flat(self.vertices.coordinates)

    @cached_property
    def tree(self) -> Any:
        return shapely.STRtree(shapely.linestrings(self.points, indices=self.line))

    def cuts_near(self, spots: np.ndarray, reach: Any) -> Cuts:
        shapes, points = shapely.points(spots), self.points
        spot, line = self.tree.query(shapes, "dwithin", reach)
        sides = np.hypot(*np.diff(points, axis=0).T) * (np.diff(self.line) == 0)
        along = np.append(0, np.cumsum(sides))
        first, last = np.searchsorted(self.line, line), np.searchsorted(self.line, line, "right") - 1
        target = along[first] + shapely.line_locate_point(self.tree.geometries[line], shapes[spot])
        side = np.clip(np.searchsorted(along, target) - 1, first, last - 1)
        share = np.clip((target - along[side]) / np.where(sides[side] > 0, sides[side], 1), 0, 1)
        nodes = np.flatnonzero(self.node >= 0)
        around = nodes[np.searchsorted(nodes, side, "right") + np.array([[-1], [0]])]
        to_node = np.linalg.norm(points[around] - spots[spot], axis=2).min(axis=0)
        return Cuts(spot, side, share, shapely.distance(self.tree.geometries[line], shapes[spot]), to_node)

    def with_nodes(self, cuts: Cuts, nodes: np.ndarray) -> "Drawing":
        """Return the drawing with a new vertex at each cut, which is the given node."""
        count = len(self.line)
        vertex = np.append(np.arange(count), cuts.side)
        order = np.lexsort((np.append(np.zeros(count), cuts.share), vertex))
        vertices = self.vertices.with_points_on_sides(cuts.side, cuts.share).of_rows(order)
        return replace(self, vertices=vertices, line=self.line[vertex[order]], node=np.append(self.node, nodes)[order])
