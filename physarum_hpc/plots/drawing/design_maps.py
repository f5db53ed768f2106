"""Draws a design: its lines by their traffic, its places by their weight, and its worst failure."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from ...analysis.links.links import Links
from ...designs.scoring.planning import PlanningFigures
from .maps import Map
from .style import INK, OLD_LINE, TERMINAL

FAILURE = "#7b2cbf"
THINNEST = 0.15  # of the widest line, for one without traffic
SMALLEST = 0.1  # of the largest place's area


def line_widths(links: Links, most_traffic: float) -> np.ndarray:
    """Return each link's width, as a part of the widest that a map can have."""
    return THINNEST + (1 - THINNEST) * links.traffic_share / (most_traffic or 1)


def place_weights(links: Links) -> np.ndarray:
    """Return the share of all trips that start or end at each terminal."""
    return links.trips_at_terminals / (links.flows.sum() or 1)


def place_areas(links: Links) -> np.ndarray:
    """Return each terminal's area, as a part of the largest that a map can have. Equal places are all small."""
    weights = place_weights(links)
    return np.maximum(weights / (max(weights.max(), 4 * weights.mean()) or 1), SMALLEST)


def draw_design(base: Map, axes: Any, title: str, figures: PlanningFigures, most_traffic: float) -> None:
    links, demands = figures.links, base.demands
    base.ground(axes, title)
    widths = 2.2 * base.thickness * line_widths(links, most_traffic)[links.link_of]
    colours = np.where(links.exists, OLD_LINE, INK)
    if figures.link_failure:
        colours[figures.link_failure.links] = FAILURE
    style, nodes = {"color": colours[links.link_of].tolist(), "linewidth": widths, "zorder": 2}, base.places
    if base.region:  # a user's own network may have further nodes there
        nodes = links.problem.network.positions(np.arange(len(links.part.nodes)))
        base.segments(axes, nodes[links.part.ends[links.edges]], **style)
    else:
        base.edges(axes, links.edges, **style)
    places = nodes[demands.site_nodes]
    areas = np.clip(3000 / len(places), 16, 120) * place_areas(links)
    axes.scatter(*places.T, s=areas, color=TERMINAL, edgecolor="white", linewidth=0.4, zorder=3)
    if failure := figures.failure:
        is_cut_off = np.isin(demands.site_of, failure.cut_off)
        rings = (np.sqrt(areas[is_cut_off]) + 3) ** 2
        axes.scatter(*places[is_cut_off].T, s=rings, facecolor="none", edgecolor=FAILURE, linewidth=0.8, zorder=3)
        cross = {"marker": "X", "s": 90, "color": FAILURE, "edgecolor": "white", "linewidth": 0.7}
        axes.scatter(*failure.spot.among(nodes), **cross, zorder=4, gid="worst failure")


def failure_legend(networks: list[PlanningFigures]) -> list[Any]:
    style: dict[str, Any] = {"linestyle": "none", "color": FAILURE}
    marks = [
        Line2D([], [], marker="X", markersize=8, markeredgewidth=0, label="worst single failure", **style),
        Line2D([], [], marker="o", markerfacecolor="none", label="cut off by it", **style),
        Line2D([], [], color=FAILURE, linewidth=2, label="worst link to lose"),
    ]
    return marks[: max(3 if each.link_failure else 2 if each.failure else 0 for each in networks)]
