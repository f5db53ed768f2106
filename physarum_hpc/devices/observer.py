"""Measures the backbones that a GPU has logged."""

from collections.abc import Iterator
from typing import Any

from ..dynamics.windows import Window, Windows
from ..kernels import _graph
from ..measures.observer import MOST_WAITING_BYTES, Histories, Observer, Sample
from .filtering import LaneLog

WAITING_WINDOWS = 256  # of a large grid. Its early backbones can be meshes, each of which takes the host many GPU steps


def waiting_bytes(edges: int) -> int:
    """Return the most that a lane's unmeasured windows may take."""
    return max(MOST_WAITING_BYTES, WAITING_WINDOWS * edges // 8)


class LogObserver(Observer):
    """A backbone is unpacked, or filtered if the GPU has left that open, only once its measures are needed."""

    @property
    def most_waiting_bytes(self) -> int:
        return waiting_bytes(len(self.part.numbers))

    def sample(self, windows: Any, histories: Histories) -> None:
        for lane, log in windows.lanes.items():
            count = (log.last_step - int(log.entries["step"][0])) // log.window + 1
            self._wait(lane, log, histories[lane], count, log.backbones.nbytes + log.totals.nbytes)

    def _backwards(self, lane: int, waiting: LaneLog) -> Iterator[tuple[Sample, int]]:
        point, length, last_step, entries, backbones, totals = waiting
        measure, demands = self.sampler.evaluator.robustness_and_cost, self.filter.demands
        after, open_totals = last_step + 1, reversed(totals)
        for row in reversed(range(len(entries))):
            _, step, total_row = entries.item(row)
            if total_row < 0:
                sample = measure(self.part, _graph.set_bits(backbones[row]), point, demands.at(point, step))
            else:
                window, total = Window(point, step, min(length, step)), next(open_totals)[:, None]
                kept = self.filter.keep_windows(Windows(total, total, {0: window}))[0]  # which reads no last state
                sample = self.sampler.measure(lane, self.part, kept, window)
            yield sample, (after - step - 1) // length + 1
            after = step
