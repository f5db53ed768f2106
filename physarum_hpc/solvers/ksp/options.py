"""PETSc's options: the study's, those from outside it, and those that PETSc never read."""

import ctypes
import shlex
from typing import Any

from ...errors import InputError
from . import petsc

OWN = "solver.petsc_options"
OUTSIDE = "PETSC_OPTIONS"  # also stands for PETSc's other sources, such as ~/.petscrc
SOLVER_PREFIXES = ("ksp_", "pc_", "mat", "vec_", "mg_", "sub_", "redundant_", "telescope_", "fieldsplit_")
ONLY_PRINTING = ("view", "monitor", "converged_reason")


def _database() -> dict[str, str | None]:
    """Without those of PETSc as a whole. Unlike a look-up, this marks no option as used."""
    PETSc = petsc.start()
    given = PETSc.Options().getAll() if PETSc else {}
    return {
        name.lower(): value
        for name, value in given.items()
        if not name.startswith(("no_signal_handler", *petsc.AT_START))
    }


def from_outside() -> str:
    """What PETSc was given apart from any study. Ask while no solver lives."""
    return shlex.join(petsc.option_words(_database()))


def affecting_members(options: str) -> dict[str, str | None]:
    return {
        name: value
        for name, value in petsc.option_values(options).items()
        if name.startswith(SOLVER_PREFIXES) and not any(word in name for word in ONLY_PRINTING)
    }


def unused_warnings(own: str, outside: str, solver: str) -> list[str]:
    """Ask after a solver's first step, since preconditioners read their options only then."""
    warnings = []
    for source, given in ((OWN, own), (OUTSIDE, outside)):
        names = [name for name in petsc.option_values(given) if not name.startswith(petsc.AT_START)]
        if unused := ", ".join(f"-{name}" for name in names if not _is_used(name)):
            warnings.append(f"warning: {source}: PETSc never used {unused}: misspelt, or without effect on {solver}")
    return warnings


def _is_used(name: str) -> bool:
    PETSc = petsc.start()
    if hasattr(PETSc.Options, "used"):
        return bool(PETSc.Options().used(name))
    used = ctypes.c_int(0)  # older petsc4py lacks the method, but its library has the function
    ctypes.CDLL(PETSc.__file__).PetscOptionsUsed(None, name.encode(), ctypes.byref(used))
    return bool(used.value)


class PetscOptions:
    """Our defaults, then those from outside, then the study's, in PETSc's database for as long as a solver lives."""

    def __init__(self, defaults: dict[str, Any], own: str) -> None:
        self.database, self._before = petsc.start().Options(), _database()
        given = petsc.option_values(own)
        self.chosen = self._before | given
        self._set = {name: value for name, value in defaults.items() if name.lower() not in self._before} | given
        # Those of PETSc as a whole that it was started with, such as -log_view, have to stay until it ends.
        self._lasting = [name for name in given if name.startswith(petsc.AT_START) and name in self.database]
        for name, value in self._set.items():
            self.database[name] = value
        sources = {OWN: given, OUTSIDE: self._before}
        self.source = " and ".join(name for name, values in sources.items() if values) or OWN

    def apply(self, ksp: Any) -> None:
        try:
            with petsc.reported(self.source, InputError):
                ksp.setFromOptions()
        except InputError:
            self.remove()
            raise

    def remove(self) -> None:
        for name in self._set.keys() - self._lasting:
            del self.database[name]
            if name.lower() in self._before:
                self.database[name] = self._before[name.lower()]
