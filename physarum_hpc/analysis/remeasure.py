"""Measures a result's members again, under any filter."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..errors import InputError
from ..measures import backbone, tero
from ..measures.backbone import Filter
from ..measures.evaluator import Meter
from ..measures.skeleton import count_loops, links_of, skeleton
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from ..study.validation import nearest
from .member_map import make_filter, over_members
from .tables import MAIN_MEASURES, Table, member_columns, summary_of

MEASURES = {
    "robustness": float,
    "efficiency": float,
    "cost": float,
    "relative_length": float,
    "relative_distance": float,
    "cut_tolerance": float,
    "loops": int,
}
TIMES = ("robustness_time", "cost_time")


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
    result = result_file(result)
    sieve = make_filter(result, offset=offset, significance=significance, threshold=threshold, fraction=fraction)
    return table_of(result, sieve)


def describer(result: ResultFile) -> Callable[[np.ndarray, int], tuple[float, ...]]:
    """Gives all `MEASURES` from a backbone's edges and its point."""
    problem, part = result.problem, result.part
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

    return describe


def table_of(result: ResultFile, sieve: Filter, records: np.ndarray | None = None) -> Table:
    """From `records` of the measures, if they are at hand."""
    if records is None:
        records = over_members(result, sieve, describer(result), list(MEASURES.items()))
    measures, connected = {name: records[name] for name in MEASURES}, records["robustness"] > 0
    lines = [f"backbone: {backbone.describe(sieve.settings)}", summary_of(result, measures, sieve.settings)]
    columns = {"member": np.arange(len(result)), **measures, "connected": connected, **member_columns(result)}
    return Table(columns, "\n".join(lines), result.input_files)


class Measured:
    """Any measure of every member under a filter. The members are read only if the result does not have it."""

    def __init__(self, result: ResultFile, sieve: Filter, find: Callable[[], Table] | None = None) -> None:
        self.result, self.filter = result, sieve
        self.is_own_filter = sieve.settings == result.problem.settings.backbone
        self._table = cache(find or (lambda: table_of(result, sieve)))

    def __getitem__(self, name: str) -> np.ndarray:
        """Convergence times are always those under the run's own filter."""
        if name in TIMES or (self.is_own_filter and name in (*MAIN_MEASURES, "connected")):
            return getattr(self.result, name)
        return self._table()[name]


def check_measure(name: str, option: str, *further: str) -> None:
    if name not in (known := [*further, *MEASURES, *TIMES]):
        raise InputError(f"{option}: there is no measure {name!r}{nearest(name, known)}")
