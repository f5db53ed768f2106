"""Summaries of a result as text, for the terminal and the report."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape

import numpy as np

from ..network.graph import EXISTING
from ..results.design_data import DesignData
from ..results.layout import DEVICES
from ..results.result_file import ResultFile
from ..study.settings import BackboneSettings
from .backbone import why_empty
from .convergence import have_converged
from .definitions import MAIN_MEASURES
from .filter_check import filter_note, other_filter_note
from .statistics import PointStatistics, by_point, unconnected

PYTHON_RULE = "growth rule: a Python function that was passed to `run`, in place of model.activation"


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in (self.header, *self.rows))

    def html(self, notes: Iterable[str] = ()) -> str:
        def row(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row(cells, "td") for cells in self.rows)
        below = "".join(f"<p>{escape(note)}</p>" for note in notes if note)
        head = row(self.header, "th")
        return f"<table style='white-space: nowrap'><thead>{head}</thead><tbody>{body}</tbody></table>{below}"


def point_cells(result: ResultFile, point: int) -> list[str]:
    return [f"{values[point]:g}" for values in result.sweep.values()]


def with_error(mean: float, error: float) -> str:
    """Both to the error's second digit. An error that is zero or unknown is left out.

    >>> with_error(0.0123456, 0.00071), with_error(81.65685, 0)
    ('0.01235 ± 0.00071', '81.657')
    """
    if not error > 0:
        return f"{mean:.5g}"
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{mean:.{digits}f} ± {error:.{digits}f}"


def _mean_cell(statistics: PointStatistics, point: int) -> str:
    return with_error(statistics.mean[point], statistics.error[point]) if statistics.count[point] else "-"


def budget_table(design: DesignData, columns: Mapping[str, np.ndarray]) -> TextTable:
    """Tabulate a design. Its members answer different budgets, so they have no mean and no share."""
    cells = [[value if isinstance(value, str) else f"{value:.5g}" for value in column] for column in columns.values()]
    return TextTable(["budget", *columns], list(map(list, zip(design.asked, *cells, strict=True))))


def point_table(result: ResultFile, measures: Mapping[str, np.ndarray] | None = None) -> TextTable:
    """Tabulate each point's means with their standard errors; by default, those of the stored measures."""
    measures = measures or {name: getattr(result, name) for name in MAIN_MEASURES}
    if result.design:
        return budget_table(result.design, measures)
    statistics = [by_point(result, values) for values in measures.values()]
    unconnected_counts = unconnected(
        result, measures["robustness"] > 0 if "robustness" in measures else result.connected
    )
    rows = [
        [
            *point_cells(result, point),
            str(count),
            *(_mean_cell(of_measure, point) for of_measure in statistics),
            str(unconnected_counts[point]),
        ]
        for point, count in enumerate(statistics[0].count)
    ]
    return TextTable([*result.sweep, "members", *measures, "unconnected"], rows)


def unconnected_note(connected: np.ndarray) -> str:
    """Return the line on unconnected backbones that stands under every table and figure."""
    lost = int((~connected).sum())
    counted = "; their robustness and efficiency count as 0" if lost else ""
    return f"{lost:,} of {len(connected):,} backbones leave a demand unconnected{counted}"


def disconnection_note(result: ResultFile) -> str:
    """Say how many members had settled before a passing disconnection set their convergence time, if any had."""
    late = result.settling_time < result.robustness_time
    if not late.any():
        return ""
    with_lapses = result.robustness_time[late].mean()
    without = result.settling_time[late].mean()
    return (
        f"{late.sum():,} of {np.isfinite(result.settling_time).sum():,} convergence times are set by a passing "
        f"disconnection: their mean is {with_lapses:.3g}, and would be {without:.3g} without it"
    )


def unconverged_note(result: ResultFile, *time_names: str) -> str:
    count = 0 if result.design else int((~have_converged(result, *time_names)).sum())
    if not count:
        return ""
    cause = "they were still changing in the last fifth of the run, or end unconnected"
    return f"{count:,} of {len(result):,} members never converged: {cause}; their times are at best lower bounds"


def empty_note(result: ResultFile, cost: np.ndarray | None = None, settings: BackboneSettings | None = None) -> str:
    """Explain why some backbones have no edge, if any is empty. By default the filter is that of the run."""
    empty = np.flatnonzero((result.cost if cost is None else cost) == 0)
    if not len(empty) or result.design or EXISTING in result.problem.edge_values:
        return ""
    cause = why_empty(settings or result.problem.settings.backbone, result.part, result.read_member(int(empty[0])))
    return f"{len(empty):,} of {len(result):,} backbones are empty. In member {empty[0]}, {cause}"


def undefined_notes(measures: Mapping[str, np.ndarray]) -> list[str]:
    counts = {name: int(np.isnan(values).sum()) for name, values in measures.items()}
    return [
        f"{name} has no value for {count:,} member(s), which its means leave out"
        for name, count in counts.items()
        if count
    ]


def summary_of(
    result: ResultFile, measures: Mapping[str, np.ndarray] | None = None, settings: BackboneSettings | None = None
) -> str:
    """Return the table of points, and the notes that go under it."""
    connected, cost = (measures["robustness"] > 0, measures["cost"]) if measures else (result.connected, None)
    lines = [
        str(point_table(result, measures)),
        unconnected_note(connected),
        empty_note(result, cost, settings),
        "" if measures else unconverged_note(result),
        "" if measures else other_filter_note(result),
        filter_note(result, settings or result.problem.settings.backbone),
    ]
    return "\n".join(filter(None, lines))


def incomplete_note(result: ResultFile) -> str:
    planned = result.problem.sweep.members
    return "" if result.complete else f"INCOMPLETE: {len(result):,} of {planned:,} members are finished"


def facts(result: ResultFile) -> list[str]:
    """Return lines that say what was run, and what was changed in its input on the way."""
    notes = result.provenance["notes"].splitlines()
    if result.problem.has_python_rule:
        notes = list(dict.fromkeys([*notes, PYTHON_RULE]))
    lines = [incomplete_note(result) or "complete", *notes, f"solver: {result.provenance['solver']}"]
    if result.ran_on.any():
        counts = (
            f"{count:,} on {name}" for name, count in zip(DEVICES, np.bincount(result.ran_on), strict=False) if count
        )
        lines.append(f"members: {', '.join(counts)}")
    return lines
