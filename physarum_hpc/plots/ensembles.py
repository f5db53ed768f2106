"""Figures of whole ensembles over a sweep."""

from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from ..analysis.statistics import by_point, members_of, pareto_front
from ..analysis.tables import MAIN_MEASURES
from ..topology.classes import UNCONNECTED, commonest
from .scene import MOST_TICKS, NOISE, Line, NotApplicable, Scene, evenly
from .style import INK, SYMBOLS, axis_name, panels

BINS = 45
MOST_CURVES = 10
MOST_DOTS = 20_000
LETTER_SHARE = 0.15  # a class gets its letter in a figure if it reaches this share


def distributions(scene: Scene) -> Figure:
    """The spread of each measure, with its mean and the labelled classes (the paper's Fig. 3)."""
    result = scene.result
    figure, axes = panels(len(scene.lines), 3, 4.2, 3.3)
    for column, name in enumerate(MAIN_MEASURES):
        values = getattr(result, name)
        mean = by_point(result, values).mean
        for panel, line in zip(axes[:, column], scene.lines, strict=True):
            unit = scene.noiseless(line, mean)
            samples = [values[members_of(result, point)] / (unit or 1) for point in line.points]
            low, high = np.histogram_bin_edges(np.concatenate(samples), 1)
            bins = np.linspace(low - 0.05 * (high - low), high + 0.05 * (high - low), BINS + 1)
            shares = np.array([np.histogram(sample, bins)[0] / max(len(sample), 1) for sample in samples])
            mesh = panel.pcolormesh(np.arange(len(samples) + 1) - 0.5, bins, shares.T, cmap="Blues", vmin=0, vmax=0.6)
            panel.plot(mean[line.points] / (unit or 1), ".-", color="#e76f00", label="mean")
            if unit:
                panel.axhline(1, color=INK, linestyle="--", linewidth=0.7)
            _mark_classes(panel, scene, line, name, unit or 1)
            symbol = SYMBOLS[name]
            panel.set(title=line.title, ylabel=f"{name} {symbol}" + (f" / {symbol}₀" if unit else ""))
            scene.label_x(panel, line)
    axes[0, 0].legend(loc="best")
    figure.colorbar(
        mesh, ax=axes.ravel().tolist(), shrink=min(1, 1.5 / len(axes)), extend="max", label="share of members"
    )
    return figure


