"""How soon a measure settles on its final value."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..results.result_file import ResultFile

PAPERS_TIMES = ("robustness_time", "cost_time")
TIMES = (*PAPERS_TIMES, "settling_time")
TOLERANCE = 0.05
# A measure has converged only if it then rests for this share of the run, and for this many windows.
RESTING_SHARE, RESTING_WINDOWS = 0.2, 3


def is_outside(values: Any, final: float) -> Any:
    """Whether a value, or each of an array, is 5 % or more from the final one."""
    off = abs(values - final)
    return (off >= TOLERANCE * abs(final)) & (off > 0)


def convergence_step(window_ends: Sequence[int], values: Sequence[float] | np.ndarray) -> int:
    """The step from which all windows' values stay within 5 % of the last: where the first of them opens.

    It is at least 1, so that its rate is finite.

    >>> convergence_step([10, 20, 30, 40, 50], [10, 20, 10.4, 9.6, 10])
    20
    """
    outside = np.flatnonzero(is_outside(np.asarray(values), values[-1]))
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


def times_of(result: ResultFile, name: str) -> np.ndarray:
    """Return one of the `TIMES` for each member. An unknown settling time is at most the convergence time."""
    return np.fmin(result.settling_time, result.robustness_time) if name == "settling_time" else getattr(result, name)


def have_converged(result: ResultFile, *time_names: str) -> np.ndarray:
    """Return a flag for each member, by some of the `TIMES`. The default is the settling time and that of the cost.

    Every measure ends within 5 % of its last value, so every member has a time. That of an unconverged one is only a
    lower bound. A measure that ends at 0 has no value to converge to.
    """
    problem, flags = result.problem, np.ones(len(result), bool)
    windows = np.array([problem.window_steps(point) for point in range(len(result.precision))])[result.point]
    for name in time_names or ("settling_time", "cost_time"):
        resting_steps = problem.steps - times_of(result, name) / problem.settings.time.step
        flags &= (result.cost > 0) | result.connected if name == "cost_time" else result.connected
        flags &= resting_steps + 0.5 > np.maximum(RESTING_SHARE * problem.steps, RESTING_WINDOWS * windows)
    return flags


def unconverged_by_point(result: ResultFile, measure: str) -> np.ndarray:
    """Count each point's members whose value of a measure is only a bound."""
    is_bound = ~have_converged(result, measure) if measure in TIMES else np.zeros(len(result), bool)
    return np.bincount(result.point[is_bound], minlength=len(result.precision))
