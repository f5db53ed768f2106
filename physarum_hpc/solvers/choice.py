"""Which solver suits a problem, and what it will need. docs/performance.md has the measurements."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..dynamics.batch import FlowSolver
from ..dynamics.loads import Loads
from ..dynamics.problem import Problem
from ..errors import InputError
from ..kernels import vector_code
from ..network.grid import Grid
from . import petsc, recipes
from .lanes import LanesSolver
from .ordering import minimum_degree

ALWAYS_LANES = 40_000  # nodes; up to here lanes beats CHOLMOD even with all lanes but one idle
AMG_WITH_CHOLMOD = 5_000_000  # CHOLMOD is faster as far as measured, but soon outgrows 32-bit indices
AMG_WITHOUT_CHOLMOD = 40_000
LARGEST_FACTOR = 200_000_000  # entries; beyond it the lanes plan outgrows 32-bit indices


@dataclass(frozen=True)
class Needs:
    problem: Problem

    @cached_property
    def factor_entries(self) -> float:
        network = self.problem.network
        if not isinstance(network, Grid):
            return minimum_degree(network)[1]
        return network.node_count * max(7.75 * math.log2(min(network.shape)) - 20, 8)

    def memory(self, preconditioner: str) -> float:
        """Bytes for one member or one batch, over all its ranks, beyond the libraries themselves."""
        network, columns = self.problem.network, Loads(self.problem.demands, self.problem.settings).columns
        nodes, edges = network.node_count, network.edge_count
        if preconditioner == "lanes":
            vectors = 1.1 * self.factor_entries + 5 * edges + 2 * nodes * (columns + 3)
            return 8 * vector_code().double.width * vectors + 15 * self.factor_entries + 100 * edges
        shared = 130 * edges + 24 * nodes * columns
        return shared + (250 * nodes if preconditioner == "amg" else 13 * self.factor_entries)


def choose(needs: Needs, memory: float, earlier: str | None = None) -> str:
    """Resolves `auto`. `memory` is what one member's ranks may use; a resumed study keeps its `earlier` solver."""
    problem = needs.problem
    settings, nodes = problem.settings.solver, problem.network.node_count
    spread = settings.ranks_per_member > 1
    if settings.preconditioner != "auto":
        return settings.preconditioner
    if settings.precision == "single" or (petsc.start() is None and not spread):
        return "lanes"
    if earlier:
        return "cholesky" if earlier == "lanes" and spread else earlier
    options = petsc.option_values(settings.petsc_options)
    if options.get("ksp_type", "preonly") != "preonly" or any(name.startswith(("pc_", "mat_")) for name in options):
        return "amg" if options.get("pc_type", "cholesky") not in recipes.EXACT else "cholesky"
    if petsc.start() is None:
        return "cholesky"
    if spread:
        return "amg"  # as fast as MUMPS, whose last bits depend on the order in which its messages arrive
    worth_a_batch = problem.sweep.members >= 4 or not recipes.has("cholmod")
    suits_lanes = nodes <= ALWAYS_LANES or (worth_a_batch and needs.factor_entries < LARGEST_FACTOR)
    if suits_lanes and needs.memory("lanes") < memory:
        return "lanes"
    fast_factor = nodes < (AMG_WITH_CHOLMOD if recipes.has("cholmod") else AMG_WITHOUT_CHOLMOD)
    return "cholesky" if fast_factor and needs.memory("cholesky") < memory else "amg"


def make_solver(problem: Problem, preconditioner: str, group: Any, members: int | None = None) -> FlowSolver:
    """`group` is the communicator of the ranks that share each member, and `members` the most that it gets."""
    if petsc.start() is None:
        if preconditioner != "lanes" or problem.settings.solver.petsc_options:
            key = "petsc_options" if preconditioner == "lanes" else f"preconditioner: {preconditioner}"
            raise InputError(f"solver.{key} needs petsc4py, which {petsc.why_absent()}")
        return LanesSolver(problem, members)
    if preconditioner == "lanes":
        from .direct_ksp import LanesThroughKSP

        return LanesThroughKSP(problem, members)
    from .assembled import AssembledSolver

    return AssembledSolver(problem, preconditioner, group)
