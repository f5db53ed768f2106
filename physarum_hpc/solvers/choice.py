"""Which solver suits a problem. docs/methods/performance.md has the measurements."""

import numpy as np

from ..dynamics.batch import FlowSolver
from ..dynamics.loads import Loads
from ..dynamics.problem import Problem
from ..errors import InputError
from ..kernels import common_instruction_set
from ..network.grid import Grid
from ..parallel import ALONE, Communicator
from .blocks.held import HeldBlocks
from .blocks.summed import SummedBlocks, can_be_summed
from .direct import DirectSolver
from .fronts.solver import FrontsSolver
from .ksp import petsc, presets
from .ksp.direct_ksp import DirectKSP
from .lanes import LanesSolver
from .memory_estimate import MemoryEstimate
from .sharing import shares_steps

DIRECT = ("lanes", "blocks", "fronts")  # this project's own; they need no PETSc, and its options do not change them
MOST_LANES_NODES = 40_000  # for too few members to fill a batch; the order of blocks is kinder to the cache
FEWEST_IN_BATCH = 4
FEWEST_FRONTS_NODES = 12_000  # from here on a grid's dense fronts are quicker than a sparse factor, for one member
MOST_LANES_POTENTIALS = 1_000_000  # nodes times commodities; beyond them a batch falls out of the cache
SMALL_FACTOR = 400_000  # entries, as of 110 x 110 nodes; up to here a batch of lanes is well ahead of fronts
THIN_MASK = 0.1  # loops for each node; below it a sparse factor is far smaller than the grid's dense fronts
TRIAL_BYTES = 2000  # of address space for each node, that SuperLU reserves as it orders a thin mask
AMG_WITH_CHOLMOD = 5_000_000  # CHOLMOD is faster as far as measured, but soon outgrows 32-bit indices
AMG_WITHOUT_CHOLMOD = 40_000
LARGEST_FACTOR = 200_000_000  # entries; beyond it the plan of a sparse factor outgrows 32-bit indices


def choose(
    memory_estimate: MemoryEstimate, memory: float, earlier: str | None = None, outside_options: str = ""
) -> str:
    """Return the solver to use, resolving `auto`.

    `memory` is the bytes that each rank may use. A resumed study keeps its `earlier` solver where it can.
    """
    settings = memory_estimate.problem.settings.solver
    if settings.preconditioner != "auto":
        return settings.preconditioner
    needs_direct = settings.precision == "single" or settings.device == "cuda" or petsc.start() is None
    if earlier and (earlier in DIRECT or not needs_direct):
        return earlier
    if not needs_direct and _is_for_petscs_solvers(settings.petsc_options):
        is_exact = petsc.option_values(settings.petsc_options).get("pc_type", "cholesky") in presets.EXACT
        return "cholesky" if is_exact else "amg"
    # None of our own solvers is chosen by the number of ranks, on which the bits must not depend.
    direct = "fronts" if suits_fronts(memory_estimate, memory) else _with_sparse_factor(memory_estimate, memory)
    if needs_direct:
        return direct
    nodes, is_spread = memory_estimate.problem.network.node_count, settings.ranks_per_member > 1
    if _is_for_petscs_solvers(outside_options) and (is_spread or nodes > MOST_LANES_NODES):
        return _of_petsc(memory_estimate, memory)
    if direct != "fronts" and memory_estimate.factor_entries > LARGEST_FACTOR:
        return _of_petsc(memory_estimate, memory)
    if memory_estimate.memory(direct) > memory > memory_estimate.memory("amg"):
        return "amg" if direct == "fronts" else _of_petsc(memory_estimate, memory)
    return direct


def _is_for_petscs_solvers(options: str) -> bool:
    given = petsc.option_values(options)
    return given.get("ksp_type", "preonly") != "preonly" or any(name.startswith(("pc_", "mat_")) for name in given)


def suits_fronts(memory_estimate: MemoryEstimate, memory: float) -> bool:
    """Whether dense fronts are better than a sparse factor."""
    network = memory_estimate.problem.network
    if not memory_estimate.problem.fits_fronts:
        return False
    if not isinstance(network, Grid):
        loops = network.edge_count - np.count_nonzero(network.has_edges())
        if loops < THIN_MASK * network.node_count:
            return TRIAL_BYTES * network.node_count > memory
        if network.node_count > MOST_LANES_NODES:
            return True
    return memory_estimate.factor_entries > SMALL_FACTOR


def _with_sparse_factor(memory_estimate: MemoryEstimate, memory: float) -> str:
    nodes, loads = memory_estimate.problem.network.node_count, memory_estimate.loads
    has_many_commodities = can_be_summed(loads) and nodes * loads.columns > MOST_LANES_POTENTIALS
    is_large_and_lone = nodes > MOST_LANES_NODES and memory_estimate.problem.sweep.members < FEWEST_IN_BATCH
    return (
        "blocks" if has_many_commodities or is_large_and_lone or memory_estimate.memory("lanes") > memory else "lanes"
    )


def _of_petsc(memory_estimate: MemoryEstimate, memory: float) -> str:
    problem = memory_estimate.problem
    if problem.settings.solver.ranks_per_member > 1:
        return "amg"  # as fast as MUMPS, whose last bits depend on the order in which its messages arrive
    fast_factor = problem.network.node_count < (AMG_WITH_CHOLMOD if presets.has("cholmod") else AMG_WITHOUT_CHOLMOD)
    return "cholesky" if fast_factor and memory_estimate.memory("cholesky") < memory else "amg"


def fills_lanes(preconditioner: str, is_shared: bool, members: int | None) -> bool:
    """Whether members form a batch. A lone member, or one whose steps are shared, has its commodities in the lanes."""
    return preconditioner == "lanes" and not is_shared and members != 1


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
        solver.solve_through(DirectKSP(solver, options))
    return solver


def stand_in_solver(problem: Problem, precision: str) -> DirectSolver:
    """Return a quick solver for single members of the whole network, whose bits need not be those of a run."""
    takes_fronts = problem.fits_fronts and problem.network.node_count >= FEWEST_FRONTS_NODES
    return direct_solver(problem, "fronts" if takes_fronts else "blocks", precision, ALONE, 1)


def direct_solver(
    problem: Problem, preconditioner: str, precision: str, group: Communicator, members: int | None = None
) -> DirectSolver:
    if preconditioner == "fronts":
        return FrontsSolver(problem, precision, group)
    is_shared = shares_steps(problem, preconditioner, group.size, members)
    build = common_instruction_set(group)  # so that all ranks have the same lanes and the same bits
    if fills_lanes(preconditioner, is_shared, members):
        return LanesSolver(problem, precision, members, build)
    is_summed = preconditioner == "blocks" and can_be_summed(Loads(problem.demands, problem.settings))
    return (SummedBlocks if is_summed else HeldBlocks)(
        problem, preconditioner, precision, group if is_shared else ALONE, build
    )
