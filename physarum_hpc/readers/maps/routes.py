"""Lines from a map file or an edge list, laid on the edges that a network has."""

from collections.abc import Mapping

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.frame import Frame
from ...network.demands import Demands
from ...network.extending import edge_numbers
from ...network.graph import GROUND_PRICE, Graph
from ...network.kinds import Network, on_globe, whole
from ...network.mask import Mask
from ...study.settings import NetworkSettings
from ...study.study import Study
from . import tracks
from .graph_tracks import GraphTracks
from .route_files import Drawn, Listed, read_route_file, steps_of
from .router import Route, Router

log = logs.logger(__name__)


def existing_edges(study: Study, network: Network, places: Mapping[str, int]) -> np.ndarray:
    """Return a flag for each edge of a grid that an existing line follows."""
    settings, router = study.settings.network, Router(network)
    assert settings.existing
    routes = read_route_file(settings.existing, settings)
    edges = router.follow(tracks_on_grid(routes, network, places))
    routes.require(len(edges))
    flags = np.zeros(network.edge_count, np.int8)
    flags[edges] = 1
    log.info(f"{len(edges):,} edges exist already, with a length of {router.part.length[edges].sum():.6g}")
    return flags


def with_tunnels(mask: Mask, settings: NetworkSettings, places: Mapping[str, int]) -> Mask | Graph:
    """Give a mask the edges on which existing lines pass through its walls."""
    assert settings.existing
    router = Router(mask)
    with logs.collected():  # they are read again on the finished network
        routes = tracks_on_grid(read_route_file(settings.existing, settings), mask, places)
        tunnels = router.barred_steps(routes, settings.neighbours)
    if not tunnels:
        return mask
    log.info(f"existing lines pass through walls on {len(tunnels):,} edges, as in {next(iter(tunnels.values()))}")
    grid, nodes = whole(mask.grid), np.arange(mask.node_count)
    keys, of_mask, of_tunnels = (
        np.sort(ends, axis=1).astype(np.int64) @ (len(nodes), 1)
        for ends in (grid.ends, router.part.ends, list(tunnels))
    )
    kept = np.isin(keys, np.append(of_mask, of_tunnels))
    columns = {GROUND_PRICE: np.where(np.isin(keys[kept], of_tunnels), np.inf, 1)}
    of_nodes = mask.positions(nodes), mask.labels(nodes)
    return Graph(grid.ends[kept], grid.length[kept], *of_nodes, mask.degrees, mask.shape, columns=columns)


def nodes_of_sites(demands: Demands) -> dict[str, int]:
    return {name: int(demands.nodes_of(site)[0]) for site, name in enumerate(demands.site_names)}


def tracks_on_grid(routes: Drawn | Listed, network: Network, places: Mapping[str, int]) -> list[Route]:
    """Walk along the lines cell by cell. A listed one is straight."""
    assert network.shape
    if isinstance(routes, Listed):
        lines = [network.positions(np.array(nodes)) for nodes in routes.nodes(network, places)]
        parts = tracks.vertex_by_vertex(lines, network.shape, places.values())
        return [(routes.place(row), track) for row, of_row in enumerate(parts) for track in of_row]
    if not (frame := frame_of(network)):
        return _exact(routes, network, places)
    exact = routes.through_nodes(network)
    if all(exact) and np.abs(np.diff(network.positions(steps_of(exact)), axis=1)).max(initial=0) <= 1:
        return [(routes.name, track) for track in exact]
    found, outside = tracks.of_drawing(routes.lines, routes.system, frame, places.values())
    routes.note_left_out(outside)
    return [(routes.name, track) for track in found]


def tracks_on_graph(routes: Drawn | Listed, graph: Graph, places: Mapping[str, int]) -> list[Route]:
    if isinstance(routes, Listed):
        return [(routes.place(row), nodes) for row, nodes in enumerate(routes.nodes(graph, places))]
    if routes.listed or (globe := on_globe(graph)) is None:
        return _exact(routes, graph, places)
    exact = routes.through_nodes(graph)
    if not all(exact) or (edge_numbers(graph, steps_of(exact)) < 0).any():
        exact = GraphTracks(graph, globe).of_drawing(routes)
    return [(routes.name, track) for track in exact]


def _exact(routes: Drawn, network: Network, places: Mapping[str, int]) -> list[Route]:
    found = routes.listed.nodes(network, places) if routes.listed else routes.through_nodes(network)
    if not all(found):
        cause = "the network has no longitudes and latitudes, and these lines do not run through its nodes"
        raise InputError(f"{routes.name}: {cause}; list its edges as from,to instead")
    return [(routes.name, track) for track in found]


def frame_of(network: Network) -> Frame | None:
    if isinstance(network, Graph) and network.region:
        return Frame.of_region(network.region)
    return Frame.of_degrees(network.degrees, network.shape) if network.shape and network.degrees else None
