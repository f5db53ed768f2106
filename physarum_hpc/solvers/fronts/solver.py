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
    """Its `part` is a run of nodes, as under every solver, but a rank of a group steps the edges of its boxes."""

    name = "fronts"

    def __init__(self, problem: Problem, precision: str, group: Communicator) -> None:
        network = problem.network
        assert network.shape
        super().__init__(problem, precision, member_kernel(precision, common_instruction_set(group)))
        self.group = group
        self.part = network.part(share_of(network.node_count, group.rank, group.size))
        self.elimination = elimination = GridElimination(network.shape, self.part, self.stride, precision, group)
        mask = network if isinstance(network, Mask) else None
        # A mask's walls are grounds too, but no rank lists them all.
        self.grounds = mask.first_terminals if mask else network.grounds(problem.demands.site_nodes)
        elimination.set_grounds(self.grounds, mask)

        self.potential = self.local_potential = elimination.potential
        self.right_sides = np.zeros(self.potential.shape, self.dtype)
        self.flux = self._make_flux(elimination.edges.ends, elimination.edges.length)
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
        self.elimination.set_loads(node, column, load)
        row = self.elimination.rows_of(node)
        self.right_sides[self._loaded] = 0
        self._loaded = row[row >= 0], column[row >= 0]
        self.right_sides[self._loaded] = load[row >= 0, None]

    def factor(self, conductivity: np.ndarray) -> int:
        """Only a rank that meets a bad pivot reports it, and so ends the job."""
        # A group substitutes forward at once, while the other ranks of a front are busy with its update.
        return int(not self.elimination.factor(conductivity, with_loads=self.group.size > 1))

    def substitute(self) -> None:
        if self.group.size == 1:
            self.elimination.forward_substitute()
        self.elimination.back_substitute()

    def solve(self, conductivity: np.ndarray) -> int:
        failed = super().solve(conductivity)
        return failed | self._floats(self._at_terminals()) if self._largest_offset else failed

    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts:
        return with_drawn_loads(self, SolverParts(self.solve, self.flux, self.potential), drawn_nodes)

    def net_current(self, conductivity: np.ndarray, local_potential: np.ndarray) -> np.ndarray:
        """The rows that only repeat a node of another box pass their currents on to it."""
        elimination = self.elimination
        net = currents_out(elimination.edges.ends, conductivity / elimination.edges.length[:, None], local_potential)
        nodes = elimination.nodes_of_rows()
        repeats = elimination.rows_of(nodes) != np.arange(len(nodes))
        for node, current in self.group.allgather((nodes[repeats], net[repeats])):
            row = elimination.rows_of(node)
            np.add.at(net, row[row >= 0], current[row >= 0])
        is_ground = np.isin(nodes, self.grounds)
        net[is_ground] = local_potential[is_ground]
        net[repeats] = 0
        return net

    def factor_summary(self) -> str:
        shares = self.elimination.shares
        entries = self.group.allreduce(sum(share.kernel.entries for share in shares.values()))
        return f"fronts in {self.group.allreduce(len(shares))} share(s), which hold {entries} entries of the factor"

    def _at_terminals(self) -> np.ndarray:
        found = self.elimination.potentials_at(self._probes.ravel()).reshape(*self._probes.shape, -1)
        return np.diagonal(found, axis1=1, axis2=2)

    def close(self) -> None:
        super().close()
        self.elimination.close()
