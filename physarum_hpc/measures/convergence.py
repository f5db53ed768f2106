"""How soon a measure settles on its final value."""

from collections.abc import Sequence

import numpy as np

from ..results.result_file import ResultFile

TIMES = ("robustness_time", "cost_time")
TOLERANCE = 0.05
# A measure has converged only if it then rests for this share of the run, and for this many windows.
RESTING_SHARE, RESTING_WINDOWS = 0.2, 3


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


def have_converged(result: ResultFile, time_name: str | None = None) -> np.ndarray:
    """Return a flag for each member: for `robustness_time` or `cost_time`, or by default for both.

    Every measure ends within 5 % of its last value, so every member has a time. That of an unconverged one is only a
    lower bound. A measure that ends at 0 has no value to converge to.
    """
    if time_name is None:
        return have_converged(result, "robustness_time") & have_converged(result, "cost_time")
    problem = result.problem
    windows = np.array([problem.window_steps(point) for point in range(len(result.precision))])[result.point]
    resting_steps = problem.steps - getattr(result, time_name) / problem.settings.time.step
    has_value = result.connected if time_name == "robustness_time" else (result.cost > 0) | result.connected
    return has_value & (resting_steps + 0.5 > np.maximum(RESTING_SHARE * problem.steps, RESTING_WINDOWS * windows))


def unconverged_by_point(result: ResultFile, measure: str | None) -> np.ndarray:
    """Count each point's members whose value of a measure is only a bound. None stands for both convergence times."""
    is_bound = ~have_converged(result, measure) if measure in (None, *TIMES) else np.zeros(len(result), bool)
    return np.bincount(result.point[is_bound], minlength=len(result.precision))
