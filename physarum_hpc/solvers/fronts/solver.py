"""The fronts solver: one member of a grid, eliminated box by box, on one rank or on several."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from ...dynamics.loads import Entries
from ...dynamics.problem import Problem
from ...kernels import aligned_zeros, instruction_set, member_kernel, narrowest
from ...network.graph import share_of
from ...network.mask import Mask
from ...parallel import Communicator, Messages
from ..direct import DirectSolver, currents_out, main_terminals
from .dissection import Rectangle, share_out
from .redistribution import LEAK_PLANE, PLANES, EdgeRows, Redistribution, Runs, into_node_range
from .tasks import PANEL_BUFFERS, SlabOfFront, Task, WholeBox, largest_panel

if TYPE_CHECKING:
    from ...kernels._vector import MemberKernel

# A conductance to zero potential, for grounds, walls and padding. The loads balance, so any value is exact, and a large
# one absorbs their rounding.
LEAK = 1e15
CONDUCTANCE_TAG, POTENTIAL_TAG = 8, 9


class FrontsSolver(DirectSolver):
    """A rank keeps the state of a run of nodes, as under PETSc's solvers, and the factor of its own tasks."""

    name = "fronts"

    def __init__(self, problem: Problem, precision: str, group: Communicator) -> None:
        # Panels travel as they lie in memory, so all ranks need vectors of one width.
        kernel = member_kernel(precision, narrowest(group.allgather(instruction_set())))
        network = problem.network
        super().__init__(problem, precision, kernel)
        assert network.shape
        self.group = group
        self.width, self.height = network.shape
        self.part = part = network.part(share_of(network.node_count, group.rank, group.size))
        self.boxes = share_out(self.width, self.height, group.size)
        self.mask = network if isinstance(network, Mask) else None
        # A mask's walls are grounds too, but no rank lists them all.
        self.grounds = self.mask.first_terminals if self.mask else network.grounds(problem.demands.site_nodes)

        # For each rank, its nodes together with all their neighbours.
        self.halo_ranges = [
            self._with_neighbours(share_of(network.node_count, rank, group.size)) for rank in range(group.size)
        ]
        first = self.halo_ranges[group.rank].start
        self.ends = part.ends - np.int32(first) if first else part.ends
        self.potential = np.zeros((len(self.halo_ranges[group.rank]), self.stride, 1), self.dtype)
        self.local_rows = slice(part.nodes.start - first, part.nodes.stop - first)
        self.local_potential = self.potential[self.local_rows]
        self.right_sides = np.zeros(self.local_potential.shape, self.dtype)
        self.flux = self._make_flux(self.ends, part.length)

        self.messages = Messages(group)
        self.tasks = self._make_tasks(kernel)
        self._lay_out_cells(kernel)
        self._lay_out_potentials(kernel)
        self._loaded = np.zeros(0, int), np.zeros(0, int)
        self.set_loads(0, self.loads.entries.only(0), 1)

    @property
    def solving_group(self) -> Communicator:
        return self.group

    def _with_neighbours(self, nodes: range) -> range:
        return range(max(nodes.start - self.width - 1, 0), min(nodes.stop + self.width + 1, self.width * self.height))

    def _make_tasks(self, kernel: "MemberKernel") -> list[Task]:
        boxes, messages = self.boxes, self.messages
        local = [(shared, share) for shared in boxes for share in shared.shares if share.rank == self.group.rank]
        panel = max((largest_panel(shared, share) for shared, share in local), default=0)
        buffers = [aligned_zeros((panel,), self.dtype) for _ in range(PANEL_BUFFERS)]
        return [
            SlabOfFront(boxes, shared, share, kernel, self.stride, messages, buffers)
            if shared.halves
            else WholeBox(boxes, shared, kernel, self.stride, messages)
            for shared, share in local
        ]

    def _lay_out_cells(self, kernel: "MemberKernel") -> None:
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
        self.conductances_in = Redistribution(kernel, self.dtype, self.group, wanted, CONDUCTANCE_TAG)
        self.all_cells: np.ndarray = np.zeros(filled[self.group.rank], self.dtype)
        self.cells = _pieces(self.all_cells, [PLANES * task.share.reach.size for task in self.tasks])
        for task, cells in zip(self.tasks, self.cells, strict=True):
            self._put_leaks(cells, task.share.reach)

    def _lay_out_potentials(self, kernel: "MemberKernel") -> None:
        areas = [task.share.nodes for task in self.tasks]
        sizes = [area.size * self.stride for area in areas]
        self.all_task_potentials = self.potential.ravel() if self.group.size == 1 else np.zeros(sum(sizes), self.dtype)
        self.task_potentials = _pieces(self.all_task_potentials, sizes)
        wanted = [
            Runs.joined(
                into_node_range(area, nodes, self.width, self.stride).shifted(start, 0)
                for area, start in zip(areas, itertools.accumulate(sizes, initial=0), strict=False)
            )
            for nodes in self.halo_ranges
        ]
        self.potentials_out = Redistribution(kernel, self.dtype, self.group, wanted, POTENTIAL_TAG)

    def _put_leaks(self, cells: np.ndarray, reach: Rectangle) -> None:
        cells = cells.reshape(reach.height, PLANES, reach.width)
        leak = cells[:, LEAK_PLANE]
        leak[self.height - reach.y :] = leak[:, self.width - reach.x :] = LEAK
        x = self.grounds % self.width - reach.x
        y = self.grounds // self.width - reach.y
        inside = (x >= 0) & (x < reach.width) & (y >= 0) & (y < reach.height)
        leak[y[inside], x[inside]] = LEAK
        if self.mask:
            left, bottom = max(reach.x, 0), max(reach.y, 0)
            y, x = np.nonzero(self.mask.walls(slice(bottom, reach.y + reach.height))[:, left : reach.x + reach.width])
            leak[y + bottom - reach.y, x + left - reach.x] = LEAK

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        load = entries.fixed + entries.share * flow
        self._probes = main_terminals(entries, load)
        is_free = ~np.isin(entries.node, self.grounds)
        node, column, load = entries.node[is_free], entries.column[is_free], load[is_free]
        x, y = (node % self.width).astype(np.int32), (node // self.width).astype(np.int32)
        self._point_loads = x, y, column.astype(np.int32), load
        is_local = self._is_local(node)
        self.right_sides[self._loaded] = 0
        self._loaded = node[is_local] - self.part.nodes.start, column[is_local]
        self.right_sides[self._loaded] = load[is_local, None]

    def _is_local(self, node: np.ndarray) -> np.ndarray:
        return (node >= self.part.nodes.start) & (node < self.part.nodes.stop)

    def factor(self, conductivity: np.ndarray) -> int:
        """Only a rank that meets a bad pivot reports it, and so ends the job."""
        self.conductances_in.move(conductivity, self.all_cells)
        pivots_ok = True
        for task, cells, potential in zip(self.tasks, self.cells, self.task_potentials, strict=True):
            pivots_ok &= task.factor(cells)
            if self.group.size > 1:  # here, since a separator's ranks would only wait for those of its rim
                task.forward_substitute(self._point_loads, potential)
        self.messages.wait()
        return int(not pivots_ok)

    def substitute(self) -> None:
        if self.group.size == 1:  # not earlier, since it works in the potentials, which KSP has only now cleared
            self.tasks[0].forward_substitute(self._point_loads, self.task_potentials[0])
        for task, potential in zip(self.tasks[::-1], self.task_potentials[::-1], strict=True):
            task.back_substitute(potential)
        if self.group.size > 1:
            self.potentials_out.move(self.all_task_potentials, self.potential)
        self.messages.wait()

    def net_current(self, conductivity: np.ndarray, local_potential: np.ndarray) -> np.ndarray:
        potential = np.zeros(self.potential.shape)
        first = self.halo_ranges[self.group.rank].start
        potential[self.local_rows] = local_potential
        nodes, border = np.asarray(self.part.nodes), self.width + 1
        is_shared = (nodes < nodes[0] + border) | (nodes > nodes[-1] - border)
        for node, values in self.group.allgather((nodes[is_shared], local_potential[is_shared])):
            is_near = (node >= first) & (node < first + len(potential))
            potential[node[is_near] - first] = values[is_near]
        net = currents_out(self.ends, conductivity / self.part.length[:, None], potential)
        grounds = self.grounds[self._is_local(self.grounds)] - first
        net[grounds] = potential[grounds]
        return net[self.local_rows]

    def factor_summary(self) -> str:
        entries = self.group.allreduce(sum(task.kernel.entries for task in self.tasks))
        return f"fronts in {self.group.allreduce(len(self.tasks))} task(s), {entries} entries in the factor"

    def _at_terminals(self) -> np.ndarray:
        is_local = self._is_local(self._probes)
        rows = np.where(is_local, self._probes - self.part.nodes.start, 0)
        return self.group.allreduce(self.local_potential[rows, np.arange(rows.shape[1])] * is_local[..., None])


def _pieces(values: np.ndarray, sizes: list[int]) -> list[np.ndarray]:
    return np.split(values, np.cumsum(sizes, dtype=int))[:-1]
