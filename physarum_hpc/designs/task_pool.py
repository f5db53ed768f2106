"""Runs a design's tasks on all ranks. A task depends on nothing but its input, so no rank count changes a result."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from .. import logs, parallel
from ..parallel import Communicator
from ..runtime import stopping
from ..runtime.progress import Progress
from ..runtime.stopping import Stopped
from .checkpoint import Found
from .problem import Candidate

log = logs.logger(__name__)

Task = Callable[[], list[Candidate]]
SAVE_SECONDS = 2.0


@dataclass
class TaskPool:
    world: Communicator
    found: Found = field(default_factory=dict)
    save: Callable[[Found], None] = lambda _: None  # on rank 0
    save_every: float = SAVE_SECONDS
    deadline: tuple[float, str] = (math.inf, "")  # on the monotonic clock, and whose it is
    _saved: float = field(default_factory=time.monotonic)

    def check_stop(self) -> None:
        """Raise `Stopped` if a signal has come or the time is up. Tasks call it as they work."""
        stopping.check(self.deadline)

    def run(self, stage: str, tasks: Sequence[Task]) -> list[list[Candidate]]:
        """Run the tasks that are not finished, one on each rank at a time. Every rank gets all that was found."""
        world = self.world
        names = [f"{stage}: {number}" for number in range(len(tasks))]
        waiting = [number for number, name in enumerate(names) if name not in self.found]
        if waiting:
            log.info(f"{stage}: {len(waiting):,} task(s)")
        progress = Progress(len(tasks), len(tasks) - len(waiting))
        for first in range(0, len(waiting), world.size):
            wave = waiting[first : first + world.size]
            self._finish_wave({names[number]: tasks[number] for number in wave[world.rank : world.rank + 1]})
            if first + len(wave) < len(waiting):
                progress.show(first + len(wave))
        return [self.found[name] for name in names]

    def _finish_wave(self, tasks: dict[str, Task]) -> None:
        found, reasons = {}, []
        try:
            self.check_stop()
            found = {name: task() for name, task in tasks.items()}
        except Stopped as stop:
            reasons = [str(stop)]
        reason = parallel.first_error(self.world, reasons)
        for theirs in self.world.allgather(found):
            self.found |= theirs
        if self.world.bcast(bool(reason) or time.monotonic() - self._saved > min(self.save_every, SAVE_SECONDS)):
            parallel.run_on_root(self.world, lambda: self.save(self.found))
            self._saved = time.monotonic()
        if reason:
            raise Stopped(reason)
