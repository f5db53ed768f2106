"""The fronts solver: one member of a grid, eliminated box by box, on one rank or on several."""

import numpy as np

from ...dynamics.loads import Entries
from ...dynamics.problem import Problem
from ...kernels import fronts_kernel
from ...network.graph import share_of
from ...parallel import Communicator
from ..direct import DirectSolver, currents_out
from .dissection import Rectangle, in_order_of_work, share_out
from .redistribution import LEAK_PLANE, PLANES, EdgeRows, Redistribution, Runs, into_node_range
from .tree_exchange import TreeExchange

# A conductance to zero potential, for grounds, walls and padding. The loads balance, so any value is exact, and a large
# one absorbs their rounding.
LEAK = 1e15


class FrontsSolver(DirectSolver):
    """A rank keeps the state of a run of nodes, as under PETSc's solvers, and the factor of its own tasks."""

    name = "fronts"

    def __init__(self, problem: Problem, precision: str, group: Communicator) -> None:
        kernel, network = fronts_kernel(precision), problem.network
        super().__init__(problem, precision, kernel)
        assert network.shape
        self.group = group
        self.width, self.height = network.shape
        self.part = part = network.part(share_of(network.node_count, group.rank, group.size))
        self.tasks = share_out(self.width, self.height, group.size)
        self.order = in_order_of_work(self.tasks, group.rank)
        local_tasks = {index: self.tasks[index] for index in self.order}
        self.grounds = network.grounds(problem.demands.site_nodes)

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
        self.flux = self._make_flux(self.ends)

        rows = EdgeRows(part, self.width)
        to_cells: list[dict[int, Runs]] = [{} for _ in range(group.size)]
        for index, task in enumerate(self.tasks):
            to_cells[task.rank][index] = rows.into_cells(task.reach)
        to_nodes = [
            {index: into_node_range(task.nodes, nodes, self.width, self.stride) for index, task in local_tasks.items()}
            for nodes in self.halo_ranges
        ]
        self.conductances_in = Redistribution(kernel, self.dtype, group, to_cells)
        self.potentials_out = Redistribution(kernel, self.dtype, group, to_nodes)

        self.cells = {index: self._empty_cells(task.reach) for index, task in local_tasks.items()}
        self.fronts = fronts = {
            index: kernel.Fronts(task.box, task.is_whole, self.stride) for index, task in local_tasks.items()
        }
        self.updates = TreeExchange(self.tasks, group, lambda index, interface: fronts[index].update(interface))
        self.rims = TreeExchange(self.tasks, group, lambda index, interface: fronts[index].rim(interface))
        self.task_potentials = {
            index: self.potential if group.size == 1 else np.zeros((task.nodes.size, self.stride), self.dtype)
            for index, task in local_tasks.items()
        }
        self._loaded = np.zeros(0, int), np.zeros(0, int)
        self.set_loads(0, self.loads.entries.only(0), 1)

    def _with_neighbours(self, nodes: range) -> range:
        return range(max(nodes.start - self.width - 1, 0), min(nodes.stop + self.width + 1, self.width * self.height))

    def _empty_cells(self, reach: Rectangle) -> np.ndarray:
        cells: np.ndarray = np.zeros((reach.height, PLANES, reach.width), self.dtype)
        leak = cells[:, LEAK_PLANE]
        leak[self.height - reach.y :] = leak[:, self.width - reach.x :] = LEAK
        x = self.grounds % self.width - reach.x
        y = self.grounds // self.width - reach.y
        inside = (x >= 0) & (x < reach.width) & (y >= 0) & (y < reach.height)
        leak[y[inside], x[inside]] = LEAK
        return cells

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        load = entries.fixed + entries.share * flow
        by_load = entries.node[np.lexsort((load, entries.column))]
        column_end = np.flatnonzero(np.diff(entries.column, append=-1)) + 1
        self._probes = np.stack([by_load[column_end - 1], by_load[np.append(0, column_end[:-1])]])
        is_free = ~np.isin(entries.node, self.grounds)
        node, column, load = entries.node[is_free], entries.column[is_free], load[is_free]
        self._point_loads = node % self.width, node // self.width, column, load
        is_local = self._is_local(node)
        self.right_sides[self._loaded] = 0
        self._loaded = node[is_local] - self.part.nodes.start, column[is_local]
        self.right_sides[self._loaded] = load[is_local, None]

    def _is_local(self, node: np.ndarray) -> np.ndarray:
        return (node >= self.part.nodes.start) & (node < self.part.nodes.stop)

    def factor(self, conductivity: np.ndarray) -> int:
        self.conductances_in.move(dict.fromkeys(range(len(self.tasks)), conductivity), self.cells)
        failed = 0
        for index in self.order:
            self.updates.take_from_halves(index)
            failed += not self.fronts[index].factor(self.cells[index])
            self.updates.give_to_parent(index)
        self.updates.finish()
        return int(self.group.allreduce(failed) > 0)

    def substitute(self) -> None:
        for index in self.order:
            self.rims.take_from_halves(index)
            self.fronts[index].forward_substitute(*self._point_loads, self.task_potentials[index])
            self.rims.give_to_parent(index)
        self.rims.finish()
        for index in reversed(self.order):
            self.rims.take_from_parent(index)
            self.fronts[index].back_substitute(self.task_potentials[index])
            self.rims.give_to_halves(index)
        self.rims.finish()
        if self.group.size > 1:
            self.potentials_out.move(self.task_potentials, dict.fromkeys(range(len(self.tasks)), self.potential))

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
        entries = self.group.allreduce(sum(fronts.entries for fronts in self.fronts.values()))
        return f"fronts in {len(self.tasks)} task(s), {entries} entries in the factor"

    def _at_terminals(self) -> np.ndarray:
        is_local = self._is_local(self._probes)
        rows = np.where(is_local, self._probes - self.part.nodes.start, 0)
        return self.group.allreduce(self.local_potential[rows, np.arange(rows.shape[1])] * is_local[..., None])
