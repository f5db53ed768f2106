"""The nodes that a drawn line passes: cell by cell on a grid, and at its vertices on any other network."""

import itertools
from collections import Counter
from collections.abc import Collection

import numpy as np

from ...geo.coordinates import distance
from ...geo.node_finder import NodeFinder
from ...network.graph import Graph

Track = list[int]
NEAR = 0.25  # of a node's shortest edge


def on_grid(lines: list[np.ndarray], shape: tuple[int, int], stops: Collection[int]) -> list[list[Track]]:
    """Return the parts of each line, given in cells, that lie on the grid. They keep to the `stops` that they pass."""
    parts = [[_walk(part, shape) for part in _clipped(line, shape)] for line in lines]
    tracks = [track for of_line in parts for track in of_line]
    visits = Counter(node for track in tracks for node in set(track))
    kept = {*stops, *(node for node, count in visits.items() if count > 1)}
    return [[_without_corners(track, kept, shape[0]) for track in of_line] for of_line in parts]


def _clipped(line: np.ndarray, shape: tuple[int, int]) -> list[np.ndarray]:
    import shapely

    if not np.isfinite(line).all():
        return []
    inside = shapely.clip_by_rect(shapely.LineString(line), -0.49, -0.49, shape[0] - 0.51, shape[1] - 0.51)
    return [shapely.get_coordinates(part) for part in shapely.get_parts(inside) if not part.is_empty]


def _walk(line: np.ndarray, shape: tuple[int, int]) -> Track:
    corners = np.rint(line)
    steps = [np.linspace(a, b, int(np.abs(b - a).max()) + 1) for a, b in itertools.pairwise(corners)]
    nodes = np.floor(np.concatenate(steps) + 0.5).astype(int) @ (1, shape[0])
    return [node for node, _ in itertools.groupby(nodes.tolist())]


def _without_corners(track: Track, kept: set[int], width: int) -> Track:
    """Cut the corners of a track. A finely drawn slant comes as a staircase, which is up to 41 % too long."""
    smooth = track[:1]
    for node, following in itertools.pairwise(track[1:]):
        if node in kept or np.abs(np.subtract(divmod(smooth[-1], width), divmod(following, width))).max() > 1:
            smooth.append(node)
    return smooth + track[1:][-1:]


def on_graph(lines: list[np.ndarray], graph: Graph, globe: np.ndarray) -> list[list[Track]]:
    """Return the tracks of lines in degrees. A bend counts only on a node, and an end within a node's longest edge."""
    spans = np.repeat(distance(globe[graph.edges[:, 0]], globe[graph.edges[:, 1]], True), 2)
    shortest = np.full(graph.node_count, np.inf)
    longest = np.zeros(graph.node_count)
    np.fmin.at(shortest, graph.edges.ravel(), spans)
    np.fmax.at(longest, graph.edges.ravel(), spans)
    finder = NodeFinder(globe, np.flatnonzero(longest > 0), True)
    tracks = []
    for line in lines:
        nodes = finder.nearest(line)
        reach = NEAR * shortest[nodes]
        reach[[0, -1]] = longest[nodes[[0, -1]]]
        passed = nodes[distance(globe[nodes], line, True) <= reach].tolist()
        tracks.append([passed] if passed else [])
    return tracks
