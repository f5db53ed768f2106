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
    """Return, on all ranks, the first error message of the lowest rank that has one."""
    wait_for_all(comm)
    return next(iter(comm.allreduce(error_messages[:1])), "")


def run_on_all(comm: Communicator, task: Callable[[], T]) -> T:
    """Run `task` on every rank. An InputError on any of them is raised on all."""
    try:
        value, errors = task(), []
    except InputError as error:
        errors = [error]
    wait_for_all(comm)
    if errors := comm.allreduce(errors):
        raise errors[0]
    return value


def run_on_root(comm: Communicator, task: Callable[[], T]) -> T:
    """Run `task` on rank 0, and give its value or its InputError to all ranks."""
    return comm.bcast(run_on_all(comm, lambda: task() if comm.rank == 0 else None))


@contextmanager
def abort_on_failure(comm: Any) -> Iterator[None]:
    """End the whole job on any failure but bad input, since the other ranks would wait for this one for ever."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        if comm.size > 1 and isinstance(error, KeyboardInterrupt):
            comm.Abort(INTERRUPTED)
        if comm.size > 1:
            is_for_user = isinstance(error, RunError | OSError)
            message = error if is_for_user else traceback.format_exc()
            print(f"error on rank {comm.rank}: {message}", file=sys.stderr, flush=True)
            comm.Abort(1)
        raise
