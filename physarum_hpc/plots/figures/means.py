"""Means with their errors, for one result or for several side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...analysis.comparison import common_points
from ...analysis.differences import Sample, difference
from ...measures.convergence import unconverged_by_point
from ...measures.definitions import MAIN_MEASURES
from ..drawing.axes import Axis, axis_name
from ..drawing.style import BARS, INK, draw_with_bounds, measure_name, panels
from ..plot_data import PlotData
from ..view import NOISE, NotApplicable

MARKERS = "os^Dv"
Curves = dict[str, list[int]]  # each result's points in one slice


def means(named_data: Mapping[str, PlotData]) -> Figure:
    """Means ± standard errors. For several results, each one's difference from the first is below."""
    first = next(iter(named_data.values()))
    if first.view.measure == "class":
        raise NotApplicable("the figure `means` needs a measure, and `shares` shows the classes")
    measures = [first.view.measure] if first.view.measure else MAIN_MEASURES
    wanted = [data.slices.x for data in named_data.values() if data.slices.x]
    key = NOISE if NOISE in wanted else next(iter(wanted), None)
    slices = first.some(list(_slices(named_data, key).items()), "slices")
    x_axis = Axis.of(
        key,
        np.concatenate([data.slices.values(key)[data.filled_points] for data in named_data.values()]),
        first.view.xscale,
    )
    rows = 2 if len(named_data) > 1 else 1
    figure, axes = panels(rows * len(slices), len(measures), 4.2, 2.9)
    for (title, curves), block in zip(slices, axes.reshape(len(slices), rows, -1), strict=True):
        for measure, column in zip(measures, block.T, strict=True):
            _draw(column, named_data, curves, measure, key)
            column[0].set(title=title, ylabel=measure_name(measure))
            for panel in column:
                if key:
                    x_axis.apply(panel)
                else:
                    panel.set_xticks(
                        range(len(named_data)), [" " + name for name in named_data], rotation=30, ha="right"
                    )
                    panel.set_xlim(-0.5, len(named_data) - 0.5)
        if key and rows > 1:
            block[0, -1].legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    first.notes.append(
        "bars are standard errors" + (" of the means, and 95 % intervals of the differences" if rows > 1 else "")
    )
    return figure


def _slices(named_data: Mapping[str, PlotData], key: str | None) -> dict[str, Curves]:
    """Return the slices by title. Results share one where they agree in all other keys that any of them sweeps."""
    others = list(dict.fromkeys(other for data in named_data.values() for other in data.result.sweep if other != key))
    slices: dict[str, Curves] = {}
    for name, data in named_data.items():
        values = data.result.point_values(others)
        for point in sorted(data.filled_points, key=data.slices.values(key).__getitem__):
            title = ", ".join(
                f"{axis_name(other)} = {value:g}"
                for other, value in zip(others, values[point], strict=True)
                if not np.isnan(value)
            )
            slices.setdefault(title, {}).setdefault(name, []).append(point)
    return slices


def _draw(column: Any, named_data: Mapping[str, PlotData], curves: Curves, measure: str, key: str | None) -> None:
    reference_name, reference = next(iter(named_data.items()))

    def sample(data: PlotData, point: int) -> Sample:
        return Sample.at(data.result, data.measured[measure], point)

    is_compared = False
    for name, points in curves.items():
        data, number = named_data[name], list(named_data).index(name)
        x = data.slices.values(key) if key else np.full(len(data.result.precision), number)
        style = BARS | {"color": f"C{number}", "marker": MARKERS[number % len(MARKERS)], "label": " " + name}
        samples = [sample(data, point) for point in points]
        heights, errors = np.array([(each.mean, each.error) for each in samples]).T
        is_bound = unconverged_by_point(data.result, measure)[points] > 0
        draw_with_bounds(column[0], x[points], heights, errors, is_bound, bound_marker="^", **style)
        theirs = {ours: theirs for _, ours, theirs in common_points(data.result, reference.result, [])}
        if number and (common := [point for point in points if point in theirs]):
            found = [difference(sample(data, point), sample(reference, theirs[point])) for point in common]
            column[1].errorbar(
                x[common], [each.value for each in found], [each.interval()[1] - each.value for each in found], **style
            )
            is_compared = True
    if len(column) > 1:
        column[1].sharex(column[0])
        column[1].axhline(0, color=INK, linewidth=0.7)
        column[1].set_ylabel(f"minus {reference_name}")
        if not is_compared:
            column[1].text(0.5, 0.7, "no point in common", ha="center", color="grey", transform=column[1].transAxes)
