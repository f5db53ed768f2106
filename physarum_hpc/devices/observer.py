"""Measures the backbones that a GPU has logged."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..dynamics.windows import Window, Windows
from ..measures.observer import Histories, Observer, Repeated
from .filtering import LaneLog


class LogObserver(Observer):
    """A backbone is unpacked, or filtered if the GPU has left that open, only once its measures are needed."""

    def sample(self, windows: Any, histories: Histories) -> None:
        for lane, log in windows.lanes.items():
            count = (log.last_step - int(log.entries["step"][0])) // log.window + 1
            self._wait(lane, log, histories[lane], count, log.backbones.nbytes + log.totals.nbytes)

    def _backwards(self, waiting: LaneLog) -> Iterator[Repeated]:
        after, totals = waiting.last_step + 1, reversed(waiting.totals)
        for (_, step, total_row), bits in zip(waiting.entries.tolist()[::-1], waiting.backbones[::-1], strict=True):
            window = Window(waiting.point, step, min(waiting.window, step))
            if total_row < 0:
                kept = np.unpackbits(bits, bitorder="little").view(bool).nonzero()[0].astype(np.int32)
            else:
                total = next(totals)[:, None]  # no filter that leaves a window open reads the last state
                kept = self.filter.keep_windows(Windows(total, total, {0: window}))[0]
            yield kept, window, len(range(step, after, waiting.window))
            after = step
