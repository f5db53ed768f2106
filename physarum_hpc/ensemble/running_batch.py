"""The life of the members in one back end: they enter, are measured as they go, and are saved at their end."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from ..checkpoints.resume.continuation import Continuation
from ..checkpoints.storage.checkpoint import Checkpoint
from ..dynamics.backend import Backend, RanOn, State
from ..measures.convergence import convergence_step, settling_step
from ..measures.observer import AnyObserver, Histories


@dataclass
class RunningMember:
    member_id: int
    samples: range  # the steps that close its windows
    snapshots: list[int]  # their steps
    ran_on: RanOn


class RunningBatch:
    def __init__(
        self, batch: Backend, observer: AnyObserver, checkpoint: Checkpoint, continuation: Continuation | None
    ) -> None:
        self.batch, self.observer, self.checkpoint, self.continuation = batch, observer, checkpoint, continuation
        self.problem = batch.problem
        self.running: dict[int, RunningMember] = {}
        self.seconds = dict.fromkeys(("measures", "output"), 0.0)
        self._histories: Histories = {}
        self.steps_under_way = 0
        self._steps_before: list[int] = []  # of each lane

    def fill(self, queue: Iterator[int]) -> None:
        """Start waiting members in the free lanes."""
        batch, problem = self.batch, self.problem
        if len(self.running) == batch.width:
            return
        free = [lane for lane in range(batch.width) if lane not in self.running]
        for lane, member_id in zip(free, queue, strict=False):
            state = self.checkpoint.load_state(member_id)
            if state is None:
                state = batch.initial_state(*problem.sweep.member(member_id))
                state = self.continuation.state(member_id, state) if self.continuation else state
            batch.enter(lane, state)
            ran_on = RanOn.BOTH if state.step and state.ran_on != batch.runs_on else batch.runs_on
            samples, snapshots = problem.sample_steps(state.point), problem.snapshot_steps(state.point)
            self.running[lane], self._histories[lane] = (
                RunningMember(member_id, samples, snapshots, ran_on),
                state.history,
            )

    def start(self, most_steps: int) -> None:
        """Set the members going, unless they are so already."""
        if self.steps_under_way or not self.running:
            return
        # In equal parts, since a short last one would leave a GPU idle while the host finishes its other batch.
        to_pause = self.batch.steps_to_pause()
        self.steps_under_way = math.ceil(to_pause / math.ceil(to_pause / most_steps))
        self._steps_before = self.batch.steps.tolist()
        self.batch.advance(self.steps_under_way)

    def collect(self) -> int:
        """Wait for the steps that are under way, and deal with what they have reached. Return their member steps."""
        if not self.steps_under_way:
            return 0
        windows, steps = self.batch.take_windows(), self.batch.steps.tolist()
        taken = sum(steps[lane] - self._steps_before[lane] for lane in self.running)
        self.steps_under_way = 0
        if windows.lanes:
            with self._timing("measures"):
                self.observer.sample(windows, self._histories)
        for lane in windows.lanes:
            if steps[lane] in self.running[lane].snapshots:
                self._save_snapshots(lane)
        if finished := [lane for lane in windows.lanes if steps[lane] == self.problem.steps]:
            self._finish(finished)
        return taken

    def states(self) -> Iterator[tuple[int, int, State]]:
        """Yield the lane, id and state of each member. No steps may be under way."""
        for lane, member in self.running.items():
            self.observer.catch_up(lane, self._histories[lane])
            state = replace(self.batch.state(lane), history=self._histories[lane], ran_on=member.ran_on)
            yield lane, member.member_id, state

    @contextmanager
    def _timing(self, stage: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self.seconds[stage] += perf_counter() - start

    def _save_snapshots(self, lane: int) -> None:
        with self._timing("output"):
            state, member = self.batch.state(lane), self.running[lane]
            for dataset, step in enumerate(member.snapshots, 1):
                if step == state.step:
                    self.checkpoint.save_row(member.member_id, dataset, state.window_mean(member.samples.step))

    def _finish(self, lanes: list[int]) -> None:
        """Measure and save finished members.

        Their measures come from the conductivities as they are stored, so that filtering them again gives the same.
        """
        with self._timing("measures"):
            states = {lane: self.batch.state(lane) for lane in lanes}
            means = {lane: self._as_stored(lane, state) for lane, state in states.items()}
            fluxes = self.batch.flux_under(means) if self.observer.filter.needs_flux else {}
        for lane, state in states.items():
            self._finish_member(lane, state, means[lane], fluxes.get(lane))

    def _as_stored(self, lane: int, state: State) -> np.ndarray:
        dtype = self.problem.settings.output.conductivity
        with np.errstate(over="ignore"):
            mean = state.window_mean(self.running[lane].samples.step).astype(dtype)
        if not np.isfinite(mean).all():
            raise self.batch.failure(lane, f"its conductivities overflow {dtype}")
        return mean

    def _finish_member(self, lane: int, state: State, mean: np.ndarray, flux: np.ndarray | None) -> None:
        settings, member, history = self.problem.settings, self.running.pop(lane), self._histories.pop(lane)
        with self._timing("measures"):
            robustness, efficiency, cost = self.observer.final(mean, flux, state.point)
            self.observer.catch_up(lane, history, None if settings.output.final_state else (robustness, cost))
            series = np.fromiter(itertools.chain(*history[:-1], (robustness, cost)), float).reshape(-1, 2).T
            times = [settings.time.after(convergence_step(member.samples, each)) for each in series]
            settled = settling_step(member.samples, series[0])
        with self._timing("output"):
            if settings.output.final_state:
                self.checkpoint.save_final_state(member.member_id, replace(state, history=history))
            measures = [robustness, efficiency, cost, *times]
            self.checkpoint.save_row(member.member_id, 0, mean, measures, settled, member.ran_on)
        self.batch.leave(lane)
