"""Measures a result's members again, under any filter."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..errors import InputError
from ..measures import backbone
from ..measures.backbone import Filter
from ..measures.definitions import MAIN_MEASURES, MEASURES, Measurer, measure_fields
from ..measures.summary import summary_of
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from ..study.validation import nearest
from .member_map import make_filter, map_members
from .tables import Table, member_columns

TIMES = ("robustness_time", "cost_time")


def measure(
    result: ResultOrPath,
    *,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
) -> Table:
    """Filter each member's conductivities to a backbone, and measure that.

    The four keywords choose the filter. Without any of them, the run's own filter is used.

    Args:
        result: A result, or its path.
        offset: The disparity filter's offset.
        significance: The disparity filter's significance level.
        threshold: Keep the edges whose conductivity is above this value.
        fraction: Use the spanning filter, with this fraction of the largest conductivity.

    Returns:
        A table with a row for each member. It has a column for each measure, and the member's place in the sweep.

    Raises:
        InputError: If the keywords belong to different filters, or a value is out of range.

    Examples:
        >>> import physarum_hpc as physarum
        >>> table = physarum.measure("example.h5", significance=0.2)
        >>> table["model.noise"].tolist()
        [0.0, 0.002, 0.002, 0.002, 0.002]
        >>> table["loops"].tolist()
        [0, 1, 0, 2, 3]
    """
    result = result_file(result)
    backbone_filter = make_filter(
        result, offset=offset, significance=significance, threshold=threshold, fraction=fraction
    )
    return table_of(result, backbone_filter)


def table_of(result: ResultFile, backbone_filter: Filter, records: np.ndarray | None = None) -> Table:
    """Build the table of all measures, from `records` if they have been computed already."""
    if records is None:
        records = map_members(result, backbone_filter, Measurer(result).measure, measure_fields())
    measures = {name: records[name] for name in MEASURES}
    connected = records["robustness"] > 0
    lines = [
        f"backbone: {backbone.describe(backbone_filter.settings)}",
        summary_of(result, measures, backbone_filter.settings),
    ]
    columns = {"member": np.arange(len(result)), **measures, "connected": connected, **member_columns(result)}
    return Table(columns, "\n".join(lines), result.input_files)


class MemberMeasures:
    """Any measure of every member under a filter. The members are read only if the result does not have it."""

    def __init__(self, result: ResultFile, backbone_filter: Filter, find: Callable[[], Table] | None = None) -> None:
        self.result, self.filter = result, backbone_filter
        self.is_runs_filter = backbone_filter.settings == result.problem.settings.backbone
        self._table = cache(find or (lambda: table_of(result, backbone_filter)))

    def __getitem__(self, name: str) -> np.ndarray:
        """Return a measure of every member. Convergence times are always those under the filter of the run."""
        if name in TIMES or (self.is_runs_filter and name in (*MAIN_MEASURES, "connected")):
            return getattr(self.result, name)
        return self._table()[name]


def check_measure(name: str, option: str, *further: str) -> None:
    if name not in (known := [*further, *MEASURES, *TIMES]):
        raise InputError(f"{option}: there is no measure {name!r}{nearest(name, known)}")
