"""One run of a study on all ranks, from its checks to its result file."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from .. import logs, parallel
from ..checkpoints.io_check import check_io
from ..checkpoints.output import Output
from ..dynamics.problem import Activation
from ..errors import RunError
from ..results.writing.plan import WriteMode
from ..runtime import software, stopping
from ..solvers.ksp import petsc
from ..study.study import Study
from .attempt import Attempt, Outcome
from .handing_out import hand_out
from .setup import Setup, set_up, split, start_solvers
from .solver_cache import SolverCache

log = logs.logger(__name__)

ATTEMPTS = 3


class CheckedJob(NamedTuple):
    setup: Setup
    solvers: SolverCache | None  # None if the result is complete
    places: list[int]  # of each rank on its node


class Job:
    def __init__(self, study: Study, path: Path, started: float | None = None) -> None:
        """`started` is when the wall time began to count, on the monotonic clock."""
        self.started = started or time.monotonic()
        self.study, self.world = study, parallel.world()
        self.output = Output(path)

    @contextmanager
    def _ready(self, overwrite: bool, activation: Activation | None) -> Iterator[CheckedJob]:
        """Lock the output and make every check of the input, for as long as the block lasts."""
        world, study, output = self.world, self.study, self.output
        # Innermost, so that a failing rank aborts before any collective clean-up.
        with ExitStack() as cleanup, parallel.abort_on_failure(world):
            petsc.start(study.settings.solver.petsc_options)
            cleanup.enter_context(stopping.catching_signals())
            cleanup.callback(output.lock.release)
            places, here = parallel.places_on_nodes(world)

            on_root = parallel.run_on_all(
                world, lambda: None if world.rank else set_up(study, output, overwrite, activation, world.size, here)
            )
            group = split(world, study.settings.solver.ranks_per_member, cleanup.callback)
            setup, solvers = hand_out(on_root, world, group), None
            if not setup.earlier.is_complete:
                solvers = start_solvers(setup, study.origin, world, group)
                cleanup.callback(solvers.close)
            yield CheckedJob(setup, solvers, places)

    def check(self, overwrite: bool, activation: Activation | None) -> Setup:
        with self._ready(overwrite, activation) as ready:
            return ready.setup

    def run(
        self, overwrite: bool = False, activation: Activation | None = None, timed_from: float | None = None
    ) -> Outcome:
        world, output = self.world, self.output
        with self._ready(overwrite, activation) as (setup, solvers, places):
            if solvers is None:
                return Outcome(complete=True)
            write_mode = self._begin(setup, overwrite, places)
            timed_from = timed_from or self.started
            attempt = Attempt(setup, output, write_mode, world, solvers.group, self.started, timed_from)
            for _ in range(ATTEMPTS):
                if outcome := attempt.run(solvers, activation):
                    return outcome
                log.warning(f"{output.folder.path}: was damaged during the run")
            raise RunError(f"{output.folder.path}: is damaged again and again; the same command redoes what was lost")

    def _begin(self, setup: Setup, overwrite: bool, places: list[int]) -> WriteMode:
        """Check that the result can be written, and then write this study's manifest into the checkpoint's folder."""
        world, output = self.world, self.output
        write_mode = check_io(output, setup.problem, setup.disk, places, world)
        logs.pass_on(setup.notes)
        software.report_missing_parts()
        if setup.earlier.is_unreadable:
            parallel.run_on_root(world, output.set_result_aside)
        afresh = overwrite and setup.earlier.manifest is None
        parallel.run_on_root(world, lambda: output.begin(setup.manifest, afresh))
        return write_mode
