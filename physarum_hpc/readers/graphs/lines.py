"""A network from drawn lines. They meet where they share a vertex, unless each names its two nodes."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import distance
from ...geo.lines import DIGITS
from ...study.settings import NetworkSettings
from ..tables.positions import Positions, node_positions
from ..tables.roles import LINKS, PLACES
from ..tables.table import Table
from ..vectors.features import Features, Kind
from .attributed import NODE_ATTRIBUTES
from .links import Links
from .stops import Drawing, Stops, Stretch, Vertex

log = logs.logger(__name__)


def read_lines(features: Features, settings: NetworkSettings, stops: Stops) -> Links:
    import shapely

    parts: dict[int, list[np.ndarray]] = {}
    for line, owner in zip(*features.lines(), strict=True):
        parts.setdefault(int(owner), []).append(shapely.get_coordinates(line))
    if not parts:
        raise InputError(f"{features.source.name}: has no lines; points go under network.nodes or demands.all_pairs")
    stretches = [Stretch(feature, of_feature) for feature, of_feature in parts.items()]
    marks = _marked_points(features, settings)
    is_stated = "from" in settings.columns or bool(settings.nodes)
    named = _by_names(_table(features, stretches, settings), stretches, is_stated)
    drawing = named or _by_vertices(_cut_at_junctions(stretches, set(marks)), marks)
    if not settings.nodes:
        with logs.collected():  # they are read again after the cuts
            positions = _positions(features, drawing, settings)
        drawing = stops.cutting(drawing, positions, settings.crs or features.crs, joins_ends=not named)

    stretches = drawing.stretches
    links = Links(_table(features, stretches, settings), drawing.index, np.array(drawing.ends, np.int32))
    log.info(links.table.note(without=() if named else ("from", "to")))
    links.positions = _positions(features, drawing, settings)
    in_degrees = links.positions.in_degrees
    links.drawn = np.array([sum(_along(part, in_degrees) for part in stretch.parts) for stretch in stretches])
    owner = np.array([stretch.feature for stretch in stretches])
    whole = np.bincount(owner, links.drawn)[owner]
    links.portion = np.divide(links.drawn, whole, np.ones(len(whole)), where=whole > 0)

    node_at = {_spot(vertex): node for node, vertex in enumerate(drawing.vertices)}
    for spot, names in marks.items():
        for name in names if spot in node_at else ():
            links.aliases.setdefault(name, []).append(node_at[spot])
    if astray := len(marks.keys() - node_at.keys()):
        log.info(f"{astray:,} named points are on no node; list the file under demands.places to snap them")
    return links


def _positions(features: Features, drawing: Drawing, settings: NetworkSettings) -> Positions:
    owners = {
        node: stretch.feature for stretch, ends in zip(drawing.stretches, drawing.ends, strict=True) for node in ends
    }
    records = [{"@1": x, "@2": y} for x, y in drawing.vertices]
    nodes = features.with_geometry([owners[node] for node in range(len(records))], records, NODE_ATTRIBUTES, "")
    positions = node_positions(nodes, settings, False)
    assert positions
    return positions


def _table(features: Features, stretches: list[Stretch], settings: NetworkSettings) -> Table:
    owners = [stretch.feature for stretch in stretches]
    amount = f"{len(set(owners)):,} lines as {len(stretches):,} links"
    schema = replace(LINKS, needed=()).stating(settings.columns)
    return features.table(owners, [features.properties[owner] for owner in owners], schema, amount)


def _marked_points(features: Features, settings: NetworkSettings) -> dict[Vertex, list[str]]:
    """Return the names that points give to the spots where they lie."""
    import shapely

    spots = list(map(_spot, shapely.get_coordinates(features.of_kind(Kind.POINTS)[0]).tolist()))
    if not spots or settings.nodes:
        return {}
    title = settings.columns.get("id") or settings.columns.get("name")
    stated = {"name": title} if title else {}
    table = features.points(PLACES.stating(stated))
    marks = dict[Vertex, list[str]]()
    for spot, *names in zip(spots, table.texts("name"), table.texts("node"), strict=True):
        for name in dict.fromkeys(filter(None, names)):
            marks.setdefault(spot, []).append(name)
    return marks


def _spot(vertex: Vertex) -> Vertex:
    x, y = round(vertex[0], DIGITS), round(vertex[1], DIGITS)
    return 180.0 if x == -180 else x, y


def _by_names(table: Table, stretches: list[Stretch], is_stated: bool) -> Drawing | None:
    """Join lines by their `from` and `to`. Return None if those are no nodes: they may be termini, or years."""
    if not is_stated and ("" in table.texts("from") or "" in table.texts("to")):
        return None
    if "from" not in table or "to" not in table:
        raise InputError(
            f"{table.name}: its lines name no nodes; say which properties do: `columns: {{from: A, to: B}}`"
        )
    links = Links.of_table(table)
    votes: list[Counter[Vertex]] = [Counter() for _ in links.index]
    for nodes, stretch in zip(links.ends.tolist(), stretches, strict=True):
        for node, this_end, other_end in zip(nodes, stretch.ends, stretch.ends[::-1], strict=True):
            votes[node].update({other_end: 9})  # a line may be drawn against the order of its names
            votes[node].update({this_end: 10})
    vertices = [of_node.most_common(1)[0][0] for of_node in votes]
    fitting, ends = 0, []
    for (start, end), stretch in zip(links.ends.tolist(), stretches, strict=True):
        ways = (stretch.ends, stretch.ends[::-1])
        off = [math.dist(vertices[start], first) + math.dist(vertices[end], last) for first, last in ways]
        fitting += min(off) <= 0.5 * math.dist(*stretch.ends)
        ends.append((start, end) if off[0] <= off[1] else (end, start))
    return Drawing(stretches, ends, vertices, links.index) if is_stated or fitting >= 0.9 * len(stretches) else None


def _cut_at_junctions(features: list[Stretch], marked: set[Vertex]) -> list[Stretch]:
    parts = [(each.feature, part, list(map(_spot, part.tolist()))) for each in features for part in each.parts]
    visits = Counter(spot for *_, spots in parts for spot, _ in itertools.groupby(spots))
    stretches = []
    for feature, part, spots in parts:
        inner = [step for step in range(1, len(part) - 1) if visits[spots[step]] > 1 or spots[step] in marked]
        for start, end in itertools.pairwise([0, *inner, len(part) - 1]):
            stretches.append(Stretch(feature, [part[start : end + 1]]))
    return stretches


def _by_vertices(stretches: list[Stretch], marks: dict[Vertex, list[str]]) -> Drawing:
    number: dict[Vertex, int] = {}
    ends = []
    for stretch in stretches:
        start, end = (number.setdefault(_spot(vertex), len(number)) for vertex in stretch.ends)
        ends.append((start, end))
    uses = Counter(name for names in marks.values() for name in names)
    index = {}
    for spot, node in number.items():
        mark = marks.get(spot, [""])[0]
        name = mark if uses[mark] == 1 else f"node {node + 1}"
        index[name if name not in index and (name == mark or name not in uses) else f"{name} at {spot}"] = node
    return Drawing(stretches, ends, list(number), index)


def _along(vertices: np.ndarray, in_degrees: bool) -> float:
    return float(distance(vertices[:-1], vertices[1:], in_degrees).sum())
