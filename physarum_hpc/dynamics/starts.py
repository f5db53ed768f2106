"""Initial states that differ from member to member, taken from the members of an earlier result."""

from dataclasses import dataclass

import numpy as np

from ..study.settings import Settings
from ..study.sweep import Point, value_at


@dataclass(frozen=True)
class Starts:
    conductivity: np.ndarray  # [start, edge]
    swept: dict[str, np.ndarray]  # the values that each start had in its own sweep, for the keys that must agree
    digest: int  # of the conductivities

    def rows_for(self, settings: Settings, point: Point) -> np.ndarray:
        """Return the starts that the members of a point take in turn.

        A key does not have to agree if the point has a value that no start had.
        """
        agrees = np.ones(len(self.conductivity), bool)
        for key, values in self.swept.items():
            is_equal = values == value_at(settings, point, key)
            if is_equal.any():
                agrees &= is_equal
        return np.flatnonzero(agrees)
