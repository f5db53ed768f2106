"""Everything that is decided, or refused, before any work starts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .. import parallel
from ..checkpoints.identity import Wanted, fingerprint, identify
from ..checkpoints.output import Earlier, Output
from ..dynamics.batch import FlowSolver
from ..dynamics.problem import Activation, Problem
from ..errors import InputError
from ..kernels import instruction_set
from ..results.manifest import Manifest
from ..solvers import options
from ..solvers.choice import choose, make_solver
from ..solvers.needs import Needs
from ..study.document import Origin
from ..study.study import Study
from . import resources
from .preparation import prepare


@dataclass(frozen=True)
class Setup:
    problem: Problem
    manifest: Manifest
    earlier: Earlier
    notes: list[str]
    members_per_worker: int
    disk: int  # bytes, at the peak

    def unused_options(self) -> list[str]:
        """Warnings, to ask for after the first step."""
        own, outside = self.problem.settings.solver.petsc_options, self.manifest.outside_options or ""
        return options.unused_warnings(own, outside, self.manifest.preconditioner)


def set_up(
    study: Study, output: Output | None, overwrite: bool, activation: Activation | None, ranks: int, ranks_here: int
) -> Setup:
    """For rank 0 of `ranks`, of which `ranks_here` share its node. It claims the output, and changes nothing."""
    settings, origin = study.settings, study.origin
    group_size = settings.solver.ranks_per_member
    if ranks % group_size:
        raise origin.error(("solver", "ranks_per_member"), f"{group_size} does not divide the job's {ranks} rank(s)")
    with resources.refusing_if_out_of_memory(origin):
        problem, notes = prepare(study, own_rule=activation is not None)
        wanted = Wanted(identify(problem, activation), settings.ensemble.members, options.from_outside())
    if group_size > problem.network.node_count:
        raise origin.error(("solver", "ranks_per_member"), "is more than the network has nodes")
    if wanted.outside_options:
        notes.append(f"{options.OUTSIDE}: {wanted.outside_options}")
    earlier = Earlier()
    if output:
        output.take_claim()
        earlier = output.earlier_work(wanted, overwrite)
    before, needs = earlier.manifest, Needs(problem)
    with resources.refusing_if_out_of_memory(origin):
        preconditioner = choose(needs, resources.memory_a_rank(ranks_here), before.preconditioner if before else None)
        memory = 0 if earlier.is_complete else needs.memory(preconditioner)
    disk = resources.disk_needed(problem, ranks // group_size * (16 if preconditioner == "lanes" else 1))
    if not earlier.is_complete:
        resources.check_memory(problem, memory, ranks_here, origin)
        if output:
            resources.check_disk(disk, output, origin)
    if before and (before.instruction_set == "portable") != (instruction_set() == "portable"):
        notes.append(f"warning: begun with {before.instruction_set}, whose last bits differ from {instruction_set()}'s")
    seal = before.fingerprint if before else fingerprint(wanted.identity)
    manifest = Manifest(
        wanted.identity, seal, wanted.members, preconditioner, instruction_set(), wanted.outside_options
    )
    return Setup(problem, manifest, earlier, notes, -(-problem.sweep.members * group_size // ranks), disk)


def split(world: Any, group_size: int, on_exit: Callable[[Callable[[], None]], object]) -> Any:
    """The communicator of the ranks that share this rank's members."""
    if group_size == 1:
        return parallel.Alone()
    group = world.Split(world.rank // group_size)
    on_exit(group.Free)
    return group


def start_solver(setup: Setup, origin: Origin, world: Any, group: Any) -> FlowSolver:
    kind, members = setup.manifest.preconditioner, setup.members_per_worker
    try:
        return parallel.together(
            world, lambda: make_solver(setup.problem, kind, setup.problem.settings.solver.precision, group, members)
        )
    except InputError as error:
        place = origin.places.get(("solver", "petsc_options")) or origin.places.get(("solver",), origin.name)
        raise InputError(f"{place}: {error}") from None
