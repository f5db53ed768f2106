"""What a result says about noise: the best strength, what it gains and costs, and the class that wins there."""

from dataclasses import dataclass

import numpy as np

from ...analysis.differences import Difference, Sample, difference
from ...measures.summary import TextTable, with_error
from ...topology.shares import Columns, rows_at, share_cell
from ..drawing.axes import axis_name
from ..plot_data import PlotData
from ..view import NOISE, Line


@dataclass(frozen=True)
class Finding:
    """What noise does on one line of the sweep. The line's first point, with the least noise, is the reference."""

    line: Line
    samples: list[Sample]
    best: int  # the place on the line, after the first, with the highest mean robustness; that may be a loss
    gain: Difference
    rivals: list[float]  # the noises whose robustness is not significantly below that one's
    cost_text: str  # how the mean cost changes there
    is_alive: bool  # whether most members of the reference connect their demands

    @classmethod
    def of(cls, data: PlotData, line: Line) -> "Finding":
        samples = [Sample.at(data.result, data.measured["robustness"], point) for point in line.points]
        best = 1 + int(np.argmax([sample.mean for sample in samples[1:]]))
        others = [at for at in range(1, len(samples)) if at != best]
        rivals = [line.values[at] for at in others if not difference(samples[best], samples[at]).is_significant()]
        before, after = (Sample.at(data.result, data.measured["cost"], line.points[at]) for at in (0, best))
        cost_text = _change_text(difference(after, before), before.mean, comparisons=1)
        is_alive = data.measured["connected"][data.result.point == line.points[0]].mean() >= 0.5
        return cls(line, samples, best, difference(samples[best], samples[0]), rivals, cost_text, bool(is_alive))

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """A gain over next to nothing is huge and says little, and no change in nothing would beat any loss."""
        surest = np.nan_to_num(self.interval[0] / (self.samples[0].mean or np.inf), nan=-np.inf)
        return not self.is_alive, not any(sample.mean for sample in self.samples), -surest

    @property
    def interval(self) -> tuple[float, float]:
        """The 95 % interval of the gain, widened because the best of several noises was picked."""
        return self.gain.interval(len(self.samples) - 1)

    @property
    def helps(self) -> bool:
        return self.interval[0] > 0

    @property
    def gain_text(self) -> str:
        return _change_text(self.gain, self.samples[0].mean, len(self.samples) - 1)

    @property
    def reference(self) -> str:
        return f"α = {self.line.values[0]:g}" if self.line.values[0] else "no noise"


def _change_text(change: Difference, unit: float, comparisons: int) -> str:
    numbers = change.value, *change.interval(comparisons)
    value, low, high = (f"{number / unit:+.1%}" if unit else f"{number:+.3g}" for number in numbers)
    return (
        f"{value} ({low} to {high})"
        if np.isfinite(change.error)
        else f"{value} (from one member, so without an interval)"
    )


def findings(data: PlotData) -> list[Finding]:
    """Return a finding for each line along the noise, with the surest gain first and the dead lines last."""
    found, filled = [], set(data.filled_points)
    for line in data.slices.lines_along(NOISE):
        has_members = np.array([point in filled for point in line.points.tolist()])
        if has_members.sum() > 1:
            found.append(Finding.of(data, Line(line.title, line.points[has_members], line.values[has_members])))
    return sorted(found, key=lambda finding: finding.rank)


def _winner(data: PlotData, point: int) -> tuple[str, str]:
    row = rows_at(data.shares, point)[0]
    return str(data.shares["caption"][row]), share_cell(data.shares, row)


def _winner_sentence(data: PlotData, point: int, opening: str) -> str:
    name, share = _winner(data, point)
    if not data.result.problem.sweep.is_random[point]:
        verb = "is of the class" if data.group == "class" else "has"
        return f"{opening} the network {verb} {name}."
    return f"{opening} the commonest {'class' if data.group == 'class' else 'kind'} is {name}, at {share}."


def verdict(data: PlotData) -> str:
    """Say in a sentence or two what noise does to the robustness, and at what cost."""
    if not (found := findings(data)):
        point, sample = _most_robust_point(data)
        place = f"is highest at {data.slices.where(point)}:" if len(data.filled_points) > 1 else "is"
        return f"Mean robustness {place} {with_error(sample.mean, sample.error)}."
    top = found[0]
    if not any(sample.mean for sample in top.samples):
        return "No member connects its demands, at any noise that was tried. A larger flow may let a network grow."
    noise, change = top.line.values[top.best], f"mean robustness by {top.gain_text}, and mean cost by {top.cost_text}"
    if top.helps:
        return f"The best noise is α = {noise:g}. Against {top.reference}, it changes {change}."
    if top.gain.value > 0:
        opening = f"No noise that was tried is significantly better than {top.reference}. The highest mean is at"
    else:
        opening = f"No noise that was tried does better than {top.reference}. The smallest loss is at"
    return f"{opening} α = {noise:g}, which changes {change}."


def _most_robust_point(data: PlotData) -> tuple[int, Sample]:
    samples = {point: Sample.at(data.result, data.measured["robustness"], point) for point in data.filled_points}
    return max(samples.items(), key=lambda item: item[1].mean)


def sentences(data: PlotData) -> list[str]:
    if not (found := findings(data)):
        opening = "There" if len(data.filled_points) > 1 else "In this study"
        advice = "A sweep of model.noise from 0 would show whether noise helps."
        return [verdict(data), _winner_sentence(data, _most_robust_point(data)[0], opening), advice]
    top, lines = found[0], []
    noises, points = top.line.values, top.line.points
    if len(found) > 1:
        helped = sum(finding.helps for finding in found)
        lines.append(
            f"Noise raises robustness significantly in {helped} of {len(found)} slices. "
            f"What follows is for {top.line.title}, where it does {'most good' if top.helps else 'least harm'}."
        )
        if top.is_alive and (dead := sum(not finding.is_alive for finding in found)):
            lines[-1] += f" That leaves out {dead} slice(s) in which most members are unconnected at the least noise."
    lines += [verdict(data), _winner_sentence(data, points[top.best], "There")]
    if top.helps and top.rivals:
        lines.append(f"The data cannot tell that noise from α = {' or '.join(f'{noise:g}' for noise in top.rivals)}.")
    if top.helps and top.best == len(noises) - 1:
        lines.append("The best is the strongest noise that was tried, so a stronger one may do better.")
    return [*lines, _winner_sentence(data, points[0], f"With {top.reference}")]


def findings_table(data: PlotData) -> TextTable:
    rows = []
    for finding in sorted(findings(data), key=lambda finding: finding.line.points[0]):
        line, best = finding.line, finding.best
        noises = f"{line.values[best]:g}" if finding.helps else "none", f"{line.values[best]:g}"
        rows.append([line.title, *noises, finding.gain_text, finding.cost_text, *_winner(data, line.points[best])])
    header = [
        "slice",
        "noise that helps most",
        "highest mean at",
        "robustness there",
        "cost there",
        "commonest there",
        "its share",
    ]
    return TextTable(header, rows)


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
