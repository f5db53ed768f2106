"""The launches of one step and of one window's filter, in their order. The numbers are those of the kernels' source."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..form import WARP
from ..layout import rounded_up
from .plan import TILE_SIZE, FrontsPlan
from .tree import PANEL_WIDTH, Level

EDGE_THREADS, TILE_THREADS, PANEL_THREADS, MOST_THREADS = 256, 128, 160, 1024
STAGE_DEPTH, BAND_WIDTH = 16, 4 * PANEL_WIDTH
SUMMED_IN_BLOCK = 8  # columns
TEAM_OF_SMALL, TEAM_OF_BAND = 4, 16
MOST_EDGE_BLOCKS = 2048  # for each lane; their threads take further edges in turn


class Launch(NamedTuple):
    kernel: str
    blocks: int  # for each lane
    threads: int
    shared_bytes: int = 0
    arguments: tuple[tuple[str, int], ...] = ()  # those that differ from launch to launch


TAKE_ORDERS = Launch("take_orders", 1, WARP)


def of_step(plan: FrontsPlan, size: int) -> Iterator[Launch]:
    """`size` is the bytes of a number."""
    groups, levels = (
        -(-len(plan.part.numbers) // 4),
        [LevelLaunches(plan, depth, size) for depth in range(len(plan.levels))],
    )
    if "knots" in plan.tables.common:
        yield Launch("find_weights", 1, EDGE_THREADS)
    yield _over("fill_cells", groups)
    for level in reversed(levels):
        yield from level.eliminate_small() if level.level.is_small else level.eliminate_large()
    for level in levels:
        yield from level.substitute_small() if level.level.is_small else level.substitute_large()
    yield _over("update_edges", groups)
    yield Launch("end_step", 1, WARP)


def of_filter(plan: FrontsPlan) -> Iterator[Launch]:
    edges, method = len(plan.part.numbers), plan.problem.settings.backbone.method
    yield _over("open_window", plan.tree.nodes if method == "disparity" else 1)
    if method == "living":
        yield _over("weigh_edges", edges)
    yield _over("judge_edges", -(-edges // 8))
    yield _over("take_entry", 1)
    yield _over("log_window", -(-edges // 8))


def _over(kernel: str, items: int) -> Launch:
    threads = min(rounded_up(items, WARP), EDGE_THREADS)
    return Launch(kernel, min(math.ceil(items / threads), MOST_EDGE_BLOCKS), threads)


class LevelLaunches:
    """Each is laid out for the level's largest front. Blocks that a smaller one does not need return at once."""

    def __init__(self, plan: FrontsPlan, depth: int, size: int) -> None:
        self.level: Level = plan.levels[depth]
        self.size, self.group = size, min(plan.stride, 4)  # the columns of loads that one block substitutes
        self.groups = plan.stride // self.group
        self.rows, self.separator = self.level.most("rows"), self.level.most("separator")
        self.update_rows = max(shape.rows - shape.rim for shape in self.level.shapes)
        self.update_columns = max(shape.ground - shape.rim for shape in self.level.shapes)
        self.width = min(max(1 << (self.separator - 1).bit_length(), 4), PANEL_WIDTH)  # of a panel
        self.common = ("first_front", plan.first_fronts[depth]), ("scratch_of_front", plan.scratch_of_front(self.level))

    def _launch(self, kernel: str, blocks_of_front: int, threads: int, shared_numbers: int, **arguments: int) -> Launch:
        blocks = len(self.level.corners) * blocks_of_front
        return Launch(kernel, blocks, threads, shared_numbers * self.size, (*self.common, *arguments.items()))

    def _tiles(self, kernel: str, rows: int, columns: int, **arguments: int) -> Launch:
        down, across = math.ceil(rows / TILE_SIZE), math.ceil(columns / TILE_SIZE)
        arguments |= {"tiles_down": down, "tiles_across": across}
        return self._launch(kernel, down * across, TILE_THREADS, 2 * STAGE_DEPTH * TILE_SIZE, **arguments)

    def eliminate_small(self) -> Iterator[Launch]:
        threads = min(rounded_up(self.update_rows, WARP), 256)
        shared = self.width * (self.width + 2) + self.separator * (self.rows + 4)
        yield self._launch(f"eliminate_small_{self.width}", 1, threads, shared)

    def eliminate_large(self) -> Iterator[Launch]:
        rows, separator = self.rows, self.separator
        yield self._tiles("gather_columns", rows, separator)
        yield self._launch("add_own_edges", 1, min(rounded_up(separator, WARP), MOST_THREADS), 0)
        for first in range(0, separator, PANEL_WIDTH):
            columns = min(separator - first, -first % BAND_WIDTH or separator) if first else PANEL_WIDTH
            yield self._tiles("apply_panels", rows - first, columns, first_column=first)
            blocks = math.ceil((rows - first - PANEL_WIDTH) / (PANEL_THREADS - WARP))
            square = PANEL_WIDTH * (PANEL_WIDTH + 2)
            yield self._launch("eliminate_panel", blocks, PANEL_THREADS, square, first_column=first, tiles_down=blocks)
        if self.update_columns:
            yield self._tiles("join_rim", self.update_rows, self.update_columns)

    def substitute_small(self) -> Iterator[Launch]:
        width = max(self.width, WARP // TEAM_OF_SMALL)
        shared = width**2 + self.level.most("ground") * self.group
        yield self._launch("substitute_small", self.groups, width * TEAM_OF_SMALL, shared)

    def substitute_large(self) -> Iterator[Launch]:
        threads, shared = PANEL_WIDTH * TEAM_OF_BAND, PANEL_WIDTH**2 + BAND_WIDTH * self.group
        for first in reversed(range(0, self.separator, BAND_WIDTH)):
            across = math.ceil(min(self.separator - first, BAND_WIDTH) / SUMMED_IN_BLOCK)
            summing = self.groups * across, SUMMED_IN_BLOCK * WARP, 0
            yield self._launch("sum_below_band", *summing, first_column=first, tiles_across=across)
            yield self._launch("substitute_band", self.groups, threads, shared, first_column=first)
