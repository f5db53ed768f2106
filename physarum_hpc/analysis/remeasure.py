"""Measures a result's members again, under any filter."""

from collections.abc import Callable, Sequence

import numpy as np

from ..dynamics.drives import common_factors
from ..errors import InputError
from ..measures import backbone
from ..measures.backbone import Filter
from ..measures.convergence import TIMES, times_of
from ..measures.definitions import BASIC_MEASURES, MAIN_MEASURES, MEASURES, Measurer, all_measures
from ..measures.summary import TextTable, point_table, summary_of, unconnected_note, undefined_notes
from ..results.moments import Moment, distinct_moments, moment_at
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from ..study.validation import nearest
from .member_map import make_filter, map_members
from .tables import Table, member_columns

OTHER_COLUMNS = (
    *TIMES,
    "member",
    "point",
    "number",
    "connected",
    "converged",
    "budget",
    "class",
    "hub_loops",
    "time",
    "flow_factor",
    "decay_factor",
)


def measure(
    result: ResultOrPath,
    *,
    method: str | None = None,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
    time: float | str | None = None,
    measures: Sequence[str] | None = None,
) -> Table:
    """Filter each member's conductivities to a backbone, and measure that.

    The first five keywords choose the filter. Without any of them, the run's own filter is used.

    Args:
        result: A result, or its path.
        method: Another filter than the run's, such as `"living"` or `"disparity"`.
        offset: The disparity filter's offset.
        significance: The disparity filter's significance level.
        threshold: Keep the edges whose conductivity is above this value.
        fraction: Use the spanning filter, with this fraction of the largest conductivity.
        time: The time of a snapshot to measure, or `"all"` for every snapshot and the end. The default is the end.
        measures: The names of the measures to compute beside the three main ones. The default is all.

    Returns:
        A table with a row for each member. It has a column for each measure, and the member's place in the sweep.
            With a `time`, it has rows for each time, and the columns `time` and the factors of the drives then.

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
        result, method, offset=offset, significance=significance, threshold=threshold, fraction=fraction
    )
    names = all_measures(result) if measures is None else [measures] if isinstance(measures, str) else measures
    for name in names:
        if name not in MEASURES:
            raise InputError(f"measures: there is no measure {name!r}{nearest(name, MEASURES)}")
    measurer = Measurer(result, list(dict.fromkeys([*MAIN_MEASURES, *names])))
    if time == "all":
        return table_over_time(result, backbone_filter, measurer)
    moment = moment_at(result, time)
    records = map_members(result, backbone_filter, measurer.measure, measurer.fields, moment)
    values = _as_columns(records)
    if moment.dataset.number:
        lines = [
            f"at t = {moment.time:g}",
            str(point_table(result, values)),
            unconnected_note(values["robustness"] > 0),
        ]
    else:
        lines = [summary_of(result, values, backbone_filter.settings)]
    columns = _member_rows(result, values) | ({} if time is None else _time_columns(result, moment))
    return _table(result, backbone_filter, columns, [*lines, *undefined_notes(values)])


def table_over_time(result: ResultFile, backbone_filter: Filter, measurer: Measurer) -> Table:
    tables, rows = [], []
    for moment in distinct_moments(result):
        values = _as_columns(map_members(result, backbone_filter, measurer.measure, measurer.fields, moment))
        tables.append(_member_rows(result, values) | _time_columns(result, moment))
        means = point_table(result, values)
        rows += [[f"{moment.time:g}", *row] for row in means.rows]
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    lines = [str(TextTable(["time", *means.header], rows)), unconnected_note(columns["connected"])]
    return _table(result, backbone_filter, columns, lines + undefined_notes({name: columns[name] for name in values}))


def _as_columns(records: np.ndarray) -> dict[str, np.ndarray]:
    return {name: records[name] for name in records.dtype.names or ()}


def _member_rows(result: ResultFile, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {"member": np.arange(len(result)), **values, "connected": values["robustness"] > 0, **member_columns(result)}


def _time_columns(result: ResultFile, moment: Moment) -> dict[str, np.ndarray]:
    factors = [common_factors(result.problem, point, step) for point, step in enumerate(moment.steps)]
    of_drives = {name: np.array([each[name] for each in factors])[result.point] for name in factors[0]}
    return {"time": np.full(len(result), moment.time), **of_drives}


def _table(result: ResultFile, backbone_filter: Filter, columns: dict[str, np.ndarray], lines: list[str]) -> Table:
    return Table(
        columns, "\n".join([f"backbone: {backbone.describe(backbone_filter.settings)}", *lines]), result.input_files
    )


class MemberMeasures:
    """Any measure of every member under a filter. The members are read only if the result does not have it."""

    def __init__(
        self, result: ResultFile, backbone_filter: Filter, find: Callable[[], np.ndarray] | None = None
    ) -> None:
        """`find` returns a record for each member, with at least the basic measures."""
        self.result, self.filter = result, backbone_filter
        self.is_runs_filter = backbone_filter.settings == result.problem.settings.backbone
        self._find = find or (lambda: self._records(BASIC_MEASURES))
        self._known: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        """Return a measure of every member. Convergence times are always those under the filter of the run."""
        if name in TIMES:
            return times_of(self.result, name)
        if self.is_runs_filter and name in (*MAIN_MEASURES, "connected"):
            return getattr(self.result, name)
        if name == "connected":
            return self["robustness"] > 0
        if name not in self._known:
            self._known |= _as_columns(self._find() if name in BASIC_MEASURES else self._records([name]))
        return self._known[name]

    def _records(self, names: Sequence[str]) -> np.ndarray:
        measurer = Measurer(self.result, names)
        return map_members(self.result, self.filter, measurer.measure, measurer.fields)


def check_measure(name: str, option: str, *further: str) -> None:
    if name not in (known := [*further, *MEASURES, *TIMES]):
        raise InputError(f"{option}: there is no measure {name!r}{nearest(name, known)}")
