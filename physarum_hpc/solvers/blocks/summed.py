"""Solves one block of commodities after another, and keeps only the sum of their drops along each edge."""

from functools import partial

import numpy as np

from ...dynamics.batch import SolverParts
from ...dynamics.loads import Combination, Loads
from ...dynamics.problem import Problem
from ...network.graph import share_of
from ...parallel import Communicator, all_to_all
from ..direct import commodity_terminals
from .solver import WIDEST_BLOCK, BlockSolver
from .sum_tree import Branch, add_up, cover


def can_be_summed(loads: Loads) -> bool:
    """Whether there are several blocks, and each column is a commodity of its own."""
    return loads.combination == Combination.EACH_COLUMN and loads.columns > WIDEST_BLOCK


class SummedBlocks(BlockSolver):
    """Each rank solves a stretch of the blocks, and sends every rank the sums for the edges of that rank's part.

    The system that KSP solves is the Laplacian reduced to the nodes that the loads reach. The other potentials exist
    only for the moment in which their edges are summed.
    """

    def __init__(self, problem: Problem, name: str, precision: str, group: Communicator, build: str) -> None:
        super().__init__(problem, name, precision, group, build)
        self._allocate(self.width, np.unique(self.slot[self.loads.entries.node]))
        self._weights: np.ndarray = np.zeros((self.block_count, self.width), self.dtype)
        self._block = self._failed = 0
        self._inverse_length: np.ndarray = (1 / self.part.length[:, None]).astype(self.dtype)
        self._terminals = self.row[self.slot[commodity_terminals(self.loads).T]]

        order = self.elimination.order_of_sums()
        place = np.argsort(self.numbers[order])  # of each edge among the sums
        self._root = Branch(self.block_count)
        by_rank = [cover(self._root, share_of(self.block_count, rank, group.size)) for rank in range(group.size)]
        self._branches = by_rank[group.rank]
        self._sums: np.ndarray = np.zeros((len(self._branches), len(order)), self.dtype)

        start_of_sum = len(order) * np.arange(len(self._branches))[:, None]
        to_rank = [(start_of_sum + place[numbers]).ravel() for numbers in group.allgather(self.part.numbers)]
        self._packing, self._to_each = np.concatenate(to_rank), list(map(len, to_rank))
        self._all_branches = [branch for branches in by_rank for branch in branches]
        self._from_each = [len(branches) * len(self.part.numbers) for branches in by_rank]

    def substitute(self) -> None:
        self.elimination.solve(self.block_loads[self._block].slots, self.right_sides, self.potential, 0)

    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts:
        return SolverParts(partial(self._find_flux, flux))

    def _find_flux(self, flux: np.ndarray, conductivity: np.ndarray) -> int:
        self._weights.ravel()[: self.loads.columns] = self.weights[:, 0]
        self._failed = self.set_matrix(conductivity)
        for branch, sums in zip(self._branches, self._sums, strict=True):
            sums[:] = add_up(branch, self._sum_of_block)
        total = self._total_on_own_edges()[:, None]
        np.multiply(conductivity * self._inverse_length, total if self.loads.norm == 1 else np.sqrt(total), flux)
        return self._failed

    def _sum_of_block(self, branch: Branch) -> np.ndarray | None:
        """Return the sums of a branch that is a single block."""
        if len(branch.blocks) > 1:
            return None
        self._block = branch.blocks.start
        loads, sums = self.block_loads[self._block], np.empty_like(self._sums[0])
        self.right_sides[loads.places] = loads.values
        self.solve_loads()
        self.right_sides[loads.places] = 0
        if self._largest_offset:
            rows = self._terminals[:, self._block * self.width :][:, : self.width]
            self._failed |= self._floats(self.potential[rows, np.arange(rows.shape[1])])
        self.elimination.sum_drops(self.with_spare_rows, self._weights[self._block], self.loads.norm, sums)
        return sums

    def _total_on_own_edges(self) -> np.ndarray:
        received = sent = self._sums.take(self._packing)
        if self.group.size > 1:
            received = np.empty(sum(self._from_each), self.dtype)
            all_to_all(self.group, sent, self._to_each, received, self._from_each)
        by_branch = received.reshape(len(self._all_branches), len(self.part.numbers))
        return add_up(self._root, dict(zip(self._all_branches, by_branch, strict=True)).get)
