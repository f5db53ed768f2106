"""Writes the draft of large spread members. Every rank writes the pieces that it has, and its share of the grid."""

import itertools
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ... import parallel
from ...dynamics.problem import Problem
from ...network.graph import share_of
from ...network.grid import Grid
from ...network.mask import Mask
from ...parallel import Communicator
from .. import layout
from ..files import retry_until_visible
from ..opening import open_hdf5
from ..result_file import ResultFile
from . import draft, writer

Place = tuple[str, slice | tuple[int, slice]]  # the path of a dataset, and where in it
Stretch = tuple[Place, np.ndarray]
Receipts = list[tuple[Place, int]]  # with the checksum of what was written


def fill(path: Path, problem: Problem, stretches: Iterable[Stretch], world: Communicator) -> tuple[Receipts, str]:
    """Write this rank's stretches. Return their receipts, and on all ranks what went wrong on any."""
    failures: list[str] = []
    receipts: Receipts = []
    retry_until_visible(path, lambda: path.open("r+b").close())
    with draft.opened(path, world, failures) as file:
        for (name, index), values in itertools.chain(_of_grid(problem, world), stretches) if file else ():
            with draft.noting_failure(failures):
                file[name][index] = values
            receipts.append(((name, index), zlib.crc32(values.tobytes())))
    return receipts, parallel.first_error(world, failures)


def _of_grid(problem: Problem, world: Communicator) -> Iterator[Stretch]:
    """The arrays of any other network are whole on rank 0, which has written them."""
    if isinstance(network := problem.network, Grid | Mask):
        for name, index, values in layout.grid_slices(network, share_of(network.node_count, world.rank, world.size)):
            yield (f"network/{name}", index), values


def verify(path: Path, receipts: Receipts, columns: writer.Columns, world: Communicator) -> str:
    """Each rank reads back what one far from it wrote, so that a node's cache hides no loss."""
    reader = (world.rank + world.size // 2) % world.size
    theirs = next(filter(None, world.alltoall([receipts if rank == reader else [] for rank in range(world.size)])), [])

    def is_right() -> bool:
        with open_hdf5(path) as file:
            is_intact = all(zlib.crc32(file[name][index].tobytes()) == checksum for (name, index), checksum in theirs)
        if world.rank > 0:
            return is_intact
        with ResultFile(path) as result:
            return is_intact and writer.has_columns(result, columns)

    return writer.read_back(path, range(world.size), is_right, world)
