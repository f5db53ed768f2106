"""The kernel's form for one study, precision and kind of GPU: its threads, and what lies in which memory."""

from functools import cached_property

import numpy as np

from ..dynamics.backend import Shapes, lane_shapes
from ..dynamics.loads import Combination
from ..kernels import _graph
from ..measures.background import Background
from . import MOST_LANES
from .driver import Limits
from .layout import LANE_FIELDS, LOG_ENTRY, ORDER, WINDOW_RULE, Columns, rounded_up
from .plan import NetworkPlan

H100 = Limits(90, 132, 1024, 2048, 227 * 1024, 228 * 1024)  # for estimates where there is no GPU
HEADER_BYTES = 256  # of the shared memory
RESERVED_SHARED = 1024  # bytes that the system takes for each block
WARP, MOST_BLOCKS = 32, 8
LOG_BYTES, MOST_LOGGED = 2**18, 256  # for each lane in one launch: bytes, and windows


class KernelForm:
    """None of these choices changes a bit of the result."""

    def __init__(self, plan: NetworkPlan, precision: str, limits: Limits) -> None:
        self.plan, self.precision, self.limits = plan, precision, limits
        self.dtype: type = np.float32 if precision == "single" else np.float64
        problem, loads, size = plan.problem, plan.loads, np.dtype(self.dtype).itemsize
        self.edges, method = len(plan.part.numbers), problem.settings.backbone.method
        self.filter = method if method in ("living", "disparity", "threshold") else "on_host"
        in_workspace = self._fill_shared_memory(size)
        # A multiprocessor has 85 registers for each of 768 threads. Doubles and large sorts need more.
        is_light = precision == "single" and not (loads.combination == Combination.ALL_PAIRS and loads.columns > 32)
        threads, by_memory = 768 if is_light else 512, self._blocks_with(self.shared_bytes)
        most_threads = min(384 if is_light and by_memory > 1 else 512, limits.threads_per_block)
        self.threads = min(rounded_up(self.edges // 4 + 1, WARP), most_threads)
        self.blocks = min(threads // self.threads, by_memory)

        shapes = lane_shapes(plan.tables, self.dtype)
        self.lane = Columns(dict.fromkeys(LANE_FIELDS, (0, self.dtype)) | {"drives": (0, _graph.DRIVE)} | shapes)
        self.backbone_bytes = rounded_up(self.edges, 8) // 8
        self.workspace = Columns(
            in_workspace
            | {
                "drive_factors": (self.lane.shapes["drives"][0], self.dtype),
                "driven_weights": (plan.terms * problem.varies_demands, self.dtype),
                "thresholds": (problem.network.node_count * (method == "disparity"), np.float64),
                "kept": (self.backbone_bytes, np.uint8),
            }
        )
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
        self.lane_bytes = self.mirrored_bytes + self.workspace.size

    def _blocks_with(self, shared_bytes: int) -> int:
        """Return how many blocks with so much shared memory fit on a multiprocessor."""
        fitting = self.limits.shared_per_multiprocessor // (shared_bytes + RESERVED_SHARED)
        return min(fitting, MOST_BLOCKS) if shared_bytes <= self.limits.shared_per_block else 0

    def _fill_shared_memory(self, size: int) -> Shapes:
        """Give an offset to what fits, and 0 to the rest. Return the arrays that then need room in the workspace."""
        plan, self.shared_bytes = self.plan, HEADER_BYTES
        self.in_shared = dict.fromkeys(("factor", "potentials", "row_slots"), 0)

        def place(name: str, offset: int, length: int, blocks: int = 1) -> bool:
            if fits := self._blocks_with(end := rounded_up(offset + length, 16)) >= blocks:
                self.in_shared[name], self.shared_bytes = offset, end
            return fits

        factor, slots, columns = 4 * plan.quads, plan.ground + 1, plan.loads.columns
        has_factor = place("factor", HEADER_BYTES, factor * size)
        # An odd number of 16 bytes spreads a column over the banks. The device's memory is read in whole 32 bytes.
        padded, aligned = rounded_up(columns * size, 16) | 16, rounded_up(columns * size, 32)
        self.stride = columns if columns <= 2 else padded // size
        before = plan.potentials_after(self.stride) if has_factor else 0
        has_potentials = place("potentials", HEADER_BYTES + before * size, slots * self.stride * size)
        if not has_potentials and columns > 2:
            self.stride = aligned // size
        slot_bytes = plan.row_slots * np.dtype(plan.index).itemsize
        place("row_slots", self.shared_bytes, slot_bytes, self._blocks_with(self.shared_bytes))
        return {
            "factor": (0 if has_factor else factor, self.dtype),
            "potential": (0 if has_potentials else slots * self.stride, self.dtype),
        }

    @cached_property
    def table_bytes(self) -> int:
        return sum(array.nbytes for array in self.plan.arrays(self.dtype).values())

    @property
    def full_width(self) -> int:
        """The members that keep the whole GPU busy."""
        return min(self.limits.multiprocessors * self.blocks, MOST_LANES // 2)

    def widths(self, members: int, most_lanes: int = MOST_LANES) -> list[int]:
        """Return the lanes of two batches, or of one if there is room for only one member."""
        lanes = min(members, most_lanes, 2 * self.full_width)
        return [width for width in (lanes - lanes // 2, lanes // 2) if width]

    def device_bytes(self, lanes: int) -> int:
        return self.table_bytes + lanes * self.lane_bytes
