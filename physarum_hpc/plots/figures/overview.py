"""The figure that goes with the findings on noise."""

from typing import Any

from matplotlib.figure import Figure

from ...analysis.differences import Sample
from ...topology.shares import rows_at
from ..drawing.axes import Axis
from ..drawing.class_legend import colour_of
from ..drawing.style import BARS, INK, measure_name, panels
from ..plot_data import PlotData
from ..view import NOISE
from .findings import findings
from .networks import measures_of, network


def overview(data: PlotData) -> Figure:
    """Typical networks at two strengths of noise, and the mean robustness and cost ± their standard errors."""
    if not findings(data):
        return network(data)
    figure, axes = panels(2, 3, 3.9, 1.95)
    maps = [figure.add_subplot(axes[0, 0].get_gridspec()[:, column]) for column in (0, 1)]
    for spare in axes[:, :2].ravel():
        spare.remove()
    axes[0, 2].sharex(axes[1, 2])
    _draw_overview(data, maps, axes[:, 2])
    axes[0, 2].set_xlabel("")
    return figure


def narrow_overview(data: PlotData) -> Figure:
    """The overview for a phone: small, so that its text stays legible."""
    figure, axes = panels(2, 2, 2.3, 2, height_ratios=[5, 4])
    figure.set_figwidth(4.8)
    _draw_overview(data, axes[0], axes[1], most_ticks=3)
    return figure


def _draw_overview(data: PlotData, maps: Any, charts: Any, most_ticks: int = 8) -> None:
    found, shares = findings(data), data.shares
    top, line = found[0], found[0].line
    for panel, at in zip(maps, (0, top.best), strict=True):
        row = rows_at(shares, line.points[at])[0]
        colour, member = colour_of(str(shares["name"][row])), shares["typical_member"][row]
        remark = "" if top.helps or not at else " (a loss)" if top.gain.value < 0 else " (no sure gain)"
        data.map.frame(panel, f"α = {line.values[at]:g}{remark}: {shares['caption'][row]}\n{measures_of(data, member)}")
        data.map.backbone(panel, data.backbone(member), colour)
    for panel, measure in zip(charts, ("robustness", "cost"), strict=True):
        samples = [Sample.at(data.result, data.measured[measure], point) for point in line.points]
        heights = [sample.mean for sample in samples]
        panel.errorbar(line.values, heights, [sample.error for sample in samples], color=INK, **BARS)
        panel.axhline(heights[0], color=INK, linestyle="--", linewidth=0.7)
        if top.helps:
            panel.plot(line.values[top.best], heights[top.best], "o", markersize=10, fillstyle="none", color=colour)
        panel.set(ylabel=measure_name(measure), ymargin=0.12)
        Axis.of(NOISE, line.values, data.view.xscale).apply(panel)
        panel.set_xticks(panel.get_xticks()[:: 1 + (len(panel.get_xticks()) - 1) // most_ticks])
    charts[0].set_title(line.title)
    if len(found) > 1:
        data.notes.append(f"shows the one of {len(found):,} slices in which noise does best")
