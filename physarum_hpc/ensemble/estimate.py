"""What a study will cost, from a short trial."""

import math
import time
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from .. import parallel
from ..analysis.observer import GroupObserver, Observer
from ..dynamics.batch import Batch
from ..results.layout import hdf5
from ..results.plan import size_in_bytes
from ..solvers import petsc
from ..study.study import Study
from . import provenance, resources, stopping
from .setup import set_up, split, start_solver

TRIAL_SECONDS = 1.5
GROUP_EFFICIENCY = 0.8  # of one member over several ranks
GROWN_AMG = 1.4  # a noisy network takes more iterations than the uniform start


@dataclass(frozen=True)
class Estimate:
    notes: list[str]
    solver: str
    seconds: float
    memory: float  # bytes for each rank
    file_size: int
    disk: int
    busy_ranks: int
    lane_use: float


def estimate(study: Study, ranks: int, started: float) -> Estimate:
    """The trial runs on one process, or on one group if that many ranks were started."""
    world, group_size = parallel.world(), study.settings.solver.ranks_per_member
    with ExitStack() as cleanup, parallel.aborting(world):
        petsc.start(study.settings.solver.petsc_options)
        hdf5()
        idle_memory, spread = resources.peak_memory(), group_size if world.size % group_size == 0 else 1
        setup = parallel.on_first(world, lambda: set_up(study, None, False, None, ranks, group_size))
        group = split(world, spread, cleanup.callback)
        solver = start_solver(setup, study.origin, world, group)
        cleanup.callback(solver.close)
        problem, batch = setup.problem, Batch(setup.problem, solver)
        observer = Observer(problem, solver.part) if spread == 1 else GroupObserver(problem, solver.part, group)
        for lane in range(batch.width):
            batch.enter(lane, batch.initial_state(-(lane + 1) % len(problem.sweep.points), lane))
        batch.step()  # the first one orders and allocates
        unused = setup.unused_options()
        ready, steps, window = time.monotonic(), 0, problem.window_steps(0)
        while group.bcast(steps < 2 or (time.monotonic() - ready < TRIAL_SECONDS and steps < problem.steps)):
            batch.step()
            if (steps := steps + 1) % window == 0:
                observer.sample(batch.window_total, np.full(batch.width, 1 / window), list(range(batch.width)))
                batch.window_total[:] = 0
        step_seconds, memory = (time.monotonic() - ready) / steps, resources.peak_memory()

    if spread < group_size:
        step_seconds /= group_size * GROUP_EFFICIENCY
        memory = idle_memory + (memory - idle_memory) // group_size
    if setup.manifest.preconditioner == "amg" and any(point.noise for point in problem.sweep.points):
        step_seconds *= GROWN_AMG
    members, workers = problem.sweep.members, ranks // group_size
    rounds, size = math.ceil(members / workers / batch.width), size_in_bytes(problem, members)
    return Estimate(
        notes=[*setup.notes, *provenance.missing_parts(), *unused],
        solver=solver.description,
        seconds=ready - started + rounds * problem.steps * step_seconds + size / (4 * stopping.WRITING_SPEED),
        memory=memory,
        file_size=size,
        disk=resources.disk_needed(problem, workers * batch.width),
        busy_ranks=min(members, workers) * group_size,
        lane_use=members / (workers * rounds * batch.width),
    )
