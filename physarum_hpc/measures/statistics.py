"""Means, errors and intervals over the members of each point."""

from dataclasses import dataclass

import numpy as np

from ..results.result_file import ResultFile

Z_95 = 1.959963984540054
ROUNDING = 1e-11  # a spread below this share of the mean comes from the order of sums


@dataclass(frozen=True)
class PointStatistics:
    """One value for each point: NaN where it has no members. The errors of a lone member are 0."""

    count: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    error: np.ndarray


def by_point(result: ResultFile, values: np.ndarray) -> PointStatistics:
    """Return the mean and its error at each point. Members whose value is NaN are left out."""
    points = len(result.problem.sweep.points)
    known = ~np.isnan(values)
    point, values = result.point[known], values[known]
    count = np.bincount(point, minlength=points)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.bincount(point, values, points) / count
        squares = np.bincount(point, (values - mean[point]) ** 2, points)
        deviation = np.sqrt(squares / np.where(count == 1, 1, count - 1))
        deviation[deviation < ROUNDING * np.abs(mean)] = 0
        return PointStatistics(count, mean, np.where(count, deviation, np.nan), deviation / np.sqrt(count))


def variance(values: np.ndarray, scale: float) -> float:
    """Return the variance of a sample whose values are about `scale` in size, or NaN for a single value."""
    found = float(values.var(ddof=1)) if len(values) > 1 else np.nan
    return 0.0 if found < (ROUNDING * scale) ** 2 else found


def unconnected(result: ResultFile, connected: np.ndarray) -> np.ndarray:
    return np.bincount(result.point[~connected], minlength=len(result.problem.sweep.points))


def members_of(result: ResultFile, point: int) -> range:
    return range(*np.searchsorted(result.point, [point, point + 1]))


def wilson_interval(hits: int, trials: int) -> tuple[float, float]:
    """The 95 % confidence interval of a share.

    >>> [round(end, 3) for end in wilson_interval(0, 10)]
    [0.0, 0.278]
    """
    centre = (hits + Z_95**2 / 2) / (trials + Z_95**2)
    half = Z_95 * (hits * (trials - hits) / trials + Z_95**2 / 4) ** 0.5 / (trials + Z_95**2)
    return (centre - half if hits else 0.0), (centre + half if hits < trials else 1.0)


def typical(measures: np.ndarray) -> int:
    """Return the row of [member, measure] that is nearest to the medians."""
    middle = np.median(measures, axis=0)
    return int((np.abs(measures - middle) / np.where(middle, middle, 1)).sum(axis=1).argmin())


def pareto_front(cost: np.ndarray, robustness: np.ndarray) -> np.ndarray:
    """Return the members that no other beats in both cost and robustness, from the cheapest up."""
    order = np.lexsort((-robustness, cost))
    best_before = np.concatenate([[0], np.maximum.accumulate(robustness[order])[:-1]])
    return order[robustness[order] > best_before]
