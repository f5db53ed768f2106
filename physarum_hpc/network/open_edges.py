"""A grid that lacks some of its edges. The others keep their order, so a rank can number just its own."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from .graph import Part
from .grid import Grid


class OpenEdges(ABC):
    grid: Grid

    @abstractmethod
    def is_open(self, family: int, rows: range) -> np.ndarray:
        """Return flags [row, column] for the grid's edges of one family."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.grid.shape

    @property
    def node_count(self) -> int:
        return self.grid.node_count

    @property
    def edge_count(self) -> int:
        return int(self._edges_before[-1][-1])

    @cached_property
    def _edges_before(self) -> list[np.ndarray]:
        """For each family, the number of the first edge in each of its rows, and of that after the last."""
        before, earlier = [], 0
        for family, (_, rows) in enumerate(self.grid.family_shapes):
            in_row = self.is_open(family, range(rows)).sum(axis=1)
            before.append(earlier + np.append(0, np.cumsum(in_row)))
            earlier = before[-1][-1]
        return before

    def part(self, nodes: range) -> Part:
        of_grid, numbers, earlier_edges = self.grid.part(nodes), [], 0
        for family, (columns, all_rows) in enumerate(self.grid.family_shapes):
            rows = self.grid.rows_near(family, nodes)
            is_open = self.is_open(family, rows).ravel()
            of_rows = np.where(is_open, self._edges_before[family][rows.start] + np.cumsum(is_open) - 1, -1)
            first, end = np.searchsorted(of_grid.numbers, [earlier_edges, earlier_edges + columns * all_rows])
            numbers.append(of_rows[of_grid.numbers[first:end] - earlier_edges - rows.start * columns].astype(np.int32))
            earlier_edges += columns * all_rows
        number = np.concatenate(numbers)
        free = np.flatnonzero(number >= 0)
        return Part(nodes, number[free], of_grid.ends.take(free, axis=0), of_grid.length[free])
