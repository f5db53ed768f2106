"""Starts PETSc, and sets up a KSP under the user's options."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError, RunError
from ..launchers import starting_mpi

# Options of PETSc as a whole, which it reads only as it starts. The rest must not outlive their study.
AT_START = ("log_", "info", "help", "malloc", "memory_view", "options_", "on_error", "fp_trap")


def start(options: str = "") -> Any:
    """petsc4py's PETSc module, or None without it."""
    try:
        import petsc4py

        if "petsc4py.PETSc" not in sys.modules:
            early = [(f"-{name}", value) for name, value in option_values(options).items() if name.startswith(AT_START)]
            words = [word for pair in early for word in pair if word]
            with starting_mpi():
                petsc4py.init(["physarum-hpc", "-no_signal_handler", *words])
        from petsc4py import PETSc
    except ImportError:
        return None
    return PETSc


def option_values(options: str) -> dict[str, str | None]:
    words = shlex.split(options)

    def is_name(word: str) -> bool:
        return word.startswith("-") and word[1:2].isalpha()

    following = [*words[1:], "-end"]
    pairs = zip(words, following, strict=False)
    return {word[1:]: None if is_name(value) else value for word, value in pairs if is_name(word)}


@contextmanager
def reported(what: str, kind: type[Exception] = RunError) -> Iterator[None]:
    """Gives a PETSc error as one of ours, without its call stack."""
    try:
        yield
    except start().Error as error:
        lines = [line.partition("] ")[2] for line in str(error).splitlines()]
        raise kind(f"{what}: {next((line for line in reversed(lines) if line.strip()), error)}") from None


class Options:
    """Our defaults and then the user's options, in PETSc's database for as long as a solver lives."""

    def __init__(self, defaults: dict[str, Any], user: str) -> None:
        self.database = start().Options()
        # Options from the environment outrank our defaults.
        self.values = {name: value for name, value in defaults.items() if name not in self.database}
        self.values |= option_values(user)
        # Those that were there, such as -log_view, have to stay until PETSc ends.
        self.added = [name for name in self.values if name not in self.database]
        for name, value in self.values.items():
            self.database[name] = value

    def apply(self, ksp: Any) -> None:
        try:
            with reported("solver.petsc_options", InputError):
                ksp.setFromOptions()
        except InputError:
            self.remove()
            raise

    def remove(self) -> None:
        for name in self.added:
            del self.database[name]


def check_converged(ksp: Any) -> None:
    reason = ksp.getConvergedReason()
    if reason <= 0:
        names = {value: name for name, value in vars(start().KSP.ConvergedReason).items() if isinstance(value, int)}
        raise RunError(
            f"PETSc's KSP did not converge: {names.get(reason, reason)} after {ksp.getIterationNumber()} iterations; "
            "see solver.preconditioner, solver.petsc_options and model.floor"
        )
