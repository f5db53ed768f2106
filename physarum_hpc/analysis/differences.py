"""The difference of two means, where the samples may have drawn the same noise."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..measures.statistics import ROUNDING, members_of, variance
from ..results.result_file import ResultFile


@dataclass(frozen=True)
class Sample:
    """One measure of the members of one point, without those that lack it."""

    values: np.ndarray
    noise: np.ndarray | None  # the noise that each member drew, or None if the point has nothing random

    @classmethod
    def at(cls, result: ResultFile, values: np.ndarray, point: int) -> "Sample":
        members = members_of(result, point)
        rows = members.start + np.flatnonzero(~np.isnan(values[members.start : members.stop]))
        return cls(
            values[rows].astype(float),
            result.member_provenance.noise(rows) if result.problem.sweep.is_random[point] else None,
        )

    @property
    def mean(self) -> float:
        return float(self.values.mean()) if len(self.values) else math.nan

    @property
    def error(self) -> float:
        return (
            0.0 if self.noise is None else math.sqrt(variance(self.values, abs(self.mean)) / max(len(self.values), 1))
        )


@dataclass(frozen=True)
class Difference:
    value: float
    error: float  # NaN where a random point has fewer than two members
    freedom: int
    paired: int  # the members that drew the same noise on both sides

    def interval(self, comparisons: int = 1) -> tuple[float, float]:
        """Return the 95 % interval. For the largest of several comparisons it is widened by Bonferroni's rule."""
        half = self.error * float(stdtrit(max(self.freedom, 1), 1 - 0.025 / comparisons))
        return self.value - half, self.value + half

    def is_significant(self, comparisons: int = 1) -> bool:
        low, high = self.interval(comparisons)
        return low > 0 or high < 0


def difference(sample: Sample, reference: Sample) -> Difference:
    """Return the difference of the means. Members with the same noise enter as pairs, all others as independent."""
    counts = len(sample.values), len(reference.values)
    if not all(counts):
        return Difference(math.nan, math.nan, 0, 0)
    scale = abs(sample.mean) + abs(reference.mean)
    value = sample.mean - reference.mean
    paired, of_pairs = 0, 0.0
    if sample.noise is not None and reference.noise is not None:
        _, ours, theirs = np.intersect1d(sample.noise, reference.noise, return_indices=True)
        paired = len(ours)
        if paired > 1:
            of_pairs = paired * variance(
                sample.values[ours] / counts[0] - reference.values[theirs] / counts[1], scale / max(counts)
            )
    sides = list(zip((sample, reference), counts, strict=True))
    of_rest = sum(side.error**2 * (1 - paired * (paired > 1) / count) for side, count in sides)
    freedom = min((count - 1 for side, count in sides if side.noise is not None), default=0)
    return Difference(0.0 if abs(value) < ROUNDING * scale else value, math.sqrt(of_pairs + of_rest), freedom, paired)
