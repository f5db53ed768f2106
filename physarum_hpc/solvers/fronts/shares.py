"""One rank's shares of the boxes. Their methods turn the actions of jobs.py into the kernel's calls and arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .dealing import Block
from .dissection import SharedBox
from .jobs import Piece

if TYPE_CHECKING:
    from ...kernels._vector import Bounds, MemberKernel, PointLoads

Call = Callable[[], object]


@dataclass
class Workbench:
    """What all shares of one rank use."""

    kernel: "MemberKernel"
    dtype: type
    columns: int
    loads: "PointLoads"
    rank: int
    _packed: dict[Piece, np.ndarray] = field(default_factory=dict)

    def packed(self, piece: Piece) -> np.ndarray:
        if piece not in self._packed:
            self._packed[piece] = np.full(piece.of_update.entries, 0, self.dtype)
        return self._packed[piece]


class WholeBox:
    def __init__(self, shared: SharedBox, bench: Workbench, cells: np.ndarray, potential: np.ndarray) -> None:
        self.shared, self.bench, self._cells, self._potential = shared, bench, cells, potential
        self.kernel = bench.kernel.Fronts(shared.box, bench.columns)

    def factor(self) -> Call:
        return partial(self.kernel.factor, self._cells)

    def pack(self, piece: Piece) -> Call:
        return partial(self.kernel.pack_update, piece.of_update.corners, self.bench.packed(piece))

    def forward(self) -> Call:
        return partial(self.kernel.forward_substitute, self.bench.loads)

    def back(self) -> Call:
        return partial(self.kernel.back_substitute, self._potential)

    def rim(self, band: int, with_ground: bool) -> np.ndarray:
        return _of_rim(self.kernel.rim(), self.shared, with_ground)


class SharedFront:
    def __init__(self, shared: SharedBox, bench: Workbench, received: list[tuple[int, "Bounds"]]) -> None:
        """`received` are the rows of the factor that come from other ranks, with their bands."""
        self.shared, self.bench, box = shared, bench, shared.box
        own = [block for block in shared.blocks if block.rank == bench.rank]
        self._numbers = {block: number for number, block in enumerate(own)}
        held = [*received, *((block.band, block.rows) for block in own)]
        held += ((block.band, (block.top, box.front_rows)) for block in own if block.is_square)
        by_band = [_merged([rows for of_band, rows in held if of_band == band]) for band in range(len(shared.keepers))]
        self.kernel = bench.kernel.SharedFront(box, [block.corners for block in own], by_band)
        self._bands = {
            band: bench.kernel.Band(self.kernel, band, bench.columns)
            for band, keeper in enumerate(shared.keepers)
            if keeper == bench.rank
        }

    def clear(self, block: Block) -> Call:
        return partial(self.kernel.clear, self._numbers[block])

    def add_half(self, block: Block, side: int, piece: Piece) -> Call:
        return partial(
            self.kernel.add_half, self._numbers[block], side, piece.of_update.corners, self.bench.packed(piece)
        )

    def sum_up(self, block: Block) -> Call:
        return partial(self.kernel.sum_up, self._numbers[block])

    def apply(self, block: Block, band: int) -> Call:
        return partial(self.kernel.apply, self._numbers[block], band)

    def eliminate(self, block: Block) -> Call:
        return partial(self.kernel.eliminate, self._numbers[block])

    def pack(self, piece: Piece) -> Call:
        of_update = len(self._numbers) - 1  # which is dealt last
        return partial(self.kernel.pack_update, of_update, piece.of_update.corners, self.bench.packed(piece))

    def forward(self, band: int) -> Call:
        return partial(self._bands[band].forward_substitute, self.bench.loads)

    def back(self, band: int, rows: "Bounds") -> Call:
        return partial(self._bands[band].back_substitute, rows)

    def group_sums(self, block: Block) -> np.ndarray:
        assert block.band is not None
        return self.kernel.group_sums(block.band, block.rows)

    def finished_tails(self, band: int) -> np.ndarray:
        return self.kernel.finished_tails(band)

    def panel_rows(self, band: int, rows: "Bounds") -> np.ndarray:
        return self.kernel.panel_rows(band, rows)

    def rows(self, band: int, rows: "Bounds") -> np.ndarray:
        return self._bands[band].front_rows(rows)

    def rim(self, band: int, with_ground: bool) -> np.ndarray:
        first = self.shared.box.padded_separator
        return _of_rim(self.rows(band, (first, first + self.shared.box.rim_rows)), self.shared, with_ground)

    def half_rim(self, side: int, with_ground: bool) -> np.ndarray:
        return _of_rim(self._bands[0].half_rim(side), self.shared.halves[side], with_ground)


def _of_rim(values: np.ndarray, shared: SharedBox, with_ground: bool) -> np.ndarray:
    """Loads go up with the ground's row, and potentials come down without."""
    return values if with_ground else values[: -len(values) // shared.box.rim_rows]


def _merged(stretches: list["Bounds"]) -> list["Bounds"]:
    merged: list[Bounds] = []
    for first, end in sorted(stretches):
        if merged and merged[-1][1] >= first:
            first, earlier_end = merged.pop()
            end = max(end, earlier_end)
        merged.append((first, end))
    return merged
