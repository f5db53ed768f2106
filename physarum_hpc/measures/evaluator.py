"""The paper's three measures of a backbone: robustness, efficiency and cost."""

import numpy as np

from ..dynamics.edges import Prices
from ..dynamics.problem import Problem
from ..kernels import _graph
from ..network.graph import Part

Measures = tuple[float, float, float]  # robustness, efficiency, cost


class BackboneEvaluator:
    """Computes the three measures. The cost of an edge is its length times its cost factor."""

    def __init__(self, problem: Problem) -> None:
        demands, nodes = problem.demands, problem.network.node_count
        self._kernel = _graph.NetworkMeasures(nodes, demands.site_start, demands.site_nodes, demands.pairs)
        self.cost_factors = Prices(problem) if problem.edge_values else None

    def measure(self, part: Part, kept: np.ndarray, point: int, with_distance: bool = True) -> Measures:
        robustness, efficiency, cost = self._kernel.measure(part.ends, part.length, kept, with_distance)
        if self.cost_factors:
            cost = float((part.length[kept] * self.cost_factors.at(point, part.numbers[kept])).sum())
        return robustness, efficiency, cost
