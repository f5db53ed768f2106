"""Writes a result file from all ranks."""

import errno
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..dynamics.problem import Problem
from ..network.graph import share_of
from . import layout
from .files import move_into_place, sync

BLOCK_BYTES = 4 * 2**20

# For a range of rows: the values of every dataset under members/.
Rows = Callable[[range], Mapping[str, np.ndarray]]


def is_parallel() -> bool:
    return bool(layout.hdf5().get_config().mpi)


def size_in_bytes(problem: Problem, members: int) -> int:
    network, row = problem.network, np.dtype(problem.settings.output.conductivity).itemsize * problem.network.edge_count
    shared = 16 * network.edge_count + 26 * network.node_count + 24 * len(problem.demands)
    return members * (row + 57) + shared + 25_000


def write_result(
    path: Path, draft: Path, problem: Problem, attributes: Mapping[str, Any], members: int, rows: Rows, comm: Any
) -> None:
    """Rank 0 lays the file out, all ranks fill in their rows, and it takes its name only when whole."""
    h5py, parallel = layout.hdf5(), is_parallel() and comm.size > 1
    if comm.rank == 0:
        _lay_out(draft, problem, attributes, members)
    comm.barrier()
    if parallel or comm.rank == 0:
        mine = share_of(members, comm.rank, comm.size) if parallel else range(members)
        block = max(1, BLOCK_BYTES // (8 * problem.network.edge_count))
        access = {"driver": "mpio", "comm": comm} if parallel else {"locking": False}
        # No `with`: closing is collective, and a rank that fails must not wait in it.
        file = h5py.File(draft, "r+", **access)
        datasets = dict(file["members"].items())
        for start in mine[::block]:
            chosen = range(start, min(start + block, mine.stop))
            for name, values in rows(chosen).items():
                datasets[name][chosen.start : chosen.stop] = values
        file.close()
        sync(draft)
    comm.barrier()
    if comm.rank == 0:
        move_into_place(draft, path)


def _lay_out(draft: Path, problem: Problem, attributes: Mapping[str, Any], members: int) -> None:
    """Reserves the disk space first: neither HDF5 nor MPI-IO reports a full disk reliably."""
    h5py = layout.hdf5()
    _reserve(draft, size_in_bytes(problem, members))
    with h5py.File(draft, "w", locking=False) as file:
        file.attrs.update({"format": layout.FORMAT, "format_version": layout.FORMAT_VERSION, **attributes})
        layout.write_problem(file, problem)
        shapes: dict[str, Any] = {name: ((members,), dtype) for name, dtype in layout.MEMBER_COLUMNS.items()}
        shapes["conductivity"] = (members, problem.network.edge_count), problem.settings.output.conductivity
        for name, (shape, dtype) in shapes.items():
            placed = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            placed.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            file.create_dataset(f"members/{name}", shape, dtype, dcpl=placed)
    _reserve(draft, draft.stat().st_size)  # creating the file gave the first reservation back


def _reserve(path: Path, size: int) -> None:
    with path.open("ab") as file:
        try:
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
                raise
