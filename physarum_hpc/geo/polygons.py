"""Polygons as they lie in a region."""

import math
from typing import Any

import numpy as np

from .crs import System
from .frame import Frame, Paths, parts_of, turned_onto
from .lazy import shapely

VERTICES_ACROSS = 200  # a side that is straight in degrees bends in the projection
WIDEST_CROSSING = 90  # degrees
MANY_HOLES, MANY_VERTICES = 50, 100_000


def clip_to_region(polygons: np.ndarray, system: System, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
    """Return valid polygons in degrees that cover the parts within the frame, and the number of each one's source."""
    pieces, number = turned_onto(_in_degrees(polygons, system, frame), frame.extent)
    pieces, part = parts_of(valid(pieces), 2)
    bounds = shapely.bounds(pieces)
    juts_out = (bounds[:, :2] < frame.extent[:2]).any(axis=1) | (bounds[:, 2:] > frame.extent[2:]).any(axis=1)
    pieces[juts_out] = shapely.intersection(pieces[juts_out], shapely.box(*frame.extent))
    pieces, clipped = parts_of(pieces, 2)
    return pieces, number[part[clipped]]


def union_in_cells(pieces: np.ndarray, frame: Frame) -> Any:
    """Join polygons that `clip_to_region` gave, and project them."""
    whole = pieces[0] if len(pieces) == 1 else shapely.disjoint_subset_union_all(pieces)
    whole = shapely.segmentize(whole, (frame.extent[2] - frame.extent[0]) / VERTICES_ACROSS)
    parts = valid(parts_of(shapely.transform(whole, frame.to_cells), 2)[0])
    return shapely.multipolygons(parts_of(parts, 2)[0]) or shapely.MultiPolygon()


def crossing_polygons(polygons: np.ndarray, frame: Frame) -> list[int]:
    """Find the polygons in degrees, at the frame's latitudes, that seem to jump across the 180th meridian."""
    bounds = shapely.bounds(polygons)
    is_wide = (bounds[:, 2] - bounds[:, 0] > 180) & (bounds[:, 1] < frame.extent[3]) & (bounds[:, 3] > frame.extent[1])
    return [at for at in np.flatnonzero(is_wide).tolist() if _crossing_sides(Paths.of(polygons[at].exterior)).any()]


def valid(shapes: np.ndarray) -> np.ndarray:
    """Repair the shapes that cross themselves."""
    is_valid, shapes = shapely.get_num_interior_rings(shapes) > MANY_HOLES, shapes.copy()
    is_valid[is_valid] = list(map(_has_holes_apart, shapes[is_valid]))
    is_valid[~is_valid] = shapely.is_valid(shapes[~is_valid])
    # The usual method takes 1.5 kB a vertex. The other differs only where a ring covers the same ground twice.
    is_large = shapely.get_num_coordinates(shapes) > MANY_VERTICES
    for method, is_chosen in (("linework", ~is_valid & ~is_large), ("structure", ~is_valid & is_large)):
        shapes[is_chosen] = shapely.make_valid(shapes[is_chosen], method=method)
    return shapes


def _has_holes_apart(polygon: Any) -> bool:
    """Whether a polygon is plainly valid. The full test walks the whole outline once for each hole."""
    outline, *holes = shapely.polygons(shapely.get_rings(polygon))
    shapely.prepare(outline)
    return (
        outline.is_valid and shapely.multipolygons(holes).is_valid and shapely.contains_properly(outline, holes).all()
    )


def _in_degrees(polygons: np.ndarray, system: System, frame: Frame) -> np.ndarray:
    """Return the polygons with longitudes that do not jump."""
    bounds = shapely.bounds(polygons)
    if system.crs is None and not (bounds[:, 2] - bounds[:, 0] > 180).any():
        return polygons
    rings, owner = shapely.get_rings(polygons, return_index=True)
    paths = Paths.of(rings).in_degrees(system, frame)
    polygons = shapely.polygons(shapely.linearrings(paths.vertices, indices=paths.path), indices=owner)
    bounds = shapely.bounds(polygons)
    for number in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        polygons[number] = _across_the_meridian(polygons[number], system.is_geographic, frame)
    return polygons


def _crossing_sides(ring: Paths) -> np.ndarray:
    """Mark the sides of a ring in degrees that take the short way, across the 180th meridian.

    The standards say that no side does, but a ring from 179.8 to -179.8 is never meant to go around the globe.
    A box around most of the world is.
    """
    steps = np.diff(ring.vertices[:, 0])
    crosses = (np.abs(steps) >= 360 - WIDEST_CROSSING) & (np.abs(steps) < 359.9999)
    comes_back = not np.sign(steps[crosses]).sum()
    return crosses & (comes_back and np.ptp(ring.vertices[:, 1]) < WIDEST_CROSSING)


def _across_the_meridian(polygon: Any, was_in_degrees: bool, frame: Frame) -> Any:
    """Return the part of a wide polygon that lies in the frame."""
    rings = [Paths.of(ring) for ring in shapely.get_rings(polygon)]
    crossings = [
        _crossing_sides(ring) if was_in_degrees else np.abs(np.diff(ring.vertices[:, 0])) > 180 for ring in rings
    ]
    if not any(map(np.any, crossings)):
        return polygon
    areas = []
    for ring, crosses in zip(rings, crossings, strict=True):
        vertices = ring.continued(crosses).vertices
        if vertices[0, 0] != vertices[-1, 0]:  # it goes around a pole
            pole = math.copysign(90, vertices[:, 1].mean())
            vertices = np.concatenate([vertices, [[vertices[-1, 0], pole], [vertices[0, 0], pole]]])
        copies = turned_onto(valid(np.array([shapely.Polygon(vertices)])), frame.extent)[0]
        areas.append(shapely.union_all(shapely.intersection(copies, shapely.box(*frame.extent))))
    return shapely.difference(areas[0], shapely.union_all(areas[1:]))
