"""What both of the GPU's solvers read of a network and its demands, whatever the precision."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from ..dynamics.loads import Combination, Loads
from ..dynamics.problem import Problem
from ..dynamics.tables import Arrays, Tables
from ..measures.backbone import shares_of_strength
from ..network.kinds import whole
from .layout import rounded_up


class NetworkPlan(ABC):
    def __init__(self, problem: Problem) -> None:
        self.problem, self.part, self.loads = problem, whole(problem.network), Loads(problem.demands, problem.settings)
        self.tables = Tables(problem, self.part, self.loads)
        entries, drawn = self.loads.entries, self.tables.drawn_nodes
        # Where a step may have a load.
        self.load_nodes = entries.node if drawn is None else drawn
        self.load_columns = entries.column if drawn is None else np.zeros_like(drawn)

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
        arrays = self._in_any_precision | {"inverse_length": (1 / padded).astype(dtype)}
        return arrays | ({"length": padded.astype(dtype)} if self.tables.formulas else {})

    @abstractmethod
    def _of_solver(self) -> Arrays: ...

    @cached_property
    def _in_any_precision(self) -> Arrays:
        loads = self.loads
        arrays = self._of_solver() | ({} if loads.one_at_a_time else {"loads": loads.entries.records()})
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
