"""Holds the potentials of all blocks at once, for a flux that combines columns or must add them in their order."""

import numpy as np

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
        # The kernel divides by a length, where that of lanes multiplies by its inverse. So it gets conductances.
        self.flux = self._make_flux(self.slot[self.part.ends], np.ones(len(self.part.length)))
        self._conductance = np.zeros_like(self._inverse_length)

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None:
        for block, loads in enumerate(self.block_loads):
            self._loads_by_block[:, block][loads.places] = 0
        super().set_loads(lane, entries, flow)
        for block, loads in enumerate(self.block_loads):
            self._loads_by_block[:, block][loads.places] = loads.values

    def substitute(self) -> None:
        for block, loads in enumerate(self.block_loads):
            self.elimination.solve(loads.slots, self.right_sides, self.potential, block)

    def compute_flux(self, conductivity: np.ndarray, flux: np.ndarray) -> int:
        failed = self.solve(conductivity)
        np.multiply(conductivity, self._inverse_length, self._conductance)
        self.flux.compute(self._conductance, self.potential, self.weights, flux)
        return failed | self._floating_lanes()

    def _at_terminals(self) -> np.ndarray:
        return self.potential[self._probes, np.arange(self.loads.columns)]
