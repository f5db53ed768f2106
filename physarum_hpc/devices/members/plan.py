"""The sparse elimination of any network, as the tables of kernels/src/cuda/members."""

import numpy as np

from ...dynamics.problem import Problem
from ...dynamics.tables import Arrays
from ...kernels import _graph
from ...solvers.direct import commodity_terminals
from ...solvers.ordering import elimination_slots
from ..driver import DeviceError
from ..layout import rounded_up
from ..plan import NetworkPlan

FIELDS = 8  # of a panel, a tile and a source
TOO_LARGE = "takes grids, and networks that `lanes` suits, but this one's sparse factor is too large for the memory"


class PanelPlan(NetworkPlan):
    def __init__(self, problem: Problem, most_bytes: float) -> None:
        super().__init__(problem)
        order = elimination_slots(problem)
        loaded = np.stack([order[self.load_nodes], self.load_columns], axis=1)
        try:
            self._of_panels, slot, self.quads = _graph.panel_plan(
                order[self.part.ends], int(order.max()), loaded, self.loads.columns, most_bytes
            )
        except (OverflowError, MemoryError):
            raise DeviceError(TOO_LARGE) from None
        self._slot, self.ground = slot[order], int(slot[-1])
        self.row_slots = len(self._of_panels["row_slots"])
        self.first_panel, self.first_tile = self._of_panels.pop("levels").reshape(-1, 2).T.tolist()  # of each level
        self.levels = len(self.first_panel) - 1
        largest = max(self.quads, len(self._of_panels["further_sources"]) // FIELDS)
        self.index: type = np.uint16 if largest < 2**16 else np.uint32  # half the bytes to read, if that will do

    def potentials_after(self, stride: int) -> int:
        """Return how many values of the factor must lie before the potentials, if these share its memory.

        They are found from the top level down, and may overwrite the factor of the levels above their own.
        """
        square, *_, slot, _, _ = self._of_panels["panels"].reshape(-1, FIELDS)[self.first_panel[:-1]].T.astype(np.int64)
        behind_level = 4 * np.append(square[1:], self.quads)
        return rounded_up(max(int((behind_level - stride * slot).max()), len(self.part.numbers)), 4)

    def _of_solver(self) -> Arrays:
        arrays = self._of_panels
        arrays |= {"ends": self._slot[self.part.ends], "terminals": self._slot[commodity_terminals(self.loads)]}
        for name in arrays.keys() - {"edge_places", "load_places"}:  # which count values, and not quads
            arrays[name] = arrays[name].astype(self.index)
        return arrays
