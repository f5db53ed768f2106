"""What the code asks of a communicator, and one for a lone process."""

from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Communicator(Protocol):
    """The methods of an mpi4py communicator that are used outside this package and the supervisor."""

    rank: int
    size: int

    def bcast(self, value: Any, /) -> Any: ...
    def allreduce(self, value: T, /) -> T: ...
    def gather(self, value: T, /) -> list[T] | None: ...
    def scatter(self, values: list[T] | None, /) -> T: ...
    def allgather(self, value: T, /) -> list[T]: ...
    def alltoall(self, values: list[T], /) -> list[T]: ...


class SerialCommunicator:
    """A communicator of one process."""

    rank, size = 0, 1

    def bcast(self, value: T) -> T:
        return value

    allreduce = alltoall = bcast

    def gather(self, value: T) -> list[T]:
        return [value]

    allgather = gather

    def scatter(self, values: list[T] | None) -> T:
        assert values
        return values[0]


ALONE = SerialCommunicator()
