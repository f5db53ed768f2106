"""Figures of fixed points: the leading mode of one, and where those of the classes exist."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...fixed_points.following import FLOW
from ...fixed_points.members import FixedPointFinder
from ...measures.definitions import MAIN_MEASURES
from ...results.result import result_file
from ..drawing.axes import axis_name
from ..drawing.class_legend import colour_of
from ..drawing.style import FAINT, INK, measure_name, panels
from ..plot_data import PlotData
from ..view import NotApplicable, View
from .hysteresis import draw_hysteresis, ramped_key

SHOWN_EIGENVALUES = 12
LINE_OF = {"stable": "-", "unstable": ":", "marginal": "--"}


def mode(data: PlotData) -> Figure:
    """The leading mode of the fixed point near one member, and its leading eigenvalues."""
    found = FixedPointFinder(data.result, data.view.activation).near(data.member)
    if not (found.point and found.spectrum):
        raise NotApplicable(f"{data.result.name}: member {data.member}: {found.status}")
    figure, axes = panels(1, 2, 4.8, 5, width_ratios=[3, 2])
    (on_map, in_plane), spectrum, conductivity = axes[0], found.spectrum, found.point.conductivity
    data.map.frame(on_map, f"{data.caption(data.member)}\n{found.status}: λ = {spectrum.real_part(0):+.6f}")
    is_uniform_decay = (spectrum.mode[conductivity == 0] == 1).all() and (conductivity == 0).any()
    edges = np.flatnonzero((conductivity > 0) | ((spectrum.mode > 0.01) & ~is_uniform_decay))
    data.map.weighted(on_map, conductivity, conductivity.max(), edges, least=2, color="#8a919c")
    style = {"cmap": "RdBu_r", "clim": (-1, 1), "least": 1.2, "colours": spectrum.mode}
    lines = data.map.weighted(on_map, conductivity, conductivity.max(), edges, **style)
    figure.colorbar(lines, ax=on_map, shrink=0.6, label="change of D along the mode")
    if is_uniform_decay:
        data.notes.append("no living edge is slower than the dead ones, which decay on their own")
    values = spectrum.eigenvalues[:SHOWN_EIGENVALUES]
    in_plane.axvline(0, color=INK, linewidth=0.7)
    in_plane.axhline(0, color=FAINT, linewidth=0.7)
    in_plane.plot(values.real, values.imag, "o", color=INK, fillstyle="none")
    in_plane.plot(values.real[:1], values.imag[:1], "o", color="#d1495b")
    in_plane.set(title=f"the {len(values)} leading eigenvalues", xlabel="real part", ylabel="imaginary part")
    in_plane.set_box_aspect(1)
    return figure


def branches(data: PlotData) -> Figure:
    """Where each class exists as a fixed point and is stable, and beside that the hysteresis of a slow ramp."""
    found, ramp = data.branches, data.view.ramp
    ranges, measure = found.ranges, data.view.measure or "robustness"
    figure, axes = panels(1, 1 + (ramp is not None), 5.4, 4.2)
    names = list(dict.fromkeys(ranges["class"].tolist()))
    colours = {name: colour_of(data.short_name_of(name)) for name in names}
    panel = axes[0, 0]
    for row, name in enumerate(ranges["class"].tolist()):
        is_beyond = ranges["folds"][row] != 0
        forms = list(dict.fromkeys(ranges["member"][ranges["class"] == name].tolist()))
        height = names.index(name) + 0.66 * (forms.index(ranges["member"][row]) - (len(forms) - 1) / 2) / max(
            len(forms), 3
        )
        ends = ranges["from"][row], ranges["to"][row]
        panel.plot(
            ends,
            [height + 0.1 * is_beyond] * 2,
            LINE_OF[ranges["status"][row]],
            color=colours[name],
            linewidth=1 if is_beyond else 2.5,
            solid_capstyle="butt",
        )
        for value, reason in zip(ends, (ranges["lower_end"][row], ranges["upper_end"][row]), strict=True):
            if reason in ("fold", "lost") and not is_beyond:
                panel.plot(value, height, "o" if reason == "fold" else "x", color=colours[name], markersize=4)
    panel.set_yticks(range(len(names)), names)
    panel.set(xlabel=axis_name(found.key), ylim=(len(names) - 0.4, -0.6), title="where each class is a fixed point")
    handles = [
        Line2D([], [], color=INK, linestyle=LINE_OF[status], label=status) for status in np.unique(ranges["status"])
    ]
    handles.append(Line2D([], [], color=INK, marker="o", markersize=4, linestyle="", label="fold"))
    panel.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=4, fontsize=8)
    data.notes.append(
        "a class has a line for each of its commonest fixed points"
        + ", and a thin one for what lies beyond a fold" * bool(ranges["folds"].any())
    )
    if ramp is not None:
        _beside_ramp(axes[0, 1], data, PlotData(result_file(ramp), View()), measure, colours)
    return figure


def _beside_ramp(panel: Any, data: PlotData, ramp: PlotData, measure: str, colours: dict[str, str]) -> None:
    key, points = data.branches.key, data.branches.points
    if ramped_key(ramp) != key or len(ramp.filled_points) > 1:
        drive = "demands.drive" if key == FLOW else "model.gamma_drive"
        raise NotApplicable(f"{ramp.result.name}: must have one point, at which {drive} ramps {key}")
    draw_hysteresis(panel, ramp, ramp.filled_points[0], measure)
    limits = panel.get_xlim()
    for name, colour in colours.items() if measure in MAIN_MEASURES else ():
        rows = (points["member"] == points["member"][points["class"] == name][0]) & (points["status"] == "stable")
        rows &= points["folds"] == 0
        if (rows & (points[key] < limits[1])).any():
            panel.plot(points[key][rows], points[measure][rows], color=colour, linewidth=0.8, zorder=1, label=name)
    panel.set(xlim=limits, title="a slow ramp, with the stable fixed points", ylabel=measure_name(measure))
    panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=5, fontsize=8)
    data.notes += ramp.notes
