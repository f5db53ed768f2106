"""The factor of a grid's Laplacian, eliminated box by box, on one rank or on several."""

import itertools

import numpy as np

from ...kernels import aligned_zeros, common_instruction_set, member_kernel
from ...network.graph import Part, share_of
from ...network.mask import Mask
from ...parallel import Communicator, Messages
from .dissection import share_out
from .redistribution import LEAK_PLANE, PLANES, EdgeRows, Redistribution, Runs, into_node_range
from .tasks import PANEL_BUFFERS, PointLoads, SlabOfFront, Task, WholeBox, largest_panel

# A conductance to zero potential, for grounds, walls and padding. The loads balance, so any value is exact, and a large
# one absorbs their rounding.
LEAK = 1e15
CONDUCTANCE_TAG, POTENTIAL_TAG = 8, 9
MESH_COLUMNS = 4  # that the measures of a mesh solve at a time


class GridElimination:
    """Each rank gives the conductivities of its part, and gets the potentials at the ends of those edges."""

    def __init__(self, shape: tuple[int, int], part: Part, columns: int, precision: str, group: Communicator) -> None:
        # Panels travel as they lie in memory, so all ranks need vectors of one width.
        self.kernel = member_kernel(precision, common_instruction_set(group))
        self.dtype: type = np.float32 if precision == "single" else np.float64
        self.part, self.columns, self.group = part, columns, group
        self.width, self.height = shape
        self.boxes = share_out(self.width, self.height, group.size)

        # For each rank, its nodes together with all their neighbours.
        self.halo_ranges = [
            self._with_neighbours(share_of(self.width * self.height, rank, group.size)) for rank in range(group.size)
        ]
        self.first_node = self.halo_ranges[group.rank].start  # that of the first row of `potential`
        self.potential: np.ndarray = np.zeros((len(self.halo_ranges[group.rank]), columns, 1), self.dtype)

        self.messages = Messages(group)
        self.tasks = self._make_tasks()
        self._lay_out_cells()
        self._lay_out_potentials()

    def _with_neighbours(self, nodes: range) -> range:
        return range(max(nodes.start - self.width - 1, 0), min(nodes.stop + self.width + 1, self.width * self.height))

    def _make_tasks(self) -> list[Task]:
        boxes, messages = self.boxes, self.messages
        local = [(shared, share) for shared in boxes for share in shared.shares if share.rank == self.group.rank]
        panel = max((largest_panel(shared, share) for shared, share in local), default=0)
        buffers = [aligned_zeros((panel,), self.dtype) for _ in range(PANEL_BUFFERS)]
        return [
            SlabOfFront(boxes, shared, share, self.kernel, self.columns, messages, buffers)
            if shared.halves
            else WholeBox(boxes, shared, self.kernel, self.columns, messages)
            for shared, share in local
        ]

    def _lay_out_cells(self) -> None:
        """Put the conductances of each rank's tasks into one array, one task after another."""
        rows, width = EdgeRows(self.part, self.width), self.width
        to_rank: list[list[Runs]] = [[] for _ in range(self.group.size)]
        filled = [0] * self.group.size
        for share in (share for shared in self.boxes for share in shared.shares):
            reach, nodes = share.reach, self.part.nodes
            if reach.size and reach.y * width < nodes.stop and (reach.y + reach.height) * width > nodes.start:
                to_rank[share.rank].append(rows.into_cells(reach).shifted(0, filled[share.rank]))
            filled[share.rank] += PLANES * reach.size
        wanted = [Runs.joined(runs) for runs in to_rank]
        self.conductances_in = Redistribution(self.kernel, self.dtype, self.group, wanted, CONDUCTANCE_TAG)
        self.all_cells: np.ndarray = np.zeros(filled[self.group.rank], self.dtype)
        self.cells = _pieces(self.all_cells, [PLANES * task.share.reach.size for task in self.tasks])

    def _lay_out_potentials(self) -> None:
        areas = [task.share.nodes for task in self.tasks]
        sizes = [area.size * self.columns for area in areas]
        self.all_task_potentials = self.potential.ravel() if self.group.size == 1 else np.zeros(sum(sizes), self.dtype)
        self.task_potentials = _pieces(self.all_task_potentials, sizes)
        wanted = [
            Runs.joined(
                into_node_range(area, nodes, self.width, self.columns).shifted(start, 0)
                for area, start in zip(areas, itertools.accumulate(sizes, initial=0), strict=False)
            )
            for nodes in self.halo_ranges
        ]
        self.potentials_out = Redistribution(self.kernel, self.dtype, self.group, wanted, POTENTIAL_TAG)

    def set_grounds(self, grounds: np.ndarray, mask: Mask | None = None, other_leak: float = 0) -> None:
        """Hold these nodes and the mask's walls at zero potential, and tie all others to it by `other_leak`."""
        for task, cells in zip(self.tasks, self.cells, strict=True):
            reach = task.share.reach
            leak = cells.reshape(reach.height, PLANES, reach.width)[:, LEAK_PLANE]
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

    def point_loads(self, node: np.ndarray, column: np.ndarray, load: np.ndarray) -> PointLoads:
        y, x = np.divmod(node.astype(np.int32), np.int32(self.width))
        return x, y, column.astype(np.int32), load

    def factor(self, conductivity: np.ndarray, loads: PointLoads | None = None) -> bool:
        """Return whether all of this rank's pivots are good. It substitutes `loads` forward on the way."""
        self.conductances_in.move(conductivity, self.all_cells)
        pivots_ok = True
        for task, cells, potential in zip(self.tasks, self.cells, self.task_potentials, strict=True):
            pivots_ok &= task.factor(cells)
            if loads:
                task.forward_substitute(loads, potential)
        self.messages.wait()
        return pivots_ok

    def forward_substitute(self, loads: PointLoads) -> None:
        for task, potential in zip(self.tasks, self.task_potentials, strict=True):
            task.forward_substitute(loads, potential)
        self.messages.wait()

    def back_substitute(self) -> None:
        for task, potential in zip(self.tasks[::-1], self.task_potentials[::-1], strict=True):
            task.back_substitute(potential)
        if self.group.size > 1:
            self.potentials_out.move(self.all_task_potentials, self.potential)
        self.messages.wait()


def _pieces(values: np.ndarray, sizes: list[int]) -> list[np.ndarray]:
    return np.split(values, np.cumsum(sizes, dtype=int))[:-1]
