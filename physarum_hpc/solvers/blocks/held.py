"""Holds the potentials of all blocks at once, for a flux that combines columns or must add them in their order."""

import numpy as np

from ...dynamics.batch import SolverParts
from ...dynamics.loads import Entries
from ...dynamics.problem import Problem
from ...parallel import Communicator
from .solver import BlockSolver


class HeldBlocks(BlockSolver):
    """Every rank solves all blocks, and finds the flux through its own edges with the sums of the lanes solver."""

    def __init__(self, problem: Problem, name: str, precision: str, group: Communicator, build: str) -> None:
        super().__init__(problem, name, precision, group, build)
        self._allocate(self.block_count * self.width, np.arange(self.ground))
        self._loads_by_block = self.right_sides.reshape(self.ground + 1, self.block_count, self.width, 1)
        self.flux = self._make_flux(self.slot[self.part.ends], self.part.length)

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        for block, loads in enumerate(self.block_loads):
            self._loads_by_block[:, block][loads.places] = 0
        super().set_loads(lane, entries, flow)
        for block, loads in enumerate(self.block_loads):
            self._loads_by_block[:, block][loads.places] = loads.values

    def substitute(self) -> None:
        for block, loads in enumerate(self.block_loads):
            self.elimination.solve(loads.slots, self.right_sides, self.potential, block)

    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts:
        if drawn_nodes is not None:  # so that the substitution passes all of them
            self.set_loads(0, Entries.in_one_column(drawn_nodes, np.zeros(len(drawn_nodes))), 0)
        return self._parts_in_rows(self.row[self.slot], self.row[self.ground], drawn_nodes)
