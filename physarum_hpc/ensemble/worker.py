"""The time loop of one rank, or of one group of ranks: fill the lanes, step, measure, save."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from ..checkpoints.resume.continuation import Continuation
from ..checkpoints.storage.checkpoint import Checkpoint
from ..dynamics.batch import Batch
from ..dynamics.problem import Activation
from ..measures.convergence import convergence_step, settling_step
from ..measures.observer import GroupObserver, Observer
from ..runtime.supervisor import Supervisor
from .solver_cache import SolverCache

POLL_SECONDS = 0.1
GO_ON, SAVE, STOP = 0, 1, 2


@dataclass
class RunningMember:
    member_id: int
    samples: range  # the steps that close its windows
    history: list[tuple[float, float]]
    snapshots: list[int]  # their steps


class Worker:
    def __init__(
        self,
        solvers: SolverCache,
        checkpoint: Checkpoint,
        activation: Activation | None,
        continuation: Continuation | None,
    ) -> None:
        self.continuation = continuation
        self.solvers, self.checkpoint, self.activation, self.group = solvers, checkpoint, activation, solvers.group
        self.problem, part = solvers.problem, checkpoint.part
        is_whole = self.group.size == 1
        self.observer = Observer(self.problem, part) if is_whole else GroupObserver(self.problem, part, self.group)
        self.steps = 0  # of members, not of the batch
        self.seconds = dict.fromkeys(("solve", "update", "measures", "output", "checkpoints"), 0.0)
        self._queue: Iterator[int] = iter(())
        self._running: dict[int, RunningMember] = {}
        self._is_stopped = False

    def work(
        self, member_ids: dict[str, np.ndarray], supervisor: Supervisor, after_first_step: Callable[[], None]
    ) -> None:
        """`member_ids` are by precision."""
        for precision, own in member_ids.items():
            if not len(own):
                continue
            self.batch, self._queue = (
                Batch(self.problem, self.solvers.solver_in(precision), self.activation),
                map(int, own),
            )
            self._run_batch(supervisor, after_first_step)
            for stage, seconds in self.batch.seconds.items():
                self.seconds[stage] += seconds
            del self.batch
            if self._is_stopped:
                break
        start = perf_counter()
        self.checkpoint.journal.sync()
        self.seconds["output"] += perf_counter() - start

    def _run_batch(self, supervisor: Supervisor, after_first_step: Callable[[], None]) -> None:
        interval = self.problem.settings.run.checkpoint_every
        until_sample = self._fill_lanes()
        polled = saved = before = perf_counter()
        while self._running:
            self.batch.step()
            if not self.steps:
                after_first_step()
            self.steps += len(self._running)
            until_sample -= 1
            if not until_sample:
                self._sample()
                until_sample = self._fill_lanes()
            now = perf_counter()
            step_seconds, before = now - before, now
            # A group must decide as one, so it cannot go by one rank's clock.
            if now - polled < min(POLL_SECONDS, interval / 2) and self.group.size == 1:
                continue
            is_due = now + (now - polled) - saved > interval
            wish = STOP if supervisor.should_stop(self.counted_steps, step_seconds) else SAVE if is_due else GO_ON
            decision, polled = max(self.group.allgather(wish)), now
            if decision != GO_ON:
                self._save_states()
                polled = saved = before = perf_counter()
            if decision == STOP:
                self._is_stopped = True
                break

    @property
    def counted_steps(self) -> int:
        """Only a group's first rank counts its steps."""
        return self.steps if self.group.rank == 0 else 0

    def _fill_lanes(self) -> int:
        """Starts waiting members in the free lanes, and returns the steps until the next window closes."""
        batch = self.batch
        while len(self._running) < batch.width and (member_id := next(self._queue, None)) is not None:
            lane = min(set(range(batch.width)) - set(self._running))
            state = self.checkpoint.load_state(member_id)
            if state is None:
                point, number = self.problem.sweep.point_and_number(np.array([member_id]))
                state = batch.initial_state(int(point[0]), int(number[0]))
                state = self.continuation.state(member_id, state) if self.continuation else state
            batch.enter(lane, state)
            samples, snapshots = self.problem.sample_steps(state.point), self.problem.snapshot_steps(state.point)
            self._running[lane] = RunningMember(member_id, samples, state.history, snapshots)
        steps = batch.steps.tolist()
        return min((own.samples[len(own.history)] - steps[lane] for lane, own in self._running.items()), default=0)

    def _sample(self) -> None:
        start, batch, steps = perf_counter(), self.batch, self.batch.steps.tolist()
        due = [lane for lane, own in self._running.items() if own.samples[len(own.history)] == steps[lane]]
        scale = np.zeros(batch.width)
        scale[due] = [1 / min(self._running[lane].samples.step, steps[lane]) for lane in due]
        measured = self.observer.sample(batch.window_total, scale, {lane: batch.members[lane][0] for lane in due})
        for lane, (robustness, _, cost) in zip(due, measured, strict=True):
            self._running[lane].history.append((robustness, cost))
        self.seconds["measures"] += perf_counter() - start
        everyone = len(due) == len(self._running)
        for lane in due:
            if steps[lane] in self._running[lane].snapshots:
                self._save_snapshots(lane)
            if steps[lane] == self.problem.steps:
                self._finish(lane)
        batch.window_total[:, slice(None) if everyone else due] = 0

    def _save_snapshots(self, lane: int) -> None:
        start, state, own = perf_counter(), self.batch.state(lane), self._running[lane]
        for dataset, step in enumerate(own.snapshots, 1):
            if step == state.step:
                self.checkpoint.save_row(own.member_id, dataset, state.window_mean(own.samples.step))
        self.seconds["output"] += perf_counter() - start

    def _finish(self, lane: int) -> None:
        """The last measures come from the conductivities as stored, so that filtering them again agrees."""
        start, settings = perf_counter(), self.problem.settings
        state, own = self.batch.state(lane), self._running.pop(lane)
        with np.errstate(over="ignore"):
            mean = state.window_mean(own.samples.step).astype(settings.output.conductivity)
        if not np.isfinite(mean).all():
            raise self.batch.failure(lane, f"its conductivities overflow {settings.output.conductivity}")
        robustness, efficiency, cost = self.observer.final(mean, state.point)
        history = np.array([*own.history[:-1], (robustness, cost)])
        times = settings.time.at(np.array([convergence_step(own.samples, series) for series in history.T])).tolist()
        settled = settling_step(own.samples, history[:, 0])
        measured = perf_counter()
        if settings.output.final_state:
            of_state, of_history = self.checkpoint.datasets[-2:]
            self.checkpoint.save_row(own.member_id, of_state.number, state.conductivity)
            if self.group.rank == 0:
                self.checkpoint.save_whole_row(own.member_id, of_history, np.ravel(own.history))
        self.checkpoint.save_row(own.member_id, 0, mean, [robustness, efficiency, cost, *times], settled)
        del self.batch.members[lane]
        self.seconds["measures"] += measured - start
        self.seconds["output"] += perf_counter() - measured

    def _save_states(self) -> None:
        start, states = perf_counter(), {}
        for lane, own in self._running.items():
            states[lane] = own.member_id, replace(self.batch.state(lane), history=own.history)
        self.checkpoint.save_states(states)
        self.seconds["checkpoints"] += perf_counter() - start
