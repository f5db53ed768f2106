"""The ranks of a job: MPI's world where there is one, else this process alone."""

import atexit
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from .errors import InputError, RunError
from .launchers import launched_as, starting_mpi

if TYPE_CHECKING:
    from numpy import ndarray  # the command imports this file before it has limited NumPy's threads

T = TypeVar("T")
Parcel = tuple[Any, "ndarray"]  # a small description, and many values

PARCEL = 3  # a tag, after the supervisor's two
LONGEST_NAP = 0.005  # seconds


class Communicator(Protocol):
    """The methods of an mpi4py communicator that are used outside this file and the supervisor."""

    rank: int
    size: int

    def bcast(self, value: Any, /) -> Any: ...
    def allreduce(self, value: T, /) -> T: ...
    def gather(self, value: T, /) -> list[T] | None: ...
    def allgather(self, value: T, /) -> list[T]: ...
    def scatter(self, values: Sequence[T] | None, /) -> T: ...


class Alone:
    """A communicator of one process."""

    rank, size = 0, 1

    def bcast(self, value: T) -> T:
        return value

    allreduce = bcast

    def gather(self, value: T) -> list[T]:
        return [value]

    allgather = gather

    def scatter(self, values: Sequence[T] | None) -> T:
        assert values is not None
        return values[0]


def mpi() -> Any:
    """mpi4py's MPI module, started, or None where no MPI library loads."""
    try:
        import mpi4py

        if "mpi4py.MPI" not in sys.modules:
            mpi4py.rc(initialize=False, finalize=True)
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        if launched_as()[1] > 1:
            cause = str(error).splitlines()[0]
            raise InputError(f"started as {launched_as()[1]} ranks, but mpi4py cannot be used: {cause}") from None
        return None
    if not MPI.Is_initialized():
        # Under Open MPI's launcher MPICH aborts as it starts, so this cannot wait for a look at the world's size.
        if "OMPI_COMM_WORLD_SIZE" in os.environ and MPI.get_vendor()[0] in ("MPICH", "Intel MPI", "MVAPICH"):
            raise _mismatch(MPI)
        with starting_mpi():
            MPI.Init_thread(MPI.THREAD_SERIALIZED)
        MPI.COMM_WORLD.Set_errhandler(MPI.ERRORS_RETURN)
        atexit.register(_keep_exit_status)
    return MPI


def _keep_exit_status() -> None:
    """srun may answer the first rank's status 75 with SIGTERM to the rest, and would then report 143.

    This runs before MPI_Finalize, which no rank leaves until all have entered it.
    """
    for number in (signal.SIGTERM, signal.SIGUSR1):
        signal.signal(number, signal.SIG_IGN)


def _mismatch(MPI: Any) -> InputError:
    return InputError(
        f"the launcher of these {launched_as()[1]} processes does not match mpi4py's library, {MPI.get_vendor()[0]}; "
        "use that library's mpirun, or srun with the right --mpi"
    )


def world(only_if_launched: bool = False) -> Any:
    size = launched_as()[1]
    if (only_if_launched and size == 1) or (MPI := mpi()) is None:
        return Alone()
    if MPI.COMM_WORLD.size == 1 and size > 1:
        raise _mismatch(MPI)
    return MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else Alone()


def is_first() -> bool:
    MPI = sys.modules.get("mpi4py.MPI")
    return launched_as()[0] == 0 and (MPI is None or not MPI.Is_initialized() or MPI.COMM_WORLD.rank == 0)


def places_on_nodes(comm: Any) -> tuple[list[int], int]:
    """Each rank's place among the ranks of its node, and the number of ranks on this one."""
    if comm.size == 1:
        return [0], 1
    node = comm.Split_type(mpi().COMM_TYPE_SHARED)
    place, count = node.rank, node.size
    node.Free()
    return comm.allgather(place), count


@contextmanager
def subset(comm: Any, is_member: bool) -> Iterator[Communicator]:
    """A communicator of the ranks that give the same answer."""
    if comm.size == 1:
        yield comm
        return
    own = comm.Split(int(is_member))
    yield own
    own.Free()  # collective, so not after a failure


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
            time.sleep(min((time.monotonic() - began) / 20, LONGEST_NAP))


def exchange(comm: Any, parcels: dict[int, Parcel]) -> list[Parcel]:
    """Every rank has a parcel for each of the same few ranks. Returns those that came to this one."""
    if comm.size == 1:
        return list(parcels.values())
    import numpy as np

    wait_for_all(comm)
    received, requests = [], []
    for receiver, (description, values) in parcels.items():
        notices = comm.gather((description, len(values)), receiver)
        if receiver == comm.rank:
            received.append((description, values))
            for sender, (described, count) in enumerate(notices):
                if count and sender != receiver:
                    received.append((described, np.empty(count, values.dtype)))
                    requests.append(comm.Irecv(received[-1][1], sender, PARCEL))
        elif len(values):
            requests.append(comm.Isend(values, receiver, PARCEL))
    mpi().Request.Waitall(requests)
    return received


def first_complaint(comm: Communicator, complaints: list[str]) -> str:
    """That of the lowest rank which has one, on all ranks."""
    wait_for_all(comm)
    return next(iter(comm.allreduce(complaints[:1])), "")


def together(comm: Communicator, task: Callable[[], T]) -> T:
    """Runs `task` on every rank. Bad input on any of them is raised on all."""
    try:
        value, complaints = task(), []
    except InputError as error:
        complaints = [str(error)]
    if complaint := first_complaint(comm, complaints):
        raise InputError(complaint)
    return value


def on_first(comm: Communicator, task: Callable[[], T]) -> T:
    """Runs `task` on rank 0 and gives its value, or its complaint, to all."""
    return comm.bcast(together(comm, lambda: task() if comm.rank == 0 else None))


@contextmanager
def aborting(comm: Any) -> Iterator[None]:
    """Any other failure ends the whole job, which would otherwise wait for this rank for ever."""
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        if comm.size > 1:
            plain = isinstance(error, RunError | OSError)
            print(
                f"error on rank {comm.rank}: {error if plain else traceback.format_exc()}", file=sys.stderr, flush=True
            )
            comm.Abort(1)
        raise
