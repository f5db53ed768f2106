"""Adds the places, the existing lines and the corners to the grid of a design."""

from dataclasses import replace

import numpy as np

from ... import logs
from ...geo.crs import DEGREES
from ...geo.frame import Frame
from ...geo.lazy import shapely
from ...geo.lines import in_cells, near_frame
from ...network.extending import edge_numbers, with_edges, with_existing
from ...network.graph import GROUND_PRICE, Graph
from ...study.settings import NetworkSettings
from ..demands.places import Places
from ..maps.route_files import Drawn, Listed, read_route_file, steps_of
from .corners import with_corners
from .drawn_lines import with_drawn_nodes
from .own_nodes import with_place_nodes, with_spurs
from .straight_edges import lengths_of, prices_of

log = logs.logger(__name__)
CHORD_ERROR = 0.002  # cells


def with_off_grid_parts(graph: Graph, settings: NetworkSettings, places: Places | None) -> tuple[Graph, np.ndarray]:
    """Return the graph, and each place's own node."""
    own_nodes = np.zeros(0, int)
    if places:
        graph, own_nodes = with_place_nodes(graph, places)
    stops = np.unique(own_nodes[own_nodes >= 0])
    graph = with_corners(with_spurs(graph, stops), stops)
    if settings.existing:
        named = {name: own_nodes[row] for name, row in places.rows.items() if own_nodes[row] >= 0} if places else {}
        routes, count = read_route_file(settings.existing, settings), graph.edge_count
        if isinstance(routes, Listed):
            lines = np.array([shapely.linestrings(graph.coordinates[nodes]) for nodes in routes.nodes(graph, named)])
            exact = np.zeros((0, 2), int)
        else:
            exact, lines = edges_and_lines(graph, routes)
        graph, ends = with_drawn_nodes(graph, lines, np.union1d(stops, exact), "line", is_rough=True)
        ends = np.concatenate([exact, ends])
        routes.require(len(ends))
        graph = with_corners(_with_existing(graph, ends, count), stops)  # the cheapest ways are others now
    return graph, own_nodes


def edges_and_lines(graph: Graph, drawn: Drawn) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of the edges that a file's lines run along exactly, and its other lines in cells."""
    assert graph.region
    # An exported network is a list of edges already, which cross without meeting.
    tracks = drawn.through_nodes(graph)
    is_exact = np.array([bool(track) and bool((edge_numbers(graph, steps_of([track])) >= 0).all()) for track in tracks])
    exact = steps_of([track for track, is_so in zip(tracks, is_exact, strict=True) if is_so])
    if is_exact.all():
        return exact, np.zeros(0, object)
    frame = Frame.of_region(graph.region)
    near, number = near_frame(drawn.lines[~is_exact], drawn.system, frame)
    lines = in_cells(near, DEGREES, frame, CHORD_ERROR)
    is_on_grid = shapely.intersects(lines, shapely.box(-0.5, -0.5, *np.subtract(frame.shape, 0.5)))
    drawn.note_left_out(np.delete(np.flatnonzero(~is_exact), number[is_on_grid]).tolist())
    return exact, lines


def _with_existing(graph: Graph, ends: np.ndarray, first_added: int) -> Graph:
    graph, edges = with_edges(graph, ends, lengths_of(graph, ends), cost_factor=prices_of(graph, ends))
    edges, price = np.unique(edges), graph.columns["cost_factor"]
    graph = with_existing(graph, edges, first_added)
    log.info(f"{len(edges):,} edges exist already, with a length of {graph.length[edges].sum():.6g}")
    free = price.copy()
    free[edges] = 1
    return replace(graph, columns=graph.columns | {GROUND_PRICE: price, "cost_factor": free})
