"""The fronts solver: one member of a grid, on one rank or on several."""

import numpy as np

from ...dynamics.batch import SolverParts
from ...dynamics.loads import Entries
from ...dynamics.problem import Problem
from ...kernels import common_instruction_set, member_kernel
from ...network.graph import share_of
from ...network.mask import Mask
from ...parallel import Communicator
from ..direct import DirectSolver, currents_out, main_terminals, with_drawn_loads
from .elimination import GridElimination


class FrontsSolver(DirectSolver):
    """A rank keeps the state of a run of nodes, as under PETSc's solvers, and the factor of its own tasks."""

    name = "fronts"

    def __init__(self, problem: Problem, precision: str, group: Communicator) -> None:
        network = problem.network
        assert network.shape
        super().__init__(problem, precision, member_kernel(precision, common_instruction_set(group)))
        self.group = group
        self.part = part = network.part(share_of(network.node_count, group.rank, group.size))
        self.elimination = GridElimination(network.shape, part, self.stride, precision, group)
        mask = network if isinstance(network, Mask) else None
        # A mask's walls are grounds too, but no rank lists them all.
        self.grounds = mask.first_terminals if mask else network.grounds(problem.demands.site_nodes)
        self.elimination.set_grounds(self.grounds, mask)

        first = self.elimination.first_node
        self.ends = part.ends - np.int32(first) if first else part.ends
        self.potential = self.elimination.potential
        self.local_rows = slice(part.nodes.start - first, part.nodes.stop - first)
        self.local_potential = self.potential[self.local_rows]
        self.right_sides = np.zeros(self.local_potential.shape, self.dtype)
        self.flux = self._make_flux(self.ends, part.length)
        self._loaded = np.zeros(0, int), np.zeros(0, int)
        self.set_loads(0, Entries.in_one_column(self.loads.entries.node[:1], np.zeros(1)), 0)

    @property
    def solving_group(self) -> Communicator:
        return self.group

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        load = entries.fixed + entries.share * flow
        self._probes = main_terminals(entries, load)
        is_free = ~np.isin(entries.node, self.grounds)
        node, column, load = entries.node[is_free], entries.column[is_free], load[is_free]
        self._point_loads = self.elimination.point_loads(node, column, load)
        is_local = self._is_local(node)
        self.right_sides[self._loaded] = 0
        self._loaded = node[is_local] - self.part.nodes.start, column[is_local]
        self.right_sides[self._loaded] = load[is_local, None]

    def _is_local(self, node: np.ndarray) -> np.ndarray:
        return (node >= self.part.nodes.start) & (node < self.part.nodes.stop)

    def factor(self, conductivity: np.ndarray) -> int:
        """Only a rank that meets a bad pivot reports it, and so ends the job."""
        # A group substitutes forward at once, since a separator's ranks would only wait for those of its rim.
        return int(not self.elimination.factor(conductivity, self._point_loads if self.group.size > 1 else None))

    def substitute(self) -> None:
        if self.group.size == 1:  # not earlier, since it works in the potentials, which KSP has only now cleared
            self.elimination.forward_substitute(self._point_loads)
        self.elimination.back_substitute()

    def solve(self, conductivity: np.ndarray) -> int:
        failed = super().solve(conductivity)
        return failed | self._floats(self._at_terminals()) if self._largest_offset else failed

    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts:
        return with_drawn_loads(self, SolverParts(self.solve, self.flux, self.potential), drawn_nodes)

    def net_current(self, conductivity: np.ndarray, local_potential: np.ndarray) -> np.ndarray:
        potential = np.zeros(self.potential.shape)
        first = self.elimination.first_node
        potential[self.local_rows] = local_potential
        nodes, border = np.asarray(self.part.nodes), self.elimination.width + 1
        is_shared = (nodes < nodes[0] + border) | (nodes > nodes[-1] - border)
        for node, values in self.group.allgather((nodes[is_shared], local_potential[is_shared])):
            is_near = (node >= first) & (node < first + len(potential))
            potential[node[is_near] - first] = values[is_near]
        net = currents_out(self.ends, conductivity / self.part.length[:, None], potential)
        grounds = self.grounds[self._is_local(self.grounds)] - first
        net[grounds] = potential[grounds]
        return net[self.local_rows]

    def factor_summary(self) -> str:
        tasks = self.elimination.tasks
        entries = self.group.allreduce(sum(task.kernel.entries for task in tasks))
        return f"fronts in {self.group.allreduce(len(tasks))} task(s), {entries} entries in the factor"

    def _at_terminals(self) -> np.ndarray:
        is_local = self._is_local(self._probes)
        rows = np.where(is_local, self._probes - self.part.nodes.start, 0)
        return self.group.allreduce(self.local_potential[rows, np.arange(rows.shape[1])] * is_local[..., None])
