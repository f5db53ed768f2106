"""What a result says about noise: the best strength, what it gains, and the class that wins there."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from ...analysis.differences import Difference, Sample, difference
from ...measures.summary import TextTable, with_error
from ...topology.shares import Columns, rows_at, share_cell
from ..drawing.axes import Axis, axis_name
from ..drawing.class_legend import colour_of
from ..drawing.style import BARS, INK, panels
from ..plot_data import PlotData
from ..view import NOISE, Line
from .networks import measures_of, network


@dataclass(frozen=True)
class Finding:
    """The best noise on one line of the sweep. The line's first point, with the least noise, is the reference."""

    line: Line
    samples: list[Sample]
    best: int  # a place on the line, after the first
    gain: Difference
    rivals: list[float]  # the noises whose robustness is not significantly below the best one's

    @classmethod
    def of(cls, data: PlotData, line: Line) -> "Finding":
        samples = [Sample.at(data.result, data.measured["robustness"], point) for point in line.points]
        best = 1 + int(np.argmax([sample.mean for sample in samples[1:]]))
        others = [at for at in range(1, len(samples)) if at != best]
        rivals = [line.values[at] for at in others if not difference(samples[best], samples[at]).is_significant()]
        return cls(line, samples, best, difference(samples[best], samples[0]), rivals)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval of the gain, widened because the best of several noises was picked."""
        return self.gain.interval(len(self.samples) - 1)

    @property
    def gain_text(self) -> str:
        unit, numbers = self.samples[0].mean, [self.gain.value, *self.interval]
        value, low, high = (f"{number / unit:+.1%}" if unit else f"{number:+.3g}" for number in numbers)
        if not np.isfinite(self.gain.error):
            return f"{value} (from one member, so without an interval)"
        return f"{value} ({low} to {high})"


def findings(data: PlotData) -> list[Finding]:
    """Return a finding for each line along the noise, with the surest gain first."""
    found, filled = [], set(data.filled_points)
    for line in data.slices.lines_along(NOISE):
        has_members = np.array([point in filled for point in line.points.tolist()])
        if has_members.sum() > 1:
            found.append(Finding.of(data, Line(line.title, line.points[has_members], line.values[has_members])))
    return sorted(
        found,
        key=lambda finding: -np.nan_to_num(finding.interval[0] / (finding.samples[0].mean or np.inf), nan=-np.inf),
    )


def _winner(data: PlotData, point: int) -> tuple[str, str]:
    row = rows_at(data.shares, point)[0]
    return str(data.shares["name"][row]), share_cell(data.shares, row)


def _winner_sentence(data: PlotData, point: int, opening: str) -> str:
    name, share = _winner(data, point)
    if not data.result.problem.sweep.is_random[point]:
        verb = "is of the class" if data.group == "class" else "has"
        return f"{opening} the network {verb} {name}."
    return f"{opening} the commonest {'class' if data.group == 'class' else 'kind'} is {name}, at {share}."


def sentences(data: PlotData) -> list[str]:
    if not (found := findings(data)):
        samples = {point: Sample.at(data.result, data.measured["robustness"], point) for point in data.filled_points}
        point = max(samples, key=lambda point: samples[point].mean)
        place = f"is highest at {data.slices.where(point)}:" if len(samples) > 1 else "is"
        return [
            f"Mean robustness {place} {with_error(samples[point].mean, samples[point].error)}.",
            _winner_sentence(data, point, "There" if len(samples) > 1 else "In this study"),
            "A sweep of model.noise from 0 would show the best noise and its gain.",
        ]
    top, lines = found[0], []
    noises, points = top.line.values, top.line.points
    against = f"α = {noises[0]:g}" if noises[0] else "no noise"
    if len(found) > 1:
        helped = sum(finding.interval[0] > 0 for finding in found)
        lines.append(
            f"Noise raises robustness significantly in {helped} of {len(found)} slices. "
            f"What follows is for the best of them, {top.line.title}."
        )
    if top.interval[0] > 0:
        verdict = "The best noise is"
    else:
        verdict = (
            f"No noise that was tried is significantly better than {against if noises[0] else 'none'}. The best is"
        )
    lines.append(
        f"{verdict} α = {noises[top.best]:g}. Against {against}, it changes mean robustness by {top.gain_text}."
    )
    lines.append(_winner_sentence(data, points[top.best], "There"))
    if top.rivals:
        lines.append(f"The data cannot tell that noise from α = {' or '.join(f'{noise:g}' for noise in top.rivals)}.")
    if top.interval[0] > 0 and top.best == len(noises) - 1:
        lines.append("The best is the strongest noise that was tried, so a stronger one may do better.")
    return [*lines, _winner_sentence(data, points[0], f"With {against}")]


def findings_table(data: PlotData) -> TextTable:
    rows = [
        [
            finding.line.title,
            f"{finding.line.values[finding.best]:g}",
            finding.gain_text,
            *_winner(data, finding.line.points[finding.best]),
        ]
        for finding in sorted(findings(data), key=lambda finding: finding.line.points[0])
    ]
    return TextTable(
        ["slice", "best noise", "gain in robustness (95 % interval)", "commonest there", "its share"], rows
    )


def of_comparison(table: Columns, names: list[str]) -> list[str]:
    """For each result after the first, state its largest significant difference in robustness."""
    lines, keys = [], list(table)[2 : list(table).index("measure")]
    for name in names[1:]:
        rows = (
            np.flatnonzero((table["result"] == name) & (table["measure"] == "robustness")).tolist()
            if len(table["result"])
            else []
        )
        sure = [row for row in rows if table["low"][row] > 0 or table["high"][row] < 0]
        text = (
            f"{name} differs significantly from {names[0]} in robustness at {len(sure)} of {len(rows)} common points."
        )
        if sure:
            row = max(sure, key=lambda row: abs(table["difference"][row]))
            place = ", ".join(f"{axis_name(key)} = {table[key][row]:g}" for key in keys if np.isfinite(table[key][row]))
            amount = "{:+.3g} ({:+.3g} to {:+.3g})".format(
                *(table[column][row] for column in ("difference", "low", "high"))
            )
            text += f" The largest difference is {amount}" + (f", at {place}." if place else ".")
        if paired := table["paired"][rows].sum():
            text += f" The two drew the same noise for {int(paired):,} members, which are compared in pairs."
        lines.append(text)
    return lines


def overview(data: PlotData) -> Figure:
    """Typical networks with the least noise and with the best, and mean robustness ± its standard error."""
    if not (found := findings(data)):
        return network(data)
    top, shares = found[0], data.shares
    figure, axes = panels(1, 3, 3.9, 3.9)
    for panel, at in zip(axes[0], (0, top.best), strict=False):
        row = rows_at(shares, top.line.points[at])[0]
        name = str(shares["name"][row])
        member = shares["typical_member"][row]
        data.map.frame(panel, f"noise α = {top.line.values[at]:g}: {name}\n{measures_of(data, member)}")
        data.map.backbone(panel, data.backbone(member), colour_of(name))
    panel = axes[0, 2]
    heights = [sample.mean for sample in top.samples]
    panel.errorbar(top.line.values, heights, [sample.error for sample in top.samples], color=INK, **BARS)
    panel.axhline(heights[0], color=INK, linestyle="--", linewidth=0.7)
    panel.plot(
        top.line.values[top.best], heights[top.best], "o", markersize=10, fillstyle="none", color=colour_of(name)
    )
    panel.set(ylabel="mean robustness r", title=top.line.title)
    Axis.of(NOISE, top.line.values, data.view.xscale).apply(panel)
    if len(found) > 1:
        data.notes.append(f"shows the one of {len(found):,} slices in which noise gains most surely")
    return figure
