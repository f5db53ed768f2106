"""Lines as they lie on a grid, whatever vertices and pieces they were drawn with."""

from typing import Any

import numpy as np

from .coordinates import EARTH_RADIUS
from .crs import System
from .frame import Frame, Paths, parts_of, turned_onto
from .lazy import shapely

DIGITS = 7  # of a degree, about a centimetre: closer vertices are one
STRAIGHT = 0.01  # cells by which a vertex may lie off a straight line
TOUCHING = 0.05  # cells by which a branch may fall short of its main line
CHORD_ERROR = 0.25  # cells by which a projected side may stay straight where it should curve


def rounded(lines: np.ndarray) -> np.ndarray:
    return shapely.transform(lines, lambda vertices: vertices.round(DIGITS))


def near_frame(lines: np.ndarray, system: System, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """Return the parts of lines that lie on and around a grid, in degrees, and the number of each one's line.

    A side takes the short way around the globe, unless the grid itself spans most of it.
    """
    west, south, east, north = frame.extent
    paths = Paths.of(lines).in_degrees(system, frame)
    span = np.abs(np.diff(paths.vertices[:, 0]))
    is_direct = system.is_geographic & ((span == 360) | (east - west > 180))
    paths = paths.continued(paths.is_side & (span > 180) & ~is_direct)
    middle, reach = (west + east) / 2, min(1.5 * (east - west), 179.999)
    window = middle - reach, 2 * south - north, middle + reach, 2 * north - south
    near, number = turned_onto(paths.lines(), window)
    parts, source = parts_of(shapely.clip_by_rect(near, *window), 1)
    return parts, number[source]


def in_cells(lines: np.ndarray, system: System, frame: Frame, error: float = CHORD_ERROR) -> np.ndarray:
    """Project lines. They are straight in their own system, so a long side becomes a curve."""
    paths = Paths.of(lines).mapped(
        lambda vertices: frame.to_cells(system.to_degrees(vertices)), allowed=error, aim=error / 5
    )
    return paths.lines()


def in_fixed_form(lines: np.ndarray, system: System, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """Return the same drawing in one form, and the points at which its lines cross.

    Lines are cut where they branch, joined elsewhere, and lose the vertices at which they do not bend.
    """
    tolerance = STRAIGHT * _cell_size(system, frame)
    pieces = _merged(shapely.union_all(rounded(lines)), tolerance)
    # Two drawings of one line cross each other again and again. Once straightened, their pieces coincide.
    pieces = _merged(shapely.union_all(pieces), tolerance)
    paths = [shapely.get_coordinates(piece) for piece in pieces]
    arms: dict[tuple[float, ...], list[np.ndarray]] = {}  # views of the paths, each from its end at a junction
    for path in paths:
        for arm in (path, path[::-1]):
            arms.setdefault(tuple(arm[0]), []).append(arm)
    crossings = [junction for junction, of_junction in arms.items() if _part_at_crossing(of_junction, tolerance)]
    if crossings:
        pieces = _merged(shapely.multilinestrings([shapely.linestrings(path) for path in paths]), tolerance)
    return pieces, np.reshape(crossings, (-1, 2))


def branch_ends(lines: np.ndarray, system: System, frame: Frame) -> np.ndarray:
    """Return the points at which a line ends just short of another."""
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    tree, cell = shapely.STRtree(lines), _cell_size(system, frame)
    close, touched = (
        np.bincount(tree.query(ends, "dwithin", reach * cell)[0], minlength=len(ends)) for reach in (TOUCHING, 1e-9)
    )
    return shapely.get_coordinates(ends[(close > 1) & (touched == 1)])


def _cell_size(system: System, frame: Frame) -> float:
    return frame.cell if system.is_geographic else float(EARTH_RADIUS * np.radians(frame.cell) / system.metres)


def _merged(lines: Any, tolerance: float) -> np.ndarray:
    merged = shapely.normalize(parts_of(shapely.line_merge(lines), 1)[0])
    return parts_of(shapely.simplify(merged, tolerance, preserve_topology=False), 1)[0]


def _part_at_crossing(arms: list[np.ndarray], tolerance: float) -> bool:
    """If four arms are two straight lines that cross, shift the ends of one a little, so that each merges by itself."""
    if len(arms) != 4:
        return False
    junction = shapely.points(arms[0][0])
    for order in ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2)):
        chords = shapely.linestrings(np.reshape([arms[arm][1] for arm in order], (2, 2, 2)))
        if (shapely.distance(junction, chords) <= tolerance).all():
            for arm in order[:2]:
                arms[arm][0] += tolerance / 1000
            return True
    return False
