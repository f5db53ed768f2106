"""A node for each place where it truly lies, with spurs to the nodes around it."""

from dataclasses import replace

import numpy as np

from ... import logs
from ...geo.coast import COAST_ERROR, FURTHEST_NODE
from ...geo.lazy import shapely
from ...network.graph import Graph
from ..demands.places import Places
from ..maps.extent import places_in_degrees
from .straight_edges import nodes_at, pairs_near, prices_of, with_open_edges

log = logs.logger(__name__)

INLAND = 1e-4  # cells; so that a line from the shore starts on land
SLANT = 1.5  # the most water that a spur from a place at sea crosses, in its distances from the shore


def with_place_nodes(graph: Graph, places: Places) -> tuple[Graph, np.ndarray]:
    """Return the graph, and each place's node. That is -1 for a place that is not on the grid."""
    assert graph.region
    points = graph.region.to_cells(places_in_degrees(places))
    rows = np.flatnonzero(((points >= -0.5) & (points <= np.subtract(graph.region.shape, 0.5))).all(axis=1))
    leaders = rows
    if places.settings.merge_places:
        _, first, cell = np.unique(np.rint(points[rows]) @ (1, 1j), return_index=True, return_inverse=True)
        leaders = rows[first[cell]]
    nodes = np.full(len(points), -1)
    graph, nodes[rows] = nodes_at(graph, points[leaders], [places.names[row] for row in leaders])
    return graph, nodes


def with_spurs(graph: Graph, nodes: np.ndarray) -> Graph:
    assert graph.terrain and graph.region
    terrain, ashore = graph.terrain, np.zeros((0, 2), int)
    if np.isinf(terrain.water):
        graph, ashore = _with_landings(graph, nodes)
    pairs = np.concatenate([ashore, pairs_near(graph, np.union1d(nodes, ashore))])
    price = prices_of(graph, pairs)
    # Maps put many a harbour town a little out at sea, so the water around it is taken for land.
    offshore = np.zeros(graph.node_count)
    offshore[ashore[:, 0]] = np.linalg.norm(np.diff(graph.coordinates[ashore], axis=1), axis=2).ravel()
    if len(wet := np.flatnonzero(np.isinf(price) & offshore[pairs].any(axis=1))):
        starts, ends = graph.coordinates[pairs[wet].T]
        over_water = terrain.wet_shares(starts, ends) * np.hypot(*(ends - starts).T)
        is_landing = over_water <= SLANT * offshore[pairs[wet]].max(axis=1)
        price[wet[is_landing]] = replace(terrain, water=1).prices(starts, ends)[is_landing]
    return _with_ways_out(with_open_edges(graph, pairs, price), nodes)


def _with_landings(graph: Graph, nodes: np.ndarray) -> tuple[Graph, np.ndarray]:
    """Add the nearest point ashore for each node that lies just off the coast. Return the pairs of these nodes too."""
    assert graph.terrain and graph.region
    coast, points = graph.terrain.coast, graph.coordinates[nodes]
    is_wet = coast.at(points) != 1
    is_wet[is_wet] = shapely.dwithin(coast.shape, shapely.points(points[is_wet]), COAST_ERROR / graph.region.spacing)
    ways = shapely.get_coordinates(shapely.shortest_line(shapely.points(points[is_wet]), coast.shape)).reshape(-1, 2, 2)
    heading = ways[:, 1] - ways[:, 0]
    shore = ways[:, 1] + INLAND * heading / np.linalg.norm(heading, axis=1, keepdims=True)
    graph, landings = nodes_at(graph, shore, [f"shore at {name}" for name in graph.names[nodes[is_wet]]])
    pairs = np.stack([nodes[is_wet], landings], axis=1)
    return graph, pairs[pairs[:, 0] != pairs[:, 1]]


def _with_ways_out(graph: Graph, nodes: np.ndarray) -> Graph:
    """Give a node inside a forbidden zone one spur to open ground. Several could lead across the zone."""
    assert graph.terrain
    terrain, has_edges = graph.terrain, graph.has_edges()
    nodes = nodes[~has_edges[nodes]]
    is_inside = np.any([np.isinf(zone.at(graph.coordinates[nodes])) for zone in terrain.zones], axis=0)
    for node in nodes[is_inside] if terrain.zones else ():
        gap = np.where(has_edges, np.hypot(*(graph.coordinates - graph.coordinates[node]).T), np.inf)
        if gap.min() <= FURTHEST_NODE:
            pair = np.array([[node, gap.argmin()]])
            graph = with_open_edges(graph, pair, replace(terrain, zones=()).prices(*graph.coordinates[pair.T]))
            log.warning(
                f"{str(graph.names[node])!r} lies in a forbidden zone, and has one spur to the nearest open ground"
            )
    return graph
