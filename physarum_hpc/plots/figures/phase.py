"""Diagrams over two swept keys."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.collections import PatchCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from scipy.special import bdtr

from ...analysis.differences import Sample, difference
from ...measures.convergence import unconverged_by_point
from ...measures.statistics import by_point
from ...topology.shares import rows_at
from ..drawing.axes import axis_name
from ..drawing.class_legend import colour_of, draw_class_legend, in_order, marker_of
from ..drawing.style import INK, measure_name, panels_with_legend
from ..plot_data import PlotData
from ..view import NOISE, NotApplicable

MOST_PICTURES, MOST_DOTS = 30, 2000
LUMINANCE = (0.3, 0.59, 0.11)  # of red, green and blue
UNSURE, LOST, EMPTY = "///", "xxx", ".."  # hatchings


def phase(data: PlotData) -> Figure:
    """The commonest class, or the mean of a measure, over two swept keys."""
    if not (data.slices.x and data.slices.y):
        raise NotApplicable(f"{data.result.name}: this figure needs a sweep of two keys")
    measure = data.view.measure or "class"
    return _of_classes(data) if measure == "class" else _of_measure(data, measure, is_relative=False)


def gain(data: PlotData) -> Figure:
    """Mean robustness minus the noiseless one, over noise and a second key."""
    slices = data.slices
    if not (slices.x and slices.y and _has_noiseless(data)):
        raise NotApplicable(f"{data.result.name}: this figure needs a sweep of model.noise from 0 and of another key")
    return _of_measure(
        data, "robustness" if data.view.measure in (None, "class") else str(data.view.measure), is_relative=True
    )


def _has_noiseless(data: PlotData) -> bool:
    return bool(np.ptp(noise := data.slices.values(NOISE)) and noise.min() == 0)


def _planes(data: PlotData) -> list[np.ndarray]:
    """Return the points of each panel, as [y, x]."""
    return data.some(data.slices.split(data.slices.y, data.slices.x), "slices")


def _of_classes(data: PlotData) -> Figure:
    shares = data.shares
    planes = _planes(data)
    is_random = data.result.problem.sweep.is_random
    winners, is_sure = {}, np.ones(len(is_random), bool)
    for point in np.intersect1d(planes, shares["point"]).tolist():
        rows = rows_at(shares, point)
        most, second = [*shares["members"][rows[:2]], 0][:2]
        # A sign test of the two commonest against each other.
        winners[point] = rows[0]
        is_sure[point] = not is_random[point] or 2 * bdtr(second, int(most + second), 0.5) < 0.05
    best = {str(shares["name"][row]): row for row in sorted(winners.values(), key=lambda row: shares["members"][row])}
    names = in_order(best)
    pictured = sorted(names, key=lambda name: -shares["members"][best[name]])[:MOST_PICTURES]
    if len(pictured) < len(names):
        data.notes.append(f"the key has {len(pictured)} of {len(names)} classes; --group loops gives fewer")
    values = np.full(len(is_random), np.nan)
    values[list(winners)] = [names.index(shares["name"][row]) for row in winners.values()]
    figure, axes, key = panels_with_legend(len(planes), len(pictured), legend=True)
    style = {"cmap": ListedColormap([colour_of(name) for name in names]), "vmin": -0.5, "vmax": len(names) - 0.5}
    _draw(data, axes, planes, values, style, is_sure.__getitem__, "its lead over the next class is not significant")
    for panel, points in zip(axes, planes, strict=True):
        for name in (name for name in names if marker_of(name) != "o" and points.size < MOST_DOTS):
            rows, columns = np.nonzero(values[points] == names.index(name))
            places = data.slices.x_axis.values[columns], data.slices.y_axis.values[rows]
            panel.plot(*places, marker_of(name), color="white", markeredgecolor=INK, markeredgewidth=0.5, markersize=5)
    draw_class_legend(data, key, shares, {name: best[name] for name in in_order(pictured)})
    figure.suptitle("the commonest class" if data.group == "class" else "the commonest number of loops")
    return figure


def _of_measure(data: PlotData, measure: str, is_relative: bool) -> Figure:
    result = data.result
    planes = _planes(data)
    of_members = data.measured[measure].astype(float)
    key = NOISE if _has_noiseless(data) else str(data.slices.x)
    reference = _references(data, key)
    mean = by_point(result, of_members).mean
    values = mean - mean[reference] if is_relative else mean
    is_bound = unconverged_by_point(result, measure) > 0
    sample = partial(Sample.at, result, of_members)

    def is_sure(point: int) -> bool:
        if is_bound[point]:
            return False
        return point == reference[point] or difference(sample(point), sample(reference[point])).is_significant()

    shown = values[np.array(planes)]
    low, high = (np.nanmin(shown), np.nanmax(shown)) if np.isfinite(shown).any() else (0, 0)
    limit = max(-low, high) or 1
    style = (
        {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
        if is_relative
        else {"cmap": "YlGnBu", "vmin": low, "vmax": high}
    )
    figure, axes, _ = panels_with_legend(len(planes), 0, legend=True)
    unsure = f"not significantly different from {axis_name(key)} = {data.slices.values(key).min():g}"
    unsure = "has members that never converged, or is " * bool(is_bound.any()) + unsure
    mesh = _draw(data, axes, planes, values, style, is_sure, unsure)
    label = f"mean {measure_name(measure)}" + (" minus the noiseless one" if is_relative else "")
    axes[0].figure.colorbar(mesh, ax=axes.tolist(), shrink=min(1, 4 / len(axes)), label=label)
    return figure


def _references(data: PlotData, key: str) -> np.ndarray:
    """For each point, return the one that has the least value of `key` and is otherwise the same."""
    others = data.result.point_values([other for other in data.result.sweep if other != key])
    values = data.slices.values(key)
    least = {others[point]: point for point in np.flatnonzero(values == values.min()).tolist()}
    return np.array([least[of_point] for of_point in others])


def _draw(
    data: PlotData,
    axes: Any,
    planes: list[np.ndarray],
    values: np.ndarray,
    style: dict[str, Any],
    is_sure: Callable[[int], Any],
    unsure: str,
) -> Any:
    """Draw the cells of each panel, with hatching where they are in doubt. `values` has one for each point."""
    slices = data.slices
    connected = by_point(data.result, data.measured["connected"].astype(float))
    x = slices.x_axis.edges
    y = slices.y_axis.edges
    used = set[str]()

    def mark_of(point: int) -> str:
        if not connected.count[point]:
            return EMPTY
        if connected.mean[point] < 0.5:
            return LOST
        return "" if is_sure(point) else UNSURE

    data.notes.append("a dot is a point of the sweep, and its cell reaches half-way to the next")
    for panel, points in zip(axes, planes, strict=True):
        mesh = panel.pcolormesh(
            x,
            y,
            np.ma.masked_invalid(values[points]),
            edgecolor="white",
            linewidth=0.3 * (points.size < MOST_DOTS),
            **style,
        )
        marks = np.array([mark_of(point) for point in points.ravel()]).reshape(points.shape)
        used.update(marks.ravel())
        is_dark = mesh.to_rgba(np.ma.masked_invalid(values[points]))[..., :3] @ LUMINANCE < 0.42
        for ink, has_ink in (("white", is_dark & (marks != EMPTY)), (INK, ~is_dark | (marks == EMPTY))):
            for mark in (UNSURE, LOST, EMPTY):
                cells = [
                    Rectangle((x[i], y[j]), x[i + 1] - x[i], y[j + 1] - y[j])
                    for j, i in np.argwhere(has_ink & (marks == mark))
                ]
                panel.add_collection(
                    PatchCollection(cells, hatch=mark, facecolor="none", edgecolor=ink, linewidth=0), autolim=False
                )
            rows, columns = np.nonzero(has_ink & (points.size < MOST_DOTS))
            panel.plot(slices.x_axis.values[columns], slices.y_axis.values[rows], ".", color=ink, markersize=2.5)
        panel.set_title(slices.where(points[0, 0], [slices.x, slices.y]))
        slices.x_axis.apply(panel, "x", cells=True)
        slices.y_axis.apply(panel, "y", cells=True)
    meanings = {UNSURE: f"{unsure} (95 %)", LOST: "most members are unconnected", EMPTY: "no members"}
    handles = [
        Patch(hatch=mark, facecolor="white", edgecolor=INK, linewidth=0.5, label=text)
        for mark, text in meanings.items()
        if mark in used
    ]
    axes[0].figure.figure.subfigs[1].legend(handles=handles, loc="center", ncols=2, fontsize=8, handleheight=1.5)
    return mesh
