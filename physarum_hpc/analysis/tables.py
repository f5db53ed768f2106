"""Tables: columns for CSV files, and summaries as text for the terminal and the report."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import parallel
from ..measures.backbone import why_empty
from ..measures.statistics import Spread, by_point, unconnected
from ..network.graph import EXISTING
from ..results.files import check_output, replacing
from ..results.output_checks import CSV_ENDINGS
from ..results.result_file import ResultFile
from ..study.settings import BackboneSettings

MAIN_MEASURES = ("robustness", "efficiency", "cost")


class Table(dict[str, np.ndarray]):
    """Columns of one length, by name. It is a dict, since `pandas.DataFrame` takes no other mapping."""

    def __init__(self, columns: Mapping[str, np.ndarray], summary: str = "", inputs: Sequence[Path] = ()) -> None:
        super().__init__(columns)
        self._summary, self._inputs = summary, inputs

    def __repr__(self) -> str:
        return self._summary or f"<Table of {', '.join(self)}>"

    def show(self) -> None:
        """Print a summary by point. Under mpirun only the first rank does."""
        if parallel.is_first():
            print(self, flush=True)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Under mpirun only the first rank writes."""
        check_output(path, CSV_ENDINGS, self._inputs)
        if parallel.is_first():
            with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerow(self)
                writer.writerows(zip(*(map(_cell, column) for column in self.values()), strict=True))


def _cell(value: Any) -> Any:
    """A spreadsheet would run a name such as =SUM(A1) as a formula."""
    if isinstance(value, str):
        return "'" + value if re.match(r"\s*[=+@-]|[\t\r]", value) and not re.fullmatch(r"-\d+", value) else value
    return int(value) if isinstance(value, np.bool_) else value.item()


def member_columns(result: ResultFile) -> dict[str, np.ndarray]:
    """Where each member stands in the sweep, or among the budgets."""
    swept = {key: values[result.point] for key, values in result.sweep.items()}
    of_design = {"budget": result.design.budget} if result.design else {}
    return {"point": result.point, "number": result.number, **swept, **of_design}


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in (self.header, *self.rows))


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


def _mean_cell(spread: Spread, point: int) -> str:
    return with_error(spread.mean[point], spread.error[point]) if spread.count[point] else "-"


def point_table(result: ResultFile, measures: Mapping[str, np.ndarray] | None = None) -> TextTable:
    """Each point's means with their standard errors; by default, of the stored measures."""
    measures = measures or {name: getattr(result, name) for name in MAIN_MEASURES}
    spreads = [by_point(result, values) for values in measures.values()]
    lost = unconnected(result, measures["robustness"] > 0 if "robustness" in measures else result.connected)
    rows = [
        [*point_cells(result, point), str(count), *(_mean_cell(spread, point) for spread in spreads), str(lost[point])]
        for point, count in enumerate(spreads[0].count)
    ]
    return TextTable([*result.sweep, "members", *measures, "unconnected"], rows)


def unconnected_note(connected: np.ndarray) -> str:
    """Goes under every table and figure."""
    lost = int((~connected).sum())
    counted = "; their robustness and efficiency count as 0" if lost else ""
    return f"{lost:,} of {len(connected):,} backbones leave a demand unconnected{counted}"


def lapse_note(result: ResultFile) -> str:
    """How many members had settled before a disconnection set their convergence time, if any."""
    late = result.settling_time < result.robustness_time
    if not late.any():
        return ""
    with_lapses, without = result.robustness_time[late].mean(), result.settling_time[late].mean()
    return (
        f"{late.sum():,} of {np.isfinite(result.settling_time).sum():,} convergence times are set by a passing "
        f"disconnection: their mean is {with_lapses:.3g}, and would be {without:.3g} without it"
    )


def empty_note(result: ResultFile, cost: np.ndarray | None = None, settings: BackboneSettings | None = None) -> str:
    """Why some backbones have no edge, if so; by default, under the run's own filter."""
    empty = np.flatnonzero((result.cost if cost is None else cost) == 0)
    if not len(empty) or EXISTING in result.problem.edge_values:
        return ""
    cause = why_empty(settings or result.problem.settings.backbone, result.part, result.read_member(int(empty[0])))
    return f"{len(empty):,} of {len(result):,} backbones are empty. In member {empty[0]}, {cause}"


def summary_of(
    result: ResultFile, measures: Mapping[str, np.ndarray] | None = None, settings: BackboneSettings | None = None
) -> str:
    """The table of points, and what goes under it."""
    connected, cost = (measures["robustness"] > 0, measures["cost"]) if measures else (result.connected, None)
    lines = [str(point_table(result, measures)), unconnected_note(connected), empty_note(result, cost, settings)]
    lines.append("" if measures else lapse_note(result))
    return "\n".join(filter(None, lines))


def facts(result: ResultFile) -> list[str]:
    """What was run, and what was changed in its input on the way."""
    planned = result.problem.sweep.members
    state = "complete" if result.complete else f"INCOMPLETE: {len(result):,} of {planned:,} members are finished"
    return [state, *result.provenance["notes"].splitlines(), f"solver: {result.provenance['solver']}"]
