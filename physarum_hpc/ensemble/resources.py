"""Whether a study fits this machine's memory and disk."""

import os
import resource
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from ..checkpoints.output import Output
from ..checkpoints.records import PAGE, record_bytes
from ..dynamics.problem import Problem
from ..errors import InputError
from ..results.plan import row_bytes, size_in_bytes
from ..study.document import Origin

BYTES_PER_MEMBER = 400  # rank 0's index of all records, and its closing summary


def in_units(size: float) -> str:
    power = next(power for power in range(6) if size < 999.5 * 1000**power or power == 5)
    return f"{size / 1000**power:.3g} {('B', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def peak_memory() -> int:
    with suppress(OSError):  # getrusage may count the process that launched this one
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def node_memory() -> int:
    """The machine's memory, or the job's share of it. Not what is free, or a rerun might choose another solver."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers in ("", "memory"):
                group = Path("/sys/fs/cgroup", controllers, name.lstrip("/"))
                files = [
                    folder / name
                    for folder in (group, *group.parents)
                    for name in ("memory.max", "memory.limit_in_bytes")
                ]
                limits += [
                    int(text) for file in files if file.exists() and (text := file.read_text().strip()).isdigit()
                ]
    return min(limits)


def check_memory(problem: Problem, needed: float, ranks_here: int, origin: Origin) -> None:
    """`needed` is for one member or batch, over its ranks."""
    on_node = needed / problem.settings.solver.ranks_per_member * ranks_here
    for_members = BYTES_PER_MEMBER * problem.sweep.members
    if on_node + for_members > node_memory():
        key = ("network",) if on_node > for_members else ("ensemble", "members")
        raise origin.error(
            key,
            f"needs about {in_units(on_node + for_members)} of memory for the {ranks_here} rank(s) on this node, which "
            f"has {in_units(node_memory())}; use more nodes with solver.ranks_per_member, or a smaller study",
        )


def disk_needed(problem: Problem, lanes_in_use: int) -> int:
    """At the peak, when the checkpoint and the result stand side by side."""
    members, edges = problem.sweep.members, problem.network.edge_count
    padding = PAGE * (problem.settings.solver.ranks_per_member - 1)
    finished, state = record_bytes(row_bytes(problem)), record_bytes(16 * edges, 16 * problem.most_samples)
    # A lane has two states by turns, and the one that a resumed run starts from.
    states = 3 * min(lanes_in_use, members) * (state + padding)
    return size_in_bytes(problem, members) + members * (finished + padding) + states


def check_disk(needed: int, output: Output, origin: Origin) -> None:
    free = shutil.disk_usage(output.path.parent).free + output.folder.bytes_held()
    if needed > free:
        raise InputError(
            f"{origin.describe(('ensemble', 'members'))}: {output.name} and its checkpoint need {in_units(needed)} "
            f"of disk, but {in_units(free)} is free there"
        )
