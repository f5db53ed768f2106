"""Prints how long some patterns of work and messages take. Usage: known_times.py SECONDS_OF_WORK BYTES"""

import json
import sys
import time

import numpy as np

from physarum_hpc import parallel
from physarum_hpc.parallel import Routines
from physarum_hpc.parallel.scheduling import Kind, Step

world = parallel.mpi().COMM_WORLD
rank, size = world.rank, world.size
values = np.zeros(int(sys.argv[2]), np.uint8)
buffers, each_rank = [values.copy() for _ in range(6)], [len(values)] * size


def work():
    end = time.thread_time() + float(sys.argv[1])
    while time.thread_time() < end:
        pass


def side_by_side():
    work()


def take(steps):
    routines = Routines(world, steps, lambda subject: subject)
    routines.of([""])()
    routines.close()


def message(kind, other, tag=0):
    """None beyond the ends of the row of ranks."""
    return [Step(kind, "", buffers[tag], other, tag)] * (0 <= other < size)


def chain():
    take([*message(Kind.RECEIVE, rank - 1), Step(Kind.CALL, "", work), *message(Kind.SEND, rank + 1)])


def one_to_all():
    take(message(Kind.RECEIVE, 0) if rank else [step for other in range(1, size) for step in message(Kind.SEND, other)])


def relay():
    take(
        [step for tag in range(6) for step in message(Kind.RECEIVE, rank - 1, tag) + message(Kind.SEND, rank + 1, tag)]
    )


def largest():
    if rank == 3:
        work()
    parallel.largest(world, rank)


def gather_to_all():
    parallel.gather_to_all(world, values, np.tile(values, size), each_rank)


def all_to_all():
    parallel.all_to_all(world, np.tile(values, size), each_rank, np.tile(values, size), each_rank)


def sleeping_barrier():
    if rank == 3:
        work()
    parallel.wait_for_all(world)


seconds = {}
for pattern in (side_by_side, chain, one_to_all, relay, largest, gather_to_all, all_to_all, sleeping_barrier):
    world.Barrier()
    began = time.monotonic()
    pattern()
    seconds[pattern.__name__] = max(world.allgather(time.monotonic() - began))
if rank == 0:
    print(json.dumps(seconds))
