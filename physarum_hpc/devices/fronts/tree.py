"""Nested dissection of a grid into levels of nearly equal boxes. kernels/src/cuda/fronts/records.hpp has the layout.

All boxes of a level are cut in one direction, through their middle. So a level has few shapes, however many its boxes,
and only the shapes have tables of rows. The tree depends on the grid's size alone, and with it the order of every sum.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...network.grid import cells_of
from ..layout import rounded_up

PANEL_WIDTH = 32
LARGEST_PITCH = 5.5  # from cut to cut, of boxes that stay whole; they have at most 25 nodes, which is one panel
SMALL_PANEL = 6500  # entries; in double precision they and their square fit into every GPU's shared memory
DIRECTIONS = np.array([(right, up) for up in (-1, 0, 1) for right in (-1, 0, 1) if right or up])


class Box(NamedTuple):
    """Positions are (x, y), counted from its lower left node."""

    size: np.ndarray
    rim: np.ndarray  # the nodes around it, in the order of elimination

    def middle(self, axis: int) -> int:
        return int(self.size[axis] - 1) // 2

    def separator(self, axis: int | None) -> np.ndarray:
        """Return the nodes of the cut across an axis, or all of them if the box stays whole."""
        x, y = (np.array([self.middle(each)]) if each == axis else np.arange(self.size[each]) for each in (0, 1))
        return np.stack([np.tile(x, len(y)), np.repeat(y, len(x))], axis=1)

    def half(self, axis: int, side: int, nodes: np.ndarray) -> tuple["Box", np.ndarray, np.ndarray]:
        """Return a half, its corner, and which of the front's nodes are its rim."""
        corner, size = np.zeros(2, int), self.size.copy()
        corner[axis] = side * (self.middle(axis) + 1)
        size[axis] = size[axis] - corner[axis] if side else self.middle(axis)
        touches = ((nodes >= corner - 1) & (nodes <= corner + size)).all(axis=1)
        return Box(size, nodes[touches] - corner), corner, touches


@dataclass(frozen=True)
class Shape:
    """What congruent fronts have in common. Nodes and cells count from those of the box's corner."""

    separator: int
    rim: int  # its first row
    ground: int
    row_nodes: np.ndarray
    rows_in_halves: np.ndarray  # [row, side]
    links: np.ndarray  # [link, (row, column, cell)]

    @property
    def rows(self) -> int:
        return len(self.row_nodes)


@dataclass(frozen=True)
class Level:
    """The halves of its box i are the boxes 2i and 2i + 1 of the next level."""

    shapes: list[Shape]
    shape_of: np.ndarray  # for each box, like the next
    corners: np.ndarray
    is_small: bool  # whether one block takes a whole front

    def most(self, name: str) -> int:
        return max(getattr(shape, name) for shape in self.shapes)

    def of_fronts(self, values: list[int]) -> np.ndarray:
        """Give each front the value of its shape."""
        return np.array(values, np.int64)[self.shape_of]


class Tree:
    def __init__(self, width: int, height: int, columns: int) -> None:
        self.width, self.nodes, self.columns = width, width * height, columns
        self.levels: list[Level] = []  # from the whole grid down
        self._boxes = [Box(np.array([width, height]), np.zeros((0, 2), int))]
        self._shape_of = self._corners = np.zeros(1, np.int32)
        pitch = np.array([width + 1.0, height + 1.0])
        while pitch.max() > LARGEST_PITCH:
            axis = int(pitch[1] >= pitch[0])
            self._add_level(axis)
            pitch[axis] /= 2
        self._add_level(None)

    def _add_level(self, axis: int | None) -> None:
        """Describe the current boxes, and put their halves in their place."""
        separators = [box.separator(axis) for box in self._boxes]
        longest, widest_rim = max(map(len, separators)), max(len(box.rim) for box in self._boxes)
        is_small = longest <= PANEL_WIDTH and longest * (longest + widest_rim + self.columns + 12) <= SMALL_PANEL
        halves: dict[bytes, tuple[int, Box]] = {}  # with their numbers
        shapes, moves = [], np.zeros((len(self._boxes), 2, 2), np.int32)
        for box, separator, to_halves in zip(self._boxes, separators, moves, strict=True):
            nodes = np.concatenate([separator, box.rim])
            cut = [] if axis is None else [box.half(axis, side, nodes) for side in (0, 1)]
            shapes.append(self._shape(box, nodes, 4 if is_small else PANEL_WIDTH, [touches for *_, touches in cut]))
            for side, (half, corner, _) in enumerate(cut):
                number, _ = halves.setdefault(half.size.tobytes() + half.rim.tobytes(), (len(halves), half))
                to_halves[side] = number, corner @ (1, self.width)
        self.levels.append(Level(shapes, self._shape_of, self._corners, is_small))
        if halves:
            self._boxes, moved = [half for _, half in halves.values()], moves[self._shape_of]
            self._shape_of, self._corners = moved[..., 0].ravel(), (self._corners[:, None] + moved[..., 1]).ravel()

    def _shape(self, box: Box, nodes: np.ndarray, padding: int, in_halves: list[np.ndarray]) -> Shape:
        separator = len(nodes) - len(box.rim)
        rim = rounded_up(separator, padding)
        ground = rim + len(box.rim)
        row_of_node, further_rows = np.r_[:separator, rim:ground], ground + np.arange(1 + self.columns)
        row_nodes = np.zeros(rounded_up(ground + 1 + self.columns, 4), np.int32)
        row_nodes[row_of_node] = nodes @ (1, self.width)
        rows_in_halves = np.full((len(row_nodes), 2), -1, np.int32)
        for side, touches in enumerate(in_halves):
            rows = np.append(row_of_node[touches], further_rows)
            rows_in_halves[rows, side] = np.arange(len(rows))

        column, later = _later_neighbours(nodes, separator, int(box.size[0]))
        x, y, plane = cells_of(*nodes[column].T, *nodes[later].T)
        links = np.stack([row_of_node[later], column, plane * self.nodes + y * self.width + x], axis=1)
        return Shape(separator, rim, ground, row_nodes, rows_in_halves, links.astype(np.int32))


def _later_neighbours(nodes: np.ndarray, separator: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of a separator's node and a later node of its front that are neighbours, by their places."""
    keys, wanted = (each @ (1, width + 2) for each in (nodes, nodes[:separator, None] + DIRECTIONS))
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    first, direction = np.nonzero((keys[found] == wanted) & (found > np.arange(separator)[:, None]))
    return first, found[first, direction]
