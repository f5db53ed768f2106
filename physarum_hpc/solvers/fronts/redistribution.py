"""Moves values between a rank's run of nodes, which holds a member's state, and the boxes that eliminate it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...network.graph import Part
from ...network.grid import cells_between
from ...parallel import Communicator, Message, Messages
from .dissection import Rectangle

if TYPE_CHECKING:
    from ...kernels._vector import MemberKernel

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

    @classmethod
    def joined(cls, all_runs: Iterable["Runs"]) -> "Runs":
        all_runs = [cls(np.zeros((0, 3), np.int64), np.zeros(0)), *all_runs]
        return cls(np.concatenate([runs.table for runs in all_runs]), np.concatenate([runs.scale for runs in all_runs]))

    @property
    def size(self) -> int:
        return int(self.table[:, 2].sum())

    def shifted(self, in_source: int, in_target: int) -> "Runs":
        return Runs(self.table + np.array([in_source, in_target, 0]), self.scale)

    def packing(self) -> "Runs":
        """Return the copies from the source into a message."""
        source, _, length = self.table.T
        return Runs.where_not_empty(source, np.cumsum(length) - length, length, self.scale)

    def unpacking(self) -> "Runs":
        """Return the copies from a message into the target."""
        _, target, length = self.table.T
        return Runs.where_not_empty(np.cumsum(length) - length, target, length, np.ones(len(length)))


class EdgeRows:
    """The edges that a part is responsible for, as stretches of one direction and length along a row of the grid."""

    def __init__(self, part: Part, width: int) -> None:
        found = [np.zeros((5, 0), int)]
        for first in range(0, len(part.ends), EDGES_AT_A_TIME):
            edge = first + np.flatnonzero(part.owned[first : first + EDGES_AT_A_TIME])
            x, y, plane = cells_between(part.ends[edge], width)
            is_start = np.ones(len(edge), bool)
            is_start[1:] = (np.diff(edge) != 1) | (np.diff(x) != 1)
            for values in (y, plane, part.length[edge]):
                is_start[1:] |= np.diff(values) != 0
            start = np.flatnonzero(is_start)
            found.append(np.stack([edge[start], x[start], y[start], plane[start], np.diff(start, append=len(edge))]))
        self.edge, self.x, self.y, self.plane, self.count = np.concatenate(found, axis=1)
        self.inverse_length = 1 / part.length[self.edge]

    def into_cells(self, reach: Rectangle) -> Runs:
        """Return the copies from the part's conductivities to a share's conductances [y, plane, x]."""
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


class Redistribution:
    """The same copies at every step, from one array of each rank to one of every rank."""

    def __init__(self, kernel: "MemberKernel", dtype: type, group: Communicator, wanted: list[Runs], tag: int) -> None:
        """`wanted` has, for each rank, the copies that this rank makes to it."""
        self.kernel, self.messages = kernel, Messages(group)
        self.within = wanted[group.rank]
        to_others = [Runs.joined(()) if rank == group.rank else runs for rank, runs in enumerate(wanted)]
        from_others = group.alltoall(to_others)
        self.packing, self.unpacking = Runs.joined(to_others).packing(), Runs.joined(from_others).unpacking()
        self.packed: np.ndarray = np.zeros(self.packing.size, dtype)
        self.unpacked: np.ndarray = np.zeros(self.unpacking.size, dtype)
        self.outgoing = _messages(self.packed, to_others, tag)
        self.incoming = _messages(self.unpacked, from_others, tag)

    def move(self, source: np.ndarray, target: np.ndarray) -> None:
        self.messages.expect(self.incoming)
        self._copy(source, self.packed, self.packing)
        self.messages.send(self.outgoing)
        self._copy(source, target, self.within)
        self.messages.wait()
        self._copy(self.unpacked, target, self.unpacking)

    def _copy(self, source: np.ndarray, target: np.ndarray, runs: Runs) -> None:
        self.kernel.copy_runs(source, target, runs.table, runs.scale)


def _messages(values: np.ndarray, by_rank: list[Runs], tag: int) -> list[Message]:
    pieces = np.split(values, np.cumsum([runs.size for runs in by_rank])[:-1])
    return [Message(piece, rank, tag) for rank, piece in enumerate(pieces) if len(piece)]