def _mark_classes(panel: Any, scene: Scene, line: Line, measure: str, unit: float) -> None:
    shares = scene.classes.shares
    rows = (
        np.isin(shares["point"], line.points) & (shares["label"] != shares["class"]) & (shares["share"] >= LETTER_SHARE)
    )
    peak = {shares["label"][row]: row for row in sorted(np.flatnonzero(rows), key=lambda row: shares["share"][row])}
    taken: list[np.ndarray] = []
    letter = np.array([len(line.points) / 22, np.ptp(panel.get_ylim()) / 16])  # about its size
    for label, row in sorted(peak.items()):
        place = np.array([line.points.tolist().index(shares["point"][row]), shares[measure][row] / unit])
        while any((np.abs(place - other) < letter).all() for other in taken):
            place[0] += letter[0] / 2
        taken.append(place)
        backing = {"boxstyle": "circle,pad=0.1", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
        panel.text(*place, label, ha="center", va="center", weight="bold", bbox=backing)


def rates(scene: Scene) -> Figure:
    """Convergence rates, 1 / mean time, and the standard deviation of the members' own rates (the paper's Fig. 4)."""
    result = scene.result
    both = np.maximum(result.cost_time, result.robustness_time)
    figure, axes = panels(len(scene.lines), 2, 4.6, 3.3)
    for name, times in (("cost", result.cost_time), ("robustness", result.robustness_time), ("both", both)):
        spread, deviation = by_point(result, times), by_point(result, 1 / times).deviation
        rate, error = 1 / spread.mean, spread.error / spread.mean**2
        for (left, right), line in zip(axes, scene.lines, strict=True):
            unit, x = scene.noiseless(line, rate), np.arange(len(line.points))
            left.errorbar(x, rate[line.points] / (unit or 1), error[line.points] / (unit or 1), fmt=".-", label=name)
            right.plot(x, deviation[line.points] / (unit or 1), ".-")
            for panel, quantity in ((left, "convergence rate"), (right, "spread of the rate")):
                panel.set(title=line.title, ylabel=quantity + (" / noiseless rate" if unit else ""))
                scene.label_x(panel, line)
    axes[0, 0].legend()
    return figure


def difference(scene: Scene) -> Figure:
    """Mean robustness minus the noiseless one, over noise and a second key, with the zero contour."""
    lines = scene.all_lines
    if scene.key != NOISE or len(scene.other_keys) != 1 or lines[0].values[0] != 0:
        raise NotApplicable(
            f"{scene.result.name}: this figure needs a sweep of model.noise from 0 and of one other key"
        )
    mean, other = by_point(scene.result, scene.result.robustness).mean, scene.other_keys[0]
    gain = np.ma.masked_invalid([mean[line.points] - mean[line.points[0]] for line in lines])
    figure, axes = panels(1, 1, 6.5, 4.4)
    panel, limit = axes[0, 0], float(np.abs(gain.filled(0)).max()) or 1
    image = panel.imshow(gain, origin="lower", aspect="auto", cmap="RdBu_r", vmin=-limit, vmax=limit)
    noisy = gain[:, 1:]  # the first column is zero by definition
    if min(noisy.shape) > 1 and noisy.filled(0).min() < 0 < noisy.filled(0).max():
        panel.contour(np.arange(1, gain.shape[1]), np.arange(len(lines)), noisy, [0], colors=INK, linewidths=1.2)
    ticks = evenly(len(lines), MOST_TICKS)
    panel.set_yticks(ticks, [f"{scene.result.sweep[other][lines[tick].points[0]]:g}" for tick in ticks])
    panel.set(ylabel=axis_name(other), title="red: noise makes the network more robust; line: no difference")
    scene.label_x(panel, lines[0])
    figure.colorbar(image, label="r − r₀")
    return figure


def shares(scene: Scene) -> Figure:
    """The share of the labelled and the commonest classes, with 95 % intervals."""
    table = scene.classes.shares
    shown = list(commonest(table, MOST_CURVES - 1))
    if UNCONNECTED in table["label"] and UNCONNECTED not in shown:
        shown.append(UNCONNECTED)
    figure, axes = panels(len(scene.lines), 1, 7.5, 4 if len(scene.lines) == 1 else 2.4, sharex=True)
    counts = np.bincount(scene.result.point, minlength=len(scene.result._problem.sweep.points))
    for panel, line in zip(axes[:, 0], scene.lines, strict=True):
        rest, x = np.where(counts[line.points], 1.0, np.nan), np.arange(len(line.points))
        for label in shown:
            own = table["label"] == label
            curves = np.where(counts, np.zeros((3, 1)), np.nan)
            curves[:, table["point"][own]] = [table[name][own] for name in ("share", "share_low", "share_high")]
            share, low, high = curves[:, line.points]
            panel.errorbar(x, share, np.abs([share - low, high - share]), fmt=".-", label=" " + label)
            rest -= share
        panel.plot(x, rest, ".:", color="grey", label=" all others")
        panel.set(title=line.title, ylabel="share of members", ylim=(-0.03, 1.03))
    scene.label_x(axes[-1, 0], scene.lines[0])
    axes[0, 0].legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=7 if len(axes) > 1 else 9)
    return figure


def pareto(scene: Scene) -> Figure:
    """Cost against robustness, with the members that no other beats on both."""
    result = scene.result
    figure, axes = panels(1, 1, 7, 4.6)
    panel, connected = axes[0, 0], np.flatnonzero(result.connected)
    dots = np.random.default_rng(0).permutation(connected)[:MOST_DOTS]
    style: dict[str, Any] = {"s": 9, "alpha": 0.7, "linewidth": 0, "rasterized": True}
    if scene.key:
        values, place = np.unique(result.sweep[scene.key], return_inverse=True)
        style |= {"c": place[result.point[dots]], "cmap": colormaps["viridis"].resampled(len(values))}
        style |= {"vmin": -0.5, "vmax": len(values) - 0.5}
    drawn = panel.scatter(result.cost[dots], result.robustness[dots], **style)
    if scene.key:
        ticks = evenly(len(values), MOST_TICKS)
        names = ticker.FixedFormatter([f"{values[tick]:g}" for tick in ticks])
        figure.colorbar(drawn, label=axis_name(scene.key), ticks=ticks, format=names)
    front = pareto_front(result.cost, result.robustness)
    panel.step(
        result.cost[front], result.robustness[front], where="post", color="#d1495b", linewidth=0.8, label="Pareto front"
    )
    lost = np.flatnonzero(~result.connected)[:MOST_DOTS]
    if len(lost):
        panel.plot(result.cost[lost], result.robustness[lost], "x", color="grey", label="unconnected")
    sampled = (
        f"{len(dots):,} of {len(connected):,} members drawn; the front is of all" if len(dots) < len(connected) else ""
    )
    panel.set(xlabel="cost c", ylabel="robustness r", title=sampled)
    panel.legend(loc="lower right")
    return figure
