"""Finds out before any work that every node can write the output and see it."""

import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from .. import parallel
from ..dynamics.problem import Problem
from ..errors import InputError
from ..parallel import Communicator
from ..results.files import retry_until_visible, sync
from ..results.writing import writer
from ..results.writing.plan import WriteMode, WritePlan, is_parallel, with_fallback
from .output import Output
from .storage.folder import new_run

PATIENCE = 5.0  # seconds, for a node's cache to let go of a name


def check_io(output: Output, problem: Problem, needed_bytes: int, places: list[int], world: Communicator) -> WriteMode:
    """Try the final write on a small scale, and return the way of writing that works.

    `needed_bytes` is the disk space that the run needs, and `places` has each rank's index on its node.
    """
    folder = output.folder

    def prepare() -> int:
        with output.refusing_if_unwritable():
            folder.path.mkdir(exist_ok=True)
            folder.delete_scratch()
            return needed_bytes - folder.bytes_held()

    def try_writing(write_mode: WriteMode) -> str:
        plan = write_mode.plan(problem, problem.sweep.members)
        with output.draft(world) as path:
            parallel.run_on_root(world, lambda: lay_out(path, plan))
            return writer.fill_trial(path, problem, plan, world)

    def lay_out(path: Path, plan: WritePlan) -> None:
        with output.refusing_if_unwritable():
            writer.lay_out_trial(path, problem, plan, extra_bytes)

    extra_bytes = parallel.run_on_root(world, prepare)
    try:
        _probe_nodes(output, [rank for rank, place in enumerate(places) if place == 0], world)
        write_mode = WriteMode("mpio" if is_parallel() and world.size > 1 else "serial", places)
        write_mode, failure = with_fallback(write_mode, try_writing, output.warn)
        if failure:
            raise InputError(f"{output.name}: cannot be written: {failure}")
        return write_mode
    except InputError:
        if world.rank == 0:
            with suppress(OSError):
                folder.delete_scratch()
            folder.remove_if_empty()
        raise


def _probe_nodes(output: Output, leaders: list[int], world: Communicator) -> None:
    """The first rank of each node writes a file, and reads that of the node before."""
    if len(leaders) == 1:
        return
    run = world.bcast(new_run())
    probe = output.folder.probe(run, world.rank)

    def write() -> None:
        probe.write_text(run)
        sync(probe)

    def read() -> None:
        other = output.folder.probe(run, leaders[leaders.index(world.rank) - 1])
        if other.read_text() != run:
            raise OSError("what another node wrote reads differently")

    for step in (write, read):
        parallel.run_on_all(world, partial(_on_this_node, output, step) if world.rank in leaders else lambda: None)
    parallel.run_on_root(world, output.folder.delete_scratch)


def _on_this_node(output: Output, step: Callable[[], None]) -> None:
    try:
        retry_until_visible(output.folder.path / "probe", step, PATIENCE)
    except OSError as error:
        cause = error.strerror or error
        if isinstance(error, FileNotFoundError):
            cause = f"{output.path.parent} is not shared between the nodes; choose an output that all of them reach"
        raise InputError(f"{output.name}: cannot be written from {socket.gethostname()}: {cause}") from None
