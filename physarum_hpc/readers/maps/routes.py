"""Lines from a map file or an edge list, laid on the edges of a network."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import shortest_turn, to_degrees
from ...geo.frame import Frame, Paths
from ...geo.lazy import shapely
from ...geo.node_finder import NodeFinder
from ...network.demands import Demands
from ...network.graph import GROUND_PRICE, Graph
from ...network.kinds import Network, on_globe, whole
from ...network.mask import Mask
from ...study.settings import NetworkSettings
from ...study.study import Study
from ...study.validation import nearest
from ..opening import open_for
from ..tables.delimited import Delimited
from ..tables.request import FileRequest
from ..tables.roles import ROUTES, Schema
from ..tables.table import Table
from ..unpacking.formats import VECTOR_FORMATS
from ..vectors.features import Features, Kind, Layer
from ..vectors.opening import read_features
from . import tracks
from .graph_tracks import GraphTracks
from .other_grid import other_grid_spacing
from .router import Route, Router

log = logs.logger(__name__)
ON_NODE = 1e-6  # in degrees, or in the unit of the plane


@dataclass(frozen=True)
class Routes:
    name: str  # of the file
    routes: list[Route]
    spacing: float = 0  # of the other grid on which the lines were drawn, if any, in cells


def existing_edges(study: Study, network: Network, places: Mapping[str, int]) -> np.ndarray:
    """Return a flag for each edge that an existing line follows."""
    settings, router = study.settings.network, Router(network)
    assert settings.existing
    found = _read(settings.existing, settings, network, places)
    edges = _follow(router, found)
    flags = np.zeros(network.edge_count, np.int8)
    flags[edges] = 1
    log.info(f"{len(edges):,} edges exist already, with a length of {router.part.length[edges].sum():.6g}")
    return flags


def with_tunnels(mask: Mask, settings: NetworkSettings, places: Mapping[str, int]) -> Mask | Graph:
    """Give a mask the edges on which existing lines pass through its walls."""
    assert settings.existing
    router = Router(mask)
    with logs.collected():  # they are read again on the finished network
        tunnels = router.barred_steps(_read(settings.existing, settings, mask, places).routes, settings.neighbours)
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


def read_routes(
    path: Path, settings: NetworkSettings, network: Network, places: Mapping[str, int]
) -> tuple[np.ndarray, float]:
    """Return the numbers of the edges that a user's own lines follow, and `Routes.spacing`.

    An edge list may name nodes, or else `places`.
    """
    if settings.lattice and isinstance(network, Graph):  # its nodes do not lie in the cells of their columns and rows
        globe = to_degrees(network.coordinates, network.degrees) if network.degrees else None
        network = replace(network, shape=None, degrees=None, globe=globe)
    router, found = Router(network), _read(path, settings, network, places)
    if network.shape and (barred := router.barred_steps(found.routes, settings.neighbours)):
        log.warning(
            f"{next(iter(barred.values()))}: crosses water, walls or forbidden ground on {len(barred):,} "
            "edges, and is scored by the shortest way around them; give that ground a price to score it as drawn"
        )
    return _follow(router, found), found.spacing


def _follow(router: Router, found: Routes) -> np.ndarray:
    if not len(edges := router.follow(found.routes)):
        raise InputError(f"{found.name}: none of its lines lies on the network, or all are shorter than an edge")
    return edges


def _read(path: Path, settings: NetworkSettings, network: Network, places: Mapping[str, int]) -> Routes:
    request = FileRequest("file", path, ROUTES, settings.without_columns())
    source = open_for(request)
    if source.format in VECTOR_FORMATS:
        return _drawn(read_features(source, request.files, Kind.LINES, ROUTES.usual_name), network, places)
    table = Delimited(source, request).table()
    log.info(table.note())
    if "from" in table and not table.has_values("shape"):
        return _listed(table, network, places)
    lines = table.lines(optional=False)
    if exact := _through_nodes(lines, network):
        return Routes(table.name, [(table.place(row), track) for row, track in enumerate(exact)])
    return _drawn(Features(source, request.files, Layer(list(lines), [{}] * len(lines), None)), network, places)


def _drawn(features: Features, network: Network, places: Mapping[str, int]) -> Routes:
    name = features.source.name
    lines, owners = features.lines()
    lines = shapely.force_2d(lines)
    log.info(features.table(np.unique(owners), Schema("lines", {}), "lines").note())
    if (globe := on_globe(network)) is None:
        if (exact := _through_nodes(lines, network)) is None:
            cause = "the network has no longitudes and latitudes, and these lines do not run through its nodes"
            raise InputError(f"{name}: {cause}; list its edges as from,to instead")
        return Routes(name, [(name, track) for track in exact])
    system = features.system_on_globe(lines, owners)

    spacing = 0.0
    if frame := _frame_of(network):
        spacing = other_grid_spacing(lines, system, frame)
        found, outside = tracks.of_drawing(lines, system, frame, places.values())
    else:
        assert isinstance(network, Graph)
        on_graph, paths = GraphTracks(network, globe), Paths.of(lines)
        in_degrees = Paths(system.to_degrees(paths.vertices), paths.path).lines()
        outside = [number for number, line in enumerate(in_degrees) if on_graph.misses(line)]
        found = on_graph.of_drawing(in_degrees)
    if outside:
        example = features.place(owners[outside[0]])
        log.info(f"left out {len(outside):,} line(s) that lie off the network, such as {example}")
    return Routes(name, [(name, track) for track in found], spacing)


def _through_nodes(lines: np.ndarray, network: Network) -> list[list[int]] | None:
    """Return the nodes of lines as `export` draws them, or None unless every vertex lies on a node."""
    globe = on_globe(network)
    places = network.positions(np.arange(network.node_count)) if globe is None else globe
    if not len(known := np.flatnonzero(np.isfinite(places).all(axis=1))):
        return None
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    nodes = NodeFinder(places, known, globe is not None).nearest(vertices)
    offsets = vertices - places[nodes]
    if not (np.abs(offsets if globe is None else shortest_turn(offsets)) < ON_NODE).all():
        return None
    return [track.tolist() for track in np.split(nodes, np.flatnonzero(np.diff(line)) + 1)]


def _frame_of(network: Network) -> Frame | None:
    if isinstance(network, Graph) and network.region:
        return Frame.of_region(network.region)
    return Frame.of_degrees(network.degrees, network.shape) if network.shape and network.degrees else None


def _listed(table: Table, network: Network, places: Mapping[str, int]) -> Routes:
    labels = network.labels(np.arange(network.node_count)).tolist()
    known = {**places, **{name: node for node, name in enumerate(labels)}}
    ends = []
    for row, names in enumerate(zip(table.names("from"), table.names("to"), strict=True)):
        nodes = [known.get(name, known.get(name.replace(", ", ","))) for name in names]
        if None in nodes:
            name = names[nodes.index(None)]
            hint = nearest(name, list(known)[:100_000])
            raise InputError(f"{table.place(row)}: there is no node or place {name!r}{hint}")
        ends.append(np.array(nodes))
    if network.shape:
        parts = tracks.vertex_by_vertex([network.positions(of_row) for of_row in ends], network.shape, places.values())
    else:
        parts = [[of_row.tolist()] for of_row in ends]
    return Routes(table.name, [(table.place(row), track) for row, of_row in enumerate(parts) for track in of_row])
