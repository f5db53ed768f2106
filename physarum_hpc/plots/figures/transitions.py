"""Figures of a result of `rates`: the rates over the sweep, the paths, and the networks that were found elsewhere."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ...study.settings import ANYWHERE
from ...transitions.estimates import NOT_REACHED, NOT_SAMPLED
from ...transitions.findings import NOISE, Rows
from ...transitions.networks import found_networks
from ..drawing.axes import axis_name
from ..drawing.style import BARS, INK, SINK, TERMINAL, panels, wrapped_panels
from ..rates_data import ChosenCourse, RatesData
from ..view import NotApplicable

MOST_PATHS, MOST_NETWORKS, FRAMES = 8, 18, 4


def escapes(data: RatesData) -> Figure:
    """The rates of escape, those of the single transitions, and the stationary weights, with 95 % intervals."""
    findings = data.findings
    figure, axes = panels(1, 3, 4.3, 4.4)
    totals = [
        data.stored.swept(point)
        | {"from": state, "to": ANYWHERE, "rate": each.rate, "rate_low": each.low, "rate_high": each.high}
        | {"status": each.status}
        for (point, state), found in findings.estimates.items()
        for each in [found[ANYWHERE]]
    ]
    known = {(row["from"], row["to"]) for row in findings.rates if not math.isnan(row["rate"])}
    single = [row for row in findings.rates if (row["from"], row["to"]) in known and row["status"] != NOT_REACHED]
    _draw_series(axes[0, 0], data, totals, "rate", ["from"], "escape from each state")
    _draw_series(axes[0, 1], data, single, "rate", ["from", "to"], "transitions that were found")
    _draw_series(axes[0, 2], data, findings.weights, "weight", ["state"], "stationary weights")
    data.notes.append("a triangle is a bound, an open circle an ageing rate, and a line a fit of the Arrhenius form")
    return figure


def _draw_series(panel: Any, data: RatesData, rows: Rows, value: str, names: list[str], title: str) -> None:
    keys = data.stored.problem.sweep.keys
    along = NOISE if NOISE in keys or not keys else keys[0]
    others = [key for key in keys if key != along]
    series: dict[tuple[Any, ...], Rows] = defaultdict(list)
    for row in rows:
        if data.shows(row) and row["status"] != NOT_SAMPLED:
            series[tuple(row[name] for name in (*names, *others))].append(row)
    for number, (name, own) in enumerate(series.items()):
        colour = colormaps["tab10" if len(series) <= 10 else "tab20"](number % 20)
        label = ", ".join([" → ".join(name[: len(names)]), *(f"{key} = {own[0][key]:g}" for key in others)])
        x = np.array([row.get(along, data.stored.problem.settings.model.noise) for row in own])
        y, low, high = (np.array([row[value + end] for row in own], float) for end in ("", "_low", "_high"))
        is_ageing = np.array([row["status"] == "ageing" for row in own])
        style = BARS | {"color": colour, "linestyle": "", "markersize": 4}
        panel.errorbar(x, np.where(is_ageing, np.nan, y), [abs(y - low), abs(high - y)], label=label, **style)
        if is_ageing.any():
            errors = np.array([y - low, high - y])[:, is_ageing]
            panel.errorbar(x[is_ageing], y[is_ageing], errors, markerfacecolor="white", **style)
        for bound, marker in ((low, "^"), (high, "v")):
            says = np.isnan(y) & (bound > 0) & (bound < (0.999 if value == "weight" else np.inf))
            panel.plot(x[says], bound[says], marker, color=colour, markersize=4, alpha=0.6)
        fits = (
            fit for fit in data.findings.barriers if all(fit[key] == own[0].get(key) for key in ("from", "to", *others))
        )
        _draw_fits(panel, fits if along == NOISE else (), colour)
    panel.set(title=title, xlabel=axis_name(along), ylabel="rate per unit of time" if value == "rate" else value)
    if any(np.isfinite(line.get_ydata().astype(float)).any() for line in panel.lines):
        panel.set_yscale("log")
        panel.locator_params("x", nbins=5)
        panel.legend(fontsize=7, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=3)
    else:
        panel.text(0.5, 0.5, "none is known", transform=panel.transAxes, ha="center")
        panel.set(xticks=[], yticks=[])


def _draw_fits(panel: Any, fits: Iterable[dict[str, Any]], colour: Any) -> None:
    for fit in fits:
        noise = np.linspace(fit["noise_low"], fit["noise_high"])
        style = ":" if fit["arrhenius"] == "fails" else "-"
        panel.plot(noise, fit["prefactor"] * np.exp(-fit["barrier"] / noise**2), style, color=colour, linewidth=0.8)


def paths(data: RatesData) -> Figure:
    """A typical path of each transition, and the edges that fail first and grow first on it."""
    chosen = data.courses()
    if len(chosen) > MOST_PATHS and not data.shows_all:
        data.notes.append(f"shows {MOST_PATHS} of {len(chosen)} transitions; --transition chooses another")
        chosen = chosen[:MOST_PATHS]
    figure, axes = panels(len(chosen), FRAMES + 3, 1.75, 2.2, width_ratios=[1] * (FRAMES + 2) + [1.5])
    for row, each in zip(axes, chosen, strict=True):
        course = each.course
        frames = np.linspace(0, len(course.times) - 1, FRAMES + 1)[1:].round().astype(int)
        states = [course.ends[0], *course.frames[frames], course.ends[1]]
        titles = [each.title, *(f"t = {time:.3g}" for time in course.times[frames]), "without noise"]
        for panel, state, title in zip(row, states, titles, strict=False):
            data.map.frame(panel, title)
            draw_state(panel, data, each, state)
        _draw_edges_in_time(row[-1], data, each)
    data.notes.append("red: the edge that fails first; blue: the one that grows first")
    return figure


def draw_state(panel: Any, data: RatesData, chosen: ChosenCourse, state: np.ndarray) -> list[Any]:
    """Draw one state of a path, and return what was drawn."""
    course, top = chosen.course, float(chosen.course.ends.max())
    drawn = [data.map.weighted(panel, state, top, np.flatnonzero(state > 0.02 * top), zorder=2.2)]
    for edge, colour in ((course.fails_first, TERMINAL), (course.grows_first, SINK)):
        if edge >= 0:
            drawn.append(data.map.edges(panel, np.array([edge]), color=colour, linewidth=7, alpha=0.45, zorder=2.1))
    return drawn


def _draw_edges_in_time(panel: Any, data: RatesData, chosen: ChosenCourse) -> None:
    course = chosen.course
    changed = np.flatnonzero((course.ends[0] > 0) != (course.ends[1] > 0))[:200]
    panel.plot(course.times, course.frames[:, changed], color=INK, linewidth=0.4, alpha=0.3)
    for edge, colour in ((course.fails_first, TERMINAL), (course.grows_first, SINK)):
        if edge >= 0:
            panel.plot(course.times, course.frames[:, edge], color=colour, label=data.findings.edge_name(edge))
    panel.set(xlabel="time", ylabel="D")
    if max(course.fails_first, course.grows_first) >= 0:
        panel.legend(fontsize=7, loc="lower center", bbox_to_anchor=(0.5, 1))


def elsewhere(data: RatesData) -> Figure:
    """The commonest networks that walkers reached outside the named states."""
    found = [pair for pair in enumerate(found_networks(data.stored)) if data.shows(data.stored.swept(pair[1].point))]
    if not found:
        raise NotApplicable(f"{data.stored.name}: no walker reached a network outside the named states")
    # Each network once, where it takes the largest share.
    found.sort(key=lambda pair: -pair[1].share)
    distinct = list({(each.source, each.name): (member, each) for member, each in reversed(found)}.values())
    shown = sorted(sorted(distinct, key=lambda pair: -pair[1].share)[:MOST_NETWORKS], key=lambda pair: pair[1].source)
    if len(shown) < len(distinct):
        data.notes.append(f"shows {len(shown)} of {len(distinct)} networks")
    figure, axes = wrapped_panels(len(shown), 6, 2.1)
    for panel, (member, each) in zip(axes, shown, strict=True):
        place = data.where(each.point)
        data.map.frame(panel, f"{each.name}\nmember {member}: {each.share:.0%} from {each.source}\n{place}".strip())
        data.map.weighted(panel, each.conductivity, float(each.conductivity.max()), least=0.3)
    return figure
