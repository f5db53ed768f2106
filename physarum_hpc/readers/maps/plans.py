"""A network that a user plans, on the graph on which it is scored."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import logs
from ...geo.coordinates import to_degrees
from ...network.extending import edge_numbers
from ...network.graph import EXISTING, Graph, components
from ...network.kinds import Network
from ...network.spanning import route_weights
from ...study.settings import NetworkSettings
from ..off_grid.beside_existing import with_planned_nodes
from ..off_grid.parts import edges_and_lines
from ..off_grid.straight_edges import with_open_edges
from .other_grid import other_grid_spacing
from .route_files import Drawn, Listed, read_route_file
from .router import Route, Router
from .routes import frame_of, tracks_on_graph, tracks_on_grid

log = logs.logger(__name__)
REMEDY = "give that ground a price to score it as drawn"


class Plan(NamedTuple):
    network: Network  # with the plan's own edges, if it needs any
    edges: np.ndarray
    spacing: float = 0  # of the other grid on which it was drawn, if any, in cells


def read_plan(
    path: Path, settings: NetworkSettings, network: Network, weight: np.ndarray, places: Mapping[str, int]
) -> Plan:
    """An edge list may name nodes, or else `places`. Its links take the way that is lightest by `weight`.

    A grid in kilometres needs the columns `cost_factor` and `existing`, which are extended with it.
    """
    routes, given = read_route_file(path, settings), network
    if settings.lattice and isinstance(network, Graph):  # its nodes do not lie in the cells of their columns and rows
        globe = to_degrees(network.coordinates, network.degrees) if network.degrees else None
        network = replace(network, shape=None, degrees=None, globe=globe)
    router = Router(network, weight)
    if not network.shape:
        assert isinstance(network, Graph)
        plan = Plan(given, router.follow(tracks_on_graph(routes, network, places)))
    elif isinstance(routes, Listed):
        plan = Plan(given, router.follow(_routed(routes, router, places)))
    elif isinstance(network, Graph) and network.terrain:
        plan = _as_drawn(routes, network, places)
    else:
        found = tracks_on_grid(routes, network, places)
        if barred := router.barred_steps(found, settings.neighbours):
            cause = f"crosses water, walls or forbidden ground on {len(barred):,} edges"
            log.warning(f"{routes.name}: {cause}, and is scored by the cheapest way around them; {REMEDY}")
        plan = Plan(given, router.follow(found))
    routes.require(len(plan.edges) or int(bool(settings.existing)))
    return plan._replace(spacing=_other_spacing(routes, network))


def _other_spacing(routes: Drawn | Listed, network: Network) -> float:
    if isinstance(routes, Listed) or not (frame := frame_of(network)) or all(routes.through_nodes(network)):
        return 0
    return other_grid_spacing(routes.lines, routes.system, frame)


def _routed(routes: Listed, router: Router, places: Mapping[str, int]) -> list[Route]:
    """Lead each link as a design would. Two neighbouring nodes name their edge, unless both are places."""
    found, terminals = [], set(places.values())
    for row, nodes in enumerate(routes.nodes(router.network, places)):
        for start, end in itertools.pairwise(nodes):
            is_edge = start == end or (router.edge(start, end) is not None and not {start, end} <= terminals)
            if not (way := [start, end] if is_edge else router.straightest_way(start, end)):
                raise router.no_way(start, end, routes.place(row))
            found.append((routes.place(row), way))
    return found


def _as_drawn(routes: Drawn, given: Graph, places: Mapping[str, int]) -> Plan:
    """Give the plan's lines edges of their own, and lead them around forbidden ground."""
    terminals = np.array(list(places.values()))
    exact, lines = edges_and_lines(given, routes)
    graph, ends = with_planned_nodes(given, lines, np.union1d(terminals, exact))
    # An existing edge that was cut is there as its pieces.
    ends = np.concatenate([exact[edge_numbers(graph, exact) >= 0], ends])
    graph = with_open_edges(graph, ends)
    edges = edge_numbers(graph, ends)  # with those that the graph has over forbidden ground, such as existing ones
    if not len(barred := ends[edges < 0].astype(np.int32)):
        return Plan(graph, np.unique(edges))
    log.warning(f"{routes.name}: crosses water or forbidden ground, and is scored by the cheapest way around; {REMEDY}")
    router = Router(
        graph, route_weights(graph.length, np.where(graph.columns[EXISTING], 0, graph.columns["cost_factor"]))
    )
    piece, stretch = graph.components(), components(barred, graph.node_count)
    banks = np.unique(barred[np.isin(piece[barred], piece[terminals])])
    detours = []
    for number in np.unique(stretch[banks]):
        left = banks[stretch[banks] == number].tolist()
        # Its ends are the banks that open sides lead on from. The others lie on islands.
        tips = [node for node in left if node in ends[edges >= 0] or node in terminals]
        detours += [(routes.name, router.way(*step)) for step in itertools.pairwise(tips)]
    return Plan(graph, np.union1d(edges[edges >= 0], router.follow(detours)))
