"""Figures of the measures of whole ensembles."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ...measures.convergence import PAPERS_TIMES, unconverged_by_point
from ...measures.definitions import MAIN_MEASURES, MEASURES
from ...measures.statistics import by_point, members_of, pareto_front
from ...measures.summary import disconnection_note, unconverged_note
from ..drawing.axes import GAP, axis_name
from ..drawing.class_legend import colour_of
from ..drawing.style import BARS, INK, draw_with_bounds, panels
from ..plot_data import PlotData
from ..view import Line

BINS = 45
MOST_DOTS = 20_000
LETTER_SHARE = 0.15  # a class gets its letter in a figure if it reaches this share


def distributions(data: PlotData) -> Figure:
    """The spread of each measure, with its mean and the labelled classes (the paper's Fig. 3)."""
    result = data.result
    lines = data.lines()
    x_axis = data.slices.x_axis
    figure, axes = panels(len(lines), 3, 4.2, 3.3)
    for column, name in enumerate(MAIN_MEASURES):
        values = data.measured[name]
        statistics = by_point(result, values)
        for panel, line in zip(axes[:, column], lines, strict=True):
            unit = data.noiseless(line, statistics.mean)
            samples = [values[members_of(result, point)] / (unit or 1) for point in line.points]
            low, high = np.histogram_bin_edges(np.concatenate(samples).round(12), 1)
            bins = np.linspace(low - 0.05 * (high - low), high + 0.05 * (high - low), BINS + 1)
            shares = np.array([np.histogram(sample, bins)[0] / max(len(sample), 1) for sample in samples])
            mesh = panel.pcolormesh(x_axis.edges, bins, shares.T, cmap="Blues", vmin=0, vmax=0.6)
            mean, error = (part[line.points] / (unit or 1) for part in (statistics.mean, statistics.error))
            panel.errorbar(line.values, mean, error, color=INK, label="mean ± standard error", **BARS)
            if unit:
                panel.axhline(1, color=INK, linestyle="--", linewidth=0.7)
            symbol = MEASURES[name].symbol
            panel.set(title=line.title, ylabel=f"{name} {symbol}" + (f" / {symbol}₀" if unit else ""))
            x_axis.apply(panel, cells=True)
            _mark_classes(panel, data, line, name, unit or 1)
    axes[0, 0].legend(loc="best")
    figure.colorbar(
        mesh, ax=axes.ravel().tolist(), shrink=min(1, 1.5 / len(axes)), extend="max", label="share of members"
    )
    return figure


def _mark_classes(panel: Any, data: PlotData, line: Line, measure: str, unit: float) -> None:
    """Write each class's letter beside its mean, at the point where that class is commonest."""
    if not data.survey.classifier.labels:
        return
    shares = data.shares
    rows = (
        np.isin(shares["point"], line.points) & (shares["label"] != shares["class"]) & (shares["share"] >= LETTER_SHARE)
    )
    peak = {shares["name"][row]: row for row in sorted(np.flatnonzero(rows), key=lambda row: shares["share"][row])}
    taken: list[np.ndarray] = []
    letter = np.array([1 / 20, 1 / 16])  # about its size, in the panel's
    for name, row in sorted(peak.items()):
        spot = line.values[line.points.tolist().index(shares["point"][row])], shares[measure][row] / unit
        place = (panel.transData + panel.transAxes.inverted()).transform(spot) + letter * [1, 0]
        place[0] -= 2 * letter[0] * (place[0] > 0.95)
        while any((np.abs(place - other) < letter).all() for other in taken):
            place[0] += letter[0] / 2
        taken.append(place)
        pointer = {"arrowstyle": "-", "color": colour_of(name), "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
        style: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "weight": "bold",
            "color": colour_of(name),
            "arrowprops": pointer,
        }
        style["path_effects"] = [withStroke(linewidth=2.5, foreground="white")]
        panel.annotate(name, spot, place, textcoords="axes fraction", **style)


def rates(data: PlotData) -> Figure:
    """Convergence rates, 1 / mean time, and the standard deviation of the members' own rates (the paper's Fig. 4)."""
    result, lines = data.result, data.lines()
    both = np.maximum(result.cost_time, result.robustness_time)
    bounds = {name: unconverged_by_point(result, f"{name}_time") > 0 for name in ("cost", "robustness")}
    bounds["both"] = bounds["cost"] | bounds["robustness"]
    figure, axes = panels(len(lines), 2, 4.6, 3.3)
    for name, times in (("cost", result.cost_time), ("robustness", result.robustness_time), ("both", both)):
        of_times = by_point(result, times)
        of_rates = by_point(result, 1 / times)
        squares = by_point(result, (1 / times - of_rates.mean[result.point]) ** 2)
        of_deviation = np.divide(
            squares.error, 2 * of_rates.deviation, np.zeros(len(of_rates.mean)), where=of_rates.deviation > 0
        )
        rate = 1 / of_times.mean
        curves = {
            "convergence rate": (rate, of_times.error * rate**2),
            "spread of the rate": (of_rates.deviation, of_deviation),
        }
        for row, line in zip(axes, lines, strict=True):
            unit = data.noiseless(line, rate) if not bounds["both"][line.points[0]] else None
            for panel, (quantity, curve) in zip(row, curves.items(), strict=True):
                values, errors = (part[line.points] / (unit or 1) for part in curve)
                draw_with_bounds(panel, line.values, values, errors, bounds[name][line.points], "v", label=name)
                panel.set(title=line.title, ylabel=quantity + (" / noiseless rate" if unit else ""))
                data.slices.x_axis.apply(panel)
    axes[0, 0].legend()
    data.notes += ["bars are standard errors", disconnection_note(result)]
    if note := unconverged_note(result, *PAPERS_TIMES):
        data.notes.append(f"{note}; ▽ marks a point with any, whose rate is only an upper bound")
    if not data.measured.is_runs_filter:
        data.notes.append("convergence times are those under the run's own filter")
    return figure


def pareto(data: PlotData) -> Figure:
    """Cost against robustness, with the members that no other beats on both."""
    members, x_axis = data.slices.members, data.slices.x_axis
    cost, robustness = data.measured["cost"][members], data.measured["robustness"][members]
    figure, axes = panels(1, 1, 7, 4.6)
    panel, connected = axes[0, 0], np.flatnonzero(robustness > 0)
    dots = np.random.default_rng(0).permutation(connected)[:MOST_DOTS]
    style: dict[str, Any] = {"s": 9, "alpha": 0.7, "linewidth": 0, "rasterized": True}
    if x_axis.key:
        low, high = x_axis.values[[0, -1]]
        norm = Normalize(low, high)
        if x_axis.is_log:
            norm = LogNorm(low, high) if low else SymLogNorm(x_axis.values[1], GAP, 0, high)
        style |= {"c": data.slices.values(x_axis.key)[data.result.point[members[dots]]], "norm": norm}
    drawn = panel.scatter(cost[dots], robustness[dots], **style)
    if x_axis.key:
        figure.colorbar(drawn, label=axis_name(x_axis.key))
    front = pareto_front(cost, robustness)
    panel.step(cost[front], robustness[front], where="post", color="#d1495b", linewidth=0.8, label="Pareto front")
    lost = np.flatnonzero(robustness == 0)[:MOST_DOTS]
    if len(lost):
        panel.plot(cost[lost], robustness[lost], "x", color="grey", label="unconnected")
    if len(dots) + len(lost) < len(members):
        data.notes.append(f"shows {len(dots) + len(lost):,} of {len(members):,} members; the front is of all")
    panel.set(xlabel="cost c", ylabel="robustness r")
    panel.legend(loc="lower right")
    return figure
