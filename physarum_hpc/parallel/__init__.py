"""The ranks of a job: MPI's world where there is one, else this process alone."""

from .collectives import (
    Packet,
    all_to_all,
    exchange,
    gather_to_all,
    hints,
    largest,
    places_on_nodes,
    subset,
    wait_for_all,
)
from .communicator import ALONE, Communicator
from .failures import abort_on_failure, first_error, run_on_all, run_on_root
from .large import allgather_large, gather_large, scatter_large
from .messages import Routine, Routines
from .starting import is_root, mpi, world

__all__ = [
    "ALONE",
    "Communicator",
    "Packet",
    "Routine",
    "Routines",
    "abort_on_failure",
    "all_to_all",
    "allgather_large",
    "exchange",
    "first_error",
    "gather_large",
    "gather_to_all",
    "hints",
    "is_root",
    "largest",
    "mpi",
    "places_on_nodes",
    "run_on_all",
    "run_on_root",
    "scatter_large",
    "subset",
    "wait_for_all",
    "world",
]
