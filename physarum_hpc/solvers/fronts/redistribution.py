"""Which edges a rank steps, and how their values get to the runs of nodes in which members are measured and saved."""

import numpy as np

from ...kernels import _graph
from ...network.graph import Part
from ...network.mask import NODES_AT_A_TIME
from ...parallel import Communicator, all_to_all
from .dissection import Rectangle, SharedBox

TILE_PITCH = 16  # as in boxes.hpp


class BoxMap:
    """Which whole box a node belongs to. A box has the lines above it and to its right too."""

    def __init__(self, shape: tuple[int, int], boxes: list[SharedBox]) -> None:
        self.width, self.boxes = shape[0], [shared for shared in boxes if not shared.halves]
        self.ranks = np.array([shared.keepers[0] for shared in self.boxes], np.int32)  # of each box
        self._of_tile = np.zeros([-(-length // TILE_PITCH) for length in shape[::-1]], np.int32)
        for number, shared in enumerate(self.boxes):
            x, y, width, height = Rectangle(*shared.box.nodes)
            self._of_tile[
                y // TILE_PITCH : (y + height) // TILE_PITCH + 1, x // TILE_PITCH : (x + width) // TILE_PITCH + 1
            ] = number

    def of_nodes(self, nodes: np.ndarray) -> np.ndarray:
        y, x = np.divmod(nodes, self.width)
        return self._of_tile[y // TILE_PITCH, x // TILE_PITCH]

    def of_edges(self, ends: np.ndarray) -> np.ndarray:
        """An edge belongs to the box of its larger x and its larger y, as in tiles.hpp."""
        boxes = np.empty(len(ends), np.int32)
        for first in range(0, len(ends), NODES_AT_A_TIME):
            y, x = np.divmod(ends[first : first + NODES_AT_A_TIME].T, self.width)
            boxes[first : first + NODES_AT_A_TIME] = self._of_tile[
                np.maximum(*y) // TILE_PITCH, np.maximum(*x) // TILE_PITCH
            ]
        return boxes


def runs_of(places: np.ndarray) -> np.ndarray:
    """Return the stretches of consecutive numbers in a list, as [run, (first index, first number, count)]."""
    start = np.flatnonzero(np.diff(places, prepend=-2) != 1)
    return np.stack([start, places[start], np.diff(start, append=len(places))], axis=1).astype(np.int64)


class Redistribution:
    """An edge is in one rank's boxes, and in one or two ranks' runs of nodes. All ranks must make the same calls."""

    def __init__(self, part: Part, rank_of_edge: np.ndarray, group: Communicator) -> None:
        self.group = group
        self._to_each = np.bincount(rank_of_edge, minlength=group.size).tolist()
        self._from_each = group.alltoall(self._to_each)
        self._by_rank, self._by_sender = np.zeros(sum(self._to_each)), np.zeros(sum(self._from_each))  # the messages
        order = np.argsort(rank_of_edge, kind="stable")
        self._into_order, self._out_of_order = runs_of(order), runs_of(np.argsort(order, kind="stable"))
        numbers, first, place = np.unique(self._sent(part.numbers), return_index=True, return_inverse=True)
        self._first, self._place, self._count = runs_of(first), runs_of(place), len(numbers)

    def part_in_boxes(self, part: Part) -> Part:
        ends = np.stack([self.into_boxes(end) for end in part.ends.T], axis=1)
        return Part(range(0), self.into_boxes(part.numbers), ends, self.into_boxes(part.length))

    def _messages_of(self, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
        return self._by_rank.view(dtype)[: len(self._by_rank)], self._by_sender.view(dtype)[: len(self._by_sender)]

    def _sent(self, values: np.ndarray) -> np.ndarray:
        by_rank, by_sender = self._messages_of(values.dtype)
        all_to_all(self.group, _take(values, self._into_order, by_rank), self._to_each, by_sender, self._from_each)
        return by_sender

    def into_boxes(self, values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        return _take(self._sent(values), self._first, np.empty(self._count, values.dtype) if out is None else out)

    def out_of_boxes(self, values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        by_rank, by_sender = self._messages_of(values.dtype)
        all_to_all(self.group, _take(values, self._place, by_sender), self._from_each, by_rank, self._to_each)
        return _take(by_rank, self._out_of_order, np.empty_like(by_rank) if out is None else out)


def _take(values: np.ndarray, runs: np.ndarray, out: np.ndarray) -> np.ndarray:
    _graph.take_runs(np.ascontiguousarray(values), runs, out)
    return out
