"""A user's own network, with the spurs by which it serves the places."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ... import logs
from ...analysis.positions import metres_in_unit
from ...errors import InputError
from ...network.graph import Part, components
from ...network.spanning import paths_back, symmetric
from ...readers.maps.routes import nodes_of_sites, read_routes
from ...readers.tables.units import METRES
from ..lengths import parse_distance
from ..problem import DesignProblem

log = logs.logger(__name__)

# Times the sum of two grids' spacings. A place is moved to a node on each grid, and the line is moved once more.
OTHER_GRID_REACH = 1.5


def reach_in_unit(problem: DesignProblem, given: str | float) -> float:
    number, unit = parse_distance(given, "reach")
    if not unit:
        return number
    if not (metres := metres_in_unit(problem.base.network)):
        raise InputError(f"reach {given}: the unit of the network's lengths is not known; give a plain number")
    return number * METRES[unit] / metres


def own_networks(problem: DesignProblem, path: Path, reach: float | None) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the network in this file, by name. If it misses a place, yield it again with that joined."""
    base, demands = problem.base, problem.base.demands
    edges, spacing = read_routes(path, base.settings.network, base.network, nodes_of_sites(demands))
    if reach is None:
        reach = OTHER_GRID_REACH * (spacing + 1) * (base.region.spacing if base.region else 1) if spacing else 0
    edges = np.union1d(edges, problem.existing)
    spurs, served = _spurs(problem, edges, reach)
    if len(served):
        log.info(
            f"{path}: serves {demands.listed(served)} within the reach of {problem.written(reach)}; "
            f"its cost includes their spurs, at {problem.written(problem.cost[spurs].sum())}"
        )
    edges = np.union1d(edges, spurs)
    if len(gaps := _gaps(problem, edges, reach)):
        cost = problem.written(problem.cost[gaps].sum())
        log.info(f"{path}: has gaps within reach; its cost includes closing them, at {cost}")
    edges = np.union1d(edges, gaps)
    yield path.name, edges
    piece = components(problem.part.ends[edges], base.network.node_count)[demands.site_nodes]
    if not demands.are_connected(piece):
        log.warning(
            f"{path}: does not connect {demands.listed(demands.cut_off(piece))} with the rest; "
            "`score --reach` sets how far from a line a place may lie"
        )
        yield f"{path.name}, all places joined", np.union1d(edges, problem.search.join(edges))


def _spurs(problem: DesignProblem, edges: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the shortest spurs to the terminals that lie off the lines but within reach, and their sites."""
    demands = problem.base.demands
    distance, predecessor = _within_reach(problem.part, problem.part.ends[edges], reach)
    is_served = np.isfinite(distance[demands.site_nodes]) & (distance[demands.site_nodes] > 0)
    return paths_back(problem.part, predecessor, demands.site_nodes[is_served]), np.unique(demands.site_of[is_served])


def _gaps(problem: DesignProblem, edges: np.ndarray, reach: float) -> np.ndarray:
    """Return the edges that close gaps within reach. On another grid, a junction may have fallen into the sea."""
    part, demands, added = problem.part, problem.base.demands, np.zeros(0, int)
    while reach:
        piece = components(part.ends[np.union1d(edges, added)], len(part.nodes))
        served = piece[np.intersect1d(demands.site_nodes, part.ends[edges])]
        if len(np.unique(served)) < 2:
            break
        is_main = piece == np.bincount(served).argmax()
        distance, predecessor = _within_reach(part, np.flatnonzero(is_main), reach)
        distance[is_main | ~np.isin(piece, served)] = np.inf
        if np.isinf(distance).all():
            break
        added = np.union1d(added, paths_back(part, predecessor, distance.argmin(keepdims=True)))
    return np.setdiff1d(added, edges)


def _within_reach(part: Part, nodes: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each node's distance from these nodes, which is infinite beyond the reach, and its predecessor."""
    from scipy.sparse.csgraph import dijkstra

    options = {"limit": reach * (1 + 1e-9), "return_predecessors": True, "min_only": True}
    return dijkstra(symmetric(part, part.length), indices=np.unique(nodes), **options)[:2]
