"""Arrays that pass between two ranks of a group."""

from typing import TYPE_CHECKING, Any

from .communicator import Communicator

if TYPE_CHECKING:
    from numpy import ndarray


class Messages:
    """An array that is sent or expected must be left alone until `wait` has returned."""

    def __init__(self, group: Communicator) -> None:
        self._comm: Any = group  # only an mpi4py communicator has other ranks to send to
        self._requests: list[Any] = []

    def send(self, values: "ndarray", rank: int, tag: int) -> None:
        self._requests.append(self._comm.Isend(values, rank, tag))

    def expect(self, values: "ndarray", rank: int, tag: int) -> None:
        self._requests.append(self._comm.Irecv(values, rank, tag))

    def receive(self, values: "ndarray", rank: int, tag: int) -> None:
        self._comm.Recv(values, rank, tag)

    def wait(self) -> None:
        while self._requests:
            self._requests.pop().Wait()
