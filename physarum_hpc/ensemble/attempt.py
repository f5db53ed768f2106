"""One pass over a study: take over what was saved, simulate the rest, and write the result."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from .. import logs, parallel
from ..checkpoints.output import Output
from ..checkpoints.publishing import Publisher
from ..checkpoints.resume.continuation import Continuation
from ..checkpoints.resume.identity import journal_key
from ..checkpoints.resume.recovery import CheckpointRecovery, ResumeState
from ..checkpoints.storage.checkpoint import Checkpoint
from ..checkpoints.storage.folder import new_run
from ..checkpoints.storage.journal import Journal
from ..dynamics.problem import Activation
from ..parallel import Communicator
from ..results.result_file import load_on_all_ranks
from ..results.writing.plan import WriteMode, size_in_bytes
from ..runtime import resources, software, stopping
from ..runtime.progress import Progress
from ..runtime.supervisor import Supervisor
from .schedule import assign
from .setup import Setup, describe_precisions
from .solver_cache import SolverCache
from .worker import Worker

log = logs.logger(__name__)


@dataclass(frozen=True)
class Outcome:
    complete: bool
    reason: str = ""  # for an early stop
    solver: str = ""  # empty if there was nothing to do
    ranks: int = 1
    member_steps: int = 0
    busy_ranks: int = 0
    peak_memory: int = 0  # of the largest rank, in bytes
    seconds: dict[str, float] = field(default_factory=dict)  # stages are means over the ranks
    keeps_shorter: bool = False  # stopped on the way to a later end, so that the result is still the earlier one


@dataclass(frozen=True)
class Attempt:
    setup: Setup
    output: Output
    write_mode: WriteMode
    world: Communicator
    group: Communicator
    started: float  # when the wall time began to count, on the monotonic clock
    timed_from: float  # later than that for a case that follows another

    def run(self, solvers: SolverCache, activation: Activation | None) -> Outcome | None:
        """Return the outcome, or None if a record turned out to be damaged, so that no result was written."""
        world, problem, folder = self.world, self.setup.problem, self.output.folder
        earlier_files = parallel.run_on_root(world, folder.record_files)
        path = folder.journal(world.bcast(new_run()), world.rank)
        manifest = self.setup.manifest
        with Journal(path, journal_key(manifest), world.rank) as journal:
            checkpoint = Checkpoint(journal, manifest.fingerprint, problem, solvers.solver, self.group)
            resumed = self._recover(
                CheckpointRecovery(self.output, manifest, earlier_files, checkpoint, solvers.solver, world)
            )
            member_ids = assign(resumed, problem, self.setup.lanes, *checkpoint.worker_among(world))
            with self._continuation(checkpoint) as continuation:
                worker = Worker(solvers, checkpoint, activation, continuation)
                supervisor = self._supervisor(resumed, continuation)
                began = time.monotonic()
                worker.work(member_ids, supervisor, self._warn_of_unused_options)
            supervisor.finish(worker.counted_steps)
            parallel.wait_for_all(world)
            ended, solver = time.monotonic(), self._describe_solver(solvers)
            publisher = Publisher(self.output, checkpoint, world)
            # A shorter result is whole, and holds the states that the other members still start from.
            keeps_shorter = continuation is not None and not publisher.is_complete
            if not keeps_shorter and not publisher.publish(self._attributes(solver), self.write_mode):
                return None
            written = time.monotonic()
        parallel.wait_for_all(world)
        if publisher.is_complete and world.rank == 0:
            folder.remove()

        worker.seconds["output"] += time.monotonic() - ended
        stages = world.allreduce(Counter(worker.seconds))
        seconds = {stage: stages[stage] / world.size for stage in worker.seconds}
        seconds |= {"start": began - self.timed_from, "work": ended - began, "final_write": written - ended}
        seconds["wall"] = time.monotonic() - self.timed_from
        steps, busy = world.allreduce(np.array([worker.counted_steps, worker.steps > 0])).tolist()
        memory = max(world.allgather(resources.peak_memory()))
        reason = world.bcast(supervisor.reason)
        return Outcome(publisher.is_complete, reason, solver, world.size, steps, busy, memory, seconds, keeps_shorter)

    def _recover(self, recovery: CheckpointRecovery) -> ResumeState:
        resumed = recovery.recover(self.setup.earlier.has_result)
        if resumed.damaged:
            log.warning(f"{resumed.damaged:,} saved records are damaged or were cut short; their work is redone")
        if resumed.finished.any() or resumed.begun:
            log.info(f"resuming: {resumed.finished.sum():,} members are finished and {len(resumed.begun):,} under way")
        return resumed

    @contextmanager
    def _continuation(self, checkpoint: Checkpoint) -> Iterator[Continuation | None]:
        if not self.setup.earlier.shorter:
            yield None
            return
        with load_on_all_ranks(self.output.name, self.world) as result:
            log.info(f"going on: {len(result):,} members start from t = {result.problem.settings.time.end:g}")
            yield Continuation(result, checkpoint)

    def _supervisor(self, resumed: ResumeState, continuation: Continuation | None) -> Supervisor:
        problem = self.setup.problem
        size = size_in_bytes(problem, problem.sweep.members)
        wall_time = problem.settings.run.wall_time
        limit = parallel.run_on_root(
            self.world, lambda: stopping.time_to_work(wall_time, time.monotonic() - self.started, size)
        )
        taken = np.where(resumed.finished, problem.steps, 0)  # the steps that each member has behind it
        if continuation:
            taken[~resumed.finished & (continuation.rows >= 0)] = continuation.step
        taken[list(resumed.begun)] = list(resumed.begun.values())
        already = int(taken.sum())
        return Supervisor(self.world, limit, Progress(problem.sweep.members * problem.steps, already))

    def _warn_of_unused_options(self) -> None:
        with logs.collected() as unused:
            self.setup.warn_of_unused_options()
        if unused := [note for note in unused if note not in self.setup.notes]:
            logs.pass_on(unused)
            self.setup.notes.extend(unused)

    def _describe_solver(self, solvers: SolverCache) -> str:
        build = f"{self.setup.manifest.instruction_set}, {solvers.width(self.setup.lanes)} member(s) at a time"
        return f"{solvers.description}; {describe_precisions(self.setup.problem)}; {build}"

    def _attributes(self, solver: str) -> dict[str, object]:
        of_run = {"solver": solver, "ranks": self.world.size, "notes": logs.as_text(self.setup.notes)}
        return {**software.software(), **self.setup.manifest.as_attributes(), **of_run}
