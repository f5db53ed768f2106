"""A rectangular grid, described by its size alone, so that a rank can build just its own rows."""

from dataclasses import dataclass

import numpy as np

from ..geo.coordinates import Degrees
from .graph import Graph, Part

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
        return sum(columns * rows for columns, rows in self._family_shapes())

    def _family_shapes(self) -> list[tuple[int, int]]:
        width, height = self.shape
        return [(width - 1, height), (width, height - 1), *[(width - 1, height - 1)] * 2][: self.neighbours // 2]

    def part(self, nodes: range) -> Part:
        numbers, ends, length = [], [], []
        earlier_edges = 0
        for offsets, (columns, rows) in zip(FAMILIES, self._family_shapes(), strict=False):
            first_row = max(nodes.start // self.width - 1, 0)
            end_row = min(-(-nodes.stop // self.width), rows)
            number = np.arange(first_row * columns, end_row * columns, dtype=np.int32)
            corner = number + number // max(columns, 1) * (self.width - columns)
            u, v = (corner + (y * self.width + x) for x, y in offsets)
            touches = ((u >= nodes.start) & (u < nodes.stop)) | ((v >= nodes.start) & (v < nodes.stop))
            numbers.append(number[touches] + np.int32(earlier_edges))
            ends.append(np.stack([u[touches], v[touches]], axis=1).astype(np.int32))
            length.append(np.full(len(ends[-1]), np.hypot(*np.subtract(*offsets))))
            earlier_edges += columns * rows
        return Part(nodes, np.concatenate(numbers), np.concatenate(ends), np.concatenate(length))

    def positions(self, nodes: np.ndarray) -> np.ndarray:
        return np.stack([nodes % self.width, nodes // self.width], axis=-1).astype(float)

    def labels(self, nodes: np.ndarray) -> np.ndarray:
        columns = np.array([f"{x}," for x in range(self.width)])
        rows = np.array([str(y) for y in range(self.height)])
        return np.char.add(columns[nodes % self.width], rows[nodes // self.width])

    def grounds(self, terminals: np.ndarray) -> np.ndarray:
        return terminals[:1]


Network = Graph | Grid


def whole(network: Network) -> Part:
    return network.part(range(network.node_count))
