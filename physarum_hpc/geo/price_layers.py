"""What ground costs, as a factor on length. An infinite one forbids it. Positions are in a region's cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

MOST_SAMPLES = 64  # along an edge
SURROUNDINGS = np.array([-0.1, -0.1, 0.1, 0.1])


class Layer(Protocol):
    def at(self, points: np.ndarray) -> np.ndarray: ...

    def along(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the mean price along each straight line."""


@dataclass(frozen=True)
class Area:
    """Shapely polygons with one price inside and another outside.

    Lines are intersected exactly, so that none skips a zone that is narrower than a cell.
    """

    shape: Any
    inside: float
    outside: float = 1

    def at(self, points: np.ndarray) -> np.ndarray:
        import shapely

        shapely.prepare(self.shape)
        return np.where(shapely.intersects_xy(self.shape, *points.T), float(self.inside), self.outside)

    def along(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        import shapely

        price = self.at((starts + ends) / 2)
        border = self.shape.boundary
        if self.shape.is_empty:
            return price
        lines = shapely.linestrings(np.stack([starts, ends], axis=1))
        shapely.prepare(border)
        crossing = np.flatnonzero(shapely.intersects(border, lines))
        share = np.round(self._length_inside(lines[crossing]) / shapely.length(lines[crossing]), 9)
        price[crossing] = _portion(self.inside, share) + _portion(self.outside, 1 - share)
        return price

    def _length_inside(self, lines: np.ndarray) -> np.ndarray:
        import shapely

        # Cutting out a line's surroundings first is many times faster on a detailed coast.
        near = [shapely.clip_by_rect(self.shape, *box) for box in shapely.bounds(lines) + SURROUNDINGS]
        return shapely.length(shapely.intersection(shapely.make_valid(np.array(near, object)), lines))


def _portion(price: float, share: np.ndarray) -> np.ndarray:
    return np.where(share > 0, price, 0) * share


@dataclass(frozen=True)
class Raster:
    at: Callable[[np.ndarray], np.ndarray]
    pixel: float  # its shorter side, in cells

    def along(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        count = min(max(math.ceil(3 / self.pixel), 2), MOST_SAMPLES)
        total = (self.at(starts) + self.at(ends)) / 2
        for share in np.arange(1, count) / count:
            total += self.at(starts + share * (ends - starts))
        return total / count


def sample(values: np.ndarray, columns: np.ndarray, rows: np.ndarray, otherwise: float) -> np.ndarray:
    """Return the values at positions in pixels, counted from the outer corner of the first pixel."""
    is_inside = (columns >= 0) & (columns < values.shape[1]) & (rows >= 0) & (rows < values.shape[0])
    found = np.full(len(columns), otherwise, float)
    found[is_inside] = values[rows[is_inside].astype(int), columns[is_inside].astype(int)]
    return found
