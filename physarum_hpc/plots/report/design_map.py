"""The content of a design's interactive map. map.html.jinja draws it as SVG, and its scripts make it respond."""

import io
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PIL import Image

from ...designs.scoring.planning import PlanningFigures
from ...designs.scoring.scoreboard import DESIGN, Scoreboard
from ...designs.scoring.text import name_of, percent, remarks
from ..drawing.design_maps import line_widths, place_areas, place_weights
from ..drawing.maps import MOST_EDGES, Map
from ..drawing.style import data_url
from ..drawing.terrain import terrain_colours
from ..plot_data import PlotData

SIZE = 10_000  # of the drawing's longer side
WIDEST_LINE, LARGEST_RADIUS = 8, 10  # pixels
WALL = 190  # a grey


class DrawnLink(NamedTuple):
    path: str
    width: float
    exists: bool
    is_worst: bool
    text: str


class DrawnPlace(NamedTuple):
    x: float
    y: float
    radius: float
    name: str
    text: str


class Layer(NamedTuple):
    """One budget."""

    name: str
    caption: str
    key: str
    links: list[DrawnLink]
    failure: DrawnPlace | None
    cut_off: list[DrawnPlace]


@dataclass(frozen=True)
class DesignMap:
    width: float
    height: float
    ground: str  # a picture, as a data URL
    roads: str  # a path along all edges, if they do not form a grid
    places: list[DrawnPlace]  # the heaviest first
    layers: list[Layer]
    shown: int  # the layer that opens first
    scale: tuple[float, str] | None  # the length of one unit of the drawing, and its unit
    kind = "map"


def design_map(data: PlotData) -> DesignMap:
    base, board = data.map, data.scoreboard
    low, high = (np.full(2, -0.5), np.subtract(base.network.shape or (), 0.5)) if base.is_square else base.bounds
    scale = SIZE / (high - low).max()

    def drawn(positions: np.ndarray) -> np.ndarray:
        return scale * (positions - (low[0], high[1])) * (1, -1)

    points, bends = drawn(base.places), {edge: drawn(vertices) for edge, vertices in base.bends.items()}
    width, height = (scale * (high - low)).round(1).tolist()
    rows, demands = board.rows_of(DESIGN), base.demands
    links = board.figures(rows[0]).links
    weights, radii = place_weights(links), LARGEST_RADIUS * np.sqrt(place_areas(links)).round(3)
    places = []
    for node, site, weight, radius in zip(demands.site_nodes, demands.site_of, weights, radii, strict=True):
        name, (x, y) = demands.site_names[site], points[node].round(1)
        places.append(DrawnPlace(x, y, radius, name, f"{name}\n{percent(weight)} of all trips start or end here"))
    most_traffic = max(board.figures(row).links.traffic_share.max(initial=0) for row in rows)
    layers = [_layer(board, row, points, bends, places, most_traffic) for row in rows]
    roads = (
        ""
        if base.is_square
        else "".join(_path(drawn(line)) for line in base.lines(base.result.part.numbers[:MOST_EDGES]))
    )
    by_weight = [places[at] for at in np.argsort(-weights, kind="stable")]
    return DesignMap(width, height, _ground(base), roads, by_weight, layers, data.member, _scale(board, points))


def _scale(board: Scoreboard, points: np.ndarray) -> tuple[float, str] | None:
    problem = board.design_problem
    if not (plane := problem.plane) or not (unit := plane.unit or "cells" * bool(board.problem.network.shape)):
        return None
    on_map = np.linalg.norm(np.diff(points[problem.part.ends], axis=1), axis=2).ravel()
    return float(np.median(plane.lengths(problem.part.ends)[on_map > 0] / on_map[on_map > 0])), unit


def _key(figures: PlanningFigures) -> str:
    """Name only the marks that this network has."""
    links, weights = figures.links, place_weights(figures.links)
    parts = {
        "Lines are as wide as their traffic.": len(links),
        "Places are as large as their share of the trips.": np.ptp(weights) > 1e-9,
        "Orange lines exist already.": links.exists.any(),
        "✖ is the worst single failure, and cuts off the ringed places.": figures.failure,
        "The purple link is the worst one to lose.": figures.link_failure,
    }
    return " ".join(text for text, is_shown in parts.items() if is_shown)


def _layer(
    board: Scoreboard,
    row: int,
    points: np.ndarray,
    bends: dict[int, np.ndarray],
    places: list[DrawnPlace],
    most_traffic: float,
) -> Layer:
    figures, unit = board.figures(row), f" {board.problem.unit}" if board.problem.unit else ""
    links, drawn, written = figures.links, [], board.design_problem.written
    widths = WIDEST_LINE * line_widths(links, most_traffic)
    worst = figures.link_failure.links if figures.link_failure else []
    for link, line in enumerate(links.vertices(points, bends)):
        facts = [f"length {links.length[link]:.4g}{unit}"]
        if links.water_length is not None and links.water_length[link]:
            facts.append(f"{links.water_length[link]:.2g}{unit} over water")
        facts.append("exists already" if links.exists[link] else f"cost {written(links.cost[link], 4)}")
        if links.phase is not None and links.phase[link]:
            facts.append(f"phase {links.phase[link]}")
        if links.streets is not None and links.streets[link]:
            facts.append(f"along {links.streets[link]}")
        text = f"{links.name_of(link)}\n{', '.join(facts)}\n{percent(links.traffic_share[link])} of all trips"
        drawn.append(DrawnLink(_path(line), round(widths[link], 2), links.exists[link], link in worst, text))
    totals = f"Cost {written(board.columns['cost'][row], 5)}, length {figures.length:.5g}{unit}"
    if figures.water_length > 0:
        totals += f" with {figures.water_length:.3g}{unit} over water"
    if "served" in board.columns:
        totals += f", {percent(board.columns['served'][row])} of the demand served"
    if np.isfinite(figures.mean_trip):
        totals += f", mean trip {figures.mean_trip:.4g}{unit}"
    if np.isfinite(figures.detour):
        totals += f" with a detour of {percent(figures.detour)}"
    mark, cut_off = None, []
    if failure := figures.failure:
        x, y = failure.spot.among(points).round(1)
        mark = DrawnPlace(x, y, 0, "", f"worst single failure: {failure.name}")
        cut_off = [places[at] for at in np.flatnonzero(np.isin(board.problem.demands.site_of, failure.cut_off))]
    return Layer(
        name_of(board, row), " ".join([f"{totals}.", *remarks(board, row)]), _key(figures), drawn, mark, cut_off
    )


def _path(points: np.ndarray) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points.tolist())


def _ground(base: Map) -> str:
    if base.region:
        colours = terrain_colours(base.region)
    elif (walls := base.walls) is not None:
        colours = np.where(walls, WALL, 255).astype(np.uint8)
    else:
        return ""
    picture = io.BytesIO()
    Image.fromarray(colours[::-1]).save(picture, "png")
    return data_url(picture.getvalue())
