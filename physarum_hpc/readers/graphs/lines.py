"""A network from GeoJSON lines. They meet where they share a vertex, unless each names its two nodes."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...geo.coordinates import distance
from ...study.settings import NetworkSettings
from ..tables.positions import node_positions
from ..tables.roles import LINKS, PLACES
from ..tables.table import Table
from ..vectors.geojson import Collection, Feature, Vertex
from .attributed import NODE_ATTRIBUTES
from .links import Links

DIGITS = 7  # of a degree, about a centimetre: closer vertices are one


@dataclass(frozen=True)
class _Stretch:
    feature: Feature
    parts: list[list[Vertex]]

    @property
    def ends(self) -> tuple[Vertex, Vertex]:
        return self.parts[0][0], self.parts[-1][-1]


def read_lines(collection: Collection, settings: NetworkSettings, notes: list[str]) -> Links:
    features = [feature for feature in collection.features if feature.lines]
    if not features:
        raise InputError(f"{collection.source.name}: has no lines; points go under network.nodes or demands.all_pairs")
    stretches = [_Stretch(feature, feature.lines) for feature in features]
    table = _table(collection, stretches, settings)
    marks = _marked_points(collection, settings)
    named = _by_names(table, stretches, is_stated="from" in settings.columns or bool(settings.nodes))
    if named:
        links, vertices = named
    else:
        stretches = _cut_at_junctions(features, set(marks))
        links, vertices = _by_vertices(_table(collection, stretches, settings), stretches, marks)
    notes.append(links.table.note(without=() if named else ("from", "to")))

    owners = dict(
        zip(links.ends.ravel().tolist(), (stretch.feature for stretch in stretches for _ in range(2)), strict=True)
    )
    records = [{"@1": x, "@2": y} for x, y in vertices]
    nodes = collection.with_geometry([owners[node] for node in range(len(vertices))], records, NODE_ATTRIBUTES, "")
    links.positions = node_positions(nodes, settings, False, notes)
    assert links.positions
    in_degrees = links.positions.in_degrees
    links.drawn = np.array([sum(_along(part, in_degrees) for part in stretch.parts) for stretch in stretches])
    owner = np.array([stretch.feature.number for stretch in stretches])
    whole = np.bincount(owner, links.drawn)[owner]
    links.portion = np.divide(links.drawn, whole, np.ones(len(whole)), where=whole > 0)

    node_at = {_spot(vertex): node for node, vertex in enumerate(vertices)}
    for spot, names in marks.items():
        for name in names if spot in node_at else ():
            links.aliases.setdefault(name, []).append(node_at[spot])
    if astray := len(marks.keys() - node_at.keys()):
        notes.append(f"{astray:,} named points are on no node; list the file under demands.places to snap them")
    return links


def _table(collection: Collection, stretches: list[_Stretch], settings: NetworkSettings) -> Table:
    features = [stretch.feature for stretch in stretches]
    amount = f"{len({feature.number for feature in features}):,} lines as {len(stretches):,} links"
    schema = replace(LINKS, needed=()).stating(settings.columns)
    return collection.table(features, [feature.properties for feature in features], schema, amount)


def _marked_points(collection: Collection, settings: NetworkSettings) -> dict[Vertex, list[str]]:
    """Return the names that points give to the spots where they lie."""
    spots = [_spot(vertex) for feature in collection.features for vertex in feature.points]
    if not spots or settings.nodes:
        return {}
    title = settings.columns.get("id") or settings.columns.get("name")
    stated = {"name": title} if title else {}
    table = collection.points(PLACES.stating(stated))
    marks = dict[Vertex, list[str]]()
    for spot, *names in zip(spots, table.texts("name"), table.texts("node"), strict=True):
        for name in dict.fromkeys(filter(None, names)):
            marks.setdefault(spot, []).append(name)
    return marks


def _spot(vertex: Vertex) -> Vertex:
    x, y = round(vertex[0], DIGITS), round(vertex[1], DIGITS)
    return 180.0 if x == -180 else x, y


def _by_names(table: Table, stretches: list[_Stretch], is_stated: bool) -> tuple[Links, list[Vertex]] | None:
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
    fitting = 0
    for (start, end), stretch in zip(links.ends.tolist(), stretches, strict=True):
        ways = (stretch.ends, stretch.ends[::-1])
        off = min(math.dist(vertices[start], first) + math.dist(vertices[end], last) for first, last in ways)
        fitting += off <= 0.5 * math.dist(*stretch.ends)
    return (links, vertices) if is_stated or fitting >= 0.9 * len(stretches) else None


def _cut_at_junctions(features: list[Feature], marked: set[Vertex]) -> list[_Stretch]:
    parts = [(feature, part, list(map(_spot, part))) for feature in features for part in feature.lines]
    visits = Counter(spot for *_, spots in parts for spot, _ in itertools.groupby(spots))
    stretches = []
    for feature, part, spots in parts:
        inner = [step for step in range(1, len(part) - 1) if visits[spots[step]] > 1 or spots[step] in marked]
        for start, end in itertools.pairwise([0, *inner, len(part) - 1]):
            stretches.append(_Stretch(feature, [part[start : end + 1]]))
    return stretches


def _by_vertices(table: Table, stretches: list[_Stretch], marks: dict[Vertex, list[str]]) -> tuple[Links, list[Vertex]]:
    number: dict[Vertex, int] = {}
    ends = [[number.setdefault(_spot(vertex), len(number)) for vertex in stretch.ends] for stretch in stretches]
    uses = Counter(name for names in marks.values() for name in names)
    index = {}
    for spot, node in number.items():
        mark = marks.get(spot, [""])[0]
        name = mark if uses[mark] == 1 else f"node {node + 1}"
        index[name if name not in index and (name == mark or name not in uses) else f"{name} at {spot}"] = node
    return Links(table, index, np.array(ends, np.int32)), list(number)


def _along(part: list[Vertex], in_degrees: bool) -> float:
    vertices = np.array(part)
    return float(distance(vertices[:-1], vertices[1:], in_degrees).sum())
