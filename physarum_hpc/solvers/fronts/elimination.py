"""The factor of a grid's Laplacian, eliminated box by box, on one rank or on several."""

from dataclasses import replace

import numpy as np

from ...kernels import common_instruction_set, member_kernel
from ...network.graph import Part
from ...network.grid import cells_between
from ...network.mask import NODES_AT_A_TIME, Mask
from ...parallel import Communicator, Routines
from ...parallel.scheduling import Kind, Step
from .dissection import Rectangle, SharedBox, share_out
from .jobs import BACK, FACTOR, FORWARD, Action, steps_of_all
from .redistribution import BoxMap, Redistribution, runs_of
from .shares import SharedFront, WholeBox, Workbench

# A conductance to zero potential, for grounds, walls and padding. The loads balance, so any value is exact, and a large
# one absorbs their rounding.
LEAK = 1e15
PLANES, LEAK_PLANE = 5, 4  # as in cells.hpp
MESH_COLUMNS = 4  # that the measures of a mesh solve at a time


class GridElimination:
    """Each rank gives the conductivities of the edges in its boxes, and gets the potentials at their ends."""

    def __init__(self, shape: tuple[int, int], part: Part, columns: int, precision: str, group: Communicator) -> None:
        """`part` is this rank's run of nodes."""
        # Panels travel as they lie in memory, so all ranks need vectors of one width.
        self.kernel = member_kernel(precision, common_instruction_set(group))
        self.dtype: type = np.float32 if precision == "single" else np.float64
        self.group, (self.width, self.height) = group, shape
        boxes = share_out(*shape, group.size)
        self._map = BoxMap(shape, boxes)
        self.redistribution: Redistribution | None = None  # None on one rank, whose only box is the grid
        if group.size > 1:
            self.redistribution = Redistribution(part, self._map.ranks[self._map.of_edges(part.ends)], group)
            part = self.redistribution.part_in_boxes(part)

        # Each of this rank's boxes has a stretch of the cells, and one of the potentials.
        is_own = self._map.ranks == group.rank
        self._reaches, self._areas = (
            np.array([getattr(each.box, name) for each in self._map.boxes]) for name in ("reach", "with_rim")
        )
        cell_ends, row_ends = (np.cumsum(is_own * each[:, 2] * each[:, 3]) for each in (self._reaches, self._areas))
        self._first_cells, self._first_rows = PLANES * np.append(0, cell_ends), np.append(0, row_ends)
        self._cells: np.ndarray = np.zeros(self._first_cells[-1], self.dtype)
        self.potential: np.ndarray = np.zeros((self._first_rows[-1], columns, 1), self.dtype)
        self._runs, rows = self._lay_out_edges(part.ends)
        self.edges = replace(part, ends=rows)  # of `potential`

        self._loads = self.kernel.PointLoads(columns)
        self._bench = Workbench(self.kernel, self.dtype, columns, self._loads, group.rank)
        steps: list[Step] = group.scatter(steps_of_all(shape, group.size) if group.rank == 0 else None)
        self.shares = {each.number: self._share_of(each, steps) for each in boxes if each.involves(group.rank)}
        self._routines = Routines(group, steps, self._resolve)
        self._factor, self._factor_and_forward, self.forward_substitute, self.back_substitute = map(
            self._routines.of, ([FACTOR], [FACTOR, FORWARD], [FORWARD], [BACK])
        )

    def _share_of(self, shared: SharedBox, steps: list[Step]) -> WholeBox | SharedFront:
        if not shared.halves:
            return WholeBox(shared, self._bench, *self._arrays_of(shared.number))
        places = [step.subject for step in steps if step.kind == Kind.RECEIVE and step.subject.box == shared.number]
        return SharedFront(shared, self._bench, [place.arguments for place in places if place.method == "panel_rows"])

    def _resolve(self, action: Action) -> object:
        return getattr(self.shares.get(action.box, self._bench), action.method)(*action.arguments)

    def _arrays_of(self, box: int) -> tuple[np.ndarray, np.ndarray]:
        return self._cells[slice(*self._first_cells[box : box + 2])], self.potential[
            slice(*self._first_rows[box : box + 2])
        ]

    def _rows_in(self, boxes: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        (y, x), (left, bottom, width, _) = np.divmod(nodes, self.width), self._areas.T
        return (self._first_rows[:-1] - bottom * width - left)[boxes] + y * width[boxes] + x

    def _lay_out_edges(self, all_ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the runs of the edges' cells, and the rows of their ends."""
        runs = [np.zeros((0, 3), np.int64)]
        rows = np.empty_like(all_ends) if self.redistribution else all_ends
        left, bottom, width, _ = self._reaches.T
        for first in range(0, len(all_ends), NODES_AT_A_TIME):
            ends = all_ends[first : first + NODES_AT_A_TIME]
            box, (x, y, plane) = self._map.of_edges(ends), cells_between(ends, self.width)
            cell = (self._first_cells[:-1] - left)[box] + ((y - bottom[box]) * PLANES + plane) * width[box] + x
            runs.append(runs_of(cell) + np.array([first, 0, 0]))
            if self.redistribution:
                rows[first : first + NODES_AT_A_TIME] = self._rows_in(box[:, None], ends)
        return np.concatenate(runs), rows

    def rows_of(self, nodes: np.ndarray) -> np.ndarray:
        """Return each node's row in `potential`, or -1 if it belongs to another rank."""
        boxes = self._map.of_nodes(nodes)
        return np.where(self._map.ranks[boxes] == self.group.rank, self._rows_in(boxes, nodes), -1)

    def nodes_of_rows(self) -> np.ndarray:
        """A node on the rim of a box has a row there too."""
        areas = map(Rectangle._make, self._areas[self._map.ranks == self.group.rank])
        nodes = [
            np.add.outer((y + np.arange(height)) * self.width, x + np.arange(width)) for x, y, width, height in areas
        ]
        return np.concatenate([np.zeros(0, int), *map(np.ravel, nodes)])

    def potentials_at(self, nodes: np.ndarray) -> np.ndarray:
        """Return them on every rank, as [node, column]."""
        rows = self.rows_of(nodes)
        found: np.ndarray = np.zeros((len(nodes), self.potential.shape[1]), self.dtype)
        found[rows >= 0] = self.potential[rows[rows >= 0], :, 0]
        return self.group.allreduce(found)

    def set_grounds(self, grounds: np.ndarray, mask: Mask | None = None, other_leak: float = 0) -> None:
        """Hold these nodes and the mask's walls at zero potential, and tie all others to it by `other_leak`."""
        for box in np.flatnonzero(self._map.ranks == self.group.rank).tolist():
            reach = Rectangle._make(self._reaches[box])
            leak = self._arrays_of(box)[0].reshape(reach.height, PLANES, reach.width)[:, LEAK_PLANE]
            leak[:] = other_leak
            leak[self.height - reach.y :] = leak[:, self.width - reach.x :] = LEAK
            x = grounds % self.width - reach.x
            y = grounds // self.width - reach.y
            inside = (x >= 0) & (x < reach.width) & (y >= 0) & (y < reach.height)
            leak[y[inside], x[inside]] = LEAK
            if mask:
                left, bottom = max(reach.x, 0), max(reach.y, 0)
                y, x = np.nonzero(mask.walls(slice(bottom, reach.y + reach.height))[:, left : reach.x + reach.width])
                leak[y + bottom - reach.y, x + left - reach.x] = LEAK

    def set_loads(self, node: np.ndarray, column: np.ndarray, load: np.ndarray) -> None:
        """Every rank gives all of them."""
        y, x = np.divmod(node, self.width)
        self._loads.set(x, y, column, load)

    def factor(self, conductivity: np.ndarray, with_loads: bool = False) -> bool:
        """Return whether all of this rank's pivots are good. It can substitute the loads forward on the way."""
        self.kernel.fill_cells(conductivity, self.edges.length, self._runs, self._cells)
        return False not in (self._factor_and_forward if with_loads else self._factor)()

    def close(self) -> None:
        self._routines.close()
