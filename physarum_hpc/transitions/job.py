"""One search for rates on all ranks, from its checks to its result file."""

import time
from contextlib import ExitStack, closing
from pathlib import Path

from .. import logs, parallel
from ..checkpoints.output import Output
from ..dynamics.problem import Activation
from ..ensemble.solver_cache import SolverCache
from ..results.rates_file import VERSION, Place, RatesFile
from ..results.samples import Samples
from ..runtime import software, stopping
from ..runtime.progress import Progress
from ..solvers.ksp import petsc
from ..study.settings import ANYWHERE
from ..study.study import Study
from .estimates import estimates
from .sampler import Task, sample
from .schedule import REPEATS, Standing, standing
from .setup import RatesSetup, set_up
from .text import rate_text

log = logs.logger(__name__)

WALKERS_ON_GPU = 4096  # at a time


class RatesJob:
    def __init__(self, study: Study, path: Path, started: float) -> None:
        """`started` is when the wall time began to count, on the monotonic clock."""
        self.study, self.started = study, started
        self.world, self.output = parallel.world(), Output(path)

    def run(self, overwrite: bool, activation: Activation | None) -> tuple[RatesFile, str]:
        """Return the result on all ranks, and why the job stopped early, or an empty string."""
        world, study = self.world, self.study
        with ExitStack() as cleanup, parallel.abort_on_failure(world):
            petsc.start(study.settings.solver.petsc_options)
            cleanup.enter_context(stopping.catching_signals())
            cleanup.callback(self.output.lock.release)
            here = parallel.places_on_nodes(world)[1]
            setup = parallel.run_on_root(world, lambda: set_up(study, self.output, overwrite, activation, here))
            logs.pass_on(setup.notes)
            solvers = cleanup.enter_context(closing(self._solvers(setup)))
            left, limit = parallel.run_on_root(
                world, lambda: stopping.time_to_work(study.settings.run.wall_time, time.monotonic() - self.started, 0)
            )
            sampling = Sampling(setup, solvers, self.output, activation, (time.monotonic() + left, limit))
            return setup.stored, sampling.run()

    def _solvers(self, setup: RatesSetup) -> SolverCache:
        problem, kind = setup.stored.problem, setup.preconditioner
        if problem.settings.solver.device == "cpu":
            return parallel.run_on_all(self.world, lambda: SolverCache(problem, kind, parallel.ALONE, None))
        from ..ensemble.device_cache import DeviceCache

        return DeviceCache(problem, kind, self.study.origin, self.world)


class Sampling:
    """Runs one task on each rank at a time. All ranks get all samples, and so take the same decisions."""

    def __init__(
        self,
        setup: RatesSetup,
        solvers: SolverCache,
        output: Output,
        activation: Activation | None,
        deadline: tuple[float, str],
    ) -> None:
        self.setup, self.solvers, self.output, self.activation = setup, solvers, output, activation
        self.stored, self.settings = setup.stored, setup.stored.problem.settings
        self.world, self.deadline = parallel.world(), deadline
        self.standings = {place: self._standing(place) for place in self.stored.samples}

    def run(self) -> str:
        """Return why it stopped early, or an empty string."""
        if repeats := sum(len(samples.repeats) for samples in self.stored.samples.values()):
            log.info(f"{self.stored.name} has {repeats:,} repeat(s) already")
        if not (tasks := self._tasks()) and not self.setup.is_new:
            return ""
        self._save()  # an output that cannot be written should fail before the work
        progress, done, saved, reason = Progress(0, 0), 0, time.monotonic(), ""
        while tasks and not reason:
            wave = tasks[: self.world.size]
            reason = self._finish(wave)
            tasks, done = self._tasks(), done + sum(task.work for task in wave)
            progress.total = done + sum(task.work for task in tasks)  # as far as it is planned
            if tasks and not reason:
                progress.show(done)
            if self.world.bcast(reason or not tasks or time.monotonic() - saved > self.settings.run.checkpoint_every):
                self._save()
                saved = time.monotonic()
        return reason

    def _standing(self, place: Place) -> Standing:
        return standing(self.stored.samples[place], len(self.stored.edges), self.settings.rates)

    def _tasks(self) -> list[Task]:
        """Small repeats come first, so that a job that is stopped has looked at every state."""
        tasks, at_a_time = [], min(WALKERS_ON_GPU, self.setup.most_walkers) * (self.settings.solver.device == "cuda")
        for place, (_, size, numbers) in self.standings.items():
            together = max(1, at_a_time // size.walkers)
            tasks += [Task(place, size, numbers[at : at + together]) for at in range(0, len(numbers), together)]
        return sorted(tasks, key=lambda task: (task.size.work, task.numbers[0] // REPEATS))

    def _finish(self, wave: list[Task]) -> str:
        world, reasons = self.world, []
        found: list[Samples] = []
        try:
            for task in wave[world.rank : world.rank + 1]:
                if task.size.walkers > self.setup.most_walkers:
                    raise stopping.Stopped(f"the memory, which holds no {task.size.walkers:,} walkers on each rank")
                found = sample(task, self.setup, self.solvers, self.activation, lambda: stopping.check(self.deadline))
        except stopping.Stopped as stop:
            reasons = [str(stop)]
        reason = parallel.first_error(world, reasons)
        for task, theirs in zip(wave, world.allgather(found), strict=False):
            for samples in theirs:
                self.stored.samples[task.place].add(samples)
        for place in dict.fromkeys(task.place for task in wave):
            before, self.standings[place] = self.standings[place], self._standing(place)
            if before.wanted and not self.standings[place].wanted:
                self._announce(place)
        return reason

    def _announce(self, place: Place) -> None:
        repeats = self.standings[place].repeats
        escape = estimates(repeats, [], self.stored.samples[place].segment)[ANYWHERE]
        where = "".join(f" at {key} = {value:g}" for key, value in self.stored.swept(place[0]).items())
        log.info(f"escape from {place[1]}{where}: {rate_text(escape)}")

    def _save(self) -> None:
        def write() -> None:
            self.output.lock.confirm()
            self.stored.write(self.output.name)

        self.stored.provenance = software.software() | {
            "format_version": VERSION,
            "ranks": self.world.size,
            "solver": self.solvers.description,
            "notes": logs.as_text(self.setup.notes),
            "complete": not any(each.wanted for each in self.standings.values()),
        }
        parallel.run_on_root(self.world, write)
