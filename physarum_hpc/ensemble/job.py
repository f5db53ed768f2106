"""One run of a study on all ranks, from its checks to its result file."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .. import parallel
from ..checkpoints.checkpoint import Checkpoint, Survey
from ..checkpoints.output import Output
from ..dynamics.batch import Batch
from ..dynamics.problem import Activation
from ..errors import RunError
from ..results import writer
from ..results.result import load
from ..solvers import petsc
from ..study.study import Study
from . import provenance, resources, stopping
from .schedule import assign
from .setup import Setup, set_up, split, start_solver
from .supervisor import Progress, Supervisor
from .worker import Worker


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


class Job:
    def __init__(self, study: Study, path: Path, say: Callable[[str], None], started: float | None = None) -> None:
        """`started` is when the wall time began to count, on the monotonic clock."""
        self.started = started or time.monotonic()
        self.study, self.output, self.world = study, Output(path), parallel.world()
        self.say = say if self.world.rank == 0 else lambda _: None

    def run(self, overwrite: bool = False, activation: Activation | None = None) -> Outcome:
        world, study = self.world, self.study
        # Innermost, so that a failing rank aborts before any collective clean-up.
        with ExitStack() as cleanup, parallel.aborting(world):
            petsc.start(study.settings.solver.petsc_options)
            cleanup.enter_context(stopping.catching_signals())
            cleanup.callback(self.output.release)
            here = parallel.ranks_on_node(world)
            setup = parallel.on_first(
                world, lambda: set_up(study, self.output, overwrite, activation, world.size, here)
            )
            if setup.earlier.is_complete:
                return Outcome(complete=True)
            group = split(world, study.settings.solver.ranks_per_member, cleanup.callback)
            solver = start_solver(setup, study.origin, world, group)
            cleanup.callback(solver.close)
            for line in (*setup.notes, *provenance.missing_parts()):
                self.say(line)
            if setup.earlier.is_unreadable:
                self.say(parallel.on_first(world, self.output.set_result_aside))
            afresh = overwrite and setup.earlier.manifest is None
            parallel.on_first(world, lambda: self.output.begin(setup.manifest, afresh))
            checkpoint = Checkpoint(self.output.folder, setup.problem, setup.manifest.fingerprint, solver, group)
            cleanup.callback(checkpoint.close)
            return self._simulate(setup, Batch(setup.problem, solver, activation), checkpoint, group)

    def _simulate(self, setup: Setup, batch: Batch, checkpoint: Checkpoint, group: Any) -> Outcome:
        world, problem = self.world, setup.problem
        survey = self._take_stock(setup, checkpoint)
        assignment = assign(survey, world.rank // group.size, world.size // group.size, batch.width)
        worker = Worker(batch, checkpoint, assignment, group)
        total = problem.sweep.members * problem.steps
        already = int(survey.finished.sum()) * problem.steps + sum(step for step, _ in survey.running.values())
        size, wall_time = writer.size_in_bytes(problem, problem.sweep.members), problem.settings.run.wall_time
        limit = parallel.on_first(
            world, lambda: stopping.time_to_work(wall_time, time.monotonic() - self.started, size)
        )
        supervisor, began = Supervisor(world, limit, Progress(total, already, self.say)), time.monotonic()
        worker.work(supervisor, lambda: self._warn_of_unused_options(setup))
        supervisor.finish(worker.counted_steps)
        world.barrier()
        ended = time.monotonic()
        build = f"{setup.manifest.instruction_set}, {batch.width} member(s) at a time"
        solver = f"{batch.solver.description}; {problem.settings.solver.precision}; {build}"
        complete = self._publish(setup, checkpoint, solver)
        reason = world.bcast(supervisor.reason)
        if not complete and not reason:
            raise RunError(f"{self.output.folder}: was damaged during the run; the same command redoes what was lost")

        worker.seconds["output"] += time.monotonic() - ended
        stages = world.allreduce(Counter(batch.seconds | worker.seconds))
        seconds = {stage: stages[stage] / world.size for stage in (*batch.seconds, *worker.seconds)}
        seconds |= {"start": began - self.started, "work": ended - began, "wall": time.monotonic() - self.started}
        steps, busy = world.allreduce(np.array([worker.counted_steps, worker.steps > 0])).tolist()
        memory = max(world.allgather(resources.peak_memory()))
        return Outcome(complete, reason, solver, world.size, steps, busy, memory, seconds)

    def _warn_of_unused_options(self, setup: Setup) -> None:
        for line in setup.unused_options():
            self.say(line)
            setup.notes.append(line)

    def _take_stock(self, setup: Setup, checkpoint: Checkpoint) -> Survey:
        def adopt() -> int:
            with load(self.output.name) as result:
                return checkpoint.adopt(result, self.world)

        damaged = self.world.allreduce(parallel.together(self.world, adopt)) if setup.earlier.has_result else 0
        survey = checkpoint.survey(self.world)
        if damaged := damaged + survey.damaged:
            self.say(f"warning: {damaged:,} saved records are damaged or were cut short; their work is redone")
        if survey.finished.any() or survey.running:
            self.say(f"resuming: {survey.finished.sum():,} members are finished and {len(survey.running):,} under way")
        return survey

    def _publish(self, setup: Setup, checkpoint: Checkpoint, solver: str) -> bool:
        """Writes the finished members as the result. Returns whether that is all of them."""
        world, problem, output = self.world, setup.problem, self.output
        finished = checkpoint.finished_tickets(world)[0]
        tickets, complete = np.flatnonzero(finished), bool(finished.all())
        tickets = tickets[np.argsort(problem.sweep.identify(tickets)[0], kind="stable")]
        attributes = provenance.software() | {
            "complete": complete,
            **setup.manifest.as_attributes(),
            "solver": solver,
            "ranks": world.size,
            "driver": "mpio" if writer.is_parallel() and world.size > 1 else "serial",
            "notes": "\n".join(setup.notes),
        }

        def rows(chosen: range) -> dict[str, np.ndarray]:
            return checkpoint.rows(tickets[chosen.start : chosen.stop])

        try:
            writer.write_result(
                output.path, output.folder / "result.part", problem, attributes, len(tickets), rows, world
            )
        except OSError as error:
            cause = error.strerror or error
            raise RunError(f"{output.name}: cannot be written: {cause}; the same command resumes") from None
        if complete and world.rank == 0:
            output.remove_checkpoint()
        return complete
