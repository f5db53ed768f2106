"""The nodes that drawn lines pass, on a network that is no grid."""

import itertools
from typing import Any

import numpy as np

from ...geo.coordinates import distance, shortest_turn
from ...geo.frame import Paths, parts_of
from ...geo.lazy import shapely
from ...geo.lines import rounded
from ...geo.node_finder import NodeFinder
from ...network.graph import Graph
from .tracks import Track

NEAR = 0.25  # of a node's shortest edge
ON_LINE = 2e-5  # degrees, or about 2 m


class GraphTracks:
    """Lines are in degrees. A bend counts only on a node, and an end within a node's longest edge."""

    def __init__(self, graph: Graph, globe: np.ndarray) -> None:
        self.graph, self.globe = graph, globe
        spans = np.repeat(distance(globe[graph.edges[:, 0]], globe[graph.edges[:, 1]], True), 2)
        self._shortest, self._longest = np.full(graph.node_count, np.inf), np.zeros(graph.node_count)
        np.fmin.at(self._shortest, graph.edges.ravel(), spans)
        np.fmax.at(self._longest, graph.edges.ravel(), spans)
        self._usable = np.flatnonzero(self._longest > 0)
        self._finder = NodeFinder(globe, self._usable, True)

    def misses(self, line: Any) -> bool:
        return not self._passed(shapely.get_coordinates(line))[1]

    def of_drawing(self, lines: np.ndarray) -> list[Track]:
        """Return tracks that do not depend on how the drawing is cut into lines, or on idle vertices."""
        paths = Paths.of(lines)
        lines = Paths(self._continuous(paths.vertices), paths.path).lines()
        nodes = shapely.STRtree(shapely.points(self._continuous(self.globe[self._usable])))
        edges = set(map(frozenset, self.graph.edges.tolist()))
        tracks = []
        for line in parts_of(shapely.line_merge(shapely.multilinestrings(rounded(lines))), 1)[0]:
            vertices = self._corners_and_nodes(line, nodes)
            places, track = self._passed(vertices)
            filled = track[:1]
            for (first, last), step in zip(itertools.pairwise(places), itertools.pairwise(track), strict=True):
                if step[0] != step[1] and frozenset(step) not in edges:
                    filled += self._nodes_on(shapely.LineString(vertices[first : last + 1]), nodes)
                filled.append(step[1])
            tracks.append(filled)
        return tracks

    def _continuous(self, places: np.ndarray) -> np.ndarray:
        """Shift longitudes by whole turns to those of the network."""
        offsets = places - self.globe[self._usable[0]]
        return places + np.round(shortest_turn(offsets) - offsets)

    def _corners_and_nodes(self, line: Any, nodes: Any) -> np.ndarray:
        """Return the vertices at which a line bends, and those that lie on a node."""
        vertices = shapely.get_coordinates(line)
        corners = shapely.get_coordinates(shapely.simplify(line, ON_LINE, preserve_topology=False))
        is_kept = np.isin(vertices @ (1, 1j), corners @ (1, 1j))
        is_kept[nodes.query(shapely.points(vertices), "dwithin", ON_LINE)[0]] = is_kept[[0, -1]] = True
        return vertices[is_kept]

    def _nodes_on(self, line: Any, nodes: Any) -> Track:
        close = nodes.query(line, "dwithin", ON_LINE)
        return self._usable[close[np.argsort(shapely.line_locate_point(line, nodes.geometries[close]))]].tolist()

    def _passed(self, line: np.ndarray) -> tuple[list[int], Track]:
        """Return the places in the line of the vertices that are near a node, and those nodes."""
        nodes = self._finder.nearest(line)
        reach = NEAR * self._shortest[nodes]
        reach[[0, -1]] = self._longest[nodes[[0, -1]]]
        places = np.flatnonzero(distance(self.globe[nodes], line, True) <= reach)
        return places.tolist(), nodes[places].tolist()
