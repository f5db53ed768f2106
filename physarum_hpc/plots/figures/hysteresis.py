"""A measure against the flow or the decay, while a drive ramps it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...fixed_points.following import FLOW
from ..drawing.axes import axis_name
from ..drawing.style import measure_name, wrapped_panels
from ..plot_data import PlotData
from ..view import NotApplicable

FACTORS = {FLOW: "flow_factor", "model.gamma": "decay_factor"}
DIRECTIONS = {-1: ("falling", "#1b2a41", "<"), 1: ("rising", "#d1495b", ">")}


def ramped_key(data: PlotData) -> str:
    settings = data.result.problem.settings_at(0)
    if not (data.result.snapshots and (settings.demands.drive or settings.model.gamma_drive)):
        raise NotApplicable(f"{data.result.name}: hysteresis needs a run with a drive and output.snapshots")
    return FLOW if settings.demands.drive else "model.gamma"


def hysteresis(data: PlotData) -> Figure:
    """A measure's mean against a ramped flow or decay, with the middle half of the members as a band."""
    ramped_key(data)
    points = data.some(data.filled_points, "points")
    figure, axes = wrapped_panels(len(points), 3, 4)
    for panel, point in zip(axes, points, strict=True):
        draw_hysteresis(panel, data, point, data.view.measure or "robustness")
        panel.set_title(data.slices.where(point))
    axes[0].legend()
    return figure


def draw_hysteresis(panel: Any, data: PlotData, point: int, measure: str) -> None:
    key, table = ramped_key(data), data.over_time(measure)
    rows = table["point"] == point
    shape = len(np.unique(table["time"])), -1
    values = table[measure][rows].reshape(shape).astype(float)
    x = data.slices.values(key)[point] * table[FACTORS[key]][rows].reshape(shape)[:, 0]
    direction = np.sign(np.diff(x))
    mean, (low, high) = np.nanmean(values, axis=1), np.nanpercentile(values, [25, 75], axis=1)
    for sign, (label, colour, marker) in DIRECTIONS.items():
        is_drawn = np.append(direction == sign, False) | np.append(False, direction == sign)
        if is_drawn.any():
            style = {"color": colour, "marker": marker, "markersize": 3, "linewidth": 1.2, "label": label}
            panel.plot(x, np.where(is_drawn, mean, np.nan), **style)
            panel.fill_between(x, low, high, is_drawn, color=colour, alpha=0.15, linewidth=0)
    panel.set(xlabel=axis_name(key), ylabel=measure_name(measure))
    if (lost := int((~table["connected"]).sum())) and (note := f"{lost:,} snapshots are unconnected") not in data.notes:
        data.notes.append(note)
