"""The ranks of a job: MPI's world where there is one, else this process alone."""

from .collectives import Parcel, exchange, hints, places_on_nodes, subset, wait_for_all
from .communicator import Alone, Communicator
from .failures import aborting, first_complaint, on_first, together
from .messages import Post
from .starting import is_first, mpi, world

__all__ = [
    "Alone",
    "Communicator",
    "Parcel",
    "Post",
    "aborting",
    "exchange",
    "first_complaint",
    "hints",
    "is_first",
    "mpi",
    "on_first",
    "places_on_nodes",
    "subset",
    "together",
    "wait_for_all",
    "world",
]
