"""A rate from independent repeats, with its interval, or the reason why there is none."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ..results.samples import Repeat
from ..study.settings import ANYWHERE

FOUND, AGEING, DISAGREE, NOT_REACHED, NOT_SAMPLED = "found", "ageing", "repeats disagree", "not reached", "not sampled"
ENOUGH_AGREEING = 16  # repeats; of fewer than twice as many, half must count
DRIFT, DRIFT_CHANCE, MOVE_CHANCE = 1.2, 0.01, 0.05
MARKOV = 40  # an unbiased estimate is this many times too high at most once in as many trials
NONE_SEEN = -math.log(0.05)  # the 95 % bound on the mean of a count of 0


@dataclass(frozen=True)
class Estimate:
    status: str
    rate: float  # NaN unless it was found, or is ageing
    low: float
    high: float
    error: float = math.nan  # the relative standard error
    repeats: tuple[float, ...] = ()  # the rate of each
    is_ageing: bool = False  # which holds for the bounds too


def rates_of(repeats: Sequence[Repeat], target: str) -> np.ndarray:
    """Return each repeat's rate."""
    return np.array([np.average(repeat.rates(target), weights=repeat.watched) for repeat in repeats])


def spread(values: np.ndarray) -> float:
    """Return the standard deviation over the mean, or infinity if all are 0."""
    return float((values / values.mean()).std(ddof=1)) if values.any() else math.inf


def agree(values: np.ndarray) -> bool:
    """Whether the mean rests on many of the repeats, by Kish's effective number."""
    return len(values) / (1 + spread(values) ** 2) >= min(len(values) / 2, ENOUGH_AGREEING)


def half_width(error: float, repeats: int) -> float:
    return float(stdtrit(repeats - 1, 0.975)) * error


def drifts(repeats: Sequence[Repeat]) -> bool:
    """Whether the flux out of the state differs between the halves of the repeats."""
    halves = np.array([repeat.rates(ANYWHERE) for repeat in repeats])
    early, late = halves.mean(axis=0)
    return max(early, late) > DRIFT * min(early, late) and _differ(halves, DRIFT_CHANCE)


def _still_moves(repeats: Sequence[Repeat], escape: float) -> bool:
    """Whether walkers go on to other fixed points of their class faster than they escape, so the rate may change."""
    if _hops_are_rare(repeats) and _hop_rates(repeats).mean() > escape:
        return True
    moved = np.array([repeat.moved for repeat in repeats])
    early, late = moved.mean(axis=0)
    return abs(late - early) > escape * repeats[0].watched[0] * max(late, 1) and _differ(moved, MOVE_CHANCE)


def _differ(halves: np.ndarray, chance: float) -> bool:
    """A t-test on the relative changes, which a single large repeat cannot decide."""
    sums = halves.sum(axis=1)
    changes = np.diff(halves)[:, 0] / np.where(sums > 0, sums, 1)
    return bool(abs(changes.mean()) > stdtrit(len(sums) - 1, 1 - chance / 2) * changes.std(ddof=1) / len(sums) ** 0.5)


def estimates(repeats: Sequence[Repeat], targets: Sequence[str], segment: float) -> dict[str, Estimate]:
    """Return the estimate for each target, and for ANYWHERE."""
    if not repeats:
        return dict.fromkeys([ANYWHERE, *targets], Estimate(NOT_SAMPLED, math.nan, 0, math.inf))
    escapes = rates_of(repeats, ANYWHERE)
    unseen = min(_bound_by_levels(repeats, segment), _bound_by_count(repeats)) + _bound_after_hops(repeats)
    found = {ANYWHERE: _estimate(escapes, unseen)} | {
        each: _estimate(rates_of(repeats, each), unseen) for each in targets
    }
    if drifts(repeats) or _still_moves(repeats, escapes.mean()):
        return {name: _ageing(each) for name, each in found.items()}
    return found


def _ageing(estimate: Estimate) -> Estimate:
    return replace(estimate, status=AGEING if estimate.status == FOUND else estimate.status, is_ageing=True)


def _estimate(values: np.ndarray, unseen: float) -> Estimate:
    """`unseen` bounds the flux that the walkers have missed."""
    mean = float(values.mean())
    if not agree(values):
        return Estimate(DISAGREE if mean else NOT_REACHED, math.nan, mean / MARKOV, unseen + _upper_end(values))
    error = spread(values) / math.sqrt(len(values))
    low = mean / math.exp(half_width(error, len(values)))
    return Estimate(FOUND, mean, low, _upper_end(values), error, tuple(values.tolist()))


def _upper_end(values: np.ndarray) -> float:
    """The square is for the skew: repeats that lack a rare large one have both a low mean and a low spread."""
    if not values.any():
        return 0
    width = half_width(spread(values) / math.sqrt(len(values)), len(values))
    return float(values.mean()) * math.exp(width + width**2)


def _bound_by_levels(repeats: Sequence[Repeat], segment: float) -> float:
    """Every escape spends a segment beyond any level of one coordinate. Take the last on which the repeats agree."""
    beyond = 0.0
    for tails in np.array([repeat.tails for repeat in repeats]).transpose(1, 2, 0):
        beyond += next(_upper_end(values) for values in tails[::-1] if agree(values))
    return beyond / segment


def _bound_by_count(repeats: Sequence[Repeat]) -> float:
    """Bound what was never seen among all changes of the fixed point, as if those had been counted one by one.

    Their number is the one that would give the same error, and no more than the walkers. Without agreement on them,
    each repeat counts as one member.
    """
    watched = np.array([repeat.watched.sum() for repeat in repeats])
    changes = rates_of(repeats, ANYWHERE) + _hop_rates(repeats)
    if not agree(changes):
        return NONE_SEEN / float(watched.sum())
    count = len(repeats) / max(spread(changes) ** 2, 1 / repeats[0].size.walkers)
    return NONE_SEEN * min(float(changes.mean()) / count, 1 / float(watched.sum()))


def _bound_after_hops(repeats: Sequence[Repeat]) -> float:
    """Each rare hop may lead to an escape that comes after the repeat's end."""
    if not _hops_are_rare(repeats):
        return 0
    return min(_upper_end(_hop_rates(repeats)), 1 / float(repeats[0].watched.sum()))


def _hops_are_rare(repeats: Sequence[Repeat]) -> bool:
    """Whether most walkers keep their first fixed point to the end."""
    return bool(_hop_rates(repeats).mean() < 1 / repeats[0].watched.sum())


def _hop_rates(repeats: Sequence[Repeat]) -> np.ndarray:
    return np.array([repeat.hopped.sum() / repeat.watched.sum() for repeat in repeats])
