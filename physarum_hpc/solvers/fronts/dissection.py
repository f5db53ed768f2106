"""Shares a grid's tree of boxes among ranks. The tree itself is the same for any number of them."""

from dataclasses import dataclass
from typing import NamedTuple

from ...kernels._graph import Box

MOST_OVERHANG = 1 / 16  # of one rank's fair share; a box that reaches further into another's is cut again


class Rectangle(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def size(self) -> int:
        return self.width * self.height


@dataclass(frozen=True)
class Task:
    """One rank eliminates a whole box, or the separator between two halves that are tasks of their own."""

    box: Box
    is_whole: bool
    rank: int
    depth: int
    parent: int | None  # in the list of tasks
    side: int  # which half of the parent it is

    @property
    def nodes(self) -> Rectangle:
        return Rectangle(*self.box.nodes(self.is_whole))

    @property
    def reach(self) -> Rectangle:
        """The nodes whose edges the task reads. They may lie off the grid."""
        return Rectangle(*self.box.reach(self.is_whole))


def share_out(width: int, height: int, ranks: int) -> list[Task]:
    """Return the tasks of all ranks.

    Each box takes a stretch of the ranks in proportion to its nodes, and goes to the rank in the middle of it.
    """
    tasks: list[Task] = []

    def add(box: Box, first: float, end: float, depth: int, parent: int | None, side: int) -> None:
        rank, index = int((first + end) / 2), len(tasks)
        overhang = max(rank - first, 0) + max(end - rank - 1, 0)
        tasks.append(Task(box, box.is_tile or overhang <= MOST_OVERHANG, rank, depth, parent, side))
        if not tasks[index].is_whole:
            lower, upper = (Rectangle(*box.half(side).nodes(True)).size for side in (0, 1))
            middle = first + (end - first) * lower / (lower + upper)
            add(box.half(0), first, middle, depth + 1, index, 0)
            if upper:
                add(box.half(1), middle, end, depth + 1, index, 1)

    add(Box(width, height), 0, ranks, 0, None, 0)
    return tasks


def in_order_of_work(tasks: list[Task], rank: int) -> list[int]:
    """Return a rank's tasks: first whole boxes, which wait for nothing, then separators from the deepest up."""
    of_rank = [index for index, task in enumerate(tasks) if task.rank == rank]
    return sorted(of_rank, key=lambda index: (not tasks[index].is_whole, -tasks[index].depth))
