"""One of our direct solvers as the preconditioner of a PETSc KSP."""

from typing import Any

import numpy as np

from ...errors import InputError
from ..direct import DirectSolver
from . import petsc
from .options import PetscOptions


class DirectKSP:
    """The KSP's system is block diagonal: one grounded Laplacian for each lane and right-hand side.

    Its vectors share the kernel's memory. In single precision they only carry the bytes, which `preonly` never reads.
    """

    def __init__(self, solver: DirectSolver, options: str) -> None:
        PETSc, group = petsc.start(), solver.solving_group
        comm = PETSc.COMM_SELF if group.size == 1 else PETSc.Comm(group)
        self.system = System(solver)
        self.b, self.x = (
            PETSc.Vec().createWithArray(array.reshape(-1).view(PETSc.ScalarType), comm=comm)
            for array in (solver.right_sides, solver.local_potential)
        )
        self.matrix = PETSc.Mat().createPython((self.b.getSizes(),) * 2, Laplacians(self.system), comm=comm)
        self.matrix.setUp()
        self.ksp = PETSc.KSP().create(comm)
        self.ksp.setOperators(self.matrix)
        self.ksp.setType("preonly")
        self.pc = self.ksp.getPC()
        self.pc.setType("python")
        self.pc.setPythonContext(Elimination(self.system))
        self.options = PetscOptions({}, options)
        self.options.apply(self.ksp)
        if (self.ksp.getType(), self.pc.getType()) != ("preonly", "python"):
            self.close()
            raise InputError(
                f"{self.options.source}: {solver.name} is a direct solver; another KSP or PC needs cholesky or amg"
            )

    def set_matrix(self, conductivity: np.ndarray) -> int:
        self.system.conductivity = conductivity
        self.matrix.stateIncrease()  # so that PETSc factors again
        self.pc.setUp()
        return self.system.failed

    def solve(self) -> None:
        self.ksp.solve(self.b, self.x)
        petsc.check_converged(self.ksp)

    def close(self) -> None:
        for item in (self.pc, self.ksp, self.matrix, self.b, self.x):
            item.destroy()
        self.options.remove()


class System:
    """What PETSc's two callbacks share during a solve."""

    def __init__(self, solver: DirectSolver) -> None:
        self.solver = solver
        self.conductivity = np.zeros(0)
        self.failed = 0


class Elimination:
    """PCPYTHON: an exact inverse."""

    # petsc4py looks these up at every solve, and a failed look-up is slow.
    preSolve = postSolve = setUpOnBlocks = applyTranspose = applySymmetricLeft = applySymmetricRight = None

    def __init__(self, system: System) -> None:
        self.system = system

    def setUp(self, pc: Any) -> None:
        self.system.failed = self.system.solver.factor(self.system.conductivity)

    def apply(self, pc: Any, b: Any, x: Any) -> None:
        self.system.solver.substitute()

    def view(self, pc: Any, viewer: Any) -> None:
        viewer.printfASCII(f"  {self.system.solver.factor_summary()}\n")


class Laplacians:
    """MATPYTHON: the operator itself, for residuals such as -ksp_view_final_residual."""

    def __init__(self, system: System) -> None:
        self.system = system

    def mult(self, matrix: Any, x: Any, y: Any) -> None:
        solver = self.system.solver
        potential = x.array_r.view(solver.dtype).reshape(solver.local_potential.shape)
        y.array.view(solver.dtype)[:] = solver.net_current(self.system.conductivity, potential).ravel()
