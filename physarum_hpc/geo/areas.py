"""Polygons as a layer of prices."""

from typing import Any

import numpy as np

from .frame import parts_of
from .price_layers import Profile

SURROUNDINGS = np.array([-0.1, -0.1, 0.1, 0.1])  # of a line, in cells
GROUP_MARGIN = 2.37  # cells; an odd number, since clipping is least robust right on a vertex
MOST_WORK = 200_000  # lines times vertices, beyond which the lines are halved first
SLIVER = 0.02  # km


class Area:
    """Shapely polygons with one price inside and another outside.

    Lines are intersected exactly, so that none skips a zone that is narrower than a cell.
    """

    def __init__(self, shape: Any, inside: float, outside: float = 1) -> None:
        self.shape, self.inside, self.outside = shape, inside, outside

    def at(self, points: np.ndarray) -> np.ndarray:
        import shapely

        shapely.prepare(self.shape)
        return np.where(shapely.intersects_xy(self.shape, *points.T), float(self.inside), self.outside)

    def along(self, starts: np.ndarray, ends: np.ndarray) -> Profile:
        import shapely

        price = self.at((starts + ends) / 2)
        if self.shape.is_empty:
            return Profile(price, np.zeros(0, int))
        west, south, east, north = self.shape.bounds
        may_meet = (np.maximum(starts, ends) >= (west, south)) & (np.minimum(starts, ends) <= (east, north))
        near = np.flatnonzero(may_meet.all(axis=1) & (starts != ends).any(axis=1))
        lines, border = _lines(starts[near], ends[near]), self.shape.boundary
        shapely.prepare(border)
        crosses = shapely.intersects(border, lines)
        share = self.share_inside(lines[crosses])
        price[near[crosses]] = _portion(self.inside, share) + _portion(self.outside, 1 - share)
        return Profile(price, near[crosses])

    def share_inside(self, lines: np.ndarray) -> np.ndarray:
        import shapely

        return np.round(shapely.length(parts_inside(self.shape, lines)) / shapely.length(lines), 9)

    def changes(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        import shapely

        points, line = shapely.get_coordinates(parts_inside(self.shape, _lines(starts, ends)), return_index=True)
        return line, np.hypot(*(points - starts[line]).T) / np.hypot(*(ends - starts)[line].T)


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
        import shapely

        price = super().at(points)
        if self.closed_slivers:
            wet = np.flatnonzero(price == self.outside)
            price[wet[self._are_between_neighbours(shapely.points(points[wet]))]] = self.inside
        return price

    def along(self, starts: np.ndarray, ends: np.ndarray) -> Profile:
        price, crossing = super().along(starts, ends)
        if self.closed_slivers:  # a line may also run along inside one
            wet = np.setdiff1d(np.flatnonzero(price == self.outside), crossing)
            price[wet] = np.maximum.reduce(
                [self.at(starts[wet] + share * (ends - starts)[wet]) for share in (0, 0.5, 1)]
            )
        return Profile(price, crossing)

    def share_inside(self, lines: np.ndarray) -> np.ndarray:
        import shapely

        dry = parts_inside(self.shape, lines)
        length = shapely.length(dry)
        if self.neighbours is not None:
            wet, line = parts_of(parts_inside(self.shape, lines, outside=True), 1)
            shares = np.array([0.01, 0.25, 0.5, 0.75, 0.99])
            points = shapely.line_interpolate_point(wet[:, None], shares, normalized=True)
            is_sliver = self._are_between_neighbours(points.ravel()).reshape(points.shape).all(axis=1)
            length += np.bincount(line[is_sliver], shapely.length(wet[is_sliver]), len(lines))
            self.closed_slivers += len(np.unique(line[is_sliver]))
        return np.round(length / shapely.length(lines), 9)

    def _are_between_neighbours(self, points: np.ndarray) -> np.ndarray:
        import shapely

        close = shapely.STRtree(points).query(self.neighbours, "dwithin", self.sliver)[1]
        return np.bincount(close, minlength=len(points)) > 1


def parts_inside(shape: Any, lines: np.ndarray, outside: bool = False) -> np.ndarray:
    """Intersect each line with a shape, or subtract the shape from it.

    Each line meets only its own surroundings, which are cut out by halving. So the time grows with the number of
    vertices and of lines, and not with their product.
    """
    import shapely

    bounds = shapely.bounds(lines)
    if len(lines) <= 4 or len(lines) * shapely.get_num_coordinates(shape) <= MOST_WORK:
        near = np.array([shapely.clip_by_rect(shape, *box) for box in bounds + SURROUNDINGS], object)
        near = shapely.make_valid(near)
        return shapely.difference(lines, near) if outside else shapely.intersection(near, lines)
    found = np.empty(len(lines), object)
    for half in np.array_split(np.argsort(bounds[:, np.ptp(bounds[:, :2], axis=0).argmax()]), 2):
        box = *(bounds[half, :2].min(axis=0) - GROUP_MARGIN), *(bounds[half, 2:].max(axis=0) + GROUP_MARGIN)
        found[half] = parts_inside(shapely.clip_by_rect(shape, *box), lines[half], outside)
    return found


def _lines(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    import shapely

    return shapely.linestrings(np.stack([starts, ends], axis=1))


def _portion(price: float, share: np.ndarray) -> np.ndarray:
    return np.where(share > 0, price, 0) * share
