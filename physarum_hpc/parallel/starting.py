"""Starts MPI where there is one, and finds this process's place in the job."""

import atexit
import os
import signal
import sys
from typing import Any

from ..errors import InputError
from ..launchers import is_plain_process, launched_as, starting_mpi
from .communicator import ALONE


def mpi() -> Any:
    """Return mpi4py's MPI module with MPI started, or None if no MPI library can be loaded."""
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
    """Return all ranks of the job. With `only_if_launched`, a process without a launcher does not start MPI."""
    size = launched_as()[1]
    if (only_if_launched and size == 1 and is_plain_process()) or (MPI := mpi()) is None:
        return ALONE
    if MPI.COMM_WORLD.size == 1 and size > 1:
        raise _mismatch(MPI)
    return MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else ALONE


def is_root() -> bool:
    MPI = sys.modules.get("mpi4py.MPI")
    return launched_as()[0] == 0 and (MPI is None or not MPI.Is_initialized() or MPI.COMM_WORLD.rank == 0)
