"""The paper's measures of a backbone, and how soon they settle."""

from collections.abc import Sequence

import numpy as np

from ..dynamics.problem import Problem
from ..kernels import _graph

TOLERANCE = 0.05


def make_gauge(problem: Problem) -> _graph.Gauge:
    """Its `measure` gives robustness, efficiency and cost. The first two are 0 if a demand is not connected."""
    demands = problem.demands
    return _graph.Gauge(problem.network.node_count, demands.site_start, demands.site_nodes, demands.pairs)


def convergence_time(times: Sequence[float] | np.ndarray, values: Sequence[float] | np.ndarray) -> float:
    """The earliest time from which the values stay within 5 % of the last.

    >>> convergence_time([1, 2, 3, 4, 5], [10, 20, 10.4, 9.6, 10])
    3.0
    """
    off = np.abs(np.asarray(values) - values[-1])
    outside = np.flatnonzero((off >= TOLERANCE * abs(values[-1])) & (off > 0))
    return float(times[outside[-1] + 1 if len(outside) else 0])
