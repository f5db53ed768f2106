"""What one rank holds of a grid in kilometres or a lattice, whose every edge has numbers of its own."""

from dataclasses import dataclass, field, replace

import numpy as np

from .graph import Graph, Part
from .grid import Grid, cells_between
from .mask import NODES_AT_A_TIME
from .open_edges import OpenEdges


@dataclass(frozen=True)
class SomeValues:
    """Stands for an array over all edges, of which only some are known."""

    numbers: np.ndarray  # rising
    values: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, numbers: np.ndarray) -> "SomeValues":
        return cls(numbers, values[numbers])

    def __getitem__(self, edges: np.ndarray) -> np.ndarray:
        places = np.searchsorted(self.numbers, edges)
        if not np.array_equal(self.numbers.take(places, mode="clip"), edges):
            raise KeyError("this rank does not hold the values of these edges")
        return self.values[places]


@dataclass(frozen=True)
class Excerpt(OpenEdges):
    """It has a bit for each edge of the grid, but the lengths only of one run of nodes. Elsewhere they are NaN."""

    grid: Grid
    packed: np.ndarray  # [family, y, x // 8]
    ground_nodes: np.ndarray
    nodes: range = range(0)
    length: np.ndarray = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, graph: Graph, terminals: np.ndarray) -> "Excerpt":
        assert graph.shape
        is_open = np.zeros((4, *graph.shape[::-1]), bool)
        for first in range(0, graph.edge_count, NODES_AT_A_TIME):
            x, y, family = cells_between(graph.edges[first : first + NODES_AT_A_TIME], graph.shape[0])
            is_open[family, y, x] = True
        return cls(Grid(*graph.shape), np.packbits(is_open, axis=2), graph.grounds(terminals).astype(np.int32))

    def is_open(self, family: int, rows: range) -> np.ndarray:
        columns = self.grid.family_shapes[family][0]
        return np.unpackbits(self.packed[family, rows.start : rows.stop], axis=1, count=columns).view(bool)

    def part(self, nodes: range) -> Part:
        part = super().part(nodes)
        return replace(part, length=self.length if nodes == self.nodes else np.full(len(part.numbers), np.nan))

    def grounds(self, terminals: np.ndarray) -> np.ndarray:
        return self.ground_nodes
