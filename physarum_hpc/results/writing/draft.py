"""A result under its draft name: laid out by one rank, and then filled with rows by its writers."""

import ctypes
import errno
import io
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ... import parallel
from ...dynamics.problem import Problem
from ...parallel import Communicator
from .. import layout
from ..datasets import MemberDataset, member_datasets
from ..files import drop_cache, sync

WriteRows = Callable[[range, np.ndarray], None]

HDF5_ERRORS = (OSError, RuntimeError, ValueError, KeyError)
# The writers have gathered their rows already, and Open MPI would pass them all through one rank again.
HINTS = {"collective_buffering": "false"}


class _DeferringFile(io.FileIO):
    """A file that keeps its first error for later, since HDF5 cannot close a file after a failed write."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        with self._keeping_failure():
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        return size

    def truncate(self, size: int | None = None) -> int:
        with self._keeping_failure():
            super().truncate(size)
        return size or 0

    @contextmanager
    def _keeping_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error


@contextmanager
def _open_serial(path: Path, mode: str) -> Iterator[Any]:
    """Open an HDF5 file through a Python file object, on which no version of HDF5 tries to take a lock."""
    with _DeferringFile(path, "x+" if mode == "w" else "r+") as raw:
        try:
            with layout.hdf5().File(raw, mode) as file:
                yield file
        finally:
            if raw.failure:
                raise raw.failure
        os.fsync(raw.fileno())


@contextmanager
def _open_collective(path: Path, writers: Communicator) -> Iterator[Any]:
    with parallel.hints(HINTS) as info:
        file = layout.hdf5().File(path, "r+", driver="mpio", comm=writers, info=info)
    yield file
    file.close()  # collective, so not after a failure
    sync(path)


def lay_out(path: Path, problem: Problem, members: int, describe: Callable[[Any], None]) -> None:
    """Write everything but the values of the member datasets, which get their space at the end of the file."""
    with _open_serial(path, "w") as file:
        describe(file)
        for dataset in reversed(member_datasets(problem)):
            file.create_dataset(dataset.path, (members, dataset.width), dataset.dtype, dcpl=layout.placed_at_once())


def reserve(path: Path, size: int) -> None:
    """Raise if the disk or the quota has no space for `size` bytes, where the file system can tell.

    This is not `os.posix_fallocate`, which on other file systems falls back to a tiny write in every block.
    """
    fallocate = getattr(ctypes.CDLL(None, use_errno=True), "fallocate", None)
    if fallocate is None:
        return
    with path.open("r+b") as file:
        failed = fallocate(file.fileno(), 0, ctypes.c_int64(0), ctypes.c_int64(size))
        code = ctypes.get_errno()
    if failed and code in (errno.ENOSPC, errno.EDQUOT):
        raise OSError(code, os.strerror(code))


@contextmanager
def noting_failure(failures: list[str]) -> Iterator[None]:
    """Append an error instead of raising it, since the other ranks would wait for one that left."""
    try:
        yield
    except HDF5_ERRORS as error:
        code = getattr(error, "errno", None)
        failures.append(os.strerror(code) if code else " ".join(str(error).split()))


@contextmanager
def opened(path: Path, writers: Communicator | None, failures: list[str]) -> Iterator[Any]:
    """Yield the draft, or None after a failure. It is open on all `writers`, or on this rank alone if that is None."""
    file, closing = None, ExitStack()
    with noting_failure(failures):
        file = closing.enter_context(_open_serial(path, "r+") if writers is None else _open_collective(path, writers))
    yield file
    with noting_failure(failures):
        closing.close()


@contextmanager
def writing_rows(
    path: Path, dataset: MemberDataset, writers: Communicator | None, failures: list[str]
) -> Iterator[WriteRows]:
    """Yield a function that writes rows, collectively if there are `writers`."""

    def write(rows: range, values: np.ndarray) -> None:
        if file is not None:
            with noting_failure(failures):
                _write(file[dataset.path], rows, values, collective=writers is not None)
                drop_cache(path)  # which sets the disk to work while the next piece is gathered

    with opened(path, writers, failures) as file:
        yield write


def _write(on_disk: Any, rows: range, values: np.ndarray, collective: bool) -> None:
    """Write rows with h5py's low-level API. Its indexing skips an empty write, which hangs a collective one."""
    h5py = layout.hdf5()
    transfer = h5py.h5p.create(h5py.h5p.DATASET_XFER)
    if collective:
        transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)
    in_file = on_disk.id.get_space()
    in_memory = h5py.h5s.create_simple(values.shape if rows else (1,))
    if rows:
        in_file.select_hyperslab((rows.start, 0), values.shape)
    else:
        in_file.select_none()
        in_memory.select_none()
    on_disk.id.write(in_memory, in_file, values if rows else np.zeros(1, values.dtype), dxpl=transfer)
