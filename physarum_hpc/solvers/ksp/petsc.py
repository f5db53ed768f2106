"""Starts PETSc, and gives its errors as ours."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...errors import InputError, RunError
from ...launchers import starting_mpi

# Options of PETSc as a whole, which it reads only as it starts. The rest must not outlive their study.
AT_START = ("log_", "info", "help", "malloc", "memory_view", "options_", "on_error", "fp_trap")
NOT_INSTALLED = "is not installed"

_why_absent: list[str] = []  # so that a petsc4py that failed half-way is not loaded again


def start(options: str = "") -> Any:
    """Return petsc4py's PETSc module with PETSc started, or None if it cannot be loaded."""
    if _why_absent:
        return None
    early = {name: value for name, value in option_values(options).items() if name.startswith(AT_START)}
    try:
        import petsc4py

        if "petsc4py.PETSc" not in sys.modules:
            with starting_mpi():
                petsc4py.init(["physarum-hpc", "-no_signal_handler", *option_words(early)])
        from petsc4py import PETSc
    except (ImportError, OSError, ValueError) as error:  # the last from a build for another NumPy
        is_missing = isinstance(error, ModuleNotFoundError) and error.name == "petsc4py"
        cause = " ".join(str(error).split())
        _why_absent.append(NOT_INSTALLED if is_missing else f"is installed but failed to load: {cause}")
        return None
    if np.issubdtype(PETSc.ScalarType, np.complexfloating):
        raise InputError(
            f"{PETSc.__file__}: is a complex build of PETSc, and the solvers need real numbers; "
            "load a real build, or point PETSC_DIR and PETSC_ARCH at one"
        )
    return PETSc


def why_absent() -> str:
    """Return what is wrong with petsc4py, once `start` has returned None."""
    return _why_absent[0]


def option_words(values: dict[str, str | None]) -> list[str]:
    return [word for name, value in values.items() for word in (f"-{name}", value) if word]


def option_values(options: str) -> dict[str, str | None]:
    words = shlex.split(options)

    def is_name(word: str) -> bool:
        return word.startswith("-") and word[1:2].isalpha()

    following = [*words[1:], "-end"]
    pairs = zip(words, following, strict=False)
    return {word[1:]: None if is_name(value) else value for word, value in pairs if is_name(word)}


@contextmanager
def reported(what: str, kind: type[Exception] = RunError) -> Iterator[None]:
    """Raise a PETSc error as an error of this `kind`, without its call stack."""
    try:
        yield
    except start().Error as error:
        lines = [line.partition("] ")[2] for line in str(error).splitlines()]
        raise kind(f"{what}: {next((line for line in reversed(lines) if line.strip()), error)}") from None


def check_converged(ksp: Any) -> None:
    reason = ksp.getConvergedReason()
    if reason <= 0:
        names = {value: name for name, value in vars(start().KSP.ConvergedReason).items() if isinstance(value, int)}
        raise RunError(
            f"PETSc's KSP did not converge: {names.get(reason, reason)} after {ksp.getIterationNumber()} iterations; "
            "see solver.preconditioner, solver.petsc_options and model.floor"
        )
