"""A user's own network, with the spurs by which it serves the places."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import logs
from ...analysis.positions import metres_in_unit
from ...errors import InputError
from ...network.graph import EXISTING, SPUR, Graph, Part, components
from ...network.spanning import paths_back, route_weights, symmetric
from ...readers.maps.plans import Plan, read_plan
from ...readers.maps.routes import nodes_of_sites
from ...readers.off_grid.straight_edges import SPUR_REACH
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


def own_networks(
    given: DesignProblem, path: Path, reach: float | None
) -> Iterator[tuple[str, DesignProblem, np.ndarray]]:
    """Yield the network in this file by name, with a problem that has its edges.

    If it misses a place, yield it again with that joined.
    """
    problem, plan = _with_plan(given, path)
    base, demands, edges = problem.base, problem.base.demands, plan.edges
    cell = base.region.spacing if base.region else 1
    if reach is None and plan.spacing:
        reach = OTHER_GRID_REACH * (plan.spacing + 1) * cell
    # A gap is a fault of the plan, which only a given reach mends.
    spur_reach, reach = (SPUR_REACH * cell * bool(base.terrain), 0) if reach is None else (reach, reach)
    edges = np.union1d(edges, problem.existing)
    # A line along the streets serves the places beside its nodes, and pays for their spurs.
    beside = np.flatnonzero(base.edge_values.get(SPUR, ()))
    edges = np.union1d(edges, beside[np.isin(problem.part.ends[beside], problem.part.ends[edges]).any(axis=1)])
    unit = f" {base.unit}" if base.unit else ""
    spurs, served = _spurs(problem, edges, spur_reach)
    if len(served):
        log.info(
            f"{path}: serves {demands.listed(served)} within the reach of {spur_reach:.6g}{unit}; "
            f"its cost includes their spurs, at {problem.written(problem.cost[spurs].sum())}"
        )
    edges = np.union1d(edges, spurs)
    if len(gaps := _gaps(problem, edges, reach)):
        cost = problem.written(problem.cost[gaps].sum())
        log.info(f"{path}: has gaps within reach; its cost includes closing them, at {cost}")
    edges = np.union1d(edges, gaps)
    yield path.name, problem, edges
    piece = components(problem.part.ends[edges], base.network.node_count)[demands.site_nodes]
    if not demands.are_connected(piece):
        log.warning(
            f"{path}: does not connect {demands.listed(demands.cut_off(piece))} with the rest; "
            "`score --reach` sets how far from a line a place may lie"
        )
        yield f"{path.name}, all places joined", problem, np.union1d(edges, problem.search.join(edges))


def _with_plan(problem: DesignProblem, path: Path) -> tuple[DesignProblem, Plan]:
    base, network, price = problem.base, problem.base.network, problem.cost / problem.priced_length
    if isinstance(network, Graph) and network.terrain:
        network = replace(network, columns={"cost_factor": price, EXISTING: (price == 0).astype(np.int8)})
    weight = route_weights(problem.part.length, price)
    plan = read_plan(path, base.settings.network, network, weight, nodes_of_sites(base.demands))
    if not isinstance(plan.network, Graph) or np.array_equal(plan.network.edges, problem.part.ends):
        return problem, plan
    values = plan.network.columns | {"cost_factor": plan.network.columns["cost_factor"] * problem.usual_price}
    extended = replace(base, network=plan.network, edge_values=values, ground_price=None)
    return DesignProblem(extended, problem.options), plan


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
