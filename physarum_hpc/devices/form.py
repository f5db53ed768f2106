"""A kernel's form for one study, precision and kind of GPU: what lies in which memory, and how it is launched."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Protocol

import numpy as np

from ..dynamics.backend import Shapes, lane_shapes
from ..kernels import _graph
from ..measures.background import Background
from . import MOST_LANES
from .driver import Kernel, Limits, Stream
from .layout import LANE_FIELDS, LOG_ENTRY, ORDER, WINDOW_RULE, Columns, rounded_up
from .plan import NetworkPlan

H100 = Limits(90, 132, 1024, 2048, 227 * 1024, 228 * 1024)  # for estimates where there is no GPU
WARP = 32
LOG_BYTES, MOST_LOGGED = 2**18, 256  # for each lane in one launch: bytes, and windows


class Launcher(Protocol):
    """Starts the kernels of one batch, whose orders are on the device."""

    def advance(self, steps: int, window_ends: Iterable[int]) -> None:
        """`steps` is the most that a lane takes, and `window_ends` are those of them after which one is filtered."""


class KernelForm(ABC):
    """None of its choices changes a bit of the result."""

    source: str  # the file in kernels/src
    arguments: np.dtype
    stride: int  # between the potentials of two nodes

    def __init__(self, plan: NetworkPlan, precision: str, limits: Limits) -> None:
        self.plan, self.precision, self.limits = plan, precision, limits
        self.dtype: type = np.float32 if precision == "single" else np.float64
        problem, size = plan.problem, np.dtype(self.dtype).itemsize
        self.edges, method = len(plan.part.numbers), problem.settings.backbone.method
        self.filter = method if method in ("living", "disparity", "threshold") else "on_host"
        shapes = lane_shapes(plan.tables, self.dtype)
        self.lane = Columns(dict.fromkeys(LANE_FIELDS, (0, self.dtype)) | {"drives": (0, _graph.DRIVE)} | shapes)
        self.backbone_bytes = rounded_up(self.edges, 8) // 8
        background = Background(problem, plan.part)
        self.has_edge_levels = method == "living" and background.may_differ_by_edge
        self.has_changing_edge_levels = self.has_edge_levels and background.varies_in_time
        self.background = Columns(dict.fromkeys(("level", "rate"), (self.edges if self.has_edge_levels else 1, float)))
        self.logs_totals = self.filter == "on_host" or (method == "living" and not problem.comes_to_rest)
        logged = self.backbone_bytes + self.logs_totals * self.edges * size + LOG_ENTRY.itemsize + WINDOW_RULE.itemsize
        most = 1 if self.has_changing_edge_levels else min(MOST_LOGGED, problem.most_samples)
        self.windows = max(1, min(LOG_BYTES // logged, most))  # that a lane may end in one launch
        of_launch = self.windows * logged + self.background.size + ORDER.itemsize + _graph.FAILURE.itemsize
        self.mirrored_bytes = self.lane.size + of_launch  # of a lane, on the host too

    @cached_property
    def workspace(self) -> Columns:
        problem = self.plan.problem
        return Columns(
            self._of_blocks()
            | {
                "drive_factors": (self.lane.shapes["drives"][0], self.dtype),
                "driven_weights": (self.plan.terms * problem.varies_demands, self.dtype),
                "thresholds": (problem.network.node_count * (self.filter == "disparity"), np.float64),
                "kept": (self.backbone_bytes, np.uint8),
            }
        )

    def _of_blocks(self) -> Shapes:
        return dict.fromkeys(("factor", "potential"), (0, self.dtype))

    @property
    def lane_bytes(self) -> int:
        return self.mirrored_bytes + self.workspace.size

    @cached_property
    def table_bytes(self) -> int:
        return sum(array.nbytes for array in self.plan.arrays(self.dtype).values())

    def widths(self, members: int, most_lanes: int = MOST_LANES) -> list[int]:
        """Return the lanes of two batches, or of one if there is room for only one member."""
        lanes = min(members, most_lanes, 2 * self.full_width)
        return [width for width in (lanes - lanes // 2, lanes // 2) if width]

    def device_bytes(self, lanes: int) -> int:
        return self.table_bytes + lanes * self.lane_bytes

    @property
    @abstractmethod
    def full_width(self) -> int:
        """The members that keep the whole GPU busy."""

    @property
    @abstractmethod
    def kernels(self) -> dict[str, int]:
        """The most bytes of shared memory that each takes, by name."""

    @abstractmethod
    def constants(self) -> dict[str, object]:
        """Return what only this solver's source needs. A list becomes a table, and a NumPy type an alias."""

    @abstractmethod
    def records(self) -> dict[str, np.dtype]:
        """Return this solver's own records, for the compiler to check."""

    @abstractmethod
    def launcher(self, kernels: dict[str, Kernel], stream: Stream, width: int, arguments: np.ndarray) -> Launcher: ...
