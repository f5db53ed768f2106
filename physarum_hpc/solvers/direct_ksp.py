"""The lanes solver as the preconditioner of a PETSc KSP."""

from typing import Any

import numpy as np

from ..dynamics.problem import Problem
from ..errors import InputError
from . import petsc
from .lanes import LanesSolver
from .options import Options


class LanesThroughKSP(LanesSolver):
    """The KSP's system is block diagonal: one grounded Laplacian for each lane and right-hand side.

    Its vectors share the kernel's memory. In single precision they only carry the bytes, which `preonly` never reads.
    """

    description = "lanes, through PETSc KSP"

    def __init__(self, problem: Problem, members: int | None = None) -> None:
        super().__init__(problem, members)
        PETSc = petsc.start()
        self.conductivity: np.ndarray = np.ones((len(self.ends), self.kernel.width), self.dtype)
        self.failed = 0
        self.b, self.x = (
            PETSc.Vec().createWithArray(array.reshape(-1).view(PETSc.ScalarType), comm=PETSc.COMM_SELF)
            for array in (self.right_sides, self.potential)
        )
        self.matrix = PETSc.Mat().createPython((self.b.getSize(),) * 2, Laplacians(self), comm=PETSc.COMM_SELF)
        self.matrix.setUp()
        self.ksp = PETSc.KSP().create(PETSc.COMM_SELF)
        self.ksp.setOperators(self.matrix)
        self.ksp.setType("preonly")
        self.ksp.getPC().setType("python")
        self.ksp.getPC().setPythonContext(Lanes(self))
        self.options = Options({}, problem.settings.solver.petsc_options)
        self.options.apply(self.ksp)
        if (self.ksp.getType(), self.ksp.getPC().getType()) != ("preonly", "python"):
            self.close()
            raise InputError(
                f"{self.options.source}: lanes is a direct solver; another KSP or PC needs cholesky or amg"
            )

    def solve(self, conductivity: np.ndarray) -> int:
        self.conductivity = conductivity
        self.matrix.stateIncrease()  # so that PETSc factors again
        self.ksp.solve(self.b, self.x)
        petsc.check_converged(self.ksp)
        return self.failed

    def close(self) -> None:
        for item in (self.ksp, self.matrix, self.b, self.x):
            item.destroy()
        self.options.remove()


class Lanes:
    """PCPYTHON: the exact inverse, for the solver's own loads."""

    def __init__(self, solver: LanesThroughKSP) -> None:
        self.solver = solver

    def setUp(self, pc: Any) -> None:
        self.solver.failed = self.solver.elimination.factor(self.solver.conductivity)

    def apply(self, pc: Any, b: Any, x: Any) -> None:
        self.solver.elimination.solve(self.solver.right_sides, self.solver.potential)

    def view(self, pc: Any, viewer: Any) -> None:
        solver = self.solver
        viewer.printfASCII(f"  {solver.kernel.width} lanes, {solver.elimination.nonzeros} entries in the factor\n")


class Laplacians:
    """MATPYTHON: the operator itself, for residuals such as -ksp_view_final_residual."""

    def __init__(self, solver: LanesThroughKSP) -> None:
        self.solver = solver

    def mult(self, matrix: Any, x: Any, y: Any) -> None:
        solver = self.solver
        potential = x.array_r.view(solver.dtype).reshape(solver.potential.shape)
        net, (u, v) = y.array.view(solver.dtype).reshape(potential.shape), solver.ends.T
        current = (solver.conductivity / solver.part.length[:, None])[:, None] * (potential[u] - potential[v])
        net[:] = 0
        np.add.at(net, u, current)
        np.subtract.at(net, v, current)
        net[solver.ground] = potential[solver.ground]
