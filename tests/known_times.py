"""Prints how long some patterns of work and messages take. Usage: known_times.py SECONDS_OF_WORK BYTES"""

import json
import sys
import time

import numpy as np

from physarum_hpc import parallel
from physarum_hpc.parallel import Message, Messages

world = parallel.mpi().COMM_WORLD
rank, size = world.rank, world.size
values = np.zeros(int(sys.argv[2]), np.uint8)
messages, each_rank = Messages(world), [len(values)] * size


def work():
    end = time.thread_time() + float(sys.argv[1])
    while time.thread_time() < end:
        pass


def side_by_side():
    work()


def chain():
    messages.receive([Message(values, rank - 1, 0)] if rank else [])
    work()
    messages.send([Message(values, rank + 1, 0)] if rank + 1 < size else [])
    messages.wait()


def one_to_all():
    messages.expect([Message(values, 0, 0)] if rank else [])
    messages.send([] if rank else [Message(values, other, 0) for other in range(1, size)])
    messages.wait()


def relay():
    buffers = [values.copy() for _ in range(4)] * 2
    outgoing = [[Message(buffer, rank + 1, 0)] if rank + 1 < size else [] for buffer in buffers[:6]]
    if rank:
        list(messages.relay([Message(buffer, rank - 1, 0) for buffer in buffers[:6]], outgoing, 4))
    else:
        messages.send(message for (message,) in outgoing)
    messages.wait()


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
