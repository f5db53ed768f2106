"""A failure on one rank reaches all, so that none waits for ever."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import INTERRUPTED, InputError, RunError
from .collectives import wait_for_all
from .communicator import Communicator, T


def first_error(comm: Communicator, error_messages: list[str]) -> str:
    """That of the lowest rank which has one, on all ranks."""
    wait_for_all(comm)
    return next(iter(comm.allreduce(error_messages[:1])), "")


def run_on_all(comm: Communicator, task: Callable[[], T]) -> T:
    """Runs `task` on every rank. Bad input on any of them is raised on all."""
    try:
        value, error_messages = task(), []
    except InputError as error:
        error_messages = [str(error)]
    if error_message := first_error(comm, error_messages):
        raise InputError(error_message)
    return value


def run_on_root(comm: Communicator, task: Callable[[], T]) -> T:
    """Runs `task` on rank 0 and gives its value, or its complaint, to all."""
    return comm.bcast(run_on_all(comm, lambda: task() if comm.rank == 0 else None))


@contextmanager
def abort_on_failure(comm: Any) -> Iterator[None]:
    """Any other failure ends the whole job, which would otherwise wait for this rank for ever."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        if comm.size > 1 and isinstance(error, KeyboardInterrupt):
            comm.Abort(INTERRUPTED)
        if comm.size > 1:
            plain = isinstance(error, RunError | OSError)
            print(
                f"error on rank {comm.rank}: {error if plain else traceback.format_exc()}", file=sys.stderr, flush=True
            )
            comm.Abort(1)
        raise
