"""PETSc's options: the study's, those from outside it, and those that PETSc never read."""

import ctypes
import shlex
from typing import Any

from ... import logs
from ...errors import InputError
from . import petsc

log = logs.logger(__name__)

IN_STUDY = "solver.petsc_options"
OUTSIDE = "PETSC_OPTIONS"  # also stands for PETSc's other sources, such as ~/.petscrc
SOLVER_PREFIXES = ("ksp_", "pc_", "mat", "vec_", "mg_", "sub_", "redundant_", "telescope_", "fieldsplit_")
ONLY_PRINTING = ("view", "monitor", "converged_reason")


def _database() -> dict[str, str | None]:
    """Return the options in PETSc's database, without those of PETSc as a whole.

    Unlike a look-up, this marks no option as used.
    """
    PETSc = petsc.start()
    given = PETSc.Options().getAll() if PETSc else {}
    return {
        name.lower(): value
        for name, value in given.items()
        if not name.startswith(("no_signal_handler", *petsc.AT_START))
    }


def from_outside() -> str:
    """Return the options that PETSc was given outside any study. Call it while no solver exists."""
    return shlex.join(petsc.option_words(_database()))


def affecting_members(options: str) -> dict[str, str | None]:
    return {
        name: value
        for name, value in petsc.option_values(options).items()
        if name.startswith(SOLVER_PREFIXES) and not any(word in name for word in ONLY_PRINTING)
    }


def warn_of_unused(in_study: str, outside: str, solver: str) -> None:
    """Warn of options that PETSc never read.

    Call it after a solver's first step, since preconditioners read their options only then.
    """
    for source, given in ((IN_STUDY, in_study), (OUTSIDE, outside)):
        names = [name for name in petsc.option_values(given) if not name.startswith(petsc.AT_START)]
        if unused := ", ".join(f"-{name}" for name in names if not _is_used(name)):
            log.warning(f"{source}: PETSc never used {unused}: misspelt, or without effect on {solver}")


def _is_used(name: str) -> bool:
    PETSc = petsc.start()
    if hasattr(PETSc.Options, "used"):
        return bool(PETSc.Options().used(name))
    used = ctypes.c_int(0)  # older petsc4py lacks the method, but its library has the function
    ctypes.CDLL(PETSc.__file__).PetscOptionsUsed(None, name.encode(), ctypes.byref(used))
    return bool(used.value)


class PetscOptions:
    """Holds options in PETSc's database while a solver exists.

    The study's options override those from outside, which override the solver's defaults.
    """

    def __init__(self, defaults: dict[str, Any], in_study: str) -> None:
        self.database = petsc.start().Options()
        self._before = _database()
        given = petsc.option_values(in_study)
        self.chosen = self._before | given
        self._set = {name: value for name, value in defaults.items() if name.lower() not in self._before} | given
        # Options of PETSc as a whole, such as -log_view, have to stay until PETSc ends.
        self._lasting = [name for name in given if name.startswith(petsc.AT_START) and name in self.database]
        for name, value in self._set.items():
            self.database[name] = value
        sources = {IN_STUDY: given, OUTSIDE: self._before}
        self.source = " and ".join(name for name, values in sources.items() if values) or IN_STUDY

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
