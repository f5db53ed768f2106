"""The nodes of a grid that lines pass, cell by cell."""

import itertools
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np

from ...geo.crs import DEGREES, System
from ...geo.frame import Frame, parts_of
from ...geo.lazy import shapely
from ...geo.lines import CHORD_ERROR, TOUCHING, branch_ends, in_cells, in_fixed_form, near_frame

Track = list[int]
ON_NODE = 1e-3  # cells
NEAR_JUNCTION = 2  # cells
EXACT = 1e-3  # cells


def vertex_by_vertex(lines: list[np.ndarray], shape: tuple[int, int], stops: Collection[int]) -> list[list[Track]]:
    """Return the parts of each line, given in cells, that lie on the grid. They keep to the `stops` that they pass."""
    parts = [[_walk(part, shape) for part in _clipped(line, shape)] for line in lines]
    kept = {*stops, *_shared_nodes([track for of_line in parts for track in of_line])}
    return [[_without_corners(track, kept, shape[0]) for track in of_line] for of_line in parts]


def of_drawing(
    lines: np.ndarray, system: System, frame: Frame, stops: Collection[int]
) -> tuple[list[Track], list[int]]:
    """Return the tracks of a whole drawing, and the numbers of its lines that lie off the grid.

    They do not depend on how the drawing is cut into lines, or on vertices that lie on a straight line.
    """
    shape = frame.shape
    near, number = near_frame(lines, system, frame)
    drawn = [shapely.get_coordinates(line) for line in in_cells(near, DEGREES, frame)]
    is_on_grid = np.array([bool(_clipped(line, shape)) for line in drawn], bool)
    # An exported network is a list of edges already, whose diagonals cross without meeting.
    follows_edges = np.array(list(map(_follows_edges, drawn)), bool)
    given = [_walk(part, shape) for line in itertools.compress(drawn, follows_edges) for part in _clipped(line, shape)]
    is_free = is_on_grid & ~follows_edges
    free, system = (near[is_free], DEGREES) if system.is_geographic else (lines[np.unique(number[is_free])], system)

    tracks = _walk_drawing(free, system, frame, stops)
    tracks = _without_staircases(tracks, {*stops, *itertools.chain(*given)}, shape[0])
    return given + tracks, np.setdiff1d(np.arange(len(lines)), number[is_on_grid]).tolist()


def _walk_drawing(lines: np.ndarray, system: System, frame: Frame, stops: Collection[int]) -> list[Track]:
    """Return tracks that meet where the lines do, and pass each stop whose cell a line crosses."""
    shape = frame.shape
    fixed, crossings = in_fixed_form(lines, system, frame)
    parts = [
        part for curve in in_cells(fixed, system, frame) for part in _clipped(shapely.get_coordinates(curve), shape)
    ]
    if not parts:
        return []
    ends, crossings = (frame.to_cells(system.to_degrees(at)) for at in (branch_ends(fixed, system, frame), crossings))
    reach = dict.fromkeys([*stops, *_nodes_at(ends, shape)], 0.5)
    stop_nodes = np.array(sorted(stops), int)
    exact = shapely.STRtree(in_cells(fixed, system, frame, EXACT))
    served = set(stop_nodes[exact.query(_squares(stop_nodes, 0.5 + EXACT, shape), "intersects")[0]].tolist())
    while True:
        tracks = _walk_all(parts, shape, reach)
        # Near a cell's border, a line that is walked along its chords may pass through the next cell.
        missed = [*_missed(np.concatenate([ends, crossings]), tracks, shape), *served.difference(*tracks)]
        wider = reach | dict.fromkeys(missed, 0.5 + CHORD_ERROR + TOUCHING)
        if wider == reach:
            return tracks
        reach = wider


def _squares(nodes: np.ndarray, half_side: np.ndarray | float, shape: tuple[int, int]) -> np.ndarray:
    y, x = np.divmod(nodes, shape[0])
    return shapely.box(x - half_side, y - half_side, x + half_side, y + half_side)


def _without_staircases(tracks: list[Track], kept: set[int], width: int) -> list[Track]:
    """Cut the corners of all tracks, also where several run together or follow each other."""
    shared = _shared_nodes(tracks)
    fixed = kept | shared
    tracks = _joined([_without_corners(track, fixed, width) for track in tracks], width)
    fixed = kept | _shared_nodes(tracks) | {node for track in tracks for node in track if node not in shared}
    return [_without_corners(track, fixed, width) for track in tracks]


