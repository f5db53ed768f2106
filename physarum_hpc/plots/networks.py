"""Figures of single members and of their edges."""

import numpy as np
from matplotlib.figure import Figure

from ..analysis.measures import TOLERANCE
from ..analysis.statistics import members_of
from ..analysis.tables import MAIN_MEASURES
from ..topology.classes import UNCONNECTED, commonest
from .scene import Scene, evenly
from .style import SYMBOLS, panels, wrapped_panels

GALLERY_SIZE = 12
USAGE_POINTS = 12


def _measures(scene: Scene, member: int) -> str:
    return "  ".join(f"{SYMBOLS[name]} {getattr(scene.result, name)[member]:.3g}" for name in MAIN_MEASURES)


def network(scene: Scene) -> Figure:
    """One member's backbone, with widths by conductivity."""
    figure, axes = panels(1, 1, 7, 7)
    conductivity = scene.result._member(scene.member)
    scene.map.frame(axes[0, 0], f"{scene.caption(scene.member)}\n{_measures(scene, scene.member)}")
    scene.map.weighted(axes[0, 0], conductivity, conductivity.max(), scene.filter.keep(conductivity), least=0.6)
    scene.map.name_terminals(axes[0, 0])
    return figure


def stages(scene: Scene) -> Figure:
    """From the last state to the backbone (the paper's Fig. 1)."""
    figure, axes = wrapped_panels(3, 3, 3.6)
    replay = scene.replays[scene.member]
    for panel, title in zip(axes, ("last state", "mean over the last window", "backbone"), strict=True):
        scene.map.frame(panel, title)
    for panel, conductivity in zip(axes, (replay.raw, replay.mean), strict=False):
        scene.map.weighted(panel, conductivity, replay.mean.max())
    scene.map.backbone(axes[2], replay.backbone)
    figure.suptitle(scene.caption(scene.member))
    return figure


def gallery(scene: Scene) -> Figure:
    """A typical member of each labelled class and of the commonest others (the paper's Fig. 2)."""
    shares = scene.classes.shares
    shown = commonest(shares, GALLERY_SIZE)
    figure, axes = wrapped_panels(len(shown), 4, 2.7)
    for panel, (label, row) in zip(axes, shown.items(), strict=True):
        member = shares["typical_member"][row]
        place = scene.where(shares["point"][row]).replace(", ", "\n") or "all members"
        measures = "" if label == UNCONNECTED else _measures(scene, member)
        scene.map.frame(panel, f"{label}: {shares['share'][row]:.0%} at {place}\n{measures}")
        scene.map.backbone(panel, scene.filter.keep(scene.result._member(member)))
    return figure


def series(scene: Scene) -> Figure:
    """Cost and robustness over time. Dots mark the convergence times, and bands 5 % about the final values."""
    figure, axes = panels(1, 2, 4.6, 3.2)
    for panel, name in zip(axes[0], ("cost", "robustness"), strict=True):
        for member, replay in scene.replays.items():
            values, settled = getattr(replay, name), getattr(scene.result, f"{name}_time")[member]
            colour = panel.plot(replay.time, values, linewidth=1, label=f"member {member}")[0].get_color()
            panel.axhspan(
                values[-1] * (1 - TOLERANCE), values[-1] * (1 + TOLERANCE), color=colour, alpha=0.08, linewidth=0
            )
            panel.plot(settled, values[-1], "o", color=colour)
        panel.set(xlabel="time", ylabel=f"{name} {SYMBOLS[name]}")
    axes[0, 1].legend()
    figure.suptitle(scene.where(scene.result.point[scene.member]))
    return figure


def usage(scene: Scene) -> Figure:
    """How often each edge is in the backbone."""
    result, filled = scene.result, np.unique(scene.result.point)
    points = filled[evenly(len(filled), USAGE_POINTS)]
    figure, axes = wrapped_panels(len(points), 4, 2.7)
    for panel, point in zip(axes, points, strict=True):
        members, count = members_of(result, point), np.zeros(len(result.edges))
        for _, conductivity in result._stream(members, result._sheets[0]):
            count[scene.filter.keep(conductivity)] += 1
        scene.map.frame(panel, scene.where(point).replace(", ", "\n"))
        lines = scene.map.weighted(panel, count / len(members), 1, cmap="viridis_r", clim=(0, 1), least=0.3)
    figure.colorbar(lines, ax=axes.tolist(), shrink=0.6, label="share of members that keep the edge")
    return figure
