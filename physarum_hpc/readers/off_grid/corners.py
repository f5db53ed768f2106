"""Nodes at the corners of shores and zones. A coarse grid alone would miss a neck of land or a narrow strait."""

import numpy as np

from ...geo.frame import parts_of
from ...geo.lazy import shapely
from ...network.extending import with_edges
from ...network.graph import EXISTING, Graph
from ...network.kinds import whole
from ...network.spanning import neighbouring_terminals, paths_back, route_weights
from .straight_edges import lengths_of, nodes_at, pairs_near, with_open_edges

CLEARANCE = 0.02  # cells by which a corner lies on the cheaper side
DETAIL = 0.05  # cells; a smaller bend has no corner
MOST_CORNERS = 1500
REACH, MOST_EDGES = 1.5, 14  # of a corner that is tried


def with_corners(graph: Graph, terminals: np.ndarray) -> Graph:
    """Add the corners that the cheapest ways between neighbouring places pass."""
    if len(terminals) < 2 or not len(points := _corners(graph)):
        return graph
    trial, corners = nodes_at(graph, points, [f"corner {number + 1}" for number in range(len(points))])
    corners = np.unique(corners[corners >= graph.node_count])
    pairs = pairs_near(trial, corners, REACH, MOST_EDGES)
    trial = with_open_edges(trial, pairs)
    price = np.where(trial.columns.get(EXISTING, 0), 0, trial.columns["cost_factor"])
    part = whole(trial)
    found = neighbouring_terminals(part, route_weights(part.length, price), terminals)
    used = np.union1d(found.borders, paths_back(part, found.predecessor, part.ends[found.borders].ravel()))
    kept = np.intersect1d(corners, part.ends[used])
    number = np.append(np.arange(graph.node_count), np.full(len(corners), -1))
    graph, number[kept] = nodes_at(graph, trial.coordinates[kept], trial.names[kept].tolist())
    edges = np.flatnonzero((number[trial.edges] >= 0).all(axis=1) & np.isin(trial.edges, kept).any(axis=1))
    ends = number[trial.edges[edges]]
    graph = with_edges(graph, ends, lengths_of(graph, ends), cost_factor=trial.columns["cost_factor"][edges])[0]
    return with_open_edges(graph, pairs_near(graph, number[kept]))


def _corners(graph: Graph) -> np.ndarray:
    assert graph.terrain and graph.shape
    terrain, detail = graph.terrain, DETAIL
    areas = [(terrain.coast.shape, terrain.water > 1), *((area.shape, area.inside < 1) for area in terrain.areas)]
    grid = shapely.box(0, 0, *np.subtract(graph.shape, 1))
    while True:
        outlines = [
            shapely.simplify(shape, detail, preserve_topology=False).buffer(
                -CLEARANCE if is_cheaper_inside else CLEARANCE, join_style="mitre", mitre_limit=2
            )
            for shape, is_cheaper_inside in areas
        ]
        points = np.unique(shapely.get_coordinates(shapely.segmentize(parts_of(outlines)[0], 0.9 * REACH)), axis=0)
        points = points[shapely.contains_xy(grid, *points.T)]
        if len(points) <= MOST_CORNERS or detail > 1:
            return points[:: -(-len(points) // MOST_CORNERS) or 1]
        detail *= 1.5