def _missed(junctions: np.ndarray, tracks: list[Track], shape: tuple[int, int]) -> list[int]:
    """Return the nodes at those junctions, given in cells, near which the tracks share no node."""
    from scipy.spatial import KDTree

    y, x = np.divmod(np.array(sorted(_shared_nodes(tracks)), int), shape[0])
    return _nodes_at(junctions[KDTree(np.stack([x, y], axis=1)).query(junctions)[0] > NEAR_JUNCTION], shape)


def _nodes_at(points: np.ndarray, shape: tuple[int, int]) -> list[int]:
    cells = np.rint(points).astype(int)
    return (cells[((cells >= 0) & (cells < shape)).all(axis=1)] @ (1, shape[0])).tolist()


def _shared_nodes(tracks: list[Track]) -> set[int]:
    return {node for node, count in Counter(node for track in tracks for node in set(track)).items() if count > 1}


def _follows_edges(line: np.ndarray) -> bool:
    nodes = np.rint(line)
    return bool(np.abs(line - nodes).max() < ON_NODE and np.abs(np.diff(nodes, axis=0)).max() <= 1)


def _clipped(line: np.ndarray, shape: tuple[int, int]) -> list[np.ndarray]:
    if not np.isfinite(line).all():
        return []
    if (line > -0.49).all() and (line < np.subtract(shape, 0.51)).all():
        return [line]
    inside = shapely.clip_by_rect(shapely.LineString(line), -0.49, -0.49, shape[0] - 0.51, shape[1] - 0.51)
    return [shapely.get_coordinates(part) for part in shapely.get_parts(inside) if not part.is_empty]


def _walk(line: np.ndarray, shape: tuple[int, int]) -> Track:
    corners = np.rint(line)
    corners = corners[np.append(True, np.diff(corners, axis=0).any(axis=1))]
    steps = [np.linspace(a, b, int(np.abs(b - a).max()) + 1) for a, b in itertools.pairwise(corners)]
    nodes = np.floor(np.concatenate(steps or [corners]) + 0.5).astype(int) @ (1, shape[0])
    return [node for node, _ in itertools.groupby(nodes.tolist())]


def _walk_all(lines: list[np.ndarray], shape: tuple[int, int], reach: dict[int, float]) -> list[Track]:
    """Walk along the lines. Each passes the nodes that it comes within the `reach` of, which is in cells."""
    nodes = sorted(reach)
    cells = shapely.STRtree(_squares(np.array(nodes, int), np.array([reach[node] for node in nodes]), shape))
    return [_walk_through(line, shape, cells) for line in lines]


def _walk_through(line: np.ndarray, shape: tuple[int, int], cells: Any) -> Track:
    """Walk along a line, and pass the node of each of the `cells` that it crosses."""
    track, curve = _walk(line, shape), shapely.LineString(line)
    crossed = cells.geometries[cells.query(curve, "intersects")]
    nodes = shapely.get_coordinates(shapely.centroid(crossed))
    if set(_nodes_at(nodes, shape)) <= set(track):
        return track
    along = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    at_nodes = shapely.line_locate_point(curve, shapely.centroid(shapely.intersection(crossed, curve)))
    return _walk(np.concatenate([line, nodes])[np.argsort(np.append(along, at_nodes), kind="stable")], shape)


def _joined(tracks: list[Track], width: int) -> list[Track]:
    """Return the steps of all tracks once each, as tracks from junction to junction."""
    steps = sorted(
        {(min(step), max(step)) for track in tracks for step in itertools.pairwise(track) if step[0] != step[1]}
    )
    if not steps:
        return []
    y, x = np.divmod(steps, width)
    merged = shapely.line_merge(shapely.multilinestrings(shapely.linestrings(np.stack([x, y], axis=-1))))
    return [(shapely.get_coordinates(chain).astype(int) @ (1, width)).tolist() for chain in parts_of(merged)[0]]


def _without_corners(track: Track, kept: set[int], width: int) -> Track:
    """Cut the corners of a track. A finely drawn slant comes as a staircase, which is up to 41 % too long."""
    smooth = track[:1]
    for node, following in itertools.pairwise(track[1:]):
        if node in kept or np.abs(np.subtract(divmod(smooth[-1], width), divmod(following, width))).max() > 1:
            smooth.append(node)
    return smooth + track[1:][-1:]
