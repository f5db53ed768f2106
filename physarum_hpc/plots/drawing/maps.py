"""Draws networks."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from ...analysis.links.links import bends_of
from ...dynamics.problem import Problem
from ...geo.coordinates import unwrapped
from ...network.extending import converted
from ...network.grid import Grid
from ...network.kinds import on_globe
from ...results.named_problem import NamedProblem
from .labels import place_names
from .style import FAINT, INK, OLD_LINE, SINK, TERMINAL
from .terrain import draw_terrain, terrain_legend

SINKS = "sinks"  # marks them among what a figure holds
MOST_EDGES = 60_000
MOST_NAMES = 60
LARGEST_EXACT_LAYOUT = 600  # nodes


class Map:
    key = "● source, □ sink"

    def __init__(self, result: NamedProblem) -> None:
        self.result, self.network, self.demands = result, result.problem.network, result.problem.demands
        self.places = result.coordinates if np.isfinite(result.coordinates).all() else _layout(result)
        self.is_square = self.network.shape and not result.problem.settings.network.lattice
        self.region = result.problem.region
        self.existing = result.problem.existing_in(result.part.numbers)
        self.turn = np.inf  # the width of the globe in the picture
        if self.places is result.coordinates and self.network.degrees and not self.network.shape:
            stretch = np.cos(np.radians(self.places[:, 1].mean()))
            self.places = unwrapped(self.places) * [stretch, 1]
            self.turn = 360 * stretch
        self.is_leaf = result.problem.settings.demands.source is not None
        self.sources, self.sinks = _sources_and_sinks(result.problem)
        self.thickness = float(np.clip(60 / np.sqrt(len(self.places)), 0.6, 2.2))

    @cached_property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower left corner and the upper right one."""
        if self.region:
            return np.full(2, -0.5), np.subtract(self.region.shape, 0.5)
        points = np.concatenate([self.places, *self.bends.values()])
        margin = 0.04 * np.ptp(points, axis=0).max()
        return points.min(axis=0) - margin, points.max(axis=0) + margin

    @cached_property
    def bends(self) -> dict[int, np.ndarray]:
        """Those of a design's streets, as they lie on the map."""
        if not np.isfinite(self.result.coordinates).all() or not (given := bends_of(self.network)):
            return {}
        globe = on_globe(self.network)
        known = self.result.coordinates if globe is None else globe
        points = converted(np.concatenate(list(given.values())), known, self.places, (globe is not None, False))
        return dict(zip(given, np.split(points, np.cumsum(list(map(len, given.values())))), strict=False))

    def lines(self, edges: np.ndarray) -> list[np.ndarray]:
        straight = self.places[self.result.edges[edges]]
        pairs = zip(edges.tolist(), straight, strict=True)
        return [np.insert(ends, 1, self.bends[edge], axis=0) if edge in self.bends else ends for edge, ends in pairs]

    def _square(self, axes: Any, title: str) -> None:
        low, high = self.bounds
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set(aspect="equal", xticks=[], yticks=[], title=title)
        axes.spines[:].set(visible=True, color=FAINT)

    @property
    def walls(self) -> np.ndarray | None:
        """Flags [y, x] for the cells without edges, if the network is a mask."""
        if not (self.network.shape and self.is_square) or isinstance(self.network, Grid):
            return None
        return (np.bincount(self.result.edges.ravel(), minlength=len(self.places)) == 0).reshape(
            self.network.shape[::-1]
        )

    def ground(self, axes: Any, title: str) -> None:
        """Draw what the network may grow on, unless that is a plain grid."""
        self._square(axes, title)
        if self.region:
            draw_terrain(axes, self.region)
        elif (walls := self.walls) is not None:
            axes.imshow(walls, origin="lower", cmap="Greys", vmin=0, vmax=3.5)
        elif not self.is_square:
            self.edges(
                axes, np.arange(min(len(self.result.edges), 5 * MOST_EDGES)), color=FAINT, linewidth=0.7, zorder=1
            )

    def frame(self, axes: Any, title: str = "") -> None:
        """Draw the ground, the existing lines and the terminals."""
        self.ground(axes, title)
        if len(self.existing):
            self.edges(axes, self.existing, color=OLD_LINE, linewidth=1.1 * self.thickness, zorder=1.8)
        self._terminals(axes, np.clip(500 / max(len(self.sources) + len(self.sinks), 1), 4, 28))

    def _terminals(self, axes: Any, size: float) -> None:
        """A place that both sends and receives counts as a source."""
        axes.scatter(*self.places[self.sources].T, s=size, color=TERMINAL, zorder=3, linewidth=0)
        if len(self.sinks):
            style = {"facecolor": "white", "edgecolor": SINK, "linewidth": np.sqrt(size) / 4, "gid": SINKS}
            axes.scatter(*self.places[self.sinks].T, s=size, marker="s", zorder=3, **style)

    def edges(self, axes: Any, edges: np.ndarray, **style: Any) -> Any:
        if self.bends:
            return axes.add_collection(LineCollection(self.lines(edges), capstyle="round", **style))
        return self.segments(axes, self.places[self.result.edges[edges]], **style)

    def segments(self, axes: Any, segments: Any, **style: Any) -> Any:
        if (np.abs(segments[:, 0, 0] - segments[:, 1, 0]) > self.turn / 2).any():
            segments = [self._the_short_way(*segment) for segment in segments]
        return axes.add_collection(LineCollection(segments, capstyle="round", rasterized=len(segments) > 5000, **style))

    def _the_short_way(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """On a map of the whole globe, a link may leave at one side and come back at the other."""
        shift = np.array([self.turn * np.round((end[0] - start[0]) / self.turn), 0])
        return np.array([start, end - shift, [np.nan, np.nan], start + shift, end] if shift[0] else [start, end])

    def backbone(self, axes: Any, kept: np.ndarray, colour: str = INK) -> None:
        self.edges(axes, np.setdiff1d(kept, self.existing), color=colour, linewidth=0.8 * self.thickness)

    def weighted(self, axes: Any, values: np.ndarray, top: float, edges: np.ndarray | None = None, **style: Any) -> Any:
        """Draw edges with widths in proportion to the values; on a large network, only the strongest."""
        edges = np.flatnonzero(values > 0.002 * top) if edges is None else edges
        edges = np.setdiff1d(edges, self.existing)
        edges = edges[np.argsort(values[edges])[-MOST_EDGES:]]
        colours, least = style.pop("colours", values), style.pop("least", 0)
        style = style | {"array": colours[edges]} if "cmap" in style else {"color": INK} | style
        shares = np.clip(values[edges] / top, 0, 1) ** (0.5 if self.is_leaf else 1)  # a leaf's veins span decades
        return self.edges(axes, edges, linewidth=least + 1.6 * self.thickness * shares, **style)

    def thumbnail(self, axes: Any, kept: np.ndarray, colour: str) -> None:
        """Draw a small picture of a backbone in a coloured frame."""
        self._square(axes, "")
        axes.spines[:].set(color=colour, linewidth=3)
        self.edges(axes, kept, color=INK, linewidth=0.8)
        self._terminals(axes, 7 if len(self.sinks) else 3)

    def explain(self, figure: Any, further: Sequence[Any] = ()) -> None:
        """Add a legend, if the maps show more than one kind of line or ground."""
        lines = {"new": INK, "existing": OLD_LINE} if len(self.existing) else {}
        handles = [Line2D([], [], color=colour, linewidth=2, label=name) for name, colour in lines.items()]
        if handles := handles + (terrain_legend(self.region) if self.region else []) + list(further):
            figure.legend(handles=handles, loc="outside upper right", ncols=len(handles), fontsize=8)

    def name_terminals(self, axes: Any, kept: np.ndarray) -> None:
        """Write the terminals' names clear of the `kept` edges. Call it last, since it needs the final layout."""
        names, nodes = self.demands.site_names, self.demands.site_nodes[self.demands.site_start[:-1]]
        if len(names) <= MOST_NAMES and not self.is_leaf:
            place_names(axes, names, self.places[nodes], self.places[self.result.edges[kept]])

    def left_out(self, kept: np.ndarray) -> list[str]:
        """Return notes on what a map of these edges has no space for."""
        notes = [f"shows the {MOST_EDGES:,} strongest of {len(kept):,} edges"] if len(kept) > MOST_EDGES else []
        if self.is_leaf:
            return [*notes, "● is the source, and every other node is a sink; widths follow √D"]
        return notes if len(self.demands.site_names) <= MOST_NAMES else [*notes, "the places are too many to name"]


def _sources_and_sinks(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Return the nodes to mark. Pairs of places have no direction, and a leaf's sinks would hide its veins."""
    demands, settings = problem.demands, problem.settings.demands
    sends = np.isin(np.arange(len(demands.site_names)), demands.pairs[:, 0]) | bool(settings.all_pairs)
    is_source = sends[demands.site_of]
    return demands.site_nodes[is_source], demands.site_nodes[~is_source & (settings.source is None)]


def figure_has_terminals(figure: Any) -> bool:
    """Whether any map in it tells sources from sinks."""
    return any(drawn.get_gid() == SINKS for panel in figure.axes for drawn in panel.collections)


def _layout(result: NamedProblem) -> np.ndarray:
    """Return positions that follow the path lengths: by pivot scaling, refined by Kamada-Kawai on small graphs."""
    import networkx
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    count = len(result.coordinates)
    graph = csr_matrix((result.length / result.length.mean(), tuple(result.edges.T)), (count, count))
    small = count <= LARGEST_EXACT_LAYOUT
    distance = dijkstra(graph, directed=False, indices=np.arange(0, count, 1 if small else count // 100))
    distance[np.isinf(distance)] = 1.5 * distance[np.isfinite(distance)].max()
    squares = distance**2 - (distance**2).mean(axis=0)
    _, spread, directions = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    places = directions[:2].T * np.sqrt(spread[:2] / 2)
    if not small:
        return places
    start = places + np.random.default_rng(0).normal(0, 1e-3, places.shape)
    wanted = {node: dict(enumerate(row)) for node, row in enumerate(distance.tolist())}
    return np.array(
        list(networkx.kamada_kawai_layout(networkx.empty_graph(count), wanted, dict(enumerate(start))).values())
    )
