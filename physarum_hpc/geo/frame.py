"""Brings lines and polygons from a file's coordinates into the cells of a grid.

After that, no code needs to know of datums, projections or the 180th meridian.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .coordinates import Degrees, from_degrees, shortest_turn, to_degrees
from .crs import System
from .lazy import shapely
from .region import Region

Mapping = Callable[[np.ndarray], np.ndarray]
MOST_PIECES = 2000  # into which one side is cut


@dataclass(frozen=True)
class Frame:
    """Where a grid lies on the globe."""

    shape: tuple[int, int]
    to_cells: Mapping
    extent: tuple[float, float, float, float]  # west, south, east and north; longitudes may pass the date line

    @classmethod
    def of_region(cls, region: Region) -> "Frame":
        return cls(region.shape, region.to_cells, region.extent)

    @classmethod
    def of_degrees(cls, degrees: Degrees, shape: tuple[int, int]) -> "Frame":
        west, south, east, north = to_degrees(np.array([(-1, -1), shape]), degrees).ravel().tolist()
        return cls(shape, lambda places: from_degrees(places, degrees, shape[0]), (west, south, east, north))

    @property
    def cell(self) -> float:
        """The height of a cell, roughly, in degrees."""
        return (self.extent[3] - self.extent[1]) / (self.shape[1] + 1)


@dataclass(frozen=True)
class Paths:
    """The vertices of many lines or rings."""

    vertices: np.ndarray
    path: np.ndarray  # of each vertex, rising

    @classmethod
    def of(cls, shapes: np.ndarray) -> "Paths":
        return cls(*shapely.get_coordinates(shapes, return_index=True))

    @property
    def is_side(self) -> np.ndarray:
        """Marks the vertices from which a side leads to the next one."""
        return self.path[1:] == self.path[:-1]

    def mapped(self, mapping: Mapping, allowed: float, aim: float, in_degrees: bool = False) -> "Paths":
        """Map the paths. A side whose image bends by more than `allowed` is first cut until it bends by `aim`.

        All other sides keep just their two vertices.
        """
        images = mapping(self.vertices)
        difference = shortest_turn if in_degrees else np.asarray
        chords = difference(np.diff(images, axis=0))
        steps = np.diff(self.vertices, axis=0)
        # A side once around the globe has both its ends on one spot.
        is_long = (np.abs(chords).max(axis=1) > 2 * allowed) | (np.abs(steps).max(axis=1) >= 360)
        sides = np.flatnonzero(self.is_side & is_long)
        bend = np.zeros(len(sides))
        for share in (1 / 3, 2 / 3):  # the middle of an S-shaped side is where it should be
            between = mapping(self.vertices[sides] + share * steps[sides])
            bend = np.fmax(bend, np.hypot(*difference(between - images[sides] - share * chords[sides]).T))
        if not (bend > allowed).any():
            return Paths(images, self.path)
        pieces = np.ones(len(images), int)
        pieces[sides] = np.where(bend > allowed, np.minimum(np.ceil(np.sqrt(bend / aim)), MOST_PIECES), 1)
        start = np.repeat(np.arange(len(pieces)), pieces)
        shares = (np.arange(len(start)) - np.searchsorted(start, start)) / pieces[start]
        finer = self.vertices[start] + shares[:, None] * np.concatenate([steps, [[0, 0]]])[start]
        return Paths(mapping(finer), self.path[start])

    def in_degrees(self, system: System, frame: Frame) -> "Paths":
        if system.is_geographic:
            return Paths(system.to_degrees(self.vertices), self.path)
        return self.mapped(system.to_degrees, allowed=0.05 * frame.cell, aim=0.005 * frame.cell, in_degrees=True)

    def continued(self, crosses: np.ndarray) -> "Paths":
        """Let longitudes run on past the 180th meridian along the marked sides, and not jump back."""
        turns = np.append(0, np.cumsum(np.where(crosses, -np.sign(np.diff(self.vertices[:, 0])), 0)))
        turns -= turns[np.searchsorted(self.path, self.path)]
        return Paths(self.vertices + 360 * turns[:, None] * (1, 0), self.path)

    def lines(self) -> np.ndarray:
        return shapely.linestrings(self.vertices, indices=self.path) if len(self.path) else np.zeros(0, object)


def turned_onto(shapes: np.ndarray, window: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Return the shapes in degrees whose bounds meet the window, shifted onto it by whole turns, and their numbers."""
    west, south, east, north = window
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    found, numbers = [np.zeros(0, object)], [np.zeros(0, int)]
    for turn in range(-720, 721, 360):
        meets = (bounds[:, :2] + (turn, 0) <= (east, north)) & (bounds[:, 2:] + (turn, 0) >= (west, south))
        numbers.append(np.flatnonzero(meets.all(axis=1)))
        near = shapes[numbers[-1]]
        found.append(shapely.transform(near, lambda places, turn=turn: places + np.array([turn, 0])) if turn else near)
    return np.concatenate(found), np.concatenate(numbers)


def parts_of(shapes: Any, dimension: int | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Return the single points, lines and polygons in any shapes, and the number of the shape that holds each."""
    parts = np.atleast_1d(np.asarray(shapes, object))
    owner = np.arange(len(parts))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    is_wanted = shapely.get_num_coordinates(parts) > 0
    if dimension is not None:
        is_wanted &= shapely.get_dimensions(parts) == dimension
    return parts[is_wanted], owner[is_wanted]
