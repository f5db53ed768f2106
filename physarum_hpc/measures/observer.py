"""Measures the members of a batch as they run."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np

from ..dynamics.problem import Problem
from ..dynamics.windows import Window, Windows
from ..network.graph import Part
from .backbone import Filter
from .convergence import is_outside
from .evaluator import BackboneEvaluator, Measures

Sample = tuple[float, float]  # robustness and cost
Histories = dict[int, list[Sample]]  # by lane
UNMEASURED = math.nan, math.nan
MOST_WAITING_BYTES = 1_000_000  # in one lane
OVERHEAD = 400  # bytes, of each thing that waits


class AnyObserver(Protocol):
    """Measures the members of one back end. `Observer` explains the methods."""

    filter: Filter

    def sample(self, windows: Any, histories: Histories) -> None: ...
    def catch_up(self, lane: int, history: list[Sample], end: Sample | None = None) -> None: ...
    def final(self, conductivity: np.ndarray, flux: np.ndarray | None, point: int) -> Measures: ...


class Sampler:
    """Measures the backbones of windows. One that has not changed in its lane is not measured again."""

    def __init__(self, problem: Problem) -> None:
        self.evaluator = BackboneEvaluator(problem)
        self._last: dict[int, tuple[object, Sample]] = {}

    def measure(self, lane: int, part: Part, kept: np.ndarray, window: Window) -> Sample:
        demands = self.evaluator.demands.at(window.point, window.step)
        key = part.numbers.take(kept).tobytes(), window.point, demands
        if lane not in self._last or self._last[lane][0] != key:
            self._last[lane] = key, self.evaluator.robustness_and_cost(part, kept, window.point, demands)
        return self._last[lane][1]


class Observer:
    """Measures members that are whole on this rank.

    Backbones wait until their measures are needed. Convergence times need only the late ones, which are the smallest.
    """

    def __init__(self, problem: Problem, part: Part) -> None:
        self.part, self.sampler = part, Sampler(problem)
        self.filter = Filter(problem.settings.backbone, part, problem)
        self._waiting: dict[int, list[Any]] = defaultdict(list)  # the end of each lane's history
        self._waiting_bytes: dict[int, int] = defaultdict(int)

    @property
    def most_waiting_bytes(self) -> int:
        return MOST_WAITING_BYTES

    def sample(self, windows: Windows, histories: Histories) -> None:
        """Add the windows that have just ended to the histories of their lanes."""
        for lane, kept in self.filter.keep_windows(windows).items():
            self._wait(lane, (kept, windows.lanes[lane]), histories[lane], 1, kept.nbytes)

    def _wait(self, lane: int, waiting: Any, history: list[Sample], windows: int, size: int) -> None:
        history += [UNMEASURED] * windows
        self._waiting[lane].append(waiting)
        self._waiting_bytes[lane] += size + OVERHEAD
        if self._waiting_bytes[lane] > self.most_waiting_bytes:
            self._measure_waiting(lane, history, None)

    def _backwards(self, lane: int, waiting: Any) -> Iterator[tuple[Sample, int]]:
        """Measure one thing that waits, from its latest window. Yield each sample, and how many in a row have it."""
        yield self.sampler.measure(lane, self.part, *waiting), 1

    def catch_up(self, lane: int, history: list[Sample], end: Sample | None = None) -> None:
        """Fill in the windows that are unmeasured. Given the `end`, those that set no convergence time may stay so."""
        self._measure_waiting(lane, history, end)

    def _measure_waiting(self, lane: int, history: list[Sample], end: Sample | None) -> None:
        has_robustness = has_cost = False
        self._waiting_bytes[lane], after = 0, len(history)
        pieces = (self._backwards(lane, waiting) for waiting in reversed(self._waiting.pop(lane, [])))
        for (robustness, cost), repeats in itertools.chain.from_iterable(pieces):
            history[after - repeats : after] = [(robustness, cost)] * repeats
            after -= repeats
            if end and after < len(history) - 1:  # since `end` replaces the last
                has_robustness = has_robustness or (robustness > 0 and is_outside(robustness, end[0]))
                has_cost = has_cost or is_outside(cost, end[1])
                if has_robustness and has_cost:
                    return

    def final(self, conductivity: np.ndarray, flux: np.ndarray | None, point: int) -> Measures:
        """`flux` is that under these conductivities, if the filter needs it."""
        return self.sampler.evaluator.measure(self.part, self.filter.keep(conductivity, point, flux=flux), point)
