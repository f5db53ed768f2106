"""One member's sparse factor, with its right-hand sides side by side in the lanes, a block at a time."""

import itertools
from typing import NamedTuple

import numpy as np

from ...dynamics.loads import Entries
from ...dynamics.problem import Problem
from ...kernels import aligned_zeros, member_kernel
from ...network.graph import share_of
from ...network.kinds import whole
from ...parallel import Communicator, gather_to_all
from ..direct import DirectSolver
from ..ordering import elimination_slots

WIDEST_BLOCK = 32  # columns, as in blocks/substitution.hpp


def block_width(columns: int, narrowest: int) -> int:
    return min(max(1 << (columns - 1).bit_length(), narrowest), WIDEST_BLOCK)


class BlockLoads(NamedTuple):
    places: tuple[np.ndarray, np.ndarray]  # the row of each load, and its column in the block
    values: np.ndarray
    slots: np.ndarray  # those with any load


class BlockSolver(DirectSolver):
    """What the two ways to hold the blocks have in common.

    A rank keeps the state of a run of nodes. Every rank gets all conductivities, and factors them alike.
    """

    def __init__(self, problem: Problem, name: str, precision: str, group: Communicator, build: str) -> None:
        """Under the `name` lanes it eliminates the nodes in the order of that solver."""
        self.name, self.group, network = name, group, problem.network
        self.member_kernel = member_kernel(precision, build)
        super().__init__(problem, precision, self.member_kernel)
        self.width = block_width(self.loads.columns, self.member_kernel.narrowest_block)
        self.block_count = -(-self.loads.columns // self.width)
        self.slot = elimination_slots(problem, in_postorder=name != "lanes")
        self.ground = int(self.slot.max())

        self.part = network.part(share_of(network.node_count, group.rank, group.size))
        self._owned = np.flatnonzero(self.part.owned)
        owned_by_rank = group.allgather(self.part.numbers[self._owned])
        self._counts = list(map(len, owned_by_rank))
        self.numbers = np.concatenate(owned_by_rank)  # of all edges, in the order of `all_conductivities`
        edges = self.part if group.size == 1 else whole(network)
        self.ends, self.length = self.slot[edges.ends[self.numbers]], edges.length[self.numbers]
        self.all_conductivities: np.ndarray = np.zeros(len(self.numbers), self.dtype)
        self.block_loads: list[BlockLoads] = []

    def _allocate(self, columns: int, wanted: np.ndarray) -> None:
        """Plan the factor, and make rows of this many columns for the `wanted` slots and all that they depend on."""
        self.stride = columns
        self.elimination = self.member_kernel.BlockElimination(
            self.ends, self.length, self.ground, self.width, columns, wanted
        )
        self.row = self.elimination.rows()  # of each slot; those after the ground's are spare, as in blocks/rows.hpp
        self.right_sides = aligned_zeros((self.row[self.ground] + 1, columns, 1), self.dtype)
        self.with_spare_rows = aligned_zeros((self.row.max() + 1, columns, 1), self.dtype)
        self.potential = self.local_potential = self.with_spare_rows[: len(self.right_sides)]

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        load, slot = entries.fixed + entries.share * flow, self.slot[entries.node]
        is_free = slot != self.ground
        slot, column, load = slot[is_free], entries.column[is_free], load[is_free]
        row, bounds = self.row[slot], np.searchsorted(column, self.width * np.arange(self.block_count + 1))
        self.block_loads = [
            BlockLoads(
                (row[first:end], column[first:end] % self.width), load[first:end, None], np.unique(slot[first:end])
            )
            for first, end in itertools.pairwise(bounds)
        ]

    def factor(self, conductivity: np.ndarray) -> int:
        if self.group.size == 1:
            self.all_conductivities = conductivity.ravel()
        else:
            gather_to_all(self.group, conductivity.take(self._owned), self.all_conductivities, self._counts)
        return self.elimination.factor(self.all_conductivities)

    def net_current(self, conductivity: np.ndarray, local_potential: np.ndarray) -> np.ndarray:
        """Return the net current at the nodes that have rows, with none at all others."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import laplacian
        from scipy.sparse.linalg import splu

        conductance, has_row = self.all_conductivities / self.length, self.row < len(local_potential)
        potential = np.zeros((len(self.row), self.stride))
        potential[has_row] = local_potential[..., 0]
        links = coo_matrix((conductance, tuple(self.ends.T)), (len(self.row),) * 2)
        matrix = laplacian(links + links.T).tocsr()
        if not has_row.all():
            of_others = matrix[~has_row]
            potential[~has_row] = splu(of_others[:, ~has_row].tocsc()).solve(-(of_others @ potential))
        net = (matrix @ potential)[has_row, :, None]
        net[-1] = local_potential[-1]
        return net

    def factor_summary(self) -> str:
        return f"{self.block_count} block(s) of {self.width} columns, {self.elimination.nonzeros} entries in the factor"
