"""The paper's measures of a backbone, and how soon they settle."""

from collections.abc import Sequence

import numpy as np

from ..dynamics.edges import Prices
from ..dynamics.problem import Problem
from ..kernels import _graph
from ..network.graph import Part

TOLERANCE = 0.05


def make_gauge(problem: Problem) -> _graph.NetworkMeasures:
    """Its `measure` gives robustness, efficiency and cost. The first two are 0 if a demand is not connected."""
    demands = problem.demands
    return _graph.NetworkMeasures(problem.network.node_count, demands.site_start, demands.site_nodes, demands.pairs)


Measures = tuple[float, float, float]  # robustness, efficiency, cost


class Meter:
    """The gauge, with each edge's length times its cost factor as the cost."""

    def __init__(self, problem: Problem) -> None:
        self.gauge = make_gauge(problem)
        self.cost_factors = Prices(problem) if problem.edge_values else None

    def measure(self, part: Part, kept: np.ndarray, point: int, with_distance: bool = True) -> Measures:
        robustness, efficiency, cost = self.gauge.measure(part.ends, part.length, kept, with_distance)
        if self.cost_factors:
            cost = float((part.length[kept] * self.cost_factors.at(point, part.numbers[kept])).sum())
        return robustness, efficiency, cost


def convergence_step(window_ends: Sequence[int], values: Sequence[float] | np.ndarray) -> int:
    """The step from which all windows' values stay within 5 % of the last: where the first of them opens.

    It is at least 1, so that its rate is finite.

    >>> convergence_step([10, 20, 30, 40, 50], [10, 20, 10.4, 9.6, 10])
    20
    """
    off = np.abs(np.asarray(values) - values[-1])
    outside = np.flatnonzero((off >= TOLERANCE * abs(values[-1])) & (off > 0))
    return window_ends[outside[-1]] if len(outside) else 1


def settling_step(window_ends: Sequence[int], robustness: np.ndarray) -> int:
    """As `convergence_step`, but a window that leaves a demand unconnected counts as the one before it.

    >>> settling_step([10, 20, 30, 40, 50], np.array([0, 10, 10, 0, 10]))
    10
    """
    if not robustness[-1]:
        return convergence_step(window_ends, robustness)
    last_connected = np.maximum.accumulate(np.where(robustness > 0, np.arange(len(robustness)), 0))
    return convergence_step(window_ends, robustness[last_connected])
