"""Survival curves, and the rates of escape over a sweep."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ...topology.shares import Columns
from ..drawing.class_legend import colour_of
from ..drawing.style import BARS, panels
from ..plot_data import PlotData

MOST_CLASSES = 3


def lifetimes(data: PlotData) -> Figure:
    """The share of members that are still at their first fixed point, and their rate of escape, with 95 % intervals."""
    rates, survival = data.chosen_rows(data.lifetimes.rates), data.chosen_rows(data.lifetimes.survival)
    names, index = np.unique(rates["class"], return_inverse=True)
    shown = names[np.argsort(-np.bincount(index, rates["members"]), kind="stable")][:MOST_CLASSES].tolist()
    if len(names) > len(shown):
        data.notes.append(f"shows the {len(shown)} commonest of {len(names):,} classes")
    figure, axes = panels(len(shown), 2, 5, 3.6)
    for (of_curves, of_rates), name in zip(axes, shown, strict=True):
        points = data.some(rates["point"][rates["class"] == name].tolist(), "points")
        for point, colour in zip(points, colormaps["viridis"](np.linspace(0, 0.9, len(points))), strict=True):
            rows = (survival["class"] == name) & (survival["point"] == point)
            time, label = survival["time"][rows], data.slices.where(point) or name
            of_curves.step(time, survival["survival"][rows], where="post", color=colour, linewidth=1.2, label=label)
            of_curves.fill_between(
                time, survival["low"][rows], survival["high"][rows], step="post", color=colour, alpha=0.15, linewidth=0
            )
        of_curves.set(
            title=f"survival of {name}", xlabel="time", ylabel="share that has not escaped", ylim=(-0.03, 1.03)
        )
        of_curves.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
        _draw_rates(of_rates, data, {key: column[rates["class"] == name] for key, column in rates.items()}, name)
    if ((rates["rate"] == 0) | np.isinf(rates["rate"])).any():
        data.notes.append("an arrow is a bound: from above where none escaped, from below where all did at once")
    if rates["rate_changes"].any():
        data.notes.append("an open mark is a rate that changes in time, so that it is only a mean")
    return figure


def _draw_rates(panel: Any, data: PlotData, rates: Columns, name: str) -> None:
    x, colour = data.slices.values(data.slices.x)[rates["point"]], colour_of(data.short_name_of(name))
    rate, low, high = rates["rate"], rates["rate_low"], rates["rate_high"]
    style = BARS | {"color": colour, "linestyle": ""}
    known = (rate > 0) & np.isfinite(rate)
    for rows, fill in ((known & ~rates["rate_changes"], colour), (known & rates["rate_changes"], "white")):
        panel.errorbar(x[rows], rate[rows], [(rate - low)[rows], (high - rate)[rows]], markerfacecolor=fill, **style)
    for rows, bound, kind in ((rate == 0, high, "uplims"), (np.isinf(rate), low, "lolims")):
        panel.errorbar(x[rows], bound[rows], bound[rows] / 2, **style | {"marker": "_", "markersize": 7, kind: True})
    panel.set(title=f"escape from {name}", ylabel="rate per unit of time", yscale="log")
    data.slices.x_axis.apply(panel)
