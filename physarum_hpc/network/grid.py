"""A rectangular grid, described by its size alone, so that a rank can build just its own rows."""

from dataclasses import dataclass

import numpy as np

from ..geo.coordinates import Degrees
from .graph import Part

# Each family of edges: the offsets (x, y) of its two ends from the lower left corner of a cell.
FAMILIES = (((0, 0), (1, 0)), ((0, 0), (0, 1)), ((0, 0), (1, 1)), ((1, 0), (0, 1)))


@dataclass(frozen=True)
class Grid:
    """Node (x, y) is y * width + x. Edges come by family: across, up, rising and falling."""

    width: int
    height: int
    neighbours: int = 8
    degrees: Degrees | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def node_count(self) -> int:
        return self.width * self.height

    @property
    def edge_count(self) -> int:
        return sum(columns * rows for columns, rows in self.family_shapes)

    @property
    def family_shapes(self) -> list[tuple[int, int]]:
        """How many columns and rows of edges each family has."""
        width, height = self.shape
        return [(width - 1, height), (width, height - 1), *[(width - 1, height - 1)] * 2][: self.neighbours // 2]

    def rows_near(self, family: int, nodes: range) -> range:
        """Return the rows of a family that have all its edges that touch these nodes."""
        rows = self.family_shapes[family][1]
        return range(max(nodes.start // self.width - 1, 0), min(-(-nodes.stop // self.width), rows))

    def edges_in(self, family: int, rows: range) -> tuple[np.ndarray, float]:
        """Return the ends of a family's edges in these rows, and their length."""
        columns = np.arange(self.family_shapes[family][0], dtype=np.int32)
        corner = (np.arange(rows.start, rows.stop, dtype=np.int32)[:, None] * self.width + columns).ravel()
        ends = np.stack([corner + np.int32(y * self.width + x) for x, y in FAMILIES[family]], axis=1)
        return ends, float(np.hypot(*np.subtract(*FAMILIES[family])))

    def part(self, nodes: range) -> Part:
        numbers, ends, length = [], [], []
        earlier_edges = 0
        for family, (columns, all_rows) in enumerate(self.family_shapes):
            rows = self.rows_near(family, nodes)
            of_rows, edge_length = self.edges_in(family, rows)
            is_inside = (of_rows >= nodes.start) & (of_rows < nodes.stop)
            touching = np.flatnonzero(is_inside[:, 0] | is_inside[:, 1])
            numbers.append((earlier_edges + rows.start * columns + touching).astype(np.int32))
            ends.append(of_rows.take(touching, axis=0))
            length.append(np.full(len(touching), edge_length))
            earlier_edges += columns * all_rows
        return Part(nodes, np.concatenate(numbers), np.concatenate(ends), np.concatenate(length))

    def positions(self, nodes: np.ndarray) -> np.ndarray:
        return np.stack([nodes % self.width, nodes // self.width], axis=-1).astype(float)

    def labels(self, nodes: np.ndarray) -> np.ndarray:
        columns = np.array([f"{x}," for x in range(self.width)])
        rows = np.array([str(y) for y in range(self.height)])
        y, x = np.divmod(np.ravel(nodes), self.width)
        # As characters, since NumPy would join the names one by one.
        names = columns.astype(f"U{(columns.itemsize + rows.itemsize) // 4}")[x]
        places = np.char.str_len(columns)[x, None] + np.arange(rows.itemsize // 4)
        np.put_along_axis(names[:, None].view(np.uint32), places, rows[:, None].view(np.uint32)[y], axis=1)
        return names.reshape(np.shape(nodes))

    def grounds(self, terminals: np.ndarray) -> np.ndarray:
        return terminals[:1]


Cells = tuple[np.ndarray, np.ndarray, np.ndarray]  # the x and y of their lower left corners, and the edges' families


def cells_of(x: np.ndarray, y: np.ndarray, other_x: np.ndarray, other_y: np.ndarray) -> Cells:
    """Return where the edges between these neighbouring nodes lie."""
    family = np.select([y == other_y, x == other_x, (x < other_x) == (y < other_y)], [0, 1, 2], 3)
    return np.minimum(x, other_x), np.minimum(y, other_y), family


def cells_between(ends: np.ndarray, width: int) -> Cells:
    y, x = np.divmod(ends.T, width)
    return cells_of(x[0], y[0], x[1], y[1])
