"""Reads the network and the demands that a study names, and ties them together."""

from dataclasses import replace

import numpy as np

from .. import logs
from ..errors import InputError
from ..geo.coordinates import degrees_of_bounds
from ..network.demands import Demands, leaders
from ..network.graph import Graph
from ..network.grid import Grid
from ..network.kinds import Network
from ..network.lattices import lattice
from ..network.mask import Mask
from ..study import limits
from ..study.settings import ModelSettings
from ..study.study import Study
from ..study.validation import nearest
from .demands.locating import Located
from .demands.places import Places
from .demands.trips import Trips, listed_trips, terminal_name, trips_between_all, trips_from_file, trips_from_source
from .graphs.attributed import links_of_networkx
from .graphs.cleaning import clean, without_idle_components
from .graphs.mask import read_walls
from .graphs.node_names import Names, Nodes, Sites
from .lines.junctions import Stops
from .maps.existing_streets import with_existing_lines
from .maps.routes import with_tunnels
from .maps.terrain import terrain_grid
from .opening import read_links
from .tables.roles import LINKS, NODES, PLACES, TRIPS

log = logs.logger(__name__)


def build(study: Study, is_for_design: bool = False) -> tuple[Network, Demands]:
    """Return the network and the demands. All that is read or changed on the way is logged.

    A design needs the costs on the ground. So its network also has the places' true positions, and the streets' shapes.
    """
    settings = study.settings.demands
    _check_roles(study)
    places = Places(settings, study.settings.network) if settings.all_pairs or settings.places else None
    network, sites = _read_network(study, places, is_for_design)
    sites = replace(sites, is_for_design=is_for_design)
    with logs.collected() as of_demands:
        trips, nodes, placed = _read_demands(study, network, sites, places)
    named = {name: of_name[0] for name, of_name in zip(trips.names, nodes, strict=True)}
    if isinstance(placed, Mask) and study.settings.network.existing:
        if (opened := with_tunnels(placed, study.settings.network, named)) is not placed:
            with logs.collected() as of_demands:
                trips, nodes, placed = _read_demands(study, opened, sites, places)
    elif isinstance(placed, Graph) and not placed.shape and study.settings.network.existing:
        placed = with_existing_lines(placed, study.settings.network, named)
    network = placed
    logs.pass_on(of_demands)
    if not isinstance(network, Grid):
        nodes = _check_connected(trips, network, nodes)
    trips, nodes = _between_different_sites(trips, nodes, bool(settings.file))
    if not len(trips.pairs):
        raise InputError(f"{settings.file}: has no trips between different places")
    demands = _demands(trips, nodes, settings.total)
    if settings.all_pairs and (settings.phases or settings.commodities == "origins"):
        demands = _both_ways(demands, study.settings.model)
        log.info("a pair of places has no source, so each of its two places sends a part of its flow to the other")
    if isinstance(network, Graph):
        network, number = without_idle_components(network, demands.site_nodes)
        demands = replace(demands, site_nodes=number[demands.site_nodes])
    elif isinstance(network, Mask):
        all_edges, network = network.edge_count, network.serving(demands.site_nodes)
        if dropped := all_edges - network.edge_count:
            log.info(f"dropped {dropped:,} edges in components without a terminal")
    return network, demands


def _check_roles(study: Study) -> None:
    for section, known in (("network", LINKS.roles + NODES.roles), ("demands", TRIPS.roles + PLACES.roles)):
        for role in getattr(study.settings, section).columns:
            if role not in known:
                raise study.origin.error((section, "columns", role), "unknown key" + nearest(role, known))


