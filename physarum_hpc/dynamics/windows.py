"""The windows that have just ended in some lanes of a batch."""

from typing import NamedTuple

import numpy as np


class Window(NamedTuple):
    point: int
    step: int  # its last
    length: int  # in steps


class Windows(NamedTuple):
    total: np.ndarray  # [edge, lane]: the sum of the window's states
    last: np.ndarray  # [edge, lane]: the last of them
    lanes: dict[int, Window]

    @property
    def scale(self) -> np.ndarray:
        """What turns each lane's total into its mean, or 0 where no window has ended."""
        return np.array([1 / self.lanes[lane].length if lane in self.lanes else 0 for lane in range(self.width)], float)

    @property
    def width(self) -> int:
        return self.total.shape[1]

    def mean(self, lane: int) -> np.ndarray:
        return self.total[:, lane].astype(float) / self.lanes[lane].length
