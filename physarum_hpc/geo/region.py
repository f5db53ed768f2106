"""A grid that lies on the globe, at a spacing in kilometres."""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np


@cache
def _projection(longitude: float, latitude: float) -> Any:
    """Stereographic, which keeps angles: cells are square on the ground, and no direction is favoured."""
    import pyproj

    return pyproj.Proj(proj="stere", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")


def project(centre: tuple[float, float], places: np.ndarray) -> np.ndarray:
    """Convert longitudes and latitudes to kilometres east and north of the centre."""
    return np.stack(_projection(*centre)(places[..., 0], places[..., 1]), axis=-1)


def kilometres(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return distances along the ellipsoid, rounded to a millimetre so that no release of PROJ changes a study."""
    import pyproj

    return np.round(pyproj.Geod(ellps="WGS84").inv(*first.T, *second.T)[2] / 1000, 6)


@dataclass(frozen=True)
class Region:
    """The place of a grid on the globe. Positions in it are given in cells, counted from its south-western node."""

    centre: tuple[float, float]  # of the projection, as longitude and latitude
    corner: tuple[float, float]  # node (0, 0), in kilometres from there
    spacing: float
    shape: tuple[int, int]
    is_water_open: bool = False
    land: np.ndarray = field(default_factory=lambda: np.ones((1, 1), bool), repr=False)  # [y, x], finer than the grid
    price: np.ndarray = field(default_factory=lambda: np.ones((1, 1)), repr=False)  # of the zones, likewise

    def to_cells(self, places: np.ndarray) -> np.ndarray:
        return (project(self.centre, places) - self.corner) / self.spacing

    def to_degrees(self, cells: np.ndarray) -> np.ndarray:
        plane = cells * self.spacing + self.corner
        return np.stack(_projection(*self.centre)(plane[..., 0], plane[..., 1], inverse=True), axis=-1)

    def pixels(self, most: int) -> np.ndarray:
        """Return the pixel centres [y, x] of a picture over all cells, with a whole number of pixels to a cell."""
        detail = max(1, most // max(self.shape))
        return np.stack(np.meshgrid(*((np.arange(side * detail) + 0.5) / detail - 0.5 for side in self.shape)), axis=-1)

    def lattice(self) -> np.ndarray:
        """Return points that are spread evenly over all cells and a little more."""
        return np.stack(np.meshgrid(*(np.linspace(-1, side, 65) for side in self.shape)), axis=-1).reshape(-1, 2)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the lattice. Longitudes may pass the date line."""
        longitude, latitude = self.to_degrees(self.lattice()).T
        longitude = (longitude - self.centre[0] + 180) % 360 - 180 + self.centre[0]
        return longitude.min(), latitude.min(), longitude.max(), latitude.max()

    @property
    def holds_pole(self) -> bool:
        pole = self.to_cells(np.array([[0, math.copysign(90, self.centre[1])]]))
        return bool(((pole >= -1) & (pole <= self.shape)).all())
