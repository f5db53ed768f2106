"""The measures of a mesh: a backbone that fills much of a large grid, as a mask's does until its first edges die.

One rank would need minutes and gigabytes to eliminate it link by link. So the ranks keep their parts, and share a
factorisation by fronts. The bits do not depend on their number.
"""

import math
from contextlib import closing

import numpy as np

from ..dynamics.edges import Prices
from ..dynamics.problem import Problem
from ..kernels import _graph
from ..network.demands import Demands
from ..network.graph import Part
from ..parallel import Communicator, largest
from ..solvers.fronts.elimination import MESH_COLUMNS, GridElimination
from .halo import Halo

STRAY_LEAK = 1e-100  # gives a pivot to the nodes that no kept edge connects to a ground, and changes no other
SOURCES_AT_A_TIME = 4


def is_mesh(problem: Problem, part: Part, kept: np.ndarray, group: Communicator) -> bool:
    """Whether the ranks' kept edges together have enough loops. All ranks of the group must ask."""
    if problem.fewest_mesh_loops is None:
        return False
    edges = len(kept) if group.size == 1 else group.allreduce(np.count_nonzero(part.owned[kept]))
    if edges < problem.fewest_mesh_loops:
        return False
    is_touched = np.zeros(len(part.nodes) + len(part.ghosts), bool)
    is_touched[part.local_ends.take(kept, axis=0)] = True
    return edges - group.allreduce(np.count_nonzero(is_touched[: len(part.nodes)])) >= problem.fewest_mesh_loops


class MeshEvaluator:
    """Like `BackboneEvaluator`, from the kept edges of each rank's part. All ranks must make the same calls."""

    def __init__(self, problem: Problem, halo: Halo) -> None:
        self.problem = problem
        self.halo, self.part, self.group = halo, halo.part, halo.group
        self._prices = Prices(problem) if problem.edge_values else None
        self._last_kept, self._last_demands, self._last_robustness = np.array([-1]), problem.demands, 0.0

    def robustness_and_cost(self, kept: np.ndarray, point: int, demands: Demands) -> tuple[float, float]:
        if largest(self.group, demands is not self._last_demands or not np.array_equal(kept, self._last_kept)):
            self._last_kept, self._last_demands = kept, demands
            self._last_robustness = 1 / self._mean_resistance(kept, demands)
        owned = kept[self.part.owned[kept]]
        costs = self.part.length[owned]
        if self._prices:
            costs *= self._prices.at(point, self.part.numbers[owned])
        return self._last_robustness, _sum_in_any_order(costs, self.group)

    def _mean_resistance(self, kept: np.ndarray, demands: Demands) -> float:
        """With G[a, b] as the potential of b under a unit load on a, a demand's resistance is the sum of two drops:

        G[source, source] - G[source, sink] + G[sink, sink] - G[sink, source]
        """
        part, shape = self.part, self.problem.network.shape
        component = self.halo.at_nodes(self.halo.components(kept), demands.site_nodes)
        if not demands.are_connected(component):
            return math.inf
        assert shape
        with closing(GridElimination(shape, part, MESH_COLUMNS, "double", self.group)) as elimination:
            grounds = demands.site_nodes[np.unique(component, return_index=True)[1]]
            elimination.set_grounds(grounds, other_leak=STRAY_LEAK)
            is_kept = np.zeros(len(part.numbers))
            is_kept[kept] = 1
            elimination.factor(
                elimination.redistribution.into_boxes(is_kept) if elimination.redistribution else is_kept
            )
            return self._mean_drop(elimination, demands)

    @staticmethod
    def _mean_drop(elimination: GridElimination, demands: Demands) -> float:
        sizes = np.diff(demands.site_start)
        site = np.repeat(np.arange(len(sizes)), sizes)
        drops = np.zeros(demands.pairs.shape)
        for first in range(0, len(sizes), MESH_COLUMNS):
            loaded = np.flatnonzero((site >= first) & (site < first + MESH_COLUMNS))
            elimination.set_loads(demands.site_nodes[loaded], site[loaded] - first, 1 / sizes[site[loaded]])
            elimination.forward_substitute()
            elimination.back_substitute()
            potential = _mean_of_sites(demands, elimination.potentials_at(demands.site_nodes).T)
            demand, end = np.nonzero((demands.pairs >= first) & (demands.pairs < first + MESH_COLUMNS))
            here, there = demands.pairs[demand, end], demands.pairs[demand, 1 - end]
            drops[demand, end] = potential[here - first, here] - potential[here - first, there]
        return math.fsum(drops.ravel()) / len(demands)

    def efficiency(self, kept: np.ndarray, demands: Demands) -> float:
        part = self.part
        nodes = len(part.nodes) + len(part.ghosts)
        adjacency = _graph.Adjacency(part.local_ends.take(kept, axis=0), part.length[kept], nodes)
        source, sink = demands.pairs.T
        starts = [(site, node) for site in np.unique(source).tolist() for node in demands.nodes_of(site).tolist()]
        terms = []
        for first in range(0, len(starts), SOURCES_AT_A_TIME):
            sites, start_nodes = zip(*starts[first : first + SOURCES_AT_A_TIME], strict=True)
            distances = self.halo.at_nodes(self._distances(adjacency, start_nodes), demands.site_nodes)
            for site, to_sites in zip(sites, _mean_of_sites(demands, distances), strict=True):
                terms.append(math.fsum(to_sites[sink[source == site]]) / len(demands.nodes_of(site)))
        return len(demands) / math.fsum(terms)

    def _distances(self, adjacency: _graph.Adjacency, starts: tuple[int, ...]) -> np.ndarray:
        """Return distances [start, node]. Each rank searches its part, and goes on from its ghosts until all agree."""
        own = self.part.nodes
        distance = np.full((len(starts), len(own) + len(self.part.ghosts)), np.inf)
        for row, start in zip(distance, starts, strict=True):
            if start in own:
                row[start - own.start] = 0
                adjacency.lower_distances(row, np.array([start - own.start]))
        at_ghosts = np.full((len(starts), len(self.part.ghosts)), np.inf)
        while True:
            before, at_ghosts = at_ghosts, self.halo.at_ghosts(distance)
            is_shorter = at_ghosts < before
            if not largest(self.group, bool(is_shorter.any())):
                return distance
            distance[:, len(own) :] = at_ghosts
            for row, of_row in zip(distance, is_shorter, strict=True):
                adjacency.lower_distances(row, len(own) + np.flatnonzero(of_row))


def _mean_of_sites(demands: Demands, at_terminals: np.ndarray) -> np.ndarray:
    """Turn values [column, terminal] into [column, site]."""
    return np.add.reduceat(at_terminals, demands.site_start[:-1], axis=1) / np.diff(demands.site_start)


def _sum_in_any_order(values: np.ndarray, group: Communicator) -> float:
    """Add up the values of all ranks as whole multiples of the largest one's last bit, which no order can change."""
    unit = math.ulp(largest(group, values.max(initial=0)))
    high, low = np.divmod(np.rint(values / unit).astype(np.int64), 2**26)
    return group.allreduce(int(high.sum()) * 2**26 + int(low.sum())) * unit
