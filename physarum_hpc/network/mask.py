"""A grid with walls. It holds one bit for each node, so that a rank can build just its own edges."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..geo.coordinates import Degrees
from .grid import FAMILIES, Grid
from .minimum_degree import minimum_degree
from .open_edges import OpenEdges

NODES_AT_A_TIME = 2**18


@dataclass(frozen=True)
class Mask(OpenEdges):
    """Walls are nodes without edges, so that node (x, y) is still y * width + x. Edges keep the order of the grid's."""

    grid: Grid
    packed_walls: np.ndarray = field(repr=False)  # [y, x // 8]
    degrees: Degrees | None = None
    # Of each component. They are known once `serving` has walled up those without a terminal.
    first_terminals: np.ndarray = field(default_factory=lambda: np.zeros(0, int))

    @classmethod
    def of(cls, walls: np.ndarray, neighbours: int) -> "Mask":
        """`walls` are flags [y, x]."""
        return cls(Grid(walls.shape[1], walls.shape[0], neighbours), np.packbits(walls, axis=1))

    def walls(self, rows: slice = slice(None)) -> np.ndarray:
        return np.unpackbits(self.packed_walls[rows], axis=1, count=self.grid.width).view(bool)

    def is_open(self, family: int, rows: range) -> np.ndarray:
        walls, columns = self.walls(slice(rows.start, rows.stop + 1)), self.grid.family_shapes[family][0]
        (x0, y0), (x1, y1) = FAMILIES[family]
        start, end, beside, opposite = (
            walls[y : y + len(rows), x : x + columns] for x, y in ((x0, y0), (x1, y1), (x1, y0), (x0, y1))
        )
        # A diagonal may not slip between two walls that touch at a corner.
        return ~(start | end | (beside & opposite))

    def edges_in_order(self) -> Iterator[tuple[np.ndarray, float]]:
        """Yield the ends of all edges, a few rows at a time, with their length."""
        at_a_time = max(NODES_AT_A_TIME // self.grid.width, 1)
        for family, (_, rows) in enumerate(self.grid.family_shapes):
            for first in range(0, rows, at_a_time):
                band = range(first, min(first + at_a_time, rows))
                ends, length = self.grid.edges_in(family, band)
                yield ends[self.is_open(family, band).ravel()], length

    def positions(self, nodes: np.ndarray) -> np.ndarray:
        return self.grid.positions(nodes)

    def labels(self, nodes: np.ndarray) -> np.ndarray:
        return self.grid.labels(nodes)

    def has_edges(self) -> np.ndarray:
        """Return a flag for each node. A diagonal always has an open node beside it, so four neighbours decide."""
        is_open = np.pad(~self.walls(), 1)
        has_neighbour = is_open[:-2, 1:-1] | is_open[2:, 1:-1] | is_open[1:-1, :-2] | is_open[1:-1, 2:]
        return (is_open[1:-1, 1:-1] & has_neighbour).ravel()

    def components(self) -> np.ndarray:
        """Return the number of each node's connected component. Walls have the number 0."""
        from scipy.ndimage import label

        return label(~self.walls())[0].ravel()

    def serving(self, terminals: np.ndarray) -> "Mask":
        """Return the mask with every component walled up that holds no terminal."""
        component = self.components()
        used, first = np.unique(component[terminals], return_index=True)
        is_wall = np.ones(component.max() + 1, bool)
        is_wall[used] = False
        walls = is_wall[component].reshape(self.shape[::-1])
        return replace(self, packed_walls=np.packbits(walls, axis=1), first_terminals=terminals[first])

    def grounds(self, terminals: np.ndarray) -> np.ndarray:
        """Return the nodes to hold at zero potential: the first terminal of each component, and all walls."""
        return np.concatenate([self.first_terminals, np.flatnonzero(self.walls())])

    @cached_property
    def minimum_degree(self) -> tuple[np.ndarray, int]:
        """As for a graph."""
        return minimum_degree(self.part(range(self.node_count)).ends, self.node_count)
