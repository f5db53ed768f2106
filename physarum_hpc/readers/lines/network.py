"""A network from drawn lines. They meet where they share a vertex, unless each names its two nodes."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.lazy import shapely
from ...geo.lines import DIGITS
from ...study.settings import NetworkSettings
from ..graphs.checks import gap_limits, refuse_far_positions
from ..graphs.links import Links, Sides
from ..positions.reading import read_positions
from ..tables.roles import ENDS, LINKS, PLACES, UNUSED, VAGUE_ALONE, plain_name
from ..tables.table import Table
from ..vectors.features import Features, Kind
from .drawing import Drawing
from .junctions import TOUCHING, Stops, are_tips, cut_at_ends, cut_at_stops, named_ends, shared_vertices

log = logs.logger(__name__)
Marks = dict[complex, list[str]]  # the names that points give to the spots where they lie
USUAL_EXTENT = 100_000  # metres; taken for a drawing whose unit is not known
ASTRAY = 0.1  # the share of lines that may lie far from the nodes that they name


def links_of_features(features: Features, settings: NetworkSettings, stops: Stops | None) -> Links:
    lines, owners = features.lines()
    order, (owners, rows) = np.argsort(owners, kind="stable"), np.unique(owners, return_inverse=True)
    table = features.table(owners, LINKS.stating(settings.columns).without(("shape",)), "lines")
    return drawn_links(table, lines[order], rows[order], settings, stops, _marks(features, settings))


def drawn_links(
    table: Table, lines: np.ndarray, rows: np.ndarray, settings: NetworkSettings, stops: Stops | None, marks: Marks
) -> Links:
    """Each line belongs to one of the table's `rows`, and may have several parts."""
    lines, owner = shapely.get_parts(lines, return_index=True)
    (points, line), rows = shapely.get_coordinates(lines, include_z=True, return_index=True), rows[owner]
    of_vertices = replace(table, points=points, titles={}, cells={}, place=lambda at: table.place(rows[line[at]]))
    vertices = read_positions(of_vertices, settings)
    assert vertices
    # Most vertices may lie on one winding line, so only the furthest is compared with the ends.
    seen = np.union1d(np.flatnonzero(are_tips(line)), np.abs(points[:, :2] - points[0, :2]).sum(axis=1).argmax())
    refuse_far_positions(vertices.of_rows(seen), lambda at: f"{of_vertices.place(seen[at])}: a vertex", settings)
    spots, spot = np.unique(_spots(points), return_inverse=True)
    metre = 1 / vertices.metres if vertices.metres else (np.ptp(points[:, :2], axis=0).max() or 1) / USUAL_EXTENT
    drawing = Drawing(vertices, line, np.full(len(line), -1))
    if named := _by_names(table, drawing, rows[line], spot, settings):
        names, vertex = named
    else:
        drawing.node[:] = shared_vertices(vertices, line, spot, np.isin(spots, list(marks))[spot], metre)
        vertex, ends = drawing.first_vertices(), drawing.links(line)
        reach = max(gap_limits(settings, np.median(vertices.runs(*ends)), vertices.metres, is_drawn=True))
        drawing, names = cut_at_ends(drawing, reach, metre), _node_names(spots[spot[vertex]].tolist(), marks)
        names += [f"node {node + 1}" for node in range(len(names), drawing.node.max() + 1)]
    drawing, of_stops = cut_at_stops(drawing, stops, metre) if stops and not settings.nodes else (drawing, [])
    links = _links(table, drawing, rows, rows[drawing.line] if named else drawing.line, names + of_stops)
    links.touching, links.positions = TOUCHING * metre * (not named), drawing.vertices.of_rows(drawing.first_vertices())
    links.positions.coordinates[: len(vertex)] = vertices.coordinates[vertex]  # a named line may end beside its node
    log.info(table.note(without=() if named else ENDS))
    at_nodes = spots[spot[vertex]].tolist()
    for node, name in ((node, name) for node, at in enumerate(at_nodes) for name in marks.get(at, ())):
        links.aliases.setdefault(name, []).append(node)
    if astray := len(marks.keys() - at_nodes):
        log.info(f"{astray:,} named points are on no node; list the file under demands.places to snap them")
    return links


def _links(table: Table, drawing: Drawing, rows: np.ndarray, chain: np.ndarray, names: list[str]) -> Links:
    index: dict[str, int] = {}
    for node, name in enumerate(names):
        index[f"{name} at node {node + 1}" if name in index else name] = node
    ends, start = drawing.links(chain), np.flatnonzero(np.diff(drawing.line) == 0)
    sides = Sides(drawing.vertices, start, start + 1, np.searchsorted(ends[0], start, "right") - 1)
    return Links(table, index, drawing.node[ends.T].astype(np.int32), rows[drawing.line[ends[0]]], drawn=sides)


def _spots(vertices: np.ndarray) -> np.ndarray:
    x, y = vertices[:, :2].round(DIGITS).T
    return np.where(x == -180, 180, x) + 1j * y


def _marks(features: Features, settings: NetworkSettings) -> Marks:
    marks: Marks = {}
    if len(features.of_kind(Kind.POINTS)[0]) and not settings.nodes:
        title = settings.columns.get("id") or settings.columns.get("name")
        table = features.points(PLACES.stating({"name": title} if title else {}))
        assert table.points is not None
        for spot, *names in zip(_spots(table.points).tolist(), table.texts("name"), table.texts("node"), strict=True):
            for name in dict.fromkeys(filter(None, names)):
                marks.setdefault(spot, []).append(name)
    return marks


def _node_names(spots: list[complex], marks: Marks) -> list[str]:
    uses = Counter(name for names in marks.values() for name in names)
    names = (marks.get(spot, [""])[0] for spot in spots)
    return [name if uses[name] == 1 else f"node {node}" for node, name in enumerate(names, 1)]


def _by_names(
    table: Table, drawing: Drawing, row: np.ndarray, spot: np.ndarray, settings: NetworkSettings
) -> tuple[list[str], np.ndarray] | None:
    """Make the named ends of the lines their nodes, and return the names with a vertex of each."""
    is_stated = (
        settings.columns.get("from", UNUSED) != UNUSED or settings.nodes or {"shape", "from"} <= table.titles.keys()
    )
    if not table.has_values(*ENDS):
        if is_stated:
            raise InputError(f"{table.name}: its lines name no nodes; say what does: `columns: {{from: A, to: B}}`")
        return None
    titles = [table.titles[role] for role in ENDS]
    is_odd = ~np.all([np.array(table.texts(role), object).astype(bool) for role in ENDS], axis=0)
    if is_stated or not is_odd.any():
        ends, names = table.pairs(ENDS)
        tips = np.stack([np.searchsorted(row, np.arange(len(table)), side) for side in ("left", "right")], 1) - (0, 1)
        ends, vertex, is_odd = named_ends(ends, tips, spot, drawing.points)
        if is_stated or is_odd.mean() <= ASTRAY:
            drawing.node[tips] = ends
            return names, vertex
    if "/".join(map(plain_name, titles)) in VAGUE_ALONE:
        return None
    raise InputError(
        f"{table.place(int(is_odd.argmax()))}: its {' and '.join(map(repr, titles))} are blank, or do not fit where "
        f"the lines end; say `columns: {{from: {titles[0]}, to: {titles[1]}}}` to join them by these names, "
        f"or `columns: {{from: {UNUSED}}}` to join them where they meet"
    )
