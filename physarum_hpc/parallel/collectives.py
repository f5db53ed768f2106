"""What all ranks of a communicator do at once, beyond its own methods."""

import time
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .communicator import Communicator
from .starting import mpi

if TYPE_CHECKING:
    from numpy import ndarray  # the command imports this file before it has limited NumPy's threads

Packet = tuple[Any, "ndarray"]  # a small description, and many values

PACKET_TAG = 3  # the supervisor uses tags 1 and 2
LONGEST_SLEEP = 0.005  # seconds


def places_on_nodes(comm: Any) -> tuple[list[int], int]:
    """Return each rank's index among the ranks of its node, and the number of ranks on this node."""
    if comm.size == 1:
        return [0], 1
    node = comm.Split_type(mpi().COMM_TYPE_SHARED)
    place, count = node.rank, node.size
    node.Free()
    return comm.allgather(place), count


@contextmanager
def subset(comm: Any, is_member: bool) -> Iterator[Communicator]:
    """Yield a communicator of the ranks that pass the same `is_member`."""
    if comm.size == 1:
        yield comm
        return
    part = comm.Split(int(is_member))
    yield part
    part.Free()  # collective, so not after a failure


@contextmanager
def hints(values: dict[str, str]) -> Iterator[Any]:
    info = mpi().Info.Create()
    info.update(values)
    try:
        yield info
    finally:
        info.Free()


def wait_for_all(comm: Any) -> None:
    """A barrier that sleeps, since a spinning rank slows the file system's client and all else on its core."""
    if comm.size > 1:
        request, began = comm.Ibarrier(), time.monotonic()
        while not request.Test():
            time.sleep(min((time.monotonic() - began) / 20, LONGEST_SLEEP))


def largest(comm: Any, value: float) -> float:
    """Return the largest of the ranks' values. Nothing is pickled, so it is quick enough for every step."""
    if comm.size == 1:
        return value
    values = array("d", [value])
    comm.Allreduce(mpi().IN_PLACE, values, mpi().MAX)
    return values[0]


def gather_to_all(comm: Any, local: "ndarray", joined: "ndarray", counts: list[int]) -> None:
    """Fill `joined` with the arrays of all ranks, which have these sizes."""
    comm.Allgatherv(local, (joined, counts))


def all_to_all(comm: Any, sent: "ndarray", to_each: list[int], received: "ndarray", from_each: list[int]) -> None:
    """Send each rank a stretch of `sent`, and fill `received` with a stretch from each."""
    comm.Alltoallv((sent, to_each), (received, from_each))


def exchange(comm: Any, packets: dict[int, Packet]) -> list[Packet]:
    """Send packets by rank, and return those that came to this one. All ranks address the same few ranks."""
    if comm.size == 1:
        return list(packets.values())
    import numpy as np

    wait_for_all(comm)
    received, requests = [], []
    for receiver, (description, values) in packets.items():
        notices = comm.gather((description, len(values)), receiver)
        if receiver == comm.rank:
            received.append((description, values))
            for sender, (described, count) in enumerate(notices):
                if count and sender != receiver:
                    received.append((described, np.empty(count, values.dtype)))
                    requests.append(comm.Irecv(received[-1][1], sender, PACKET_TAG))
        elif len(values):
            requests.append(comm.Isend(values, receiver, PACKET_TAG))
    mpi().Request.Waitall(requests)
    return received
