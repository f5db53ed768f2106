"""Which solver suits a problem. docs/methods/performance.md has the measurements."""

import numpy as np

from ..dynamics.batch import FlowSolver
from ..dynamics.problem import Problem
from ..errors import InputError
from ..network.grid import Grid
from ..parallel import Communicator
from .fronts.solver import FrontsSolver
from .ksp import petsc, presets
from .ksp.direct_ksp import DirectKSP
from .lanes import LanesSolver
from .memory_estimate import MemoryEstimate

DIRECT = ("lanes", "fronts")  # this project's direct solvers; they need no PETSc, and its options do not change them
ALWAYS_LANES = 40_000  # nodes; up to here lanes beats CHOLMOD even with all lanes but one idle
SMALL_FACTOR = 400_000  # entries, as of 110 x 110 nodes; up to here a batch of lanes is well ahead of fronts
THIN_MASK = 0.1  # loops for each node; below it a sparse factor is far smaller than the grid's dense fronts
TRIAL_BYTES = 2000  # of address space for each node, that SuperLU reserves as it orders a thin mask
MOST_FRONTS_RANKS = 64  # the top separators have one rank each, so that more ranks gain nothing
AMG_WITH_CHOLMOD = 5_000_000  # CHOLMOD is faster as far as measured, but soon outgrows 32-bit indices
AMG_WITHOUT_CHOLMOD = 40_000
LARGEST_FACTOR = 200_000_000  # entries; beyond it the lanes plan outgrows 32-bit indices


def choose(
    memory_estimate: MemoryEstimate, memory: float, earlier: str | None = None, outside_options: str = ""
) -> str:
    """Return the solver to use, resolving `auto`.

    `memory` is the bytes that each rank may use. A resumed study keeps its `earlier` solver where it can.
    """
    settings = memory_estimate.problem.settings.solver
    if settings.preconditioner != "auto":
        return settings.preconditioner
    is_spread = settings.ranks_per_member > 1
    needs_direct = settings.precision == "single" or petsc.start() is None
    if earlier and not (earlier == "lanes" and is_spread) and (earlier in DIRECT or not needs_direct):
        return earlier
    if needs_direct:
        direct = choose_direct(memory_estimate, memory)
        return "cholesky" if direct == "lanes" and is_spread else direct
    if _is_for_petscs_solvers(settings.petsc_options):
        is_exact = petsc.option_values(settings.petsc_options).get("pc_type", "cholesky") in presets.EXACT
        return "cholesky" if is_exact else "amg"
    if not _is_for_petscs_solvers(outside_options) and _suits_fronts(memory_estimate, memory):
        is_too_large = memory_estimate.memory("fronts") > memory > memory_estimate.memory("amg")
        return "amg" if is_too_large or settings.ranks_per_member > MOST_FRONTS_RANKS else "fronts"
    if is_spread:
        # amg is as fast as MUMPS, and the last bits of MUMPS depend on the order in which its messages arrive.
        return "cholesky" if earlier else "amg"
    return _for_one_rank(memory_estimate, memory)


def choose_direct(memory_estimate: MemoryEstimate, memory: float) -> str:
    return "fronts" if _suits_fronts(memory_estimate, memory) else "lanes"


def _is_for_petscs_solvers(options: str) -> bool:
    given = petsc.option_values(options)
    return given.get("ksp_type", "preonly") != "preonly" or any(name.startswith(("pc_", "mat_")) for name in given)


def _suits_fronts(memory_estimate: MemoryEstimate, memory: float) -> bool:
    """Whether fronts is the better direct solver.

    For a small grid only its size decides, so that a member's bits do not depend on how many members there are.
    """
    network = memory_estimate.problem.network
    if not network.shape or memory_estimate.problem.settings.solver.ranks_per_member > 1:
        return bool(network.shape)
    if not isinstance(network, Grid):
        loops = network.edge_count - np.count_nonzero(np.bincount(network.edges.ravel()))
        if loops < THIN_MASK * network.node_count:
            return TRIAL_BYTES * network.node_count > memory
        if network.node_count > ALWAYS_LANES:
            return True
    return memory_estimate.factor_entries > SMALL_FACTOR


def _for_one_rank(memory_estimate: MemoryEstimate, memory: float) -> str:
    problem, nodes = memory_estimate.problem, memory_estimate.problem.network.node_count
    worth_a_batch = problem.sweep.members >= 4 or not presets.has("cholmod")
    suits_lanes = nodes <= ALWAYS_LANES or (worth_a_batch and memory_estimate.factor_entries < LARGEST_FACTOR)
    if suits_lanes and memory_estimate.memory("lanes") < memory:
        return "lanes"
    fast_factor = nodes < (AMG_WITH_CHOLMOD if presets.has("cholmod") else AMG_WITHOUT_CHOLMOD)
    return "cholesky" if fast_factor and memory_estimate.memory("cholesky") < memory else "amg"


def make_solver(
    problem: Problem, preconditioner: str, precision: str, group: Communicator, members: int | None = None
) -> FlowSolver:
    """Build a solver. `group` is the ranks that share each member, and `members` is the most that it will hold."""
    options = problem.settings.solver.petsc_options
    if petsc.start() is None and (preconditioner not in DIRECT or options):
        key = "petsc_options" if preconditioner in DIRECT else f"preconditioner: {preconditioner}"
        raise InputError(f"solver.{key} needs petsc4py, which {petsc.why_absent()}")
    if preconditioner not in DIRECT:
        from .ksp.assembled import AssembledSolver

        return AssembledSolver(problem, preconditioner, group)
    solver = direct_solver(problem, preconditioner, precision, group, members)
    if petsc.start():
        solver.solve_through(DirectKSP(solver, options, group))
    return solver


def direct_solver(
    problem: Problem, preconditioner: str, precision: str, group: Communicator, members: int | None = None
) -> LanesSolver | FrontsSolver:
    if preconditioner == "fronts":
        return FrontsSolver(problem, precision, group)
    return LanesSolver(problem, precision, members)
