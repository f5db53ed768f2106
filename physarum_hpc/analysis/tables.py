"""Summaries of a result as tables of text, for the terminal and the report."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..results.result import Result
from .statistics import Spread, by_point, unconnected

MAIN_MEASURES = ("robustness", "efficiency", "cost")


@dataclass(frozen=True)
class TextTable:
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        return "\n".join("  ".join(map(str.rjust, row, widths)) for row in (self.header, *self.rows))


def point_cells(result: Result, point: int) -> list[str]:
    return [f"{values[point]:g}" for values in result.sweep.values()]


def _mean_cell(spread: Spread, point: int) -> str:
    if not spread.count[point]:
        return "-"
    return f"{spread.mean[point]:.5g}" + (f" ± {spread.error[point]:.2g}" if spread.count[point] > 1 else "")


def point_table(result: Result, measures: Mapping[str, np.ndarray] | None = None) -> TextTable:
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
