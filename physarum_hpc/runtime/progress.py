"""Progress lines, and durations as a user reads them."""

import time
from datetime import timedelta

from .. import logs

log = logs.logger(__name__)

FIRST_LINE_AFTER, LONGEST_SILENCE = 2.0, 60.0  # seconds


def clock_time(seconds: float) -> str:
    return f"{seconds:.2g} s" if seconds < 9.95 else str(timedelta(seconds=round(seconds)))


class Progress:
    """Plain lines at growing intervals, which suit a terminal and a batch log alike."""

    def __init__(self, total: int, already: int) -> None:
        self.total, self.already = total, already
        self.start = time.monotonic()
        self.next_line = FIRST_LINE_AFTER

    def show(self, steps: int) -> None:
        elapsed = time.monotonic() - self.start
        if elapsed >= self.next_line and steps:
            self.next_line = elapsed + min(max(elapsed / 2, FIRST_LINE_AFTER), LONGEST_SILENCE)
            done = self.already + steps
            left = clock_time(elapsed * (self.total - done) / steps)
            log.info(f"{100 * done / self.total:5.1f} % after {clock_time(elapsed)}, about {left} left")
