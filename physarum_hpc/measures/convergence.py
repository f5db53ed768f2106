"""How soon a measure settles on its final value."""

from collections.abc import Sequence

import numpy as np

TOLERANCE = 0.05


def convergence_step(window_ends: Sequence[int], values: Sequence[float] | np.ndarray) -> int:
    """The step from which all windows' values stay within 5 % of the last: where the first of them opens.

    It is at least 1, so that its rate is finite.

    >>> convergence_step([10, 20, 30, 40, 50], [10, 20, 10.4, 9.6, 10])
    20
    """
    off = np.abs(np.asarray(values) - values[-1])
    outside = np.flatnonzero((off >= TOLERANCE * abs(values[-1])) & (off > 0))
    return window_ends[outside[-1]] if len(outside) else 1


def settling_step(window_ends: Sequence[int], robustness: np.ndarray) -> int:
    """As `convergence_step`, but a window that leaves a demand unconnected counts as the one before it.

    >>> settling_step([10, 20, 30, 40, 50], np.array([0, 10, 10, 0, 10]))
    10
    """
    if not robustness[-1]:
        return convergence_step(window_ends, robustness)
    last_connected = np.maximum.accumulate(np.where(robustness > 0, np.arange(len(robustness)), 0))
    return convergence_step(window_ends, robustness[last_connected])
