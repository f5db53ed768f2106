"""A network of drawn lines, and the nodes that stops add to it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ... import logs
from ...geo.crs import DEGREES, find_system
from ..tables.positions import Positions
from .cuts import Cut, LineCutter, between, position_at

log = logs.logger(__name__)

Vertex = tuple[float, float]
USUAL_EXTENT = 100_000  # metres; taken for a drawing whose unit is not known


@dataclass(frozen=True)
class Stretch:
    feature: int
    parts: list[np.ndarray]

    @property
    def ends(self) -> tuple[Vertex, Vertex]:
        return tuple(self.parts[0][0].tolist()), tuple(self.parts[-1][-1].tolist())


@dataclass(frozen=True)
class Drawing:
    stretches: list[Stretch]
    ends: list[tuple[int, int]]  # the nodes of each stretch, in the direction in which it is drawn
    vertices: list[Vertex]  # of the nodes, in the file's coordinates
    index: dict[str, int]  # the nodes by name


@dataclass(frozen=True)
class Stops:
    """The places of a study. They are read only if the network turns out to be drawn lines."""

    read: Callable[[], tuple[list[str], Positions] | None]  # their names and positions
    may_share_nodes: bool

    def cutting(self, drawing: Drawing, nodes: Positions, crs: str | None, joins_ends: bool) -> Drawing:
        """Return the drawing with a node at each stop on a line, and with branches joined to the lines they end on."""
        names, stops = self._in_coordinates_of(nodes, crs)
        degree = np.bincount(np.ravel(drawing.ends))
        loose_ends = np.flatnonzero((degree == 1) & joins_ends)
        if not len(stops) and not len(loose_ends):
            return drawing
        vertices = np.array(drawing.vertices)
        lines = [part for stretch in drawing.stretches for part in stretch.parts]
        metres = nodes.metres or USUAL_EXTENT / (np.ptp(vertices, axis=0).max() or 1)
        cutter = LineCutter(lines, vertices, nodes.in_degrees, metres)
        at_ends = cutter.at_loose_ends(loose_ends)
        at_stops = cutter.at_stops(stops, self.may_share_nodes) if len(stops) else []
        if at_ends:
            log.info(f"joined {len({cut.stop for cut in at_ends}):,} end(s) to the lines on which they lie")
        if at_stops:
            log.info(f"cut the lines at {len({cut.stop for cut in at_stops}):,} place(s) that lie on them")

        new_vertices, index, node_of = list(drawing.vertices), dict(drawing.index), dict[int, int]()
        for cut in at_stops:
            if cut.stop not in node_of:
                node = node_of[cut.stop] = len(new_vertices)
                new_vertices.append(tuple(position_at(lines[cut.line], cut.along, nodes.in_degrees).tolist()))
                index[names[cut.stop] if names[cut.stop] not in index else f"{names[cut.stop]} at node {node + 1}"] = (
                    node
                )
        cuts = [*at_ends, *(Cut(cut.line, cut.along, node_of[cut.stop]) for cut in at_stops)]
        return Drawing(*_cut(drawing, cuts, nodes.in_degrees), new_vertices, index)

    def _in_coordinates_of(self, nodes: Positions, crs: str | None) -> tuple[list[str], np.ndarray]:
        """Return the names and positions of the stops that have one, in the coordinates of the network's file."""
        if not (found := self.read()):
            return [], np.zeros((0, 2))
        names, given = found
        system = (crs and find_system(crs)) or DEGREES
        if given.globe is not None and (nodes.in_degrees or nodes.globe is not None):
            stops = system.from_degrees(given.globe)
        else:
            stops = np.full((len(names), 2), np.nan) if given.plane is None else given.plane
        known = np.flatnonzero(np.isfinite(stops).all(axis=1))
        return [names[row] for row in known], stops[known]


def _cut(drawing: Drawing, cuts: list[Cut], in_degrees: bool) -> tuple[list[Stretch], list[tuple[int, int]]]:
    """Cut the stretches. Each cut names its node as its stop, and counts its line among the parts of all stretches."""
    on_line: dict[int, list[Cut]] = {}
    for cut in sorted(cuts, key=lambda cut: cut.along):
        on_line.setdefault(cut.line, []).append(cut)
    stretches, ends, line = [], [], 0
    for stretch, (start, end) in zip(drawing.stretches, drawing.ends, strict=True):
        parts: list[np.ndarray] = []
        for part in stretch.parts:
            along = 0.0
            for cut in on_line.get(line, ()):
                stretches.append(Stretch(stretch.feature, [*parts, between(part, along, cut.along, in_degrees)]))
                ends.append((start, cut.stop))
                parts, start, along = [], cut.stop, cut.along
            parts.append(between(part, along, len(part) - 1, in_degrees) if along else part)
            line += 1
        stretches.append(Stretch(stretch.feature, parts))
        ends.append((start, end))
    return stretches, ends
