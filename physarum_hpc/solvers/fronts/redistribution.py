"""Which edges a rank steps, and how their values pass to and from the runs of nodes in which members are measured and saved."""

import numpy as np

from ...network.graph import Part
from ...network.mask import NODES_AT_A_TIME
from ...parallel import Communicator, all_to_all
from .dissection import Rectangle, SharedBox

TILE_PITCH = 16  # as in boxes.hpp


class BoxMap:
    """Which whole box a node belongs to. A box has the lines above it and to its right too."""

    def __init__(self, shape: tuple[int, int], boxes: list[SharedBox]) -> None:
        self.width = shape[0]
        self._of_tile = np.zeros([-(-length // TILE_PITCH) for length in shape[::-1]], np.int32)
        for number, shared in enumerate(boxes):
            x, y, width, height = Rectangle(*shared.box.nodes)
            self._of_tile[y // TILE_PITCH : (y + height) // TILE_PITCH + 1, x // TILE_PITCH : (x + width) // TILE_PITCH + 1] = number

    def of_nodes(self, nodes: np.ndarray) -> np.ndarray:
        y, x = np.divmod(nodes, self.width)
        return self._of_tile[y // TILE_PITCH, x // TILE_PITCH]

    def of_edges(self, ends: np.ndarray) -> np.ndarray:
        """An edge belongs to the box of its larger x and its larger y, as in tiles.hpp."""
        boxes = np.empty(len(ends), np.int32)
        for first in range(0, len(ends), NODES_AT_A_TIME):
            y, x = np.divmod(ends[first : first + NODES_AT_A_TIME].T, self.width)
            boxes[first : first + NODES_AT_A_TIME] = self._of_tile[np.maximum(*y) // TILE_PITCH, np.maximum(*x) // TILE_PITCH]
        return boxes


class Redistribution:
    """Each edge is in the boxes of one rank, and in one or two ranks' runs of nodes. All ranks must make the same calls."""

    def __init__(self, part: Part, rank_of_edge: np.ndarray, group: Communicator) -> None:
        self.group = group
        self._by_rank = np.argsort(rank_of_edge, kind="stable").astype(np.int32)
        self._to_each = np.bincount(rank_of_edge, minlength=group.size).tolist()
        self._from_each = group.alltoall(self._to_each)
        numbers, first, place = np.unique(self._sent(part.numbers), return_index=True, return_inverse=True)
        self._first, self._place = first.astype(np.int32), place.astype(np.int32)
        self._back = np.argsort(self._by_rank).astype(np.int32)
        ends = np.stack([self.into_boxes(end) for end in part.ends.T], axis=1)
        self.in_boxes = Part(range(0), numbers, ends, self.into_boxes(part.length))

    def _sent(self, values: np.ndarray) -> np.ndarray:
        received = np.empty(sum(self._from_each), values.dtype)
        all_to_all(self.group, values.take(self._by_rank), self._to_each, received, self._from_each)
        return received

    def into_boxes(self, values: np.ndarray) -> np.ndarray:
        return self._sent(values).take(self._first)

    def out_of_boxes(self, values: np.ndarray) -> np.ndarray:
        received = np.empty(len(self._back), values.dtype)
        all_to_all(self.group, values.take(self._place), self._from_each, received, self._to_each)
        return received.take(self._back)
