"""Measures a result's members again, under any filter."""

import math

import numpy as np

from ..results.result import ResultOrPath, opened
from . import backbone, tero
from .measures import Meter
from .sifting import make_filter, over_members
from .skeleton import count_loops, links_of, skeleton
from .tables import Table, member_columns, summary_of

MEASURES = {
    "robustness": float,
    "efficiency": float,
    "cost": float,
    "relative_length": float,
    "relative_distance": float,
    "cut_tolerance": float,
    "loops": int,
}


def measure(
    result: ResultOrPath,
    *,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
) -> Table:
    """The paper's measures, Tero's and the number of loops, with a row for each member.

    Without arguments it uses the run's own filter. `offset` and `significance` set the disparity filter, `threshold`
    a plain one, and `fraction` the spanning filter.
    """
    result = opened(result)
    sieve = make_filter(result, offset=offset, significance=significance, threshold=threshold, fraction=fraction)
    problem, part = result._problem, result._part
    meter, (tree_length, tree_distance) = Meter(problem), tero.spanning_tree(result)
    all_keys = backbone.terminal_keys(problem.demands, problem.network.node_count)
    keys = {int(node): int(all_keys[node]) for node in problem.demands.site_nodes}

    def describe(kept: np.ndarray, point: int) -> tuple[float, ...]:
        robustness, efficiency, cost = meter.measure(part, kept, point)
        links = links_of(part, kept)
        distance = 1 / efficiency / tree_distance if robustness else math.nan
        tolerance = tero.cut_tolerance(skeleton(links, keys), keys) if robustness else 0
        length = part.length[kept].sum() if meter.cost_factors else cost
        return robustness, efficiency, cost, length / tree_length, distance, tolerance, count_loops(links)

    records = over_members(result, sieve, describe, list(MEASURES.items()))
    measures, connected = {name: records[name] for name in MEASURES}, records["robustness"] > 0
    lines = [f"backbone: {backbone.describe(sieve.settings)}", summary_of(result, measures, sieve.settings)]
    columns = {"member": np.arange(len(result)), **measures, "connected": connected, **member_columns(result)}
    return Table(columns, "\n".join(lines), result._inputs)
