"""How large a network grows under a total flow, foreseen without a run.

An edge gets most conductivity for its flux at Q = kappa (n - 1)^(1/n), and edges side by side come to carry about that
much each. So if all trips would put k times that flux on the places' spanning tree, a network of √(1 + k²) trees grows.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..network.demands import Demands
from ..network.grid import Grid
from ..network.kinds import Network, whole
from ..network.spanning import spanning_tree, symmetric

SAMPLED_SOURCES = 8
LEAST_EXPONENT = 1.1  # at 1, no flux is best


@dataclass(frozen=True)
class FlowEstimate:
    trip: float  # the demands' mean shortest path
    tree: float
    whole: float  # the length of all edges

    @classmethod
    def of(cls, network: Network, demands: Demands, flows: np.ndarray) -> "FlowEstimate":
        return (_on_grid if network.shape else _on_graph)(network, demands, flows)

    def total_for(self, trees: float, exponent: float) -> float:
        """Return the total flow, in units of kappa, that grows a network as long as this many spanning trees."""
        exponent = max(exponent, LEAST_EXPONENT)
        return math.sqrt(trees**2 - 1) * (exponent - 1) ** (1 / exponent) * self.tree / self.trip


def _on_graph(network: Network, demands: Demands, flows: np.ndarray) -> FlowEstimate:
    from scipy.sparse.csgraph import dijkstra

    part = whole(network)
    (source, sink) = demands.site_nodes[demands.site_start[demands.pairs.T]]
    links, sample = symmetric(part, part.length), []
    middles = (np.arange(SAMPLED_SOURCES) + 0.5) / SAMPLED_SOURCES * flows.sum()
    starts, counts = np.unique(source[np.searchsorted(np.cumsum(flows), middles)], return_counts=True)
    for start in starts:
        from_start = source == start
        sample.append(np.average(dijkstra(links, indices=start)[sink[from_start]], weights=flows[from_start]))
    tree = spanning_tree(part, part.length, demands.site_nodes).weight
    return FlowEstimate(
        max(float(np.average(sample, weights=counts)), part.length.min()), tree, float(part.length.sum())
    )


def _on_grid(network: Network, demands: Demands, flows: np.ndarray) -> FlowEstimate:
    """Estimate in cells, as if nothing stood in the way. It avoids SciPy, which would slow every rank's start."""
    diagonal = math.sqrt(2) if not isinstance(network, Grid) or network.neighbours == 8 else 2

    def distances(offsets: np.ndarray) -> np.ndarray:
        short, long = np.sort(np.abs(offsets), axis=1).T
        return long + short * (diagonal - 1)

    waiting = network.positions(demands.site_nodes[demands.site_start[:-1]])
    trip = np.average(distances(waiting[demands.pairs[:, 0]] - waiting[demands.pairs[:, 1]]), weights=flows)
    gaps, tree = np.where(np.arange(len(waiting)), np.inf, 0), 0.0
    while len(waiting):  # Prim's method
        nearest = gaps.argmin()
        tree += gaps[nearest]
        gaps = np.delete(np.minimum(gaps, distances(waiting - waiting[nearest])), nearest)
        waiting = np.delete(waiting, nearest, axis=0)
    return FlowEstimate(float(trip), float(tree), float(network.edge_count))
