"""Everything that is decided, or refused, before any work starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .. import logs, parallel
from ..checkpoints.output import EarlierWork, Output
from ..checkpoints.resume import inheritance
from ..checkpoints.resume.extension import ends_later
from ..checkpoints.resume.identity import RequestedStudy, fingerprint, identify
from ..devices import MOST_LANES, lanes_of_fronts
from ..dynamics.problem import Activation, Problem
from ..errors import InputError
from ..kernels import batch_kernel, instruction_set
from ..measures.filter_check import OTHER_FILTER, RUN_AGAIN, check_stored_measures
from ..parallel import Communicator
from ..results.manifest import Manifest
from ..results.result_file import ResultFile
from ..runtime import resources
from ..solvers.choice import DIRECT, choose, fills_lanes
from ..solvers.ksp import options
from ..solvers.memory_estimate import MemoryEstimate
from ..solvers.sharing import shares_steps
from ..study.document import Origin
from ..study.study import Study
from .preparation import prepare
from .solver_cache import SolverCache

log = logs.logger(__name__)

UNSHARED_STEPS = (
    "ranks_per_member: sharing a step would not pay on this network, so the first rank of each group takes the steps, "
    "and the others help only with the measures and the output"
)


@dataclass(frozen=True)
class Setup:
    problem: Problem
    manifest: Manifest
    earlier: EarlierWork
    notes: list[logs.Note]
    workers: int  # ranks, or groups of them
    lanes: dict[str, int]  # members in a full batch on rank 0, for each precision in use; 1 for a GPU
    disk: int  # bytes, at the peak

    def warn_of_unused_options(self) -> None:
        """Warn of PETSc options that were never read. Call it after the first step."""
        in_study = self.problem.settings.solver.petsc_options
        outside = self.manifest.outside_options or ""
        options.warn_of_unused(in_study, outside, self.manifest.preconditioner)


def set_up(
    study: Study, output: Output | None, overwrite: bool, activation: Activation | None, ranks: int, ranks_here: int
) -> Setup:
    """Check a study and settle how it will run. This locks the output, and changes nothing in it.

    It runs on rank 0. The job has `ranks` ranks, of which `ranks_here` share this node.
    """
    settings, origin = study.settings, study.origin
    group_size = settings.solver.ranks_per_member
    if ranks % group_size:
        raise origin.error(("solver", "ranks_per_member"), f"{group_size} does not divide the job's {ranks} rank(s)")
    if activation and settings.solver.device == "cuda":
        raise origin.error(
            ("solver", "device"), "a GPU cannot run a Python rule; write it as model.formula, or use cpu"
        )
    if output:
        output.check_name(settings)
    with resources.refusing_if_out_of_memory(origin), logs.collected() as notes:
        problem = prepare(study, activation)
        wanted = RequestedStudy(identify(problem, activation), settings.ensemble.members, options.from_outside())
    if group_size > problem.network.node_count:
        raise origin.error(("solver", "ranks_per_member"), "is more than the network has nodes")
    earlier = EarlierWork()
    if output:
        output.take_lock()
        earlier = output.earlier_work(wanted, overwrite)
    with logs.sent_to(notes.append):
        problem, manifest, lanes, disk = _settle(
            problem, wanted, earlier, output, origin, ranks // group_size, ranks_here
        )
    return Setup(problem, manifest, earlier, notes, ranks // group_size, lanes, disk)


def _settle(
    problem: Problem,
    wanted: RequestedStudy,
    earlier: EarlierWork,
    output: Output | None,
    origin: Origin,
    workers: int,
    ranks_here: int,
) -> tuple[Problem, Manifest, dict[str, int], int]:
    """Take over what was stored, and choose the solver. Return the last two fields of `Setup` too."""
    settings = problem.settings
    group_size, is_on_gpu = settings.solver.ranks_per_member, settings.solver.device == "cuda"
    if wanted.outside_options:
        log.info(f"{options.OUTSIDE}: {wanted.outside_options}")
    if before := earlier.manifest:
        wanted = wanted.continuing(before)
        problem = inheritance.continuing(before, wanted.identity, problem)
        if output and not earlier.is_complete:
            _check_can_mix(output, earlier)
    if earlier.shorter:
        inheritance.check_later_end(earlier.shorter, problem, origin)
    with resources.refusing_if_out_of_memory(origin):
        memory_estimate = MemoryEstimate(problem)
        begun_under = before.preconditioner if before else None
        preconditioner = choose(
            memory_estimate, resources.memory_per_rank(ranks_here), begun_under, wanted.outside_options
        )
        most_members = _most_members(problem, workers)
        is_shared = shares_steps(problem, preconditioner, group_size, most_members)
        is_batch = not is_on_gpu and fills_lanes(preconditioner, is_shared, most_members)
        memory = 0 if earlier.is_complete else memory_estimate.memory(preconditioner, is_batch, is_shared)
    if group_size > 1 and not is_shared:
        log.info(UNSHARED_STEPS)
    if preconditioner not in DIRECT:
        problem = replace(problem, precisions=("double",) * len(problem.precisions))
    if settings.solver.precision == "auto":
        log.info(f"precision: {describe_precisions(problem)}" + (", as it was begun" if before else ""))
    lanes = {each: batch_kernel(each).width if is_batch else 1 for each in problem.precisions_in_use}
    on_gpu = 2 * lanes_of_fronts(problem.network.node_count) if preconditioner == "fronts" else MOST_LANES
    disk = resources.disk_needed(problem, workers * (on_gpu if is_on_gpu else sum(lanes.values())))
    if not earlier.is_complete:
        resources.check_memory(problem, memory, ranks_here, origin)
        if output:
            resources.check_disk(disk, output, origin)
    if before and not is_on_gpu and (before.instruction_set == "portable") != (instruction_set() == "portable"):
        log.info(f"begun with {before.instruction_set}, whose last bits differ from {instruction_set()}'s")
    # Changing time.end changes the fingerprint, so that older checkpoint records are rejected.
    same_end = before if before and not ends_later(before.identity, wanted.identity) else None
    study_fingerprint = same_end.fingerprint if same_end else fingerprint(wanted.identity)
    manifest = Manifest(
        wanted.identity,
        study_fingerprint,
        wanted.members,
        preconditioner,
        instruction_set(),
        wanted.outside_options,
        problem.precisions,
        problem.streams,
        inheritance.earlier_sweeps(same_end, wanted.identity) if same_end else (),
    )
    return problem, manifest, lanes, disk


def _check_can_mix(output: Output, earlier: EarlierWork) -> None:
    """Raise if the stored members were filtered otherwise than new ones would be."""
    if (begun := output.folder.read_manifest()) and begun.had_other_filter:
        raise InputError(f"{output.folder.path}: {OTHER_FILTER}; {RUN_AGAIN}")
    if earlier.has_result or earlier.shorter:
        with ResultFile(output.name) as result:
            check_stored_measures(result)


def _most_members(problem: Problem, workers: int) -> int | None:
    """Return the most members that one worker gets. With two precisions they are not dealt evenly, so it is unknown."""
    return math.ceil(problem.sweep.members / workers) if len(problem.precisions_in_use) == 1 else None


def describe_precisions(problem: Problem) -> str:
    if len(problem.precisions_in_use) == 1:
        return problem.precisions[0]
    return f"single at {problem.precisions.count('single'):,} of {len(problem.precisions):,} points, else double"


def split(world: Any, group_size: int, on_exit: Callable[[Callable[[], None]], object]) -> Any:
    """Return the communicator of the ranks that share this rank's members."""
    if group_size == 1:
        return parallel.ALONE
    group = world.Split(world.rank // group_size)
    on_exit(group.Free)
    return group


def start_solvers(setup: Setup, origin: Origin, world: Communicator, group: Communicator) -> SolverCache:
    if setup.problem.settings.solver.device == "cpu":
        return start_cpu_solvers(setup, origin, world, group)
    from .device_cache import DeviceCache

    return DeviceCache(setup.problem, setup.manifest.preconditioner, origin, world)


def start_cpu_solvers(setup: Setup, origin: Origin, world: Communicator, group: Communicator) -> SolverCache:
    problem, kind = setup.problem, setup.manifest.preconditioner
    members = _most_members(problem, setup.workers)
    try:
        return parallel.run_on_all(world, lambda: SolverCache(problem, kind, group, members))
    except InputError as error:
        place = origin.places.get(("solver", "petsc_options")) or origin.places.get(("solver",), origin.name)
        raise InputError(f"{place}: {error}") from None
