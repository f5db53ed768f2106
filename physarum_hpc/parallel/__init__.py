"""The ranks of a job: MPI's world where there is one, else this process alone."""

from .collectives import Packet, exchange, hints, places_on_nodes, subset, wait_for_all
from .communicator import Communicator, SerialCommunicator
from .failures import abort_on_failure, first_error, run_on_all, run_on_root
from .messages import Messages
from .starting import is_root, mpi, world

__all__ = [
    "Communicator",
    "Messages",
    "Packet",
    "SerialCommunicator",
    "abort_on_failure",
    "exchange",
    "first_error",
    "hints",
    "is_root",
    "mpi",
    "places_on_nodes",
    "run_on_all",
    "run_on_root",
    "subset",
    "wait_for_all",
    "world",
]
