"""Which ranks write which rows of a result."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...dynamics.problem import Problem
from ...network.graph import share_of
from .. import layout
from ..datasets import MemberDataset, member_datasets

PIECE_BYTES = 16 * 2**20
PIECE_ROWS = 4096  # however short, a row takes a page on its way from the checkpoint
# Clients that write near each other fight over the file system's locks, so a small result has one writer.
BYTES_PER_WRITER = 256 * 2**20
MOST_WRITERS = 16
LARGE_MEMBER = 2**18  # nodes; from here on all ranks write a spread member, with its grid


def is_parallel() -> bool:
    return bool(layout.hdf5().get_config().mpi)


def row_bytes(problem: Problem) -> int:
    """Return the bytes of one member, over all datasets."""
    return sum(dataset.row_bytes for dataset in member_datasets(problem))


def size_in_bytes(problem: Problem, members: int) -> int:
    network = problem.network
    shared = 16 * network.edge_count + 26 * network.node_count + 24 * len(problem.demands)
    shared += problem.starts.conductivity.nbytes if problem.starts else 0
    return members * (row_bytes(problem) + 57 + 8 * len(member_datasets(problem))) + shared + 25_000


@dataclass(frozen=True)
class WritePlan:
    """Each writer has one stretch of the rows, and writes a piece of it in every round."""

    members: int
    writers: tuple[int, ...]  # ranks, rising from 0
    driver: str  # mpio or serial

    def share(self, rank: int) -> range:
        return share_of(self.members, self.writers.index(rank), len(self.writers))

    def share_to_verify(self, rank: int) -> range:
        """Return the rows that a writer reads back. They are another writer's, so that a node's cache hides no loss."""
        return self.share(self.writers[self.writers.index(rank) - 1])

    def rounds(self, dataset: MemberDataset) -> Iterator[dict[int, range]]:
        """Yield the rows of each round, by writer."""
        step = max(1, min(PIECE_BYTES // dataset.row_bytes, PIECE_ROWS))
        shares = {rank: self.share(rank) for rank in self.writers}
        for start in range(0, max(map(len, shares.values())), step):
            yield {rank: share[start : start + step] for rank, share in shares.items()}


@dataclass(frozen=True)
class WriteMode:
    """How results get to the disk in this job."""

    driver: str
    places: list[int]  # of each rank among the ranks of its node

    def is_by_all(self, problem: Problem) -> bool:
        """Whether every rank writes its own pieces, so that there is no need for a plan."""
        is_large = problem.settings.solver.ranks_per_member > 1 and problem.network.node_count >= LARGE_MEMBER
        return is_large and self.driver == "mpio"

    def plan(self, problem: Problem, members: int) -> WritePlan:
        """Choose the writers, spread over the nodes."""
        wanted = math.ceil(members * row_bytes(problem) / BYTES_PER_WRITER) if self.driver == "mpio" else 1
        count = max(1, min(wanted, members, MOST_WRITERS))
        writers = sorted(np.argsort(self.places, kind="stable")[:count].tolist())
        return WritePlan(members, tuple(writers), self.driver)


def with_fallback(
    write_mode: WriteMode, write: Callable[[WriteMode], str], warn: Callable[[str], None]
) -> tuple[WriteMode, str]:
    """Call `write`, which returns what went wrong. If MPI-IO fails or loses bytes, try again from rank 0 alone."""
    failure = write(write_mode)
    if failure and write_mode.driver == "mpio":
        warn(f"MPI-IO failed, so rank 0 writes alone: {failure}")
        return with_fallback(WriteMode("serial", write_mode.places), write, warn)
    return write_mode, failure