def _read_network(study: Study, places: Places | None, is_for_design: bool) -> tuple[Network, Sites]:
    settings = study.settings.network
    network: Network
    if settings.spacing:
        return terrain_grid(study, places, is_for_design)
    walls = read_walls(settings.mask, settings.encoding) if settings.mask else None
    if walls is not None and settings.grid not in (None, walls.shape[::-1]):
        raise study.origin.error(("network", "grid"), f"differs from the mask, which is {walls.shape[::-1]}")
    if settings.lattice:
        return _lattice(study, walls), Sites()
    if walls is not None:
        network = Mask.of(walls, settings.neighbours)
    elif settings.grid:
        network = Grid(*settings.grid, settings.neighbours)
    elif settings.file:
        stops = (
            places and places.positions and Stops(places.names, places.positions, bool(places.settings.merge_places))
        )
        return clean(read_links(settings, stops or None), settings, is_for_design)
    else:
        return clean(links_of_networkx(study.graph, "graph", "a NetworkX graph", settings), settings, is_for_design)
    log.info("lengths are in cells")
    if settings.bounds and network.shape:
        network = replace(network, degrees=degrees_of_bounds(settings.bounds, *network.shape))
    return network, Sites()


def _lattice(study: Study, walls: np.ndarray | None) -> Graph:
    settings = study.settings.network
    shape = settings.grid if walls is None else walls.shape[::-1]
    assert settings.lattice and shape
    if min(shape) < 3 or shape[0] * shape[1] > limits.LATTICE_NODES:
        cause = f"needs at least 3 columns and 3 rows, and at most {limits.LATTICE_NODES:,} nodes"
        raise study.origin.error(("network", "lattice"), cause)
    if study.settings.demands.source is not None:
        _check_sinks(study, _surely_reached(study, shape, walls) - 1)  # since laying a large lattice takes a minute
    graph = lattice(settings.lattice, shape[0], shape[1], 1 if settings.seed is None else settings.seed, walls)
    width, height = graph.coordinates.max(axis=0)
    log.info(f"the {settings.lattice} lattice is {width:.4g} wide and {height:.4g} high; [x, y] is a column and a row")
    return graph


def _surely_reached(study: Study, shape: tuple[int, ...], walls: np.ndarray | None) -> int:
    """Return the nodes that the source of a lattice reaches, or a lawful number if only the lattice can tell."""
    from scipy.ndimage import label

    if walls is None:
        return shape[0] * shape[1]
    source, areas = study.settings.demands.source, label(~walls)[0]
    is_cell = isinstance(source, tuple) and 0 <= source[0] < shape[0] and 0 <= source[1] < shape[1]
    count = int(np.count_nonzero(areas[~walls] == areas[source[::-1]])) if is_cell and source else 0
    return count if count > 2 * limits.SINKS else limits.SINKS  # a lattice joins about the cells that touch


def _check_sinks(study: Study, count: int) -> None:
    if not 0 < count <= limits.SINKS:
        cause = f"must reach from 1 to {limits.SINKS:,} other nodes, not {count:,}"
        raise study.origin.error(("demands", "source"), cause)


def _read_demands(
    study: Study, network: Network, sites: Sites, places: Places | None
) -> tuple[Trips, list[Nodes], Network]:
    """Return the trips, the nodes of their names, and the network, which the places may have put on the globe."""
    settings = study.settings.demands
    if places and settings.all_pairs:
        weights = places.table.numbers("gravity") if settings.gravity else np.ones(len(places.names))
        located = Located(places, np.where(weights > 0, 0, -1), {}, network, sites)
        nodes = [located.nodes[rows[0]] for rows in located.merged]
        return trips_between_all(places, located, weights), nodes, located.network
    if settings.source is None:
        trips = trips_from_file(settings) if settings.file else listed_trips(settings, study.origin)
        return trips, *_locate(study, trips, network, sites, places)
    name, count = terminal_name(settings.source), network.node_count
    (source, _), network = _locate(study, trips_from_source([name, name], study.origin), network, sites, places)
    if not isinstance(network, Grid):
        component = network.components()
        count = np.count_nonzero(is_reached := component == component[source[0]])
    _check_sinks(study, count - len(source))
    sinks = np.setdiff1d(np.arange(count) if isinstance(network, Grid) else np.flatnonzero(is_reached), source)
    trips = trips_from_source([name, *network.labels(sinks).tolist()], study.origin)
    return trips, [source, *sinks[:, None].tolist()], network


