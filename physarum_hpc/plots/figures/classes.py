"""Figures of the classes' shares: over a sweep, in time, and from one snapshot to the next."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...measures.statistics import wilson_interval
from ...topology.shares import Columns, rows_at
from ..drawing.class_legend import OTHERS, colour_of, draw_class_legend, in_order, main_classes, marker_of
from ..drawing.style import BARS, INK, panels_with_legend
from ..plot_data import PlotData
from ..view import NotApplicable

MOST_IN_MATRIX = 8


def _draw_shares(
    panel: Any, table: Columns, names: list[str], x: np.ndarray, rows: list[np.ndarray], is_random: np.ndarray
) -> None:
    """Draw a curve for each class. `rows` are the table's rows at each x."""
    totals = np.array([table["members"][at_x].sum() for at_x in rows])
    rest = totals.copy()
    for name in [*names, ""]:
        counts = (
            np.array([table["members"][at_x][table["name"][at_x] == name].sum() for at_x in rows]) if name else rest
        )
        if not counts.any():
            continue
        share = np.divide(counts, totals, np.full(len(x), np.nan), where=totals > 0)
        ends = np.array([wilson_interval(count, max(total, 1)) for count, total in zip(counts, totals, strict=True)]).T
        bars = np.where(is_random & (counts > 0), np.abs(ends - share), np.nan)
        style = BARS | ({"color": colour_of(name), "marker": marker_of(name)} if name else {"color": OTHERS})
        panel.errorbar(x, share, bars, zorder=2 + bool(name), **style | {"markersize": 4})
        rest = rest - counts
    panel.set(ylabel="share of members", ylim=(-0.03, 1.03))


def _classes_with_curves(data: PlotData, table: Columns) -> dict[str, int]:
    shown = main_classes(data, table)
    if set(table["name"]) - set(shown):
        data.notes.append("light grey is all others")
    return shown


def shares(data: PlotData) -> Figure:
    """The share of each class, with 95 % intervals."""
    table = data.shares
    lines = data.lines()
    is_random = data.result.problem.sweep.is_random
    shown = _classes_with_curves(data, table)
    figure, axes, key = panels_with_legend(len(lines), len(shown))
    for panel, line in zip(axes, lines, strict=True):
        _draw_shares(
            panel,
            table,
            list(shown),
            line.values,
            [rows_at(table, point) for point in line.points],
            is_random[line.points],
        )
        panel.set_title(line.title)
        data.slices.x_axis.apply(panel)
    draw_class_legend(data, key, table, shown)
    return figure


def history(data: PlotData) -> Figure:
    """The share of each class against time, with 95 % intervals."""
    table = data.history.shares
    points = data.some(data.filled_points, "points")
    shown = _classes_with_curves(data, table)
    figure, axes, key = panels_with_legend(len(points), len(shown))
    for panel, point in zip(axes, points, strict=True):
        rows = rows_at(table, point)
        times = np.unique(table["time"][rows])
        is_random = data.result.problem.sweep.is_random[point]
        _draw_shares(panel, table, list(shown), times, [rows[table["time"][rows] == time] for time in times], is_random)
        panel.set(title=data.slices.where(point), xlabel="time", xscale=data.view.xscale or "linear")
    draw_class_legend(data, key, table, shown)
    return figure


def _moves_at(moves: Columns, point: int) -> tuple[list[str], np.ndarray]:
    """Return the point's commonest classes and all others, and the counts of moves as [from, to]."""
    rows, seen = rows_at(moves, point), Counter[str]()
    for row in rows:
        for end in ("from", "to"):
            seen[str(moves[end][row])] += moves["count"][row]
    names = in_order(name for name, _ in seen.most_common(MOST_IN_MATRIX))
    place = {name: at for at, name in enumerate(names)}
    labels = [*names, "others"] if len(seen) > len(names) else names
    counts = np.zeros((len(labels), len(labels)), int)
    for row in rows:
        counts[place.get(moves["from"][row], -1), place.get(moves["to"][row], -1)] += moves["count"][row]
    return labels, counts


def transitions(data: PlotData) -> Figure:
    """How many members of each class (row) are in each class (column) at the next snapshot, summed over all times."""
    table, moves = data.history.shares, data.history.transitions
    if not len(moves["point"]):
        raise NotApplicable(f"{data.result.name}: this figure needs a snapshot before the end")
    points = data.some(np.unique(moves["point"]).tolist(), "points")
    shown = main_classes(data, table)
    figure, axes, key = panels_with_legend(len(points), len(shown), 4.2, 3.9)
    for panel, point in zip(axes, points, strict=True):
        labels, counts = _moves_at(moves, point)
        chances = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        image = panel.imshow(chances, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        for row, column in np.argwhere(counts):
            colour = "white" if chances[row, column] > 0.55 else INK
            panel.text(column, row, counts[row, column], ha="center", va="center", fontsize=7, color=colour)
        labels = list(map(data.caption_of, labels))
        is_long = max(map(len, labels)) > 6
        panel.set_xticks(
            range(len(labels)), labels, rotation=45 * is_long, ha="right" if is_long else "center", fontsize=8
        )
        panel.set_yticks(range(len(labels)), labels, fontsize=8)
        panel.set(title=data.slices.where(point), xlabel="to", ylabel="from")
    panel.figure.colorbar(image, ax=axes.tolist(), shrink=min(0.8, 3 / len(axes)), label="share of the row")
    draw_class_legend(data, key, table, shown)
    return figure
