"""Arrays that pass between two ranks of a group."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from .communicator import Communicator

if TYPE_CHECKING:
    from numpy import ndarray


class Message(NamedTuple):
    values: "ndarray"
    rank: int  # the other one
    tag: int


class Messages:
    """An array that is sent or expected must be left alone until `wait` has returned."""

    def __init__(self, group: Communicator) -> None:
        self._comm: Any = group  # only an mpi4py communicator has other ranks to send to
        self._rank = group.rank
        self._requests: list[Any] = []
        self._to_self: dict[int, ndarray] = {}

    def send(self, messages: Iterable[Message]) -> None:
        """Start to send. A rank may send to itself, once for each tag, if it does so before it receives."""
        for values, rank, tag in messages:
            if rank == self._rank:
                self._to_self[tag] = values
            else:
                self._requests.append(self._comm.Isend(values, rank, tag))

    def expect(self, messages: Iterable[Message]) -> None:
        self._requests += self._start_receiving(messages)

    def receive(self, messages: Iterable[Message]) -> None:
        for request in self._start_receiving(messages):
            request.Wait()

    def _start_receiving(self, messages: Iterable[Message]) -> list[Any]:
        requests = []
        for values, rank, tag in messages:
            if rank == self._rank:
                values[:] = self._to_self.pop(tag)
            else:
                requests.append(self._comm.Irecv(values, rank, tag))
        return requests

    def relay(self, incoming: Sequence[Message], outgoing: Sequence[Iterable[Message]], buffers: int) -> Iterator[int]:
        """Yield the index of each incoming message once it has come, and its outgoing ones are on their way.

        Message i shares its memory with message i + `buffers`. Half of the buffers wait for later messages, while the
        other half may still be sending.
        """
        comm, ahead = self._comm, buffers // 2
        receiving = [comm.Irecv(*message) for message in incoming[:ahead]]
        sending: list[list[Any]] = [[] for _ in range(buffers)]
        for index in range(len(incoming)):
            if index + ahead < len(incoming):
                while still_sending := sending[(index + ahead) % buffers]:
                    still_sending.pop().Wait()
                receiving.append(comm.Irecv(*incoming[index + ahead]))
            receiving[index].Wait()
            sending[index % buffers] = [comm.Isend(*message) for message in outgoing[index]]
            yield index
        for requests in sending:
            for request in requests:
                request.Wait()

    def wait(self) -> None:
        for request in self._requests:
            request.Wait()
        self._requests.clear()
