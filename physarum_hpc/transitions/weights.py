"""The stationary weights of the states, from the master equation of their rates. It need not be reversible."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logsumexp

from ..study.settings import ELSEWHERE
from .estimates import FOUND, Estimate, half_width

UNKNOWN = "unknown"
NEVER, AT_ONCE = -1e5, 1e3  # logarithms that stand for rates of 0 and infinity
TOLERATED = math.log(1.5)  # the play in the odds that the rates which were not found may leave
NUDGE = 1e-4


class Weight(NamedTuple):
    status: str
    weight: float
    low: float
    high: float


def log_weights(log_rates: np.ndarray) -> np.ndarray:
    """Solve the master equation for rates [from, to], by the elimination of Grassmann, Taksar and Heyman.

    It subtracts nothing, so that rates may span hundreds of decades.

    >>> np.exp(log_weights(np.log([[1, 1e-200], [3e-200, 1]]))).round(12).tolist()
    [0.75, 0.25]
    """
    rates, count = log_rates.copy(), len(log_rates)
    for last in range(count - 1, 0, -1):
        rates[:last, last] -= np.logaddexp.reduce(rates[last, :last])
        rates[:last, :last] = np.logaddexp(rates[:last, :last], rates[:last, last, None] + rates[last, :last])
    weights = np.zeros(count)
    for state in range(1, count):
        weights[state] = np.logaddexp.reduce(weights[:state] + rates[:state, state])
    return weights - np.logaddexp.reduce(weights)


def stationary_weights(states: Sequence[str], found: Mapping[str, Mapping[str, Estimate]]) -> list[Weight]:
    """Return each state's share of the time that is spent in any of them. `found` is by source and target.

    Nobody knows where a member that went elsewhere comes back, so the bounds let it come back in any state.
    """
    if len(states) == 1:
        return [Weight(FOUND, 1, 1, 1)]
    between = [[found[source].get(target) for target in states] for source in states]
    lost = [found[source][ELSEWHERE] for source in states]

    def box(at_intervals: bool) -> tuple[np.ndarray, np.ndarray]:
        ranges = np.array([[_range(each, at_intervals) for each in row] for row in between])
        ranges[:, :, 1] += np.array([_range(each, at_intervals)[1] for each in lost])[:, None]
        with np.errstate(divide="ignore"):
            return np.log(ranges[:, :, 0]).clip(NEVER, AT_ONCE), np.log(ranges[:, :, 1]).clip(NEVER, AT_ONCE)

    weights, (least, most) = [], box(False)
    for state in range(len(states)):
        odds, (low, high) = _log_odds(least, state), _extremes(least, most, state)
        margin = _sampling_margin(least, between, state)
        # A state that has nearly all the weight keeps it, however wide the range of its odds.
        if np.logaddexp(0, -low) - np.logaddexp(0, -high) <= max(TOLERATED, 2 * margin * expit(-odds)):
            weights.append(Weight(FOUND, *expit([odds, low - margin, high + margin]).tolist()))
        else:
            weights.append(Weight(UNKNOWN, math.nan, *expit(_extremes(*box(True), state)).tolist()))
    return weights


def _range(estimate: Estimate | None, at_intervals: bool) -> tuple[float, float]:
    """An ageing rate says nothing of the long run."""
    if estimate is None:
        return 0, 0
    if estimate.status == FOUND and not at_intervals:
        return estimate.rate, estimate.rate
    return (0, math.inf) if estimate.is_ageing else (estimate.low, estimate.high)


def _log_odds(log_rates: np.ndarray, state: int) -> float:
    weights = log_weights(log_rates)
    return float(weights[state] - logsumexp(np.delete(weights, state)))


def _extremes(least: np.ndarray, most: np.ndarray, state: int) -> tuple[float, float]:
    """Return the range of a state's odds. They are monotonic in each rate, so the extremes lie at corners."""
    ends = []
    for sign, toward, away in ((-1, least, most), (1, most, least)):
        corner = least.copy()
        corner[:, state], corner[state] = toward[:, state], away[state]
        best, previous = sign * _log_odds(corner, state), -math.inf
        others = [each for each in range(len(least)) if each != state]
        while best > previous + NUDGE:
            previous = best
            for cell in itertools.permutations(others, 2):
                trial = corner.copy()
                trial[cell] = least[cell] if corner[cell] == most[cell] else most[cell]
                if (odds := sign * _log_odds(trial, state)) > best:
                    corner, best = trial, odds
        ends.append(sign * best)
    return ends[0], ends[1]


def _sampling_margin(log_rates: np.ndarray, between: Sequence[Sequence[Estimate | None]], state: int) -> float:
    """Return half the interval of the odds' logarithm. The rates of one source share their repeats."""
    odds, squares = _log_odds(log_rates, state), 0.0
    for source, row in enumerate(between):
        influences = []
        for target, estimate in enumerate(row):
            if estimate and estimate.status == FOUND:
                nudged = log_rates.copy()
                nudged[source, target] += NUDGE
                influences.append(
                    (_log_odds(nudged, state) - odds) / NUDGE * np.divide(estimate.repeats, estimate.rate)
                )
        if influences:
            of_repeats = np.sum(influences, axis=0)
            squares += half_width(of_repeats.std(ddof=1) / math.sqrt(len(of_repeats)), len(of_repeats)) ** 2
    return math.sqrt(squares)
