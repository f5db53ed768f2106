"""Whether a study fits this machine's memory and disk."""

import math
import os
import resource
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..checkpoints.output import Output
from ..checkpoints.storage.records import PAGE, record_bytes
from ..dynamics.problem import Problem
from ..errors import InputError
from ..results.datasets import member_datasets
from ..results.writing.plan import size_in_bytes
from ..study.document import Origin

BYTES_PER_MEMBER = 400  # rank 0's index of all records, and its closing summary
IDLE_RANK = 35e6  # bytes that each further rank takes for Python and its libraries
BYTES_TO_WRITE = 12  # for each edge of a member
STILL_TO_LOAD = 100e6  # bytes of address space, for HDF5 and the buffers of the final write


def in_units(size: float) -> str:
    power = next(power for power in range(6) if size < 999.5 * 1000**power or power == 5)
    return f"{size / 1000**power:.3g} {('B', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def _status_bytes(field: str) -> int:
    """Return a field of /proc/self/status in bytes, or zero on a system without /proc."""
    with suppress(OSError):
        return 1024 * int(Path("/proc/self/status").read_text().partition(f"{field}:")[2].split()[0])
    return 0


def peak_memory() -> int:
    counted = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return _status_bytes("VmHWM") or counted  # which may include the process that launched this one


def _cgroup_limits(group: Path) -> list[int]:
    """Return the memory limits of a control group and of all groups above it."""
    files = [folder / name for folder in (group, *group.parents) for name in ("memory.max", "memory.limit_in_bytes")]
    texts = [file.read_text().strip() for file in files if file.exists()]
    return [int(text) for text in texts if text.isdigit()]


def node_memory() -> int:
    """Return the machine's memory, or the job's share of it.

    This is not the free memory: that varies, and a second run might then choose another solver.
    """
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers in ("", "memory"):
                limits += _cgroup_limits(Path("/sys/fs/cgroup", controllers, name.lstrip("/")))
    return min(limits)


def address_space_left() -> float:
    """Return the bytes that `ulimit -v` and `ulimit -d` leave to this process."""
    left = math.inf
    for kind, field in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            left = min(left, limit - _status_bytes(field) - STILL_TO_LOAD)
    return max(left, 0)


def memory_per_rank(ranks_here: int) -> float:
    return min(node_memory() / ranks_here, address_space_left())


def check_memory(problem: Problem, needed: float, ranks_here: int, origin: Origin) -> None:
    """Raise an InputError if the study does not fit. `needed` is the bytes of one rank's share of a member or batch."""
    # A rank that writes the result puts a spread member together.
    to_write = BYTES_TO_WRITE * problem.network.edge_count * (problem.settings.solver.ranks_per_member > 1)
    on_node = needed * ranks_here + IDLE_RANK * (ranks_here - 1) + to_write * min(problem.sweep.members, ranks_here)
    needed += to_write
    for_members = BYTES_PER_MEMBER * problem.sweep.members
    advice = "use more nodes with solver.ranks_per_member, or a smaller study"
    if on_node + for_members > node_memory():
        key = ("network",) if on_node > for_members else ("ensemble", "members")
        raise origin.error(
            key,
            f"needs about {in_units(on_node + for_members)} of memory for the {ranks_here} rank(s) on this node, which "
            f"has {in_units(node_memory())}; {advice}",
        )
    if needed + for_members > (left := address_space_left()):
        raise origin.error(
            ("network",) if needed > for_members else ("ensemble", "members"),
            f"needs about {in_units(needed + for_members)} of memory on a rank, but `ulimit -v` or `-d` leaves "
            f"{in_units(left)}; raise that limit, or {advice}",
        )


@contextmanager
def refusing_if_out_of_memory(origin: Origin) -> Iterator[None]:
    """Turn a MemoryError into an InputError, for what is allocated before there is an estimate to check."""
    try:
        yield
    except MemoryError:
        cause = "does not fit the memory that this process may use; see `ulimit -v` and solver.preconditioner"
        raise origin.error(("network",), cause) from None


def disk_needed(problem: Problem, lanes_in_use: int) -> int:
    """Return the bytes needed at the peak, when the checkpoint and the result are both on disk."""
    members, edges = problem.sweep.members, problem.network.edge_count
    padding = PAGE * (problem.settings.solver.ranks_per_member - 1)
    finished = sum(record_bytes(dataset.row_bytes) + padding for dataset in member_datasets(problem))
    state = record_bytes(8 * (2 + problem.settings.has_noise_memory) * edges, 16 * problem.most_samples)
    # Each lane has two saved states that it overwrites in turn, and the one that a resumed run starts from.
    states = 3 * min(lanes_in_use, members) * (state + padding)
    return size_in_bytes(problem, members) + members * finished + states


def check_disk(needed: int, output: Output, origin: Origin) -> None:
    free = shutil.disk_usage(output.path.parent).free + output.folder.bytes_held()
    if needed > free:
        raise InputError(
            f"{origin.describe(('ensemble', 'members'))}: {output.name} and its checkpoint need {in_units(needed)} "
            f"of disk, but {in_units(free)} is free there"
        )
