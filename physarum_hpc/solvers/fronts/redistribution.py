"""Moves values between a rank's run of nodes, which holds a member's state, and the boxes that eliminate it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...network.graph import Part
from ...parallel import Communicator, Messages
from .dissection import Rectangle

if TYPE_CHECKING:
    from ...kernels._vector import FrontsKernel

PLANES, LEAK_PLANE = 5, 4  # as in cells.hpp
EDGES_AT_A_TIME = 2**18


@dataclass(frozen=True)
class Runs:
    """Stretches to copy from one flat array to another, each times its scale."""

    table: np.ndarray  # [run, 3]: where it starts in the source and in the target, and its length
    scale: np.ndarray

    @classmethod
    def where_not_empty(cls, source: np.ndarray, target: np.ndarray, length: np.ndarray, scale: np.ndarray) -> "Runs":
        return cls(np.stack([source, target, length], axis=1).astype(np.int64)[length > 0], scale[length > 0])

    def through_message(self) -> tuple["Runs", "Runs"]:
        """Split these copies into those that fill a message, and those that empty it."""
        source, target, length = self.table.T
        start = np.cumsum(length) - length
        packing = Runs.where_not_empty(source, start, length, self.scale)
        return packing, Runs.where_not_empty(start, target, length, np.ones(len(length)))


class EdgeRows:
    """The edges that a part is responsible for, as stretches of one direction and length along a row of the grid."""

    def __init__(self, part: Part, width: int) -> None:
        found = [np.zeros((5, 0), int)]
        for first in range(0, len(part.ends), EDGES_AT_A_TIME):
            edge = first + np.flatnonzero(part.owned[first : first + EDGES_AT_A_TIME])
            u, v = part.ends[edge].T
            y, low_x = np.divmod(np.minimum(u, v), width)
            high_y, high_x = np.divmod(np.maximum(u, v), width)
            plane = np.select([high_y == y, high_x == low_x, high_x > low_x], [0, 1, 2], 3)
            x = np.minimum(low_x, high_x)
            is_start = np.ones(len(edge), bool)
            is_start[1:] = (np.diff(edge) != 1) | (np.diff(x) != 1)
            for values in (y, plane, part.length[edge]):
                is_start[1:] |= np.diff(values) != 0
            start = np.flatnonzero(is_start)
            found.append(np.stack([edge[start], x[start], y[start], plane[start], np.diff(start, append=len(edge))]))
        self.edge, self.x, self.y, self.plane, self.count = np.concatenate(found, axis=1)
        self.inverse_length = 1 / part.length[self.edge]

    def into_cells(self, reach: Rectangle) -> Runs:
        """Return the copies from the part's conductivities to a task's conductances [y, plane, x]."""
        left = np.maximum(self.x, reach.x)
        right = np.minimum(self.x + self.count, reach.x + reach.width)
        count = np.where((self.y >= reach.y) & (self.y < reach.y + reach.height), right - left, 0)
        cell = ((self.y - reach.y) * PLANES + self.plane) * reach.width + left - reach.x
        return Runs.where_not_empty(self.edge + left - self.x, cell, count, self.inverse_length)


def into_node_range(area: Rectangle, nodes: range, width: int, columns: int) -> Runs:
    """Return the copies from potentials [y, x, column] over an area to potentials [node, column]."""
    row = np.arange(area.height)
    row_start = (area.y + row) * width + area.x
    first = np.maximum(row_start, nodes.start)
    end = np.minimum(row_start + area.width, nodes.stop)
    source = row * area.width + first - row_start
    target = first - nodes.start
    return Runs.where_not_empty(source * columns, target * columns, (end - first) * columns, np.ones(len(row)))


Message = tuple[int, int, Runs, np.ndarray]  # the other rank, the task, how it is filled or emptied, and its values


class Redistribution:
    """The same copies at every step, within a rank or through messages. Each belongs to a task, by its number."""

    def __init__(self, kernel: "FrontsKernel", dtype: type, group: Communicator, wanted: list[dict[int, Runs]]) -> None:
        """`wanted` has, for each rank, the copies that this rank makes to it, by task."""
        self.kernel, self.messages = kernel, Messages(group)
        self.within = wanted[group.rank]
        self.outgoing: list[Message] = []
        notices: list[dict[int, Runs]] = [{} for _ in wanted]
        for rank, by_task in enumerate(wanted):
            for task, runs in by_task.items():
                if rank != group.rank and len(runs.scale):
                    packing, notices[rank][task] = runs.through_message()
                    self.outgoing.append((rank, task, packing, np.zeros(runs.table[:, 2].sum(), dtype)))
        self.incoming: list[Message] = [
            (rank, task, runs, np.zeros(runs.table[:, 2].sum(), dtype))
            for rank, by_task in enumerate(group.alltoall(notices))
            for task, runs in by_task.items()
        ]

    def move(self, sources: dict[int, np.ndarray], targets: dict[int, np.ndarray]) -> None:
        for rank, task, _, message in self.incoming:
            self.messages.expect(message, rank, task)
        for rank, task, runs, message in self.outgoing:
            self.kernel.copy_runs(sources[task], message, runs.table, runs.scale)
            self.messages.send(message, rank, task)
        for task, runs in self.within.items():
            self.kernel.copy_runs(sources[task], targets[task], runs.table, runs.scale)
        self.messages.wait()
        for _, task, runs, message in self.incoming:
            self.kernel.copy_runs(message, targets[task], runs.table, runs.scale)
