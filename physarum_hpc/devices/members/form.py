"""The threads of a member's block, and what lies in its shared memory."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...dynamics.backend import Shapes
from ...dynamics.loads import Combination
from .. import MOST_LANES
from ..driver import Kernel, Limits, Stream
from ..form import WARP, KernelForm
from ..layout import arguments_with, rounded_up
from .plan import PanelPlan

HEADER_BYTES = 256  # of the shared memory
RESERVED_SHARED = 1024  # bytes that the system takes for each block
MOST_BLOCKS = 8
POINTERS = (
    *("panels", "tiles", "first_sources", "further_sources", "row_slots", "load_rows", "ends", "terminals"),
    *("edge_places", "load_places"),
)


class MembersForm(KernelForm):
    source, arguments = "cuda/members/kernel.cu", arguments_with(POINTERS)
    plan: PanelPlan

    def __init__(self, plan: PanelPlan, precision: str, limits: Limits) -> None:
        super().__init__(plan, precision, limits)
        loads = plan.loads
        self._in_workspace = self._fill_shared_memory(np.dtype(self.dtype).itemsize)
        # A multiprocessor has 85 registers for each of 768 threads. Doubles and large sorts need more.
        is_light = precision == "single" and not (loads.combination == Combination.ALL_PAIRS and loads.columns > 32)
        threads, by_memory = 768 if is_light else 512, self._blocks_with(self.shared_bytes)
        most_threads = min(384 if is_light and by_memory > 1 else 512, limits.threads_per_block)
        self.threads = min(rounded_up(self.edges // 4 + 1, WARP), most_threads)
        self.blocks = min(threads // self.threads, by_memory)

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

    def _of_blocks(self) -> Shapes:
        return self._in_workspace

    @property
    def full_width(self) -> int:
        return min(self.limits.multiprocessors * self.blocks, MOST_LANES // 2)

    @property
    def kernels(self) -> dict[str, int]:
        return {"advance": self.shared_bytes}

    def constants(self) -> dict[str, object]:
        plan = self.plan
        return {
            "Index": plan.index,
            "THREADS": self.threads,
            "BLOCKS": self.blocks,
            "HEADER_BYTES": HEADER_BYTES,
            **{f"{name.upper()}_AT": offset for name, offset in self.in_shared.items()},
            "LEVELS": plan.levels,
            "PANELS": plan.first_panel[-1],
            "TILES": plan.first_tile[-1],
            "ROW_SLOTS": plan.row_slots,
            "QUADS": plan.quads,
            "GROUND": plan.ground,
            "first_panel": plan.first_panel,
            "first_tile": plan.first_tile,
        }

    def records(self) -> dict[str, np.dtype]:
        return {}

    def launcher(self, kernels: dict[str, Kernel], stream: Stream, width: int, arguments: np.ndarray) -> "OneLaunch":
        return OneLaunch(self, kernels["advance"], stream, width, arguments)


@dataclass(frozen=True)
class OneLaunch:
    """Each block follows its own order, and filters its own windows."""

    form: MembersForm
    kernel: Kernel
    stream: Stream
    width: int
    arguments: np.ndarray

    def advance(self, steps: int, window_ends: Iterable[int]) -> None:
        self.stream.launch(self.kernel, (self.width, 1), self.form.threads, self.form.shared_bytes, self.arguments)
