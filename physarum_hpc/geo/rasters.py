"""Pixels as a layer of prices."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .price_layers import Profile

USUAL_STEPS, MOST_STEPS = 64, 20_000  # along an edge
MISJUDGED = 0.05  # of an edge's price, by the usual steps
CROSSINGS_AT_A_TIME = 1_000_000
OFF_LATTICE = np.array([1.4e-6, 1.7e-6])  # pixels, so that no line runs exactly through a pixel's centre
# The links between neighbouring pixels, as steps in column and row: down, across, and along the two diagonals.
LINKS = ((0, 1), (1, 0), (1, 1), (1, -1))


@dataclass(frozen=True)
class Sampled:
    """Prices that are known only point by point."""

    at: Callable[[np.ndarray], np.ndarray]
    pixel: float  # its shorter side, in cells

    @property
    def steps(self) -> int:
        """As many as put two on each pixel of a diagonal edge."""
        return min(max(math.ceil(3 / self.pixel), 2), MOST_STEPS)

    def along(self, starts: np.ndarray, ends: np.ndarray) -> Profile:
        return _mean_along(self.at, starts, ends, min(self.steps, USUAL_STEPS))

    def changes(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shares = np.linspace(0, 1, max(self.steps, USUAL_STEPS) + 1)
        return np.repeat(np.arange(len(starts)), len(shares)), np.tile(shares, len(starts))


class Raster:
    """An array of prices, with NaN where it has no data. No line passes a chain of forbidden pixels."""

    def __init__(
        self, values: np.ndarray, to_pixels: Callable[[np.ndarray], np.ndarray], middle: np.ndarray, no_data: float
    ) -> None:
        """`to_pixels` gives the column and row of points. The size of a pixel is taken at the point `middle`."""
        self.is_blank = np.pad(np.isnan(values), 1, constant_values=True)
        self.values = np.pad(values, 1)  # the rim stands for all ground beyond the raster
        self.values[self.is_blank] = no_data
        self._without_rim = to_pixels
        one_cell = to_pixels(middle + np.array([[0, 0], [1, 1]]))
        self._sampled = Sampled(self.at, 1 / np.fmax(np.ptp(one_cell, axis=0).max(), 1e-9))
        self.changes = self._sampled.changes

    def _to_pixels(self, points: np.ndarray) -> np.ndarray:
        return self._without_rim(points) + 1

    def at(self, points: np.ndarray) -> np.ndarray:
        return look_up(self.values, self._to_pixels(points))

    def lacks_data(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Mark the lines that have an end or their middle where there is no data."""
        points = (starts, (starts + ends) / 2, ends)
        return np.any([look_up(self.is_blank, self._to_pixels(each)) for each in points], axis=0)

    def along(self, starts: np.ndarray, ends: np.ndarray) -> Profile:
        mean, varying = self._sampled.along(starts, ends)
        first, last = self._to_pixels(starts), self._to_pixels(ends)
        meets = (np.maximum(first, last) >= 0) & (np.minimum(first, last) <= self.values.shape[::-1])
        # A line that seems far longer than an edge has its ends on both sides of a world map's seam.
        is_whole = np.abs(last - first).max(axis=1) < 10 * max(1 / self._sampled.pixel, 1)
        lines = np.flatnonzero(meets.all(axis=1) & is_whole & (mean < math.inf))
        if self._sampled.steps > USUAL_STEPS:
            close = _mean_along(
                lambda pixels: look_up(self.values, pixels), first[lines], last[lines], self._sampled.steps
            )
            # Forbidden pixels are left to the test below, which lets a line graze a corner.
            is_misjudged = (close.mean < math.inf) & (np.abs(close.mean - mean[lines]) > MISJUDGED * mean[lines])
            mean[lines[is_misjudged]] = close.mean[is_misjudged]
            varying = np.union1d(varying, lines[is_misjudged])
        if (is_forbidden := np.isinf(self.values)).any():
            mean[lines[_cross_a_chain(is_forbidden, first[lines], last[lines])]] = math.inf
        return Profile(mean, varying)


def look_up(values: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    """Return the values at columns and rows, counted from the first pixel's corner. The rim goes on for ever."""
    columns, rows = np.clip(np.nan_to_num(pixels), 0, np.subtract(values.shape[::-1], 1)).astype(int).T
    return values[rows, columns]


def _mean_along(at: Callable[[np.ndarray], np.ndarray], starts: np.ndarray, ends: np.ndarray, steps: int) -> Profile:
    first, last = at(starts), at(ends)
    total, varies = (first + last) / 2, first != last
    for share in np.arange(1, steps) / steps:
        between = at(starts + share * (ends - starts))
        total += between
        varies |= between != first
    return Profile(total / steps, np.flatnonzero(varies))


def _cross_a_chain(is_forbidden: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Mark the lines, given in pixels, that cross a link between the centres of two neighbouring forbidden pixels.

    Diagonal neighbours count, so a barrier of one pixel has no gap, however it slants.
    """
    starts, ends = starts - 0.5 + OFF_LATTICE, ends - 0.5 + OFF_LATTICE  # centres are now whole numbers
    crosses = np.zeros(len(starts), bool)
    at_a_time = max(1, int(CROSSINGS_AT_A_TIME / (1 + np.abs(ends - starts).sum(axis=1).max(initial=0))))
    for first in range(0, len(starts), at_a_time):
        start, end = starts[first : first + at_a_time], ends[first : first + at_a_time]
        for link in LINKS:
            # Links of this direction lie on the lines where this coordinate is a whole number.
            before, after = start @ (link[1], -link[0]), end @ (link[1], -link[0])
            lowest = np.ceil(np.minimum(before, after))
            line = np.repeat(np.arange(len(start)), (np.ceil(np.maximum(before, after)) - lowest).astype(int))
            level = lowest[line] + np.arange(len(line)) - np.searchsorted(line, line)
            points = start[line] + ((level - before[line]) / (after - before)[line])[:, None] * (end - start)[line]
            centre = np.rint(points - (points[:, 0 if link[0] else 1] % 1)[:, None] * link)
            is_barred = look_up(is_forbidden, centre) & look_up(is_forbidden, centre + link)
            crosses[first + line[is_barred]] = True
    return crosses
