"""What the GPU's kernel reads of a network and its demands, whatever the precision."""

from functools import cached_property

import numpy as np

from ..dynamics.loads import Combination, Loads
from ..dynamics.problem import Problem
from ..dynamics.tables import Arrays, Tables
from ..kernels import _graph
from ..measures.backbone import shares_of_strength
from ..network.kinds import whole
from ..solvers.direct import commodity_terminals
from ..solvers.ordering import elimination_slots
from .driver import DeviceError
from .layout import rounded_up

FIELDS = 8  # of a panel, a tile and a source
TOO_LARGE = "is for ensembles of networks that `lanes` suits, and this one's factor is too large for the memory"


class NetworkPlan:
    def __init__(self, problem: Problem, most_bytes: float) -> None:
        self.problem, self.part, self.loads = problem, whole(problem.network), Loads(problem.demands, problem.settings)
        self.tables = tables = Tables(problem, self.part, self.loads)
        loads, order = self.loads, elimination_slots(problem)
        if tables.drawn_nodes is None:
            loaded = np.stack([order[loads.entries.node], loads.entries.column], axis=1)
        else:
            loaded = np.stack([order[tables.drawn_nodes], np.zeros_like(tables.drawn_nodes)], axis=1)
        try:
            self._of_panels, slot, self.quads = _graph.panel_plan(
                order[self.part.ends], int(order.max()), loaded, loads.columns, most_bytes
            )
        except (OverflowError, MemoryError):
            raise DeviceError(TOO_LARGE) from None
        self._slot, self.ground = slot[order], int(slot[-1])
        self.loaded, self.row_slots = len(loaded), len(self._of_panels["row_slots"])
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

    @property
    def terms(self) -> int:
        """The number of weights that the sum over commodities reads."""
        loads = self.loads
        if loads.combination == Combination.EACH_COLUMN:
            return loads.columns
        return 1 if loads.combination == Combination.ALL_PAIRS else len(loads.pairs)

    def arrays(self, dtype: type) -> Arrays:
        """Return all tables that are the same for every member, under the names of the kernel's `Arguments`."""
        length = self.part.length
        padded = np.pad(length, (0, rounded_up(len(length), 4) - len(length)), constant_values=1)
        return self._in_any_precision | {"inverse_length": (1 / padded).astype(dtype), "length": padded.astype(dtype)}

    @cached_property
    def _in_any_precision(self) -> Arrays:
        loads, index, arrays = self.loads, self.index, self._of_panels
        arrays |= {"ends": self._slot[self.part.ends], "terminals": self._slot[commodity_terminals(loads)]}
        for name in arrays.keys() - {"edge_places", "load_places"}:  # which count values, and not quads
            arrays[name] = arrays[name].astype(index)
        if not loads.one_at_a_time:
            arrays["loads"] = loads.entries.records()
        return arrays | {"pairs": loads.pairs.astype(np.int32)} | self.tables.common | self._for_disparity()

    def _for_disparity(self) -> Arrays:
        backbone, ends = self.problem.settings.backbone, self.part.ends
        if backbone.method != "disparity":
            return {}
        degree = np.bincount(ends.ravel(), minlength=self.problem.network.node_count)
        return {
            "node_start": np.append(0, np.cumsum(degree)).astype(np.int32),
            "node_edges": (np.argsort(ends.ravel(), kind="stable") // 2).astype(np.int32),
            "edge_nodes": ends.astype(np.int32),
            "share_of_strength": shares_of_strength(self.part, backbone.significance),
        }
