"""The PETSc options behind `cholesky` and `amg`, by what PETSc was built with."""

from typing import Any

from ...errors import InputError
from . import petsc

EXACT = ("cholesky", "lu", "qr", "svd", "redundant", "telescope")
DIRECT = {"ksp_type": "preonly", "pc_type": "cholesky"}
ITERATIVE = {"ksp_type": "cg", "ksp_rtol": 1e-9, "ksp_max_it": 1000}
# Hypre's default coarsening builds dense levels on a noisy network; this set is 2.5 times faster there.
BOOMER = {
    "coarsen_type": "HMIS",
    "interp_type": "ext+i-mm",
    "P_max": 4,
    "agg_nl": 1,
    "no_CF": None,
    "relax_type_down": "l1-Gauss-Seidel",
    "relax_type_up": "backward-l1-Gauss-Seidel",
}
# By default GAMG keeps its first hierarchy and its eigenvalue bounds, and breaks down as the network grows.
GAMG = {
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.02,
    "pc_gamg_reuse_interpolation": "false",
    "mg_levels_ksp_type": "richardson",
    "mg_levels_pc_type": "sor",
}


def has(package: str) -> bool:
    names = (package, "suitesparse") if package == "cholmod" else (package,)  # its name in older releases
    return any(map(petsc.start().Sys.hasExternalPackage, names))


def recipe(preconditioner: str, ranks: int) -> tuple[dict[str, Any], str]:
    """Return the PETSc options of a preset, and the name of the package that does the work."""
    if preconditioner == "amg" and has("hypre"):
        boomer = {f"pc_hypre_boomeramg_{name}": value for name, value in BOOMER.items()}
        return ITERATIVE | {"pc_type": "hypre"} | boomer, "CG with BoomerAMG"
    if preconditioner == "amg":
        return ITERATIVE | GAMG, "CG with GAMG"
    if ranks == 1 and has("cholmod"):
        return DIRECT | {"pc_factor_mat_solver_type": "cholmod"}, "CHOLMOD"
    if ranks == 1:
        return DIRECT | {"pc_factor_mat_ordering_type": "nd"}, "PETSc's own"
    if has("mumps"):
        # The AMF order is found in a fraction of the default's time, and factors as fast.
        return DIRECT | {"pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_7": 2}, "MUMPS"
    raise InputError("solver.preconditioner: cholesky across ranks needs a PETSc with MUMPS; use amg")
