"""Parses the command line and runs one verb."""

import gc
import importlib
import io
import os
import sys
import time
import warnings
from collections.abc import Callable, Sequence

from .. import launchers
from .interrupts import ending_on_interrupt

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def main(argv: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    with ending_on_interrupt():
        _prepare_process()
        return _run_verb(sys.argv[1:] if argv is None else list(argv), started)


def _run_verb(words: list[str], started: float) -> int:
    # Imported here, so that Ctrl-C is already taken care of.
    from .. import logs
    from .arguments import parse
    from .console import script

    with script(), logs.sent_to(logs.print_note):
        arguments = parse(words)
        arguments.started = started
        # Only now, so that a run's ranks load no plotting, and post-processing loads no MPI.
        return _import_handler(arguments.handler)(arguments) or 0


def _import_handler(name: str) -> Callable[..., int | None]:
    """Return the function `module:function`. Modules are never garbage, so the collector is kept away from them."""
    module, _, function = name.partition(":")
    gc.disable()
    try:
        return getattr(importlib.import_module(f".{module}", __package__), function)
    finally:
        gc.freeze()
        gc.enable()


def _prepare_process() -> None:
    """Set up the environment before NumPy and MPI load. Every rank has one core, which threads would fight over."""
    if "OMP_NUM_THREADS" not in os.environ:
        for name in THREAD_VARIABLES:
            os.environ.setdefault(name, "1")
    if launchers.is_plain_process():
        # A lone process needs neither Open MPI's daemon nor its search for a network.
        for name, value in (("ess_singleton_isolated", "1"), ("pml", "ob1"), ("btl", "self")):
            os.environ.setdefault(f"OMPI_MCA_{name}", value)
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
