"""Reads the network and the demands that a study names, and ties them together."""

import re
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..network.demands import Demands
from ..network.graph import Graph, components
from ..network.grid import Grid, Network
from ..study.study import Study
from ..study.validation import nearest
from .cleaning import clean, without_idle_components
from .graphml import links_of_graph, read_graphml
from .links import LINK_ROLES, NODE_ROLES, add_node_file, read_edge_list
from .mask import masked_grid, read_walls
from .places import PLACE_ROLES, read_places
from .tntp import read_tntp_links
from .trips import TRIP_ROLES, Trip, listed_trips, trips_between_all, trips_from_file

Sites = dict[str, list[int]]


def build(study: Study, notes: list[str]) -> tuple[Network, Demands]:
    """`notes` gains a line for everything that was changed on the way."""
    settings = study.settings.demands
    _check_roles(study)
    network, sites = _read_network(study, notes)
    if path := settings.all_pairs or settings.places:
        places = read_places(path, settings, network, sites)
        network = replace(network, degrees=places.degrees)
        sites |= dict(zip(places.names, places.nodes, strict=True))
    if settings.all_pairs:
        trips = trips_between_all(places, settings, network)
    else:
        trips = trips_from_file(settings, notes) if settings.file else listed_trips(settings, study.origin)
    used = _locate(trips, network, sites)
    if isinstance(network, Graph):
        used = _check_connected(trips, network, used, notes)
    trips = _between_different_sites(trips, used, bool(settings.file), notes)
    if not trips:
        raise InputError(f"{settings.file}: has no trips between different places")
    demands = _demands(trips, used, settings.total)
    if isinstance(network, Graph):
        network, number = without_idle_components(network, demands.site_nodes, notes)
        demands = replace(demands, site_nodes=number[demands.site_nodes])
    return network, demands


def _check_roles(study: Study) -> None:
    for section, known in (("network", [*LINK_ROLES, *NODE_ROLES]), ("demands", [*TRIP_ROLES, *PLACE_ROLES])):
        for role in getattr(study.settings, section).columns:
            if role not in known:
                raise study.origin.error((section, "columns", role), "unknown key" + nearest(role, known))


def _read_network(study: Study, notes: list[str]) -> tuple[Network, Sites]:
    settings = study.settings.network
    if settings.mask:
        graph = masked_grid(read_walls(settings.mask, settings.encoding), settings.neighbours)
        if settings.grid not in (None, graph.shape):
            raise study.origin.error(("network", "grid"), f"differs from the mask, which is {graph.shape}")
        return graph, {}
    if settings.grid:
        return Grid(*settings.grid, settings.neighbours), {}
    if settings.file is None:
        links = links_of_graph(study.graph, "graph", settings)
    else:
        readers = {".graphml": read_graphml, ".xml": read_graphml, ".tntp": read_tntp_links}
        links = readers.get(settings.file.suffix.lower(), read_edge_list)(settings.file, settings)
    if settings.nodes:
        add_node_file(links, settings.nodes, settings)
    return clean(links, settings.positions, notes)


def _locate(trips: list[Trip], network: Network, sites: Sites) -> Sites:
    """The nodes of every name in the trips."""
    used: Sites = {}
    for trip in trips:
        for name in (trip.source, trip.sink):
            if name in used:
                continue
            cell = re.fullmatch(r"(-?\d+), ?(-?\d+)", name)
            if sites.get(name):
                used[name] = sites[name]
            elif name in sites:
                raise InputError(f"{trip.place}: zone {name!r} has no connector to the network")
            elif network.shape and cell:
                (width, height), x, y = network.shape, int(cell[1]), int(cell[2])
                if not (0 <= x < width and 0 <= y < height):
                    cause = f"is off the grid, which runs from [0, 0] to [{width - 1}, {height - 1}]"
                    raise InputError(f"{trip.place}: [{x}, {y}] {cause}")
                used[name] = [y * width + x]
                if isinstance(network, Graph) and not (network.edges == used[name][0]).any():
                    raise InputError(f"{trip.place}: [{x}, {y}] is a wall, or is walled in")
            else:
                hint = "; a node of a grid is [x, y]" if network.shape and not sites else nearest(name, sites)
                raise InputError(f"{trip.place}: there is no node or place {name!r}{hint}")
    return used


def _check_connected(trips: list[Trip], graph: Graph, used: Sites, notes: list[str]) -> Sites:
    """A zone that touches several components is served by the largest of them."""
    component = components(graph.edges, graph.node_count)
    size = np.bincount(component)
    home = {name: max(component[nodes], key=lambda piece: size[piece]) for name, nodes in used.items()}
    for trip in trips:
        if home[trip.source] != home[trip.sink]:
            raise InputError(
                f"{trip.place}: no path leads from {trip.source!r} to {trip.sink!r}: the network is in pieces"
            )
    served = {name: [node for node in nodes if component[node] == home[name]] for name, nodes in used.items()}
    if cut_off := [name for name in used if served[name] != used[name]]:
        notes.append(f"zones {', '.join(cut_off[:10])} also touch nodes that lead nowhere; those get no demand")
    return served


def _between_different_sites(trips: list[Trip], used: Sites, may_drop: bool, notes: list[str]) -> list[Trip]:
    inside = [trip for trip in trips if used[trip.source] == used[trip.sink]]
    if inside and not may_drop:
        trip = inside[0]
        raise InputError(f"{trip.place}: source {trip.source!r} and sink {trip.sink!r} are the same node")
    if inside:
        notes.append(f"dropped {len(inside):,} trips within one zone, of volume {sum(trip.share for trip in inside):g}")
    return [trip for trip in trips if used[trip.source] != used[trip.sink]]


def _demands(trips: list[Trip], used: Sites, total: float | None) -> Demands:
    names = list(dict.fromkeys(name for trip in trips for name in (trip.source, trip.sink)))
    site = {name: number for number, name in enumerate(names)}
    share = np.array([trip.share for trip in trips])
    return Demands(
        site_names=tuple(names),
        site_start=np.cumsum([0, *(len(used[name]) for name in names)], dtype=np.int32),
        site_nodes=np.array([node for name in names for node in used[name]], np.int32),
        pairs=np.array([(site[trip.source], site[trip.sink]) for trip in trips], np.int32),
        fixed=np.array([trip.fixed for trip in trips]),
        share=share if total is None else share * (total / share.sum()),
    )
