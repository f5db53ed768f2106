"""The names and the shapes of a network's links, which a design hands on to its own."""

import ast
from contextlib import suppress

import numpy as np

from ...geo.coordinates import distance
from ...geo.lazy import shapely
from ...network.graph import SHAPE, STREET
from ..positions.positions import Positions
from ..tables.numbers import is_missing
from .links import Links

ASTRAY = 0.25  # of a line's length; if its ends lie further from its nodes, it is in another system


def street_columns(links: Links, kept: np.ndarray, is_reversed: np.ndarray) -> dict[str, np.ndarray]:
    """Return the columns for the links numbered in `kept`, as far as the file has them."""
    columns = {}
    if links.table.has_values(STREET):
        columns[STREET] = np.array(list(map(_name, links.table.texts(STREET))))[links.rows[kept]]
    if links.positions and (links.drawn or "shape" in links.table):
        lines = _as_drawn(links)[kept] if links.drawn else _from_column(links, links.positions, kept)
        lines[shapely.get_num_coordinates(lines) < 3] = None
        if not shapely.is_missing(lines).all():
            columns[SHAPE] = np.where(is_reversed, shapely.reverse(lines), lines)
    return columns


def _name(cell: str) -> str:
    if cell.startswith(("['", '["')):  # OSMnx lists the names of the ways that it has joined
        with suppress(ValueError, SyntaxError):
            return "; ".join(map(str, ast.literal_eval(cell)))
    return "" if is_missing(cell) else cell


def _points(positions: Positions) -> np.ndarray:
    return positions.coordinates if positions.globe is None else positions.globe


def _as_drawn(links: Links) -> np.ndarray:
    assert links.drawn
    vertices, start, end, link = links.drawn
    is_last = np.append(np.diff(link) != 0, True)
    owner = np.append(link, link[is_last])
    order = np.argsort(owner, kind="stable")
    points = _points(vertices)[np.append(start, end[is_last])[order]]
    return shapely.linestrings(points, indices=owner[order], out=np.full(len(links.ends), None))


def _from_column(links: Links, nodes: Positions, kept: np.ndarray) -> np.ndarray:
    """Return lines from each link's first node to its second. They may be drawn either way, in degrees or x and y."""
    given = shapely.force_2d(shapely.line_merge(links.table.lines()[links.rows[kept]], directed=True))
    given[shapely.get_type_id(given) != shapely.GeometryType.LINESTRING] = None
    versions, ends = [given], _points(nodes)[links.ends[kept]]
    if nodes.system and not nodes.in_degrees and nodes.globe is not None:
        versions.append(shapely.transform(given, nodes.system.to_degrees))
    found, least = np.full(len(kept), None), np.full(len(kept), np.inf)
    for lines in (*versions, *map(shapely.reverse, versions)):
        tips = [shapely.get_point(lines, end) for end in (0, -1)]
        tips_at = np.stack([np.stack([shapely.get_x(tip), shapely.get_y(tip)], axis=1) for tip in tips], axis=1)
        gap = distance(tips_at, ends, False).sum(axis=1)
        is_better = (gap < least) & (gap < ASTRAY * shapely.length(lines))
        found[is_better], least[is_better] = lines[is_better], gap[is_better]
    return found
