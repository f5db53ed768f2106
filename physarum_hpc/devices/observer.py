"""Measures the backbones that a GPU has logged."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ..dynamics.problem import Problem
from ..dynamics.windows import Window, Windows
from ..measures.observer import Histories, Observer, Sample
from ..network.demands import Demands
from ..network.graph import Part
from .filtering import LaneLog

REMEMBERED_BYTES = 4_000_000  # of backbones; a member flickers between a few, and many members share them


class LogObserver(Observer):
    """A backbone is unpacked, or filtered if the GPU has left that open, only once its measures are needed."""

    def __init__(self, problem: Problem, part: Part) -> None:
        super().__init__(problem, part)
        self._measure = lru_cache(REMEMBERED_BYTES // (len(part.numbers) // 8 + 200))(self._measure_bits)

    def sample(self, windows: Any, histories: Histories) -> None:
        for lane, log in windows.lanes.items():
            count = (log.last_step - int(log.entries["step"][0])) // log.window + 1
            self._wait(lane, log, histories[lane], count, log.backbones.nbytes + log.totals.nbytes)

    def _backwards(self, lane: int, waiting: LaneLog) -> Iterator[tuple[Sample, int]]:
        point, length, last_step, entries, backbones, totals = waiting
        after, open_totals = last_step + 1, reversed(totals)
        for (_, step, total_row), bits in zip(entries.tolist()[::-1], backbones[::-1], strict=True):
            if total_row < 0:
                sample = self._measure(bits.tobytes(), point, self.filter.demands.at(point, step))
            else:
                window, total = Window(point, step, min(length, step)), next(open_totals)[:, None]
                kept = self.filter.keep_windows(Windows(total, total, {0: window}))[0]  # which reads no last state
                sample = self.sampler.measure(lane, self.part, kept, window)
            yield sample, len(range(step, after, length))
            after = step

    def _measure_bits(self, bits: bytes, point: int, demands: Demands) -> Sample:
        kept = np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little").view(bool).nonzero()[0]
        return self.sampler.evaluator.robustness_and_cost(self.part, kept.astype(np.int32), point, demands)
