"""The mirror images and turns that leave a problem as it is."""

import itertools
from collections.abc import Callable

import numpy as np

from ..dynamics.drives import drive_of_demands
from ..network.demands import Demands
from ..network.grid import Grid
from ..results.named_problem import NamedProblem


def symmetries(result: NamedProblem) -> list[dict[int, int]]:
    """Return how each symmetry permutes the terminals, the identity first. They are found from the nodes' positions."""
    demands, places = result.problem.demands, result.coordinates
    found = [{node: node for node in demands.site_nodes.tolist()}]
    if not np.isfinite(places).all() or not np.ptp(places, axis=0).any():
        return found
    centred = (places - (places.min(axis=0) + places.max(axis=0)) / 2) / np.ptp(places, axis=0).max()
    cells = np.rint(centred * 1e7).astype(np.int64)
    order = np.lexsort(cells.T)
    for axes, signs in itertools.product(([0, 1], [1, 0]), itertools.product((1, -1), repeat=2)):
        moved = cells[:, axes] * signs
        moved_order = np.lexsort(moved.T)
        if not np.array_equal(moved[moved_order], cells[order]):
            continue
        image = np.empty_like(order)
        image[moved_order] = order
        mapping = {node: int(image[node]) for node in found[0]}
        if mapping not in found and _keeps_demands(demands, mapping, result) and _keeps_edges(result, image):
            found.append(mapping)
    return found


def _keeps_demands(demands: Demands, mapping: dict[int, int], result: NamedProblem) -> bool:
    """Whether the mapping leaves the demands as they are. Direction matters only if they are grouped by origin."""
    is_directed = result.problem.settings.demands.commodities == "origins"
    number: dict[tuple[int, ...], int] = {}
    drive = drive_of_demands(result.problem.settings, demands)

    def in_order(image: Callable[[int], int]) -> np.ndarray:
        nodes = (sorted(map(image, demands.nodes_of(site).tolist())) for site in range(len(demands.site_names)))
        pairs = np.array([number.setdefault(tuple(of_site), len(number)) for of_site in nodes])[demands.pairs]
        rows = np.column_stack([pairs if is_directed else np.sort(pairs, axis=1), demands.fixed, demands.share, drive])
        return rows[np.lexsort(rows.T)]

    return np.array_equal(in_order(lambda node: node), in_order(mapping.__getitem__))


def _keeps_edges(result: NamedProblem, image: np.ndarray) -> bool:
    edge_values = result.problem.edge_values.values()
    if isinstance(result.problem.network, Grid) and not edge_values:
        return True
    ends = [np.sort(edges, axis=1) for edges in (result.edges, image[result.edges])]
    before, after = (np.lexsort(edges.T) for edges in ends)
    alike = all(np.allclose(values[before], values[after], equal_nan=True) for values in (result.length, *edge_values))
    return alike and np.array_equal(ends[0][before], ends[1][after])
