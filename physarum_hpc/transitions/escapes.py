"""A constant rate of escape, from members that are looked at only now and then."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

CHI_SQUARED_95 = 3.841458820694124  # with one degree of freedom
CHI_SQUARED_99 = 6.6348966010212145


@dataclass(frozen=True)
class Escapes:
    """An escape is known only to lie between two looks, and the likelihood allows for that."""

    survived: float  # the time that all members together were seen to stay
    gaps: np.ndarray  # for each escape, the time between the looks before and after it

    def log_likelihood(self, rate: float) -> float:
        if not 0 < rate < math.inf:
            return 0  # it is asked for only where it is the best rate
        return float(np.log(-np.expm1(-rate * self.gaps)).sum()) - rate * self.survived

    @property
    def rate(self) -> float:
        """The most likely rate. It is infinite if every member had left at the first look."""
        if not len(self.gaps) or not self.survived:
            return math.inf if len(self.gaps) else 0.0

        def slope(rate: float) -> float:
            return float((self.gaps * np.exp(-rate * self.gaps) / -np.expm1(-rate * self.gaps)).sum()) - self.survived

        count = len(self.gaps)
        return brentq(slope, count / (self.survived + self.gaps.sum()), count / self.survived, xtol=1e-300)

    def interval(self) -> tuple[float, float]:
        """Return the 95 % likelihood interval. Without any escape, return 0 and the one-sided 95 % bound."""
        if not len(self.gaps):
            return 0.0, -math.log(0.05) / self.survived
        rate = self.rate
        least = self.log_likelihood(rate) - CHI_SQUARED_95 / 2
        inside = rate if rate < math.inf else 100 / self.gaps.min()

        def end(outside: float) -> float:
            return brentq(lambda trial: self.log_likelihood(trial) - least, inside, outside, xtol=1e-300)

        return end(inside * 1e-9), end(100 * rate) if rate < math.inf else math.inf


def rates_differ(early: Escapes, late: Escapes) -> bool:
    """Whether two stretches of time have different rates, by the ratio of likelihoods at the 1 % level."""
    both = Escapes(early.survived + late.survived, np.append(early.gaps, late.gaps))
    gain = sum(each.log_likelihood(each.rate) for each in (early, late)) - both.log_likelihood(both.rate)
    return 2 * gain > CHI_SQUARED_99
