"""Polygons as a layer of prices."""

from typing import Any

import numpy as np

from .frame import parts_of
from .lazy import shapely
from .polygons import valid
from .price_layers import Profile

SURROUNDINGS = np.array([-0.1, -0.1, 0.1, 0.1])  # of a line, in cells
GROUP_MARGIN = 1.37  # cells; an odd number, since clipping is least robust right on a vertex
MOST_WORK = 20_000  # lines times vertices, beyond which the lines are halved first
LINES_AT_A_TIME = 20_000
SLIVER = 0.02  # km


class Area:
    """Shapely polygons with one price inside and another outside.

    Lines are intersected exactly, so that none skips a zone that is narrower than a cell.
    """

    def __init__(self, shape: Any, inside: float, outside: float = 1) -> None:
        self.shape, self.inside, self.outside = shape, inside, outside

    def at(self, points: np.ndarray) -> np.ndarray:
        shapely.prepare(self.shape)
        return np.where(shapely.intersects_xy(self.shape, *points.T), float(self.inside), self.outside)

    def along(self, starts: np.ndarray, ends: np.ndarray) -> Profile:
        price = Area.at(self, (starts + ends) / 2)
        crossing = self._crossing(starts, ends)
        for first in range(0, len(crossing), LINES_AT_A_TIME):
            lines = crossing[first : first + LINES_AT_A_TIME]
            share = np.round(self._share_inside(starts[lines], ends[lines]), 9)
            price[lines] = _portion(self.inside, share) + _portion(self.outside, 1 - share)
        return Profile(price, crossing)

    def changes(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        line, stretches = _stretches(_parts_inside(self.shape, _lines(starts, ends)), starts, ends)
        return np.repeat(line, 2), stretches.ravel()

    def _crossing(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the numbers of the lines that meet the border."""
        if self.shape.is_empty:
            return np.zeros(0, int)
        west, south, east, north = self.shape.bounds
        may_meet = (np.maximum(starts, ends) >= (west, south)) & (np.minimum(starts, ends) <= (east, north))
        near, border = np.flatnonzero(may_meet.all(axis=1) & (starts != ends).any(axis=1)), self.shape.boundary
        shapely.prepare(border)
        batches = np.array_split(near, 1 + len(near) // LINES_AT_A_TIME)
        return np.concatenate([each[shapely.intersects(border, _lines(starts[each], ends[each]))] for each in batches])

    def _share_inside(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        lines = _lines(starts, ends)
        parts = _parts_inside(self.shape, lines)
        return shapely.length(parts) / shapely.length(lines) + self._share_in_slivers(parts, starts, ends)

    def _share_in_slivers(self, parts: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return np.zeros(len(parts))


class Land(Area):
    """Land with the price 1, and water with 2. A sliver between two of the polygons is land.

    Neighbouring countries are often drawn apart, and their border then leaves gaps of a few metres.
    """

    def __init__(self, shape: Any, neighbours: np.ndarray | None = None, sliver: float = 0) -> None:
        """`neighbours` are the polygons before they were joined, and `sliver` is the widest gap, in cells."""
        super().__init__(shape, inside=1, outside=2)
        self.neighbours, self.sliver = neighbours, sliver
        self.closed_slivers = 0  # the number of lines that crossed one

    def at(self, points: np.ndarray) -> np.ndarray:
        price = super().at(points)
        if self.closed_slivers:
            wet = np.flatnonzero(price == self.outside)
            price[wet[self._are_in_slivers(points[wet])]] = self.inside
        return price

    def along(self, starts: np.ndarray, ends: np.ndarray) -> Profile:
        price, crossing = super().along(starts, ends)
        if self.closed_slivers:  # a line may also run along inside one
            wet = np.setdiff1d(np.flatnonzero(price == self.outside), crossing)
            price[wet[self._run_in_slivers(starts[wet], ends[wet])]] = self.inside
        return Profile(price, crossing)

    def _share_in_slivers(self, parts: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        if self.neighbours is None:
            return np.zeros(len(parts))
        line, wet = _gaps(*_stretches(parts, starts, ends), len(parts))
        first, last = (starts[line] + share[:, None] * (ends - starts)[line] for share in wet.T)
        closed = self._run_in_slivers(first, last)
        self.closed_slivers += len(np.unique(line[closed]))
        return np.bincount(line[closed], np.diff(wet[closed]).ravel(), len(parts))

    def _run_in_slivers(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the numbers of the lines that lie wholly in a sliver."""
        lines = np.arange(len(starts))
        for share in (0.5, 0.01, 0.25, 0.75, 0.99):
            lines = lines[self._are_in_slivers(starts[lines] + share * (ends - starts)[lines])]
        return lines

    def _are_in_slivers(self, points: np.ndarray) -> np.ndarray:
        counts = [np.zeros(0, int)]
        for first in range(0, len(points), 5 * LINES_AT_A_TIME):
            tree = shapely.STRtree(shapely.points(points[first : first + 5 * LINES_AT_A_TIME]))
            counts.append(np.bincount(tree.query(self.neighbours, "dwithin", self.sliver)[1], minlength=len(tree)))
        return np.concatenate(counts) > 1


def _parts_inside(shape: Any, lines: np.ndarray) -> np.ndarray:
    """Intersect each line with a shape.

    Each line meets only its own surroundings, which are cut out by halving. So the time grows with the number of
    vertices and of lines, and not with their product.
    """
    bounds = shapely.bounds(lines)
    if len(lines) <= 4 or len(lines) * shapely.get_num_coordinates(shape) <= MOST_WORK:
        near = np.array([shapely.clip_by_rect(shape, *box) for box in (bounds + SURROUNDINGS).tolist()], object)
        return shapely.intersection(valid(near), lines)
    found = np.empty(len(lines), object)
    for half in np.array_split(np.argsort(bounds[:, np.ptp(bounds[:, :2], axis=0).argmax()]), 2):
        box = *(bounds[half, :2].min(axis=0) - GROUP_MARGIN), *(bounds[half, 2:].max(axis=0) + GROUP_MARGIN)
        found[half] = _parts_inside(shapely.clip_by_rect(shape, *box), lines[half])
    return found


def _stretches(parts: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the line of each stretch among the `parts`, and the shares of that line where it begins and ends."""
    stretches, line = parts_of(parts, 1)
    tips = [shapely.get_coordinates(shapely.get_point(stretches, end)) for end in (0, -1)]
    shares = [np.hypot(*(tip - starts[line]).T) / np.hypot(*(ends - starts)[line].T) for tip in tips]
    return line, np.sort(shares, axis=0).T


def _gaps(line: np.ndarray, stretches: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the stretches of `count` lines that the given ones leave, in the same form."""
    line, opening = np.append(line, np.arange(count)), np.append(stretches[:, 1], np.zeros(count))
    closing = np.append(stretches[:, 0], np.ones(count))
    gaps = np.stack([shares[np.lexsort((shares, line))] for shares in (opening, closing)], axis=1)
    is_open = gaps[:, 1] - gaps[:, 0] > 1e-12
    return np.sort(line)[is_open], gaps[is_open]


def _lines(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return shapely.linestrings(np.stack([starts, ends], axis=1))


def _portion(price: float, share: np.ndarray) -> np.ndarray:
    return np.where(share > 0, price, 0) * share
