"""Progress and the decision to stop, passed through rank 0 without making any rank wait."""

import time
from typing import Any

from . import stopping
from .progress import Progress

REPORT, DECISION = 1, 2


class Supervisor:
    """Ranks report their progress to rank 0, which sends each of them one decision.

    The decision is the reason to stop early, or an empty string once all have finished.
    """

    def __init__(self, world: Any, time_limit: tuple[float, str], progress: Progress) -> None:
        self.world, self.progress = world, progress
        self.deadline = time.monotonic() + time_limit[0]
        self.limit_name = time_limit[1]
        self.reason = ""
        self._steps: dict[int, int] = {}
        self._working = set(range(1, world.size))
        self._has_decision = False
        self._request: Any = None
        self._next_report = 0.0

    def should_stop(self, steps: int, poll_seconds: float) -> bool:
        """Return whether to stop, which is so if the next poll might come after the deadline, or a signal has come.

        `steps` counts the member steps that this rank has done.
        """
        now, earlier_reason = time.monotonic(), self.reason
        if stopping.received:
            self.reason = self.reason or stopping.received[0]
        elif now + 1.5 * poll_seconds > self.deadline:
            self.reason = self.reason or self.limit_name
        if self.world.rank == 0:
            self._listen(steps)
        else:
            if now > self._next_report or self.reason != earlier_reason:
                self._report(steps, finished=False)
                self._next_report = now + max(1, self.world.size / 256)
            self._receive_decision()
        return bool(self.reason)

    def finish(self, steps: int) -> None:
        """Wait for all ranks. It sleeps, since a spinning rank would slow those that share its core."""
        pause = 0.002 * max(1, self.world.size / 8)
        if self.world.rank == 0:
            while self._has_workers(steps):
                time.sleep(pause)
            self._send_decision()
            return
        self._report(steps, finished=True)
        while not self._receive_decision():
            time.sleep(pause)
        self._request.wait()

    def _has_workers(self, steps: int) -> bool:
        if self._working:
            self.should_stop(steps, 0)
        return bool(self._working)

    def _receive_decision(self) -> bool:
        """Return whether the decision has come."""
        if not self._has_decision and self.world.iprobe(source=0, tag=DECISION):
            decision = self.world.recv(source=0, tag=DECISION)
            self._has_decision = True
            self.reason = self.reason or decision
        return self._has_decision

    def _report(self, steps: int, finished: bool) -> None:
        if self._request:
            self._request.wait()
        self._request = self.world.isend((self.world.rank, steps, self.reason, finished), 0, REPORT)

    def _listen(self, steps: int) -> None:
        self._steps[0] = steps
        while self._working and self.world.iprobe(tag=REPORT):
            rank, self._steps[rank], reason, finished = self.world.recv(tag=REPORT)
            self.reason = self.reason or reason
            if finished:
                self._working.remove(rank)
        if self.reason:
            self._send_decision()
        else:
            self.progress.show(sum(self._steps.values()))

    def _send_decision(self) -> None:
        if not self._has_decision:
            self._has_decision = True
            for rank in range(1, self.world.size):
                self.world.send(self.reason, rank, DECISION)
