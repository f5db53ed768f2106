"""Lines as they lie on a grid, whatever vertices and pieces they were drawn with."""

import numpy as np

from .coordinates import EARTH_RADIUS
from .crs import System
from .frame import Frame, Paths, parts_of, turned_onto

DIGITS = 7  # of a degree, about a centimetre: closer vertices are one
STRAIGHT = 0.01  # cells by which a vertex may lie off a straight line


def rounded(lines: np.ndarray) -> np.ndarray:
    import shapely

    return shapely.transform(lines, lambda vertices: vertices.round(DIGITS))


def near_frame(lines: np.ndarray, system: System, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """Return the parts of lines that lie on and around a grid, in degrees, and the number of each one's line.

    A side takes the short way around the globe, unless the grid itself spans most of it.
    """
    import shapely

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


def in_cells(lines: np.ndarray, system: System, frame: Frame) -> np.ndarray:
    """Project lines. They are straight in their own system, so a long side becomes a curve."""
    paths = Paths.of(lines).mapped(lambda vertices: frame.to_cells(system.to_degrees(vertices)), allowed=0.25, aim=0.05)
    return paths.lines()


def from_junction_to_junction(lines: np.ndarray, system: System, frame: Frame) -> np.ndarray:
    """Return the same drawing in one fixed form: cut where lines meet, joined elsewhere, and without idle vertices."""
    import shapely

    cell = frame.cell if system.is_geographic else EARTH_RADIUS * np.radians(frame.cell) / system.metres
    merged = parts_of(shapely.line_merge(shapely.union_all(rounded(lines))), 1)[0]
    return parts_of(shapely.simplify(shapely.normalize(merged), STRAIGHT * cell, preserve_topology=False), 1)[0]
