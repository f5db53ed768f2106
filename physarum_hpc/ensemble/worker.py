"""The time loop of one rank, or of one group of ranks: keep the back ends busy, save their states, and stop in time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from time import perf_counter

import numpy as np

from .. import parallel
from ..checkpoints.resume.continuation import Continuation
from ..checkpoints.storage.checkpoint import Checkpoint
from ..dynamics.problem import Activation
from ..runtime.supervisor import Supervisor
from .running_batch import RunningBatch
from .solver_cache import SolverCache

GO_ON, SAVE, STOP = 0, 1, 2


class Worker:
    def __init__(
        self,
        solvers: SolverCache,
        checkpoint: Checkpoint,
        activation: Activation | None,
        continuation: Continuation | None,
    ) -> None:
        self.continuation = continuation
        self.solvers, self.checkpoint, self.activation = solvers, checkpoint, activation
        self.problem, self.group = solvers.problem, solvers.group
        self.steps = 0  # of members, not of the batch
        self.seconds = dict.fromkeys(("solve", "update", "measures", "output", "checkpoints"), 0.0)

    def work(
        self, member_ids: dict[str, np.ndarray], supervisor: Supervisor, after_first_step: Callable[[], None]
    ) -> None:
        """Run these members, which are listed by precision, until all have finished or the supervisor says stop."""
        for precision, ids in member_ids.items():
            if len(ids) and not self._work_in(precision, ids, supervisor, after_first_step):
                break
        start = perf_counter()
        self.checkpoint.journal.sync()
        self.seconds["output"] += perf_counter() - start

    @property
    def counted_steps(self) -> int:
        """The member steps to report. Only the first rank of a group counts them."""
        return self.steps if self.group.rank == 0 else 0

    def _work_in(
        self, precision: str, ids: np.ndarray, supervisor: Supervisor, after_first_step: Callable[[], None]
    ) -> bool:
        """Its batches end with it, so that their memory is free before the next solver is built."""
        with ExitStack() as cleanup:
            batches = [
                RunningBatch(cleanup.enter_context(closing(batch)), observer, self.checkpoint, self.continuation)
                for batch, observer in self.solvers.observed_batches(precision, len(ids), self.activation)
            ]
            has_finished = self._run(batches, map(int, ids), supervisor, after_first_step)
            for each in batches:
                for stage, seconds in (each.seconds | each.batch.seconds).items():
                    self.seconds[stage] += seconds
        return has_finished

    def _run(
        self,
        batches: list[RunningBatch],
        queue: Iterator[int],
        supervisor: Supervisor,
        after_first_step: Callable[[], None],
    ) -> bool:
        """Step until the queue is empty. Return False if the run was stopped before that."""
        interval = self.problem.settings.run.checkpoint_every
        seconds_unpolled, steps_unpolled = batches[0].batch.poll_limits
        between_polls = min(seconds_unpolled, interval / 2)
        is_alone = self.group.size == 1
        for each in batches:
            each.fill(queue)
        unpolled, most_unpolled = 0, 1  # steps
        polled = saved = perf_counter()
        while any(each.running for each in batches):
            is_first = not self.steps
            unpolled += self._take_turns(batches, queue, most_unpolled)
            if is_first:
                after_first_step()
            now = perf_counter()
            # A group must decide as one, so it counts steps, and cannot go by one rank's clock.
            is_late = is_alone and unpolled and now - polled > between_polls
            if unpolled < most_unpolled and not is_late:
                continue
            step_seconds = parallel.largest(self.group, (now - polled) / unpolled)
            unpolled, most_unpolled = 0, min(max(int(between_polls / step_seconds), 1), steps_unpolled)
            wish = SAVE if now + (now - polled) - saved > interval else GO_ON
            if supervisor.should_stop(self.counted_steps, most_unpolled * step_seconds):
                wish = STOP
            decision = parallel.largest(self.group, wish)
            polled = now
            if decision != GO_ON:
                self._save_states(batches, queue)
                polled = saved = perf_counter()
            if decision == STOP:
                return False
        return True

    def _take_turns(self, batches: list[RunningBatch], queue: Iterator[int], most_steps: int) -> int:
        """Let each batch take some steps, and return the most that one took.

        A GPU has two batches, so that one steps while the host deals with the other.
        """
        taken = 0
        for turn in batches:
            for each in batches:
                each.start(most_steps)
            taken = max(taken, turn.steps_under_way)
            self.steps += turn.collect()
            turn.fill(queue)
        return taken

    def _save_states(self, batches: list[RunningBatch], queue: Iterator[int]) -> None:
        for each in batches:
            self.steps += each.collect()
            each.fill(queue)
        start = perf_counter()
        self.checkpoint.save_states(
            {
                lane * len(batches) + number: (member_id, state)
                for number, each in enumerate(batches)
                for lane, member_id, state in each.states()
            }
        )
        self.seconds["checkpoints"] += perf_counter() - start
