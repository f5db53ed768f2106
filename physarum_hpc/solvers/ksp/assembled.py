"""PETSc's own solvers, for one member at a time on one rank or on several."""

from typing import Any

import numpy as np

from ...dynamics.batch import SolverParts
from ...dynamics.loads import Entries, Loads
from ...dynamics.problem import Problem
from ...errors import InputError
from ...kernels import member_kernel
from ...network.graph import share_of
from ..direct import with_drawn_loads
from . import petsc, presets
from .laplacian import Laplacian
from .options import PetscOptions


class AssembledSolver:
    dtype: type = np.float64

    def __init__(self, problem: Problem, preconditioner: str, group: Any) -> None:
        PETSc = petsc.start()
        comm = PETSc.COMM_SELF if group.size == 1 else PETSc.Comm(group)
        network, self.kernel = problem.network, member_kernel("double")
        self.part = part = network.part(share_of(network.node_count, group.rank, group.size))
        self.loads = loads = Loads(problem.demands, problem.settings)
        self.laplacian = Laplacian(part, network.node_count, network.grounds(problem.demands.site_nodes), comm)

        owned = len(part.nodes)
        local = owned + len(part.ghosts)
        self.right_sides = np.zeros((loads.columns, owned))
        self.potential = np.zeros((local, loads.columns))
        self.weights = np.zeros((len(loads.weights(1)), 1))
        self.flux = self.kernel.Flux(
            part.local_ends,
            part.length,
            local,
            loads.columns,
            loads.columns,
            loads.combination,
            loads.norm,
            loads.pairs,
        )
        self.b = self.laplacian.matrix.createVecLeft()
        self.x = PETSc.Vec().createGhost(part.ghosts.astype(PETSc.IntType), (owned, network.node_count), comm=comm)

        self.ksp = PETSc.KSP().create(comm)
        self.ksp.setOperators(self.laplacian.matrix)
        defaults, name = presets.recipe(preconditioner, group.size)
        self.options = PetscOptions(defaults, problem.settings.solver.petsc_options)
        self.options.apply(self.ksp)
        types = self.ksp.getType(), self.ksp.getPC().getType()
        if types != (defaults["ksp_type"], defaults["pc_type"]) or "pc_factor_mat_solver_type" in self.options.chosen:
            name = "{} with {}, from petsc_options".format(*types)
        if types[0] == "preonly" and types[1] not in presets.EXACT:
            self.close()
            raise InputError(f"{self.options.source}: {types[1]} alone does not solve the system; add -ksp_type cg")
        self.description = f"{preconditioner} ({name}), through PETSc KSP"
        starts_from_guess = types[0] != "preonly" and not loads.one_at_a_time
        self.ksp.setInitialGuessNonzero(starts_from_guess)
        self.guess = self.potential[:owned] if starts_from_guess else np.zeros(0)

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        nodes = self.part.nodes
        is_local = (entries.node >= nodes.start) & (entries.node < nodes.stop)
        load = entries.fixed + entries.share * flow
        self.right_sides[:] = 0
        self.right_sides[entries.column[is_local], entries.node[is_local] - nodes.start] = load[is_local]
        self.right_sides[:, self.laplacian.local_grounds] = 0

    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts:
        return with_drawn_loads(self, SolverParts(self.solve, self.flux, self.potential), drawn_nodes)

    def solve(self, conductivity: np.ndarray) -> int:
        self.laplacian.update(conductivity[:, 0])
        with petsc.reported("PETSc could not solve for the potentials"):
            for column, right_side in enumerate(self.right_sides):
                self.b.array[:] = right_side
                if self.guess.size:
                    self.x.array[:] = self.guess[:, column]
                self.ksp.solve(self.b, self.x)
                petsc.check_converged(self.ksp)
                self.x.ghostUpdate()
                with self.x.localForm() as with_ghosts:
                    self.potential[:, column] = with_ghosts.array_r
        return int(not np.isfinite(self.potential.sum() + conductivity.sum()))

    def close(self) -> None:
        for item in (self.ksp, self.laplacian.matrix, self.b, self.x):
            item.destroy()
        self.options.remove()
