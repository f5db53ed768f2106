"""A batch whose GPU filters the windows as they end, and sends only the backbones that have changed."""

import bisect
import itertools
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..dynamics.backend import State
from ..dynamics.windows import Window
from ..measures.living import LivingEdges
from ..parallel import ALONE
from .batch import DeviceBatch
from .layout import LOG_ENTRY, WINDOW_RULE
from .program import Program


class LaneLog(NamedTuple):
    """The windows that one lane has ended in one launch. Those that are not listed repeat the one before."""

    point: int
    window: int  # in steps
    last_step: int  # of the lane, at the end of the launch
    entries: np.ndarray  # the listed windows, in order
    backbones: np.ndarray  # for each, a bit for each edge
    totals: np.ndarray  # for each that the host must filter, in order


class Log(NamedTuple):
    lanes: dict[int, LaneLog]


class FilteringBatch(DeviceBatch):
    """A lane goes on through the ends of its windows. It pauses where the host needs its state, or its log is full."""

    def __init__(self, program: Program, width: int) -> None:
        super().__init__(program, width)
        self._pauses: dict[int, list[int]] = {}  # by lane
        self._living = LivingEdges(self.problem, self.part, ALONE) if self.form.filter == "living" else None
        self._rules_for = lru_cache(4 * width)(self._find_rules)
        self._backgrounds_hold: dict[int, tuple[int, int]] = {}  # for which point and step, by lane

    def _allocate_for_filter(self) -> dict[str, int]:
        form, stream, windows = self.form, self._stream, self.width * self.form.windows
        self._buffers = {
            "log_counts": stream.buffer(2, np.int32),
            "log_entries": stream.buffer(windows, LOG_ENTRY),
            "log_backbones": stream.buffer(windows, (np.uint8, (form.backbone_bytes,))),
            "log_totals": stream.buffer(windows * form.logs_totals, (self.dtype, (form.edges,))),
            "backgrounds": stream.buffer(self.width * form.background.size, np.uint8),
            "window_rules": stream.buffer(windows, WINDOW_RULE),
        }
        self._backgrounds = form.background.views(self._buffers["backgrounds"].host)
        return {name: buffer.address for name, buffer in self._buffers.items()}

    def enter(self, lane: int, state: State) -> None:
        super().enter(lane, state)
        self._pauses[lane] = [*self.problem.snapshot_steps(state.point), self.problem.steps]

    def steps_to_pause(self) -> int:
        return max(self._most_steps().values())

    def _most_steps(self) -> dict[int, int]:
        steps, most = self.steps.tolist(), {}
        for lane in self.members:
            pause = self._pauses[lane][bisect.bisect_right(self._pauses[lane], steps[lane])]
            most[lane] = min(pause - steps[lane], self.form.windows * self._windows[lane])
        return most

    def _prepare_filter(self, orders: np.ndarray) -> None:
        most = self._most_steps()
        orders["steps"][list(most)] = np.minimum(orders["steps"][list(most)], list(most.values()))
        self._buffers["log_counts"].host[:] = 0
        self._stream.upload(self._buffers["log_counts"])
        if self._living:
            self._send_rules(orders)

    def _ends_in(self, lane: int, orders: np.ndarray) -> range:
        (step, steps, _), window = orders[lane].item(), self._windows[lane]
        return range(step + (self.problem.steps - step - 1) % window + 1, step + steps + 1, window)

    def _window_ends(self, orders: np.ndarray) -> Iterable[int]:
        return (end - int(self.steps[lane]) for lane in self.members for end in self._ends_in(lane, orders))

    def _send_rules(self, orders: np.ndarray) -> None:
        """Tell the living filter of each window that will end. Lanes that go in step share their rules."""
        rules, used = self._buffers["window_rules"], 0
        first_rules: dict[tuple[int, range], int] = {}
        has_new_background = False
        for lane, (point, _) in self.members.items():
            ends = self._ends_in(lane, orders)
            if (point, ends) not in first_rules:
                rules.host[used : used + len(ends)] = self._rules_for(point, ends)
                first_rules[point, ends], used = used, used + len(ends)
            orders["first_rule"][lane] = first_rules[point, ends]
            has_new_background |= self._set_background(lane, point, ends.start)
        self._stream.upload(rules, used)
        if has_new_background:
            self._stream.upload(self._buffers["backgrounds"])

    def _find_rules(self, point: int, ends: range) -> np.ndarray:
        assert self._living
        rules = np.zeros(len(ends), WINDOW_RULE)
        for row, step in enumerate(ends):
            described, remnant = self._living.describe(Window(point, step, min(ends.step, step)))
            rules[row] = (
                described,
                remnant + (0 if self.form.has_edge_levels else self._living.background.level(point, step)),
            )
        return rules

    def _set_background(self, lane: int, point: int, step: int) -> bool:
        """Return whether it has changed."""
        assert self._living
        wanted = point, step if self.form.has_changing_edge_levels else self.problem.steps
        if self._backgrounds_hold.get(lane) == wanted:
            return False
        self._backgrounds_hold[lane], background = wanted, self._living.background
        self._backgrounds["level"][:, lane] = background.level(*wanted) if self.form.has_edge_levels else 0
        self._backgrounds["rate"][:, lane] = background.rates(point)
        return True

    def take_windows(self) -> Log:
        self._wait()
        download, buffers = self._stream.download, self._buffers
        count, total_count = download(buffers["log_counts"]).tolist()
        entries = download(buffers["log_entries"], count)
        order = np.argsort(entries["lane"], kind="stable")  # a lane logs its own windows in order
        entries, backbones = entries[order], download(buffers["log_backbones"], count)[order]
        totals, steps = download(buffers["log_totals"], total_count), self.steps.tolist()
        lanes, starts = (each.tolist() for each in np.unique(entries["lane"], return_index=True))
        logs = {}
        for lane, (first, end) in zip(lanes, itertools.pairwise([*starts, count]), strict=True):
            own = entries[first:end].copy()  # a view would keep all lanes' logs alive
            own_totals = totals[own["total"][own["total"] >= 0]] if total_count else totals
            of_lane = self.members[lane][0], self._windows[lane], steps[lane]
            logs[lane] = LaneLog(*of_lane, own, backbones[first:end].copy(), own_totals)
        return Log(logs)
