"""The time loop of one rank, or of one group of ranks: fill the lanes, step, measure, save."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from .. import parallel
from ..checkpoints.resume.continuation import Continuation
from ..checkpoints.storage.checkpoint import Checkpoint
from ..dynamics.batch import State
from ..dynamics.problem import Activation
from ..measures.convergence import convergence_step, settling_step
from ..measures.group_observers import make_observer
from ..measures.windows import Window, Windows
from ..runtime.supervisor import Supervisor
from .solver_cache import SolverCache

POLL_SECONDS, MOST_STEPS_UNPOLLED = 0.1, 1000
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
        self.solvers, self.checkpoint, self.activation = solvers, checkpoint, activation
        self.problem, self.group = solvers.problem, solvers.group
        self.observer = make_observer(self.problem, solvers.solver, self.group)
        self.steps = 0  # of members, not of the batch
        self.seconds = dict.fromkeys(("solve", "update", "measures", "output", "checkpoints"), 0.0)
        self._queue: Iterator[int] = iter(())
        self._running: dict[int, RunningMember] = {}

    def work(
        self, member_ids: dict[str, np.ndarray], supervisor: Supervisor, after_first_step: Callable[[], None]
    ) -> None:
        """Run these members, which are listed by precision, until all have finished or the supervisor says stop."""
        for precision, ids in member_ids.items():
            if not len(ids):
                continue
            self._queue = map(int, ids)
            self.batch = self.solvers.new_batch(precision, self.activation)
            has_finished = self._run_batch(supervisor, after_first_step)
            for stage, seconds in self.batch.seconds.items():
                self.seconds[stage] += seconds
            del self.batch  # frees its memory before the next solver is built
            if not has_finished:
                break
        start = perf_counter()
        self.checkpoint.journal.sync()
        self.seconds["output"] += perf_counter() - start

    def _run_batch(self, supervisor: Supervisor, after_first_step: Callable[[], None]) -> bool:
        """Step until the queue is empty. Return False if the run was stopped before that."""
        interval = self.problem.settings.run.checkpoint_every
        between_polls = min(POLL_SECONDS, interval / 2)
        until_sample, until_poll = self._fill_lanes(), 0
        is_alone = self.group.size == 1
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
            until_poll -= 1
            # A group must decide as one, so it counts steps, and cannot go by one rank's clock.
            is_too_soon = now - polled < between_polls if is_alone else until_poll > 0
            if is_too_soon:
                continue
            until_poll = min(int(between_polls / parallel.largest(self.group, step_seconds)), MOST_STEPS_UNPOLLED)
            is_due = now + (now - polled) - saved > interval
            wish = SAVE if is_due else GO_ON
            if supervisor.should_stop(self.counted_steps, step_seconds):
                wish = STOP
            decision = parallel.largest(self.group, wish)
            polled = now
            if decision != GO_ON:
                self._save_states()
                polled = saved = before = perf_counter()
            if decision == STOP:
                return False

        return True

    @property
    def counted_steps(self) -> int:
        """The member steps to report. Only the first rank of a group counts them."""
        return self.steps if self.group.rank == 0 else 0

    def _fill_lanes(self) -> int:
        """Start waiting members in the free lanes, and return the number of steps until the next window ends."""
        batch = self.batch
        while len(self._running) < batch.width and (member_id := next(self._queue, None)) is not None:
            lane = min(set(range(batch.width)) - set(self._running))
            state = self.checkpoint.load_state(member_id)
            if state is None:
                point, number = self.problem.sweep.point_and_number(np.array([member_id]))
                state = batch.initial_state(int(point[0]), int(number[0]))
                state = self.continuation.state(member_id, state) if self.continuation else state
            batch.enter(lane, state)
            samples = self.problem.sample_steps(state.point)
            snapshots = self.problem.snapshot_steps(state.point)
            self._running[lane] = RunningMember(member_id, samples, state.history, snapshots)
        steps = batch.steps.tolist()
        return min(
            (member.samples[len(member.history)] - steps[lane] for lane, member in self._running.items()), default=0
        )

    def _sample(self) -> None:
        start = perf_counter()
        batch, running = self.batch, self._running
        steps = batch.steps.tolist()
        due = {
            lane: Window(batch.members[lane][0], steps[lane], min(member.samples.step, steps[lane]))
            for lane, member in running.items()
            if member.samples[len(member.history)] == steps[lane]
        }
        windows = Windows(batch.window_total, batch.conductivity, due)
        self.observer.sample(windows, {lane: running[lane].history for lane in due})
        self.seconds["measures"] += perf_counter() - start
        everyone = len(due) == len(running)
        for lane in due:
            if steps[lane] in running[lane].snapshots:
                self._save_snapshots(lane)
        if self.problem.steps in steps:
            self._finish([lane for lane in due if steps[lane] == self.problem.steps])
        batch.window_total[:, slice(None) if everyone else list(due)] = 0

    def _save_snapshots(self, lane: int) -> None:
        start = perf_counter()
        state = self.batch.state(lane)
        member = self._running[lane]
        for dataset, step in enumerate(member.snapshots, 1):
            if step == state.step:
                self.checkpoint.save_row(member.member_id, dataset, state.window_mean(member.samples.step))
        self.seconds["output"] += perf_counter() - start

    def _finish(self, lanes: list[int]) -> None:
        """Measure and save finished members.

        Their measures come from the conductivities as they are stored, so that filtering them again gives the same.
        """
        start = perf_counter()
        states = {lane: self.batch.state(lane) for lane in lanes}
        means = {lane: self._as_stored(lane, state) for lane, state in states.items()}
        fluxes = self.batch.flux_under(means) if lanes and self.observer.filter.needs_flux else {}
        self.seconds["measures"] += perf_counter() - start
        for lane, state in states.items():
            self._finish_member(lane, state, means[lane], fluxes.get(lane))

    def _as_stored(self, lane: int, state: State) -> np.ndarray:
        dtype = self.problem.settings.output.conductivity
        with np.errstate(over="ignore"):
            mean = state.window_mean(self._running[lane].samples.step).astype(dtype)
        if not np.isfinite(mean).all():
            raise self.batch.failure(lane, f"its conductivities overflow {dtype}")
        return mean

    def _finish_member(self, lane: int, state: State, mean: np.ndarray, flux: np.ndarray | None) -> None:
        start, settings, member = perf_counter(), self.problem.settings, self._running.pop(lane)
        robustness, efficiency, cost = self.observer.final(mean, flux, state.point)
        self.observer.catch_up(lane, member.history, None if settings.output.final_state else (robustness, cost))
        history = np.array([*member.history[:-1], (robustness, cost)])
        times = settings.time.at(np.array([convergence_step(member.samples, series) for series in history.T])).tolist()
        settled = settling_step(member.samples, history[:, 0])
        measured = perf_counter()
        if settings.output.final_state:
            self.checkpoint.save_final_state(member.member_id, replace(state, history=member.history))
        self.checkpoint.save_row(member.member_id, 0, mean, [robustness, efficiency, cost, *times], settled)
        del self.batch.members[lane]
        self.seconds["measures"] += measured - start
        self.seconds["output"] += perf_counter() - measured

    def _save_states(self) -> None:
        start, states = perf_counter(), {}
        for lane, member in self._running.items():
            self.observer.catch_up(lane, member.history)
            states[lane] = member.member_id, replace(self.batch.state(lane), history=member.history)
        self.checkpoint.save_states(states)
        self.seconds["checkpoints"] += perf_counter() - start
