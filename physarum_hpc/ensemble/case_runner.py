"""One job for all the cases of a study, one after another on all ranks."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from .. import logs, parallel
from ..checkpoints.output import Output
from ..dynamics.problem import Activation
from ..errors import REMEDY, InputError, OtherStudyError
from ..results.cases import CaseList, read_cases
from ..results.writing.plan import size_in_bytes
from ..runtime import resources, stopping
from ..solvers.ksp import petsc
from ..study.study import Study
from .attempt import Outcome
from .job import Job

log = logs.logger(__name__)


class CaseRunner:
    def __init__(self, study: Study, path: Path, started: float | None = None) -> None:
        self.study, self.world = study, parallel.world()
        self.output = Output(path)
        started = started or time.monotonic()
        listing = self.output.path
        self.listing = CaseList({name: f"{listing.stem}.{name}{listing.suffix}" for name in study.cases}, [])
        self.paths = self.listing.paths(path)
        self.jobs = {name: Job(case, self.paths[name], started) for name, case in study.cases.items()}

    def run(
        self, overwrite: bool, activation: Activation | None, after_case: Callable[[Outcome, Path], None]
    ) -> dict[str, Outcome]:
        """Check every case, and then run them in order. A stop leaves out those that follow."""
        world = self.world
        outcomes: dict[str, Outcome] = {}
        with ExitStack() as cleanup, parallel.abort_on_failure(world):
            petsc.start(self.study.settings.solver.petsc_options)
            cleanup.enter_context(stopping.catching_signals())
            cleanup.callback(self.output.lock.release)
            replaced = parallel.run_on_root(world, lambda: self._lock(overwrite))
            afresh = self._check(overwrite, replaced, activation)
            for number, (name, job) in enumerate(self.jobs.items(), 1):
                self._write(replaced)
                log.info(f"case {name} ({number} of {len(self.jobs)})")
                outcomes[name] = job.run(afresh[name], activation, timed_from=time.monotonic() if outcomes else None)
                after_case(outcomes[name], self.paths[name])
                if not outcomes[name].complete:
                    return outcomes
                replaced = [*replaced, name] if overwrite else []
            self._write([])
        return outcomes

    def _lock(self, overwrite: bool) -> list[str]:
        """Take the lock, and return the cases that a requeued job with --overwrite need not replace again."""
        output = self.output
        for case in self.study.cases.values():
            output.check_name(case.settings)
        output.take_lock()
        earlier = read_cases(output.path)
        if not earlier and not overwrite and (output.path.exists() or output.folder.path.exists()):
            raise InputError(f"{output.name}: exists, and is not from a study with cases; {REMEDY}")
        return earlier.replaced if earlier and overwrite else []

    def _check(self, overwrite: bool, replaced: list[str], activation: Activation | None) -> dict[str, bool]:
        """Check all cases and their disk space, and return whether each is to be overwritten."""
        afresh, result_bytes, checkpoint_bytes = {}, 0, 0
        refusals: dict[str, OtherStudyError] = {}
        for name, job in self.jobs.items():
            afresh[name] = overwrite and not (name in replaced and self._is_done(job, activation))
            try:
                setup = job.check(afresh[name], activation)
            except OtherStudyError as error:
                if not error.overrides:
                    raise
                refusals[name] = error
                continue
            size = 0 if job.output.path.exists() else size_in_bytes(setup.problem, setup.problem.sweep.members)
            result_bytes += size
            checkpoint_bytes = max(checkpoint_bytes, 0 if setup.earlier.manifest else setup.disk - size)
        if refusals:  # as one, so that a single further command settles them all
            overrides = [f"cases.{name}.{each}" for name, error in refusals.items() for each in error.overrides]
            raise OtherStudyError("; ".join(error.cause for error in refusals.values()), overrides)
        parallel.run_on_root(
            self.world, lambda: resources.check_disk(result_bytes + checkpoint_bytes, self.output, self.study.origin)
        )
        return afresh

    def _is_done(self, job: Job, activation: Activation | None) -> bool:
        try:
            return job.check(False, activation).earlier.is_complete
        except InputError:
            return False

    def _write(self, replaced: list[str]) -> None:
        def write() -> None:
            self.output.lock.confirm()
            replace(self.listing, replaced=replaced).write(self.output.path)

        parallel.run_on_root(self.world, write)
