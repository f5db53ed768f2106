"""How planned lines meet the existing ones. They cost nothing where they follow them, and join where they touch."""

import itertools
from dataclasses import replace

import numpy as np

from ...geo.areas import SLIVER
from ...geo.frame import parts_of
from ...geo.lazy import shapely
from ...network.extending import with_edges
from ...network.graph import EXISTING, Graph
from .drawn_lines import STRAIGHT, with_drawn_nodes
from .straight_edges import lengths_of, nodes_at

SHALLOW = 10  # tolerances; a line that stays near another for longer follows it, and does not just cross it


def with_planned_nodes(graph: Graph, lines: np.ndarray, stops: np.ndarray) -> tuple[Graph, np.ndarray]:
    """As `with_drawn_nodes`. An existing edge that a line meets is cut in pieces, so edges get other numbers."""
    assert graph.region
    if not len(existing := np.flatnonzero(graph.columns.get(EXISTING, ()))):
        return with_drawn_nodes(graph, lines, stops, "plan", is_rough=False)
    built = shapely.linestrings(graph.coordinates[graph.edges[existing]])
    tolerance, drawing = STRAIGHT + SLIVER / graph.region.spacing, shapely.union_all(lines)
    near = parts_of(shapely.intersection(drawing, shapely.union_all(shapely.buffer(built, tolerance))), 1)[0]
    near = parts_of(shapely.line_merge(shapely.multilinestrings(near)), 1)[0]
    followed = shapely.buffer(near[shapely.length(near) > SHALLOW * tolerance], tolerance / 100, cap_style="flat")
    drawing = shapely.difference(drawing, shapely.union_all(followed))
    crossings = shapely.get_coordinates(parts_of(shapely.intersection(drawing, shapely.multilinestrings(built)), 0)[0])
    graph, at_crossings = nodes_at(graph, crossings, ["crossing"] * len(crossings))
    graph, ends = with_drawn_nodes(graph, parts_of(drawing, 1)[0], np.union1d(stops, at_crossings), "plan", False)
    nodes = np.setdiff1d(ends, graph.edges[existing])
    points = shapely.points(graph.coordinates[nodes])
    touching, line = shapely.STRtree(built).query_nearest(points, 1.05 * tolerance, all_matches=False)
    along = shapely.line_locate_point(built[line], points[touching])
    pieces: list[tuple[int, int]] = []
    for number in np.unique(line).tolist():
        start, end = graph.edges[existing[number]]
        between = nodes[touching[line == number][np.argsort(along[line == number])]]
        pieces += itertools.pairwise([start, *between, end])
    return _with_pieces(graph, existing[line], np.array(pieces, int).reshape(-1, 2)), ends


def _with_pieces(graph: Graph, cut: np.ndarray, pieces: np.ndarray) -> Graph:
    graph, edges = with_edges(graph, pieces, lengths_of(graph, pieces))
    graph.columns[EXISTING][edges] = 1
    columns = {name: np.delete(values, cut) for name, values in graph.columns.items()}
    return replace(
        graph, edges=np.delete(graph.edges, cut, axis=0), length=np.delete(graph.length, cut), columns=columns
    )
