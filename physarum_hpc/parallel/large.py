"""Gathers and scatters of any size. MPI counts the bytes of one call in 32 bits, so these send rank by rank."""

from collections.abc import Iterable
from typing import Any

from .communicator import T

TAG = 4  # the supervisor and `exchange` use 1 to 3


def _unlimited(comm: Any) -> Any:
    from mpi4py.util import pkl5

    return pkl5.Intracomm(comm)


def gather_large(comm: Any, value: T) -> list[T]:
    """Return all ranks' values on rank 0, and none elsewhere."""
    if comm.rank > 0:
        _unlimited(comm).send(value, 0, TAG)
        return []
    return [value, *(_unlimited(comm).recv(source=rank, tag=TAG) for rank in range(1, comm.size))]


def allgather_large(comm: Any, value: T) -> list[T]:
    return [value] if comm.size == 1 else _unlimited(comm).bcast(gather_large(comm, value))


def scatter_large(comm: Any, values: Iterable[T]) -> T:
    """Return this rank's entry of the `values` of rank 0, which may make them one at a time."""
    if comm.rank > 0:
        return _unlimited(comm).recv(source=0, tag=TAG)
    own = next(each := iter(values))
    for rank in range(1, comm.size):
        _unlimited(comm).send(next(each), rank, TAG)
    return own
