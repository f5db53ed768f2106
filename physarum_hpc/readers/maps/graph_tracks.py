"""The nodes that drawn lines pass, on a network that is no grid."""

import itertools
from typing import Any

import numpy as np

from ...geo.coordinates import distance, shortest_turn, spans
from ...geo.frame import Paths, parts_of
from ...geo.lazy import shapely
from ...geo.lines import rounded
from ...geo.node_finder import NodeFinder
from ...network.graph import Graph
from .route_files import Drawn
from .tracks import Track

NEAR = 0.25  # of a node's shortest edge
ON_LINE = 2e-5  # degrees, or about 2 m


class GraphTracks:
    """Lines are in degrees. A bend counts only on a node, and an end within a node's longest edge."""

    def __init__(self, graph: Graph, globe: np.ndarray) -> None:
        self.graph, self.globe = graph, globe
        of_ends = np.repeat(spans(globe, graph.edges, True), 2)
        self._shortest, self.longest = np.full(graph.node_count, np.inf), np.zeros(graph.node_count)
        np.fmin.at(self._shortest, graph.edges.ravel(), of_ends)
        np.fmax.at(self.longest, graph.edges.ravel(), of_ends)
        self.usable = np.flatnonzero(self.longest > 0)
        self._finder = NodeFinder(globe, self.usable, True)
        self._points = shapely.STRtree(shapely.points(self._continuous(globe[self.usable])))
        self._edges = set(map(frozenset, graph.edges.tolist()))

    def _near(self, drawn: Drawn) -> np.ndarray:
        """Return those of a file's lines that come near the network."""
        paths = Paths.of(drawn.lines)
        lines = Paths(self._continuous(drawn.system.to_degrees(paths.vertices)), paths.path).lines()
        misses = np.array([not self.passed(shapely.get_coordinates(line))[1] for line in lines])
        # A piece of a longer line may pass no node.
        merged = parts_of(shapely.line_merge(shapely.multilinestrings(rounded(lines))), 1)[0]
        near = [line for line in merged if self.passed(shapely.get_coordinates(line))[1]]
        misses[misses] = ~shapely.dwithin(shapely.multilinestrings(near), lines[misses], ON_LINE)
        drawn.note_left_out(np.flatnonzero(misses).tolist())
        return np.array(near, object)

    def vertices_of(self, drawn: Drawn) -> list[np.ndarray]:
        """Return vertices that do not depend on how the drawing is cut into lines, and none that is idle."""
        return list(map(self._corners_and_nodes, self._near(drawn)))

    def of_drawing(self, drawn: Drawn) -> list[Track]:
        tracks = []
        for vertices in self.vertices_of(drawn):
            places, track = self.passed(vertices)
            filled = track[:1]
            for (first, last), step in zip(itertools.pairwise(places), itertools.pairwise(track), strict=True):
                filled += self.filled(*step, vertices[first : last + 1])[1:]
            tracks.append(filled)
        return tracks

    def filled(self, start: int, end: int, vertices: np.ndarray) -> Track:
        """Return two nodes with those between them on a stretch, unless an edge joins them."""
        if start == end or frozenset((start, end)) in self._edges:
            return [start, end]
        return [node for node, _ in itertools.groupby([start, *self._nodes_on(shapely.LineString(vertices)), end])]

    def _continuous(self, places: np.ndarray) -> np.ndarray:
        """Shift longitudes by whole turns to those of the network."""
        offsets = places - self.globe[self.usable[0]]
        return places + np.round(shortest_turn(offsets) - offsets)

    def _corners_and_nodes(self, line: Any) -> np.ndarray:
        """Return the vertices at which a line bends, and those that lie on a node."""
        vertices = shapely.get_coordinates(line)
        corners = shapely.get_coordinates(shapely.simplify(line, ON_LINE, preserve_topology=False))
        is_kept = np.isin(vertices @ (1, 1j), corners @ (1, 1j))
        is_kept[self._points.query(shapely.points(vertices), "dwithin", ON_LINE)[0]] = is_kept[[0, -1]] = True
        return vertices[is_kept]

    def _nodes_on(self, line: Any) -> Track:
        close = self._points.query(line, "dwithin", ON_LINE)
        return self.usable[close[np.argsort(shapely.line_locate_point(line, self._points.geometries[close]))]].tolist()

    def passed(self, line: np.ndarray) -> tuple[list[int], Track]:
        """Return the places in the line of the vertices that are near a node, and those nodes."""
        nodes = self._finder.nearest(line)
        reach = NEAR * self._shortest[nodes]
        reach[[0, -1]] = self.longest[nodes[[0, -1]]]
        places = np.flatnonzero(distance(self.globe[nodes], line, True) <= reach)
        return places.tolist(), nodes[places].tolist()
