"""Positions on the globe, on a plane, or both."""

from dataclasses import dataclass, replace

import numpy as np

from ...geo.coordinates import distance, shortest_turn
from ...geo.crs import System

TRUE_TO_SCALE = 0.01


@dataclass(frozen=True)
class Positions:
    """Arrays have NaN where a position is unknown. Distances and heights are in the plane's unit, or else in metres."""

    globe: np.ndarray | None  # [row, 2]
    plane: np.ndarray | None
    in_degrees: bool  # whether `globe` or `plane` is the one to use
    metres: float | None = None  # in the unit of distances
    system: System | None = None  # of the plane
    heights: np.ndarray | None = None
    # Refusals that are raised only if something comes to depend on x and y, or on the heights.
    doubt: str = ""
    height_doubt: str = ""

    @property
    def coordinates(self) -> np.ndarray:
        chosen = self.globe if self.in_degrees else self.plane
        assert chosen is not None
        return chosen

    def of_rows(self, rows: np.ndarray) -> "Positions":
        """Return the positions of these rows. Row -1 stands for a node that has none."""
        globe, plane, heights = (
            None if values is None else np.where(rows < 0, np.nan, values[rows].T).T
            for values in (self.globe, self.plane, self.heights)
        )
        return replace(self, globe=globe, plane=plane, heights=heights)

    def with_points_on_sides(self, sides: np.ndarray, shares: np.ndarray) -> "Positions":
        """Append points that lie a share of the way from the rows `sides` to the rows after them."""

        def extended(values: np.ndarray | None) -> np.ndarray | None:
            if values is None:
                return None
            step = values[sides + 1] - values[sides]
            step = shortest_turn(step) if values is self.globe else step
            return np.concatenate([values, values[sides] + (shares * step.T).T])

        globe, plane, heights = map(extended, (self.globe, self.plane, self.heights))
        if self.system and globe is not None and plane is not None:
            globe = self.system.to_degrees(plane)
        return replace(self, globe=globe, plane=plane, heights=heights)

    def runs(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return the level distances between rows. If a projection distorts any of them, all are taken on the globe."""
        level = distance(self.coordinates[start], self.coordinates[end], self.in_degrees)
        if self.in_degrees or self.globe is None or not self.metres:
            return level
        ground = distance(self.globe[start], self.globe[end], True) / self.metres
        is_distorted = np.abs(ground - level) > TRUE_TO_SCALE * np.maximum(ground, 1)
        return np.where(np.isnan(ground), level, ground) if is_distorted.any() else level

    def rises(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return the differences in height between rows, and 0 where they are not known."""
        if self.heights is None:
            return np.zeros(len(start))
        return np.nan_to_num(np.abs(self.heights[start] - self.heights[end]))
