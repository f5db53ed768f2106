"""What a study will cost, from a short trial."""

import math
import time
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from .. import logs, parallel
from ..dynamics.loads import MANY_PAIRS, Combination, Loads
from ..dynamics.problem import Problem
from ..results.layout import hdf5
from ..results.writing.plan import size_in_bytes
from ..runtime import resources, software, stopping
from ..solvers.ksp import petsc
from ..solvers.sharing import gain
from ..study.study import Study
from .device_estimate import DeviceEstimate, estimate_on_device
from .ranks import Recommendation, recommend
from .setup import set_up, split, start_cpu_solvers
from .solver_cache import SolverCache

TRIAL_SECONDS = 1.5
# A GPU runs a member on each multiprocessor, of which a large one has over a hundred, and takes some seconds to start.
GPU_MEMBERS, GPU_SECONDS = 200, 60
GPU_ADVICE = (
    "hint: a GPU should pay for so many members of one small network; on a machine that has one, "
    "`check --set solver.device=cuda` measures by how much"
)
GROWN_AMG = 1.4  # a noisy network takes more iterations than the uniform start


@dataclass(frozen=True)
class Estimate:
    notes: list[logs.Note]
    solver: str
    seconds: float
    cpu_seconds: float  # the same, unless a GPU was tried
    memory: float  # bytes for each rank
    file_size: int
    disk: int
    busy_ranks: int
    lane_use: float
    advice: str
    recommended: Recommendation
    device: DeviceEstimate | None  # if the study asks for a GPU


@dataclass(frozen=True)
class Trial:
    width: int
    first_seconds: float  # the first step orders and allocates
    step_seconds: float


def _trial(solvers: SolverCache, precision: str) -> Trial:
    start = time.monotonic()
    problem = solvers.problem
    group = solvers.group
    [(batch, observer)] = solvers.observed_batches(precision, problem.sweep.members)
    points = np.flatnonzero(np.array(problem.precisions) == precision)
    batch.start([(int(points[-(lane + 1) % len(points)]), lane) for lane in range(batch.width)])
    batch.advance(1)
    ready = time.monotonic()
    steps = 0
    duration = TRIAL_SECONDS / len(problem.precisions_in_use)
    while group.bcast(steps < 2 or (time.monotonic() - ready < duration and steps < problem.steps)):
        batch.advance(more := min(batch.steps_to_pause(), steps // 4 + 1))
        steps += more
        if (windows := batch.take_windows()).lanes:
            observer.sample(windows, {lane: [] for lane in windows.lanes})
    return Trial(batch.width, ready - start, (time.monotonic() - ready) / steps)


def _advice_on_origins(problem: Problem) -> str:
    """Suggest `commodities: origins` where the sum over pairs takes longer than the solves."""
    settings, demands = problem.settings, problem.demands
    origins = len(np.unique(demands.pairs[:, 0]))
    if settings.demands.commodities == "origins" or len(demands) < MANY_PAIRS * origins:
        return ""
    if Loads(demands, settings).combination != Combination.LISTED_PAIRS:
        return ""
    return (
        f"hint: {len(demands):,} pairs have only {origins:,} origins, so `demands.commodities: origins` would save "
        "much of this time. It changes the model: the trips from one origin become one flow, and can cancel on an edge"
    )


def estimate(study: Study, ranks: int, started: float) -> Estimate:
    """Estimate a run from a trial on one process, or on one group if that many ranks were started."""
    world = parallel.world()
    group_size = study.settings.solver.ranks_per_member
    with ExitStack() as cleanup, parallel.abort_on_failure(world):
        petsc.start(study.settings.solver.petsc_options)
        hdf5()
        idle_memory = resources.peak_memory()
        trial_ranks = group_size if world.size % group_size == 0 else 1
        setup = parallel.run_on_root(world, lambda: set_up(study, None, False, None, ranks, group_size))
        group = split(world, trial_ranks, cleanup.callback)
        solvers = start_cpu_solvers(setup, study.origin, world, group)
        cleanup.callback(solvers.close)
        problem, ready = setup.problem, time.monotonic()
        trials = {precision: _trial(solvers, precision) for precision in setup.lanes}
        with logs.collected() as of_software:
            software.report_missing_parts()
            setup.warn_of_unused_options()
        memory = resources.peak_memory()
        description = solvers.solver.description

    at_point = np.where(problem.sweep.is_random, problem.settings.ensemble.members, 1)
    counts = {precision: at_point[np.array(problem.precisions) == precision].sum().item() for precision in trials}
    batches = {precision: math.ceil(counts[precision] / trial.width) for precision, trial in trials.items()}
    step_seconds = np.average([trial.step_seconds for trial in trials.values()], weights=list(batches.values()))
    width = np.average([trial.width for trial in trials.values()], weights=list(batches.values()))
    first_steps = sum(trial.first_seconds for trial in trials.values())
    preconditioner = setup.manifest.preconditioner
    if preconditioner == "amg" and any(point.noise for point in problem.sweep.points):
        step_seconds *= GROWN_AMG
    on_one_rank = step_seconds * gain(problem, preconditioner, trial_ranks)
    step_seconds = on_one_rank / gain(problem, preconditioner, group_size)
    if trial_ranks < group_size and preconditioner not in ("lanes", "blocks"):  # whose factor is whole on every rank
        memory = idle_memory + (memory - idle_memory) // group_size
    members, workers = problem.sweep.members, ranks // group_size
    rounds = math.ceil(sum(batches.values()) / workers)
    size = size_in_bytes(problem, members)
    stepping = first_steps + rounds * problem.steps * step_seconds
    writing = size / (4 * stopping.WRITING_SPEED)
    device = None
    if study.settings.solver.device == "cuda":
        device = parallel.run_on_root(world, lambda: estimate_on_device(problem, study.origin, counts, ranks))
    suits_gpu = not device and preconditioner == "lanes" and members >= GPU_MEMBERS and stepping * workers > GPU_SECONDS
    return Estimate(
        notes=[*setup.notes, *of_software],
        solver=description,
        seconds=ready - started + writing + (device.seconds(ranks) if device and not device.why_untried else stepping),
        cpu_seconds=ready - started + writing + stepping,
        memory=memory,
        file_size=size,
        disk=setup.disk,
        busy_ranks=min(members, workers) * group_size,
        lane_use=members / (workers * rounds * width),
        advice="\n".join(filter(None, [_advice_on_origins(problem), GPU_ADVICE if suits_gpu else ""])),
        device=device,
        recommended=recommend(problem, preconditioner, sum(batches.values()), float(on_one_rank)),
    )