def _locate(
    study: Study, trips: Trips, network: Network, sites: Sites, places: Places | None
) -> tuple[list[Nodes], Network]:
    """Return the nodes of every name in the trips. A place's name takes precedence over a node's."""
    demands, known = study.settings.demands, places.rows if places else {}
    ids = demands.ids or ("nodes" if study.graph is not None and not demands.file else None)
    rows = {number: known[name] for number, name in enumerate(trips.names) if name in known}
    others = [number for number in range(len(trips.names)) if number not in rows]
    names = [trips.names[number] for number in others]
    wanted = Names(names, lambda at: trips.place_of_name(others[at]), trips.columns, ids, list(known))
    for at, name in enumerate(names):
        if places and name in places.namesakes:
            choices = " or ".join(map(repr, places.namesakes[name]))
            raise InputError(f"{wanted.place(at)}: several places are named {name!r}; write {choices}")
    nodes = dict(zip(others, sites.locate(wanted, network), strict=True))
    if places:
        leader, group = leaders(len(trips.names), trips.pairs), np.full(len(places.names), -1)
        group[list(rows.values())] = leader[list(rows)]
        located = Located(places, group, {leader[at]: of_name[0] for at, of_name in nodes.items()}, network, sites)
        nodes, network = nodes | {number: located.nodes[row] for number, row in rows.items()}, located.network
    return [nodes[number] for number in range(len(trips.names))], network


def _check_connected(trips: Trips, graph: Graph | Mask, nodes: list[Nodes]) -> list[Nodes]:
    """Refuse demands that no path connects. A zone that touches several components keeps the largest of them."""
    component = graph.components()
    size = np.bincount(component)
    home = np.array([max(component[of_name], key=lambda piece: size[piece]) for of_name in nodes])
    if len(apart := np.flatnonzero(home[trips.pairs[:, 0]] != home[trips.pairs[:, 1]])):
        source, sink = (trips.names[number] for number in trips.pairs[apart[0]])
        cause = f"no path leads from {source!r} to {sink!r}: the network is in pieces"
        raise InputError(f"{trips.place(int(apart[0]))}: {cause}")
    served = [
        [node for node in of_name if component[node] == piece] for of_name, piece in zip(nodes, home, strict=True)
    ]
    if cut_off := [name for name, of_name, kept in zip(trips.names, nodes, served, strict=True) if of_name != kept]:
        log.info(f"zones {', '.join(cut_off[:10])} also touch nodes that lead nowhere; those get no demand")
    return served


def _between_different_sites(trips: Trips, nodes: list[Nodes], may_drop: bool) -> tuple[Trips, list[Nodes]]:
    number: dict[tuple[int, ...], int] = {}
    site = np.array([number.setdefault(tuple(of_name), len(number)) for of_name in nodes], np.int32)
    inside = site[trips.pairs[:, 0]] == site[trips.pairs[:, 1]]
    if not inside.any():
        return trips, nodes
    if not may_drop:
        source, sink = (trips.names[number] for number in trips.pairs[inside.argmax()])
        raise InputError(f"{trips.place(int(inside.argmax()))}: source {source!r} and sink {sink!r} are the same node")
    log.info(f"dropped {inside.sum():,} trips within one zone, of volume {trips.share[inside].sum():g}")
    trips, old = trips.only(np.flatnonzero(~inside))
    return trips, [nodes[number] for number in old]


def _both_ways(demands: Demands, model: ModelSettings) -> Demands:
    """Split each demand into two opposite ones, which together give the flux that it gave alone."""
    part = 1 if model.demands_per_step == "one" else 0.5 ** (1 / model.norm)
    pairs = np.concatenate([demands.pairs, demands.pairs[:, ::-1]])
    return replace(demands, pairs=pairs, fixed=np.tile(demands.fixed, 2) * part, share=np.tile(demands.share, 2) * part)


def _demands(trips: Trips, nodes: list[Nodes], total: float | None) -> Demands:
    return Demands(
        site_names=tuple(trips.names),
        site_start=np.cumsum([0, *map(len, nodes)], dtype=np.int32),
        site_nodes=np.array([node for of_name in nodes for node in of_name], np.int32),
        pairs=trips.pairs,
        fixed=np.ascontiguousarray(trips.fixed),
        share=np.ascontiguousarray(trips.share if total is None else trips.share * (total / trips.share.sum())),
    )
