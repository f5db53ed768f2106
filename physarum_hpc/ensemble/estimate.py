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
from ..solvers.memory_estimate import MemoryEstimate
from ..solvers.sharing import gain
from ..study.study import Study
from .device_estimate import DeviceEstimate, estimate_on_device
from .ranks import Recommendation, recommend
from .setup import Setup, set_up, split, start_cpu_solvers
from .solver_cache import SolverCache

TRIAL_SECONDS = 1.5
# A GPU runs a member on each multiprocessor, of which a large one has over a hundred, and takes some seconds to start.
GPU_MEMBERS, GPU_SECONDS = 200, 60
GPU_ADVICE = (
    "hint: a GPU should pay for this study; on a machine that has one, "
    "`check --set solver.device=cuda` measures by how much"
)
MOST_NODES_BESIDE_GPU = 2048**2  # a CPU's trial of a larger grid would take minutes, and more memory than the run
GROWN_AMG = 1.4  # a noisy network takes more iterations than the uniform start


@dataclass(frozen=True)
class Estimate:
    notes: list[logs.Note]
    solver: str
    seconds: float
    cpu_seconds: float  # the same, unless a GPU was tried; NaN if no CPU was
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


def _members_by_precision(problem: Problem) -> dict[str, int]:
    at_point = np.where(problem.sweep.is_random, problem.settings.ensemble.members, 1)
    return {each: at_point[np.array(problem.precisions) == each].sum().item() for each in problem.precisions_in_use}


def _writing_seconds(size: int) -> float:
    return size / (4 * stopping.WRITING_SPEED)


def _without_cpu(setup: Setup, study: Study, ranks: int, started: float, idle_memory: int) -> Estimate:
    problem, preconditioner, ready = setup.problem, setup.manifest.preconditioner, time.monotonic()
    device = estimate_on_device(problem, preconditioner, study.origin, _members_by_precision(problem), ranks)
    size, busy_ranks = size_in_bytes(problem, problem.sweep.members), min(problem.sweep.members, ranks)
    return Estimate(
        notes=setup.notes,
        solver=preconditioner,
        seconds=ready - started + _writing_seconds(size) + device.seconds(busy_ranks),
        cpu_seconds=math.nan,
        memory=idle_memory + MemoryEstimate(problem).memory(preconditioner),
        file_size=size,
        disk=setup.disk,
        busy_ranks=busy_ranks,
        lane_use=1,
        advice="",
        device=device,
        recommended=Recommendation(busy_ranks, 1),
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
        if study.settings.solver.device == "cuda" and setup.problem.network.node_count > MOST_NODES_BESIDE_GPU:
            return parallel.run_on_root(world, lambda: _without_cpu(setup, study, ranks, started, idle_memory))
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

    counts = _members_by_precision(problem)
    batches = {precision: math.ceil(counts[precision] / trial.width) for precision, trial in trials.items()}
    of_trials = [(trial.step_seconds, trial.width) for trial in trials.values()]
    step_seconds, width = np.average(of_trials, axis=0, weights=list(batches.values())).tolist()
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
    writing = _writing_seconds(size)
    device = None
    if study.settings.solver.device == "cuda":
        device = parallel.run_on_root(
            world, lambda: estimate_on_device(problem, preconditioner, study.origin, counts, ranks)
        )
        if preconditioner == "fronts":  # whose factor is not on the host
            memory = idle_memory + int(MemoryEstimate(problem).memory(preconditioner))
    fills_gpu = preconditioner == "fronts" or (preconditioner == "lanes" and members >= GPU_MEMBERS)
    suits_gpu = not device and fills_gpu and stepping * ranks > GPU_SECONDS
    return Estimate(
        notes=[*setup.notes, *of_software],
        solver=description,
        seconds=ready
        - started
        + writing
        + (device.seconds(min(ranks, members)) if device and not device.why_untried else stepping),
        cpu_seconds=ready - started + writing + stepping,
        memory=memory,
        file_size=size,
        disk=setup.disk,
        busy_ranks=min(members, workers) * group_size,
        lane_use=members / (workers * rounds * width),
        advice="\n".join(filter(None, [_advice_on_origins(problem), GPU_ADVICE if suits_gpu else ""])),
        device=device,
        recommended=recommend(problem, preconditioner, sum(batches.values()), on_one_rank),
    )
