"""Which repeats a state needs next. That follows from its finished repeats alone, so no rank count changes it."""

import math
from typing import NamedTuple

from ..results.samples import Repeat, Samples, Size, target_of
from ..study.settings import ANYWHERE, RatesSettings
from .estimates import agree, drifts, rates_of, spread

REPEATS, SEGMENTS = 8, 330  # at first
FEWEST_WALKERS, MOST_FIRST_WALKERS = 32, 256
FIRST_EDGES = 2**16  # in all walkers; with fewer, the time goes to Python
WIDEST_SPREAD, MORE_WALKERS = 0.8, 4  # beyond it, rare large repeats would make the intervals too narrow
BUDGET, BUDGET_ERROR = 32, 0.2  # times the work of the first repeats, at this error or a larger one


class Standing(NamedTuple):
    repeats: list[Repeat]  # on which the estimates rest
    size: Size
    wanted: list[int]  # the numbers of the next repeats of that size


def first_size(edges: int) -> Size:
    walkers = 2 ** round(math.log2(FIRST_EDGES / edges))
    return Size(min(max(walkers, FEWEST_WALKERS), MOST_FIRST_WALKERS), SEGMENTS)


def budget(edges: int, settings: RatesSettings) -> float:
    """Return the most segments that all walkers of one state may take."""
    return settings.effort * BUDGET * REPEATS * first_size(edges).work * max(1, BUDGET_ERROR / settings.error) ** 2


def standing(samples: Samples, edges: int, settings: RatesSettings) -> Standing:
    """Retrace the decisions. Repeats that are there already count even where the settings would not ask for them."""
    size, count, spent = first_size(edges), REPEATS, 0
    used: list[Repeat] = []
    needed = 0.0  # the work in which the repeats of the next size would bring some rate to its error
    while not (lacking := [number for number in range(count) if (size, number) not in samples.repeats]):
        used = [samples.repeats[size, number] for number in range(count)]
        if better := _better_size(used):
            size, count, spent, needed = better, REPEATS, spent + count * size.work, REPEATS * better.work
        else:
            count, needed = 2 * count, max(2 * count, _fewest_repeats(used, settings.error)) * size.work
    return Standing(used, size, lacking if not used or spent + needed <= budget(edges, settings) else [])


def _reached(repeats: list[Repeat]) -> list[str]:
    return sorted({target_of(name) for repeat in repeats for name in repeat.arrived})


def _better_size(repeats: list[Repeat]) -> Size | None:
    """Return the size with which to begin again, if more repeats of this one would not help."""
    size = repeats[0].size
    if spread(rates_of(repeats, ANYWHERE)) > WIDEST_SPREAD:
        return size._replace(walkers=MORE_WALKERS * size.walkers)
    if drifts(repeats):
        return size._replace(segments=2 * size.segments)
    is_late = len(repeats) >= MORE_WALKERS * REPEATS
    if is_late and not all(agree(rates_of(repeats, target)) for target in _reached(repeats)):
        return size._replace(walkers=2 * MORE_WALKERS * size.walkers)
    return None


def _fewest_repeats(repeats: list[Repeat], error: float) -> float:
    """Return how many the easiest of the unfinished rates should take, or infinity if all are finished."""
    rates = [rates_of(repeats, target) for target in _reached(repeats)]
    needed = [(spread(values) / error) ** 2 for values in rates]
    unfinished = (
        count for count, values in zip(needed, rates, strict=True) if count > len(values) or not agree(values)
    )
    return min(unfinished, default=math.inf)
