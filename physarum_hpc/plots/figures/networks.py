"""Figures of single members and of their edges."""

import numpy as np
from matplotlib.figure import Figure

from ...measures.convergence import TOLERANCE, convergence_step, have_converged, settling_step
from ...measures.definitions import MAIN_MEASURES, MEASURES
from ...measures.evaluator import BackboneEvaluator
from ...measures.statistics import members_of
from ..drawing.class_legend import colour_of, main_classes
from ..drawing.style import panels, wrapped_panels
from ..plot_data import PlotData

GALLERY_SIZE = 12


def measures_of(data: PlotData, member: int) -> str:
    result = data.result
    measures = BackboneEvaluator(result.problem).measure(result.part, data.backbone(member), result.point[member])
    text = "  ".join(
        f"{MEASURES[name].symbol} {value:.3g}" for name, value in zip(MAIN_MEASURES, measures, strict=True)
    )
    text += f" {result.problem.unit}" if result.problem.unit else ""
    return text if measures[0] else f"UNCONNECTED  c {measures[2]:.3g}"


def network(data: PlotData) -> Figure:
    """One member's backbone, with widths by conductivity."""
    width, height = np.ptp(data.map.places, axis=0)
    figure, axes = panels(1, 1, 7, float(np.clip(1.1 + 6.6 * height / (width or 1), 3, 7)))
    conductivity = data.result.read_member(data.member)
    kept = data.backbone(data.member)
    data.map.frame(axes[0, 0], f"{data.caption(data.member)}\n{measures_of(data, data.member)}")
    data.map.weighted(axes[0, 0], conductivity, conductivity.max(), kept, least=0.6)
    data.map.explain(figure)
    data.map.name_terminals(axes[0, 0], kept)
    data.notes += data.map.left_out(kept)
    return figure


def stages(data: PlotData) -> Figure:
    """From the last state to the backbone (the paper's Fig. 1)."""
    figure, axes = wrapped_panels(3, 3, 3.6)
    replay = data.replays[data.member]
    for panel, title in zip(axes, ("last state", "mean over the last window", "backbone"), strict=True):
        data.map.frame(panel, title)
    for panel, conductivity in zip(axes, (replay.raw, replay.mean), strict=False):
        data.map.weighted(panel, conductivity, replay.mean.max())
    data.map.backbone(axes[2], replay.backbone)
    figure.suptitle(data.caption(data.member))
    return figure


def gallery(data: PlotData) -> Figure:
    """A typical member of each labelled class and of the commonest others (the paper's Fig. 2)."""
    shares = data.shares
    shown = main_classes(data, shares, GALLERY_SIZE)
    figure, axes = wrapped_panels(len(shown), 4, 2.7)
    for panel, (name, row) in zip(axes, shown.items(), strict=True):
        member = shares["typical_member"][row]
        place = data.slices.where(shares["point"][row]).replace(", ", "\n")
        share = f"{shares['share'][row]:.0%}" + (" at" if place else "")
        data.map.frame(
            panel, "\n".join(filter(None, [f"{data.caption_of(name)}: {share}", place, measures_of(data, member)]))
        )
        data.map.backbone(panel, data.backbone(member), colour_of(name))
    return figure


def series(data: PlotData) -> Figure:
    """Cost and robustness over time. Dots mark convergence within the bands of 5 %, and crosses a lack of it."""
    figure, axes = panels(1, 2, 4.6, 3.2)
    problem, point = data.result.problem, data.result.point[data.member]
    kinds = ("cost", "cost_time", convergence_step), ("robustness", "settling_time", settling_step)
    for panel, (name, time_name, step_of) in zip(axes[0], kinds, strict=True):
        for member, replay in data.replays.items():
            values = getattr(replay, name)
            settled = step_of(problem.sample_steps(point), values) * problem.settings.time.step
            colour = panel.plot(replay.time, values, linewidth=1, label=f"member {member}")[0].get_color()
            panel.axhspan(
                values[-1] * (1 - TOLERANCE), values[-1] * (1 + TOLERANCE), color=colour, alpha=0.08, linewidth=0
            )
            is_converged = have_converged(data.result, time_name)[member]
            panel.plot(settled, values[-1], "o" if is_converged else "x", color=colour)
        panel.set(xlabel="time", ylabel=f"{name} {MEASURES[name].symbol}", xscale=data.view.xscale or "linear")
    axes[0, 1].legend()
    figure.suptitle(data.slices.where(point))
    return figure


def usage(data: PlotData) -> Figure:
    """How often each edge is in the backbone."""
    points = data.some(data.filled_points, "points")
    figure, axes = wrapped_panels(len(points), 4, 2.7)
    for panel, point in zip(axes, points, strict=True):
        data.map.frame(panel, data.slices.where(point).replace(", ", "\n"))
        share = data.usage[point] / len(members_of(data.result, point))
        lines = data.map.weighted(panel, share, 1, np.flatnonzero(share), cmap="viridis_r", clim=(0, 1), least=0.3)
    figure.colorbar(
        lines, ax=axes.tolist(), shrink=min(0.6, 8 / len(axes)), label="share of members that keep the edge"
    )
    return figure
