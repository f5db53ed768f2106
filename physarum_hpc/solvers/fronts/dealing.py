"""Deals a front out to its ranks in two dimensions. No cut changes a bit. Work is counted in multiply-adds."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...kernels._graph import Box

UNIT, GROUP = 16, 64  # rows, as in boxes.hpp: of which any block is made, and one in the separator's columns
SUBSTITUTION = 25  # what an entry of the factor costs the keeper of its band
ASSEMBLY = 60  # what it costs to take an entry from the halves, and to pass it on
RIM_RANKS = 3  # times the root of all ranks; each of them needs the whole square
FEW_RANKS = 8  # up to so many all take rows of the rim, and beyond that only those without other blocks
LEAST_WEIGHT = 0.15  # of the mean share of an update


class Block(NamedTuple):
    """A rectangle of a front, of which only what is below the diagonal counts."""

    rank: int
    top: int
    bottom: int
    left: int
    right: int
    band: int | None = None  # None in the update

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.bottom, self.left, self.right

    @property
    def rows(self) -> tuple[int, int]:
        return self.top, self.bottom

    @property
    def columns(self) -> tuple[int, int]:
        return self.left, self.right

    @property
    def is_square(self) -> bool:
        """Whether it has its band's pivots."""
        return self.band is not None and self.top == self.left

    @property
    def entries(self) -> int:
        """Those below the diagonal."""
        whole = min(max(self.top - self.left, 0), self.right - self.left)  # columns
        longest = max(self.bottom - self.left - whole - 1, 0)
        cut = min(self.right - self.left - whole, longest)
        return whole * (self.bottom - self.top) + cut * (2 * longest - cut + 1) // 2


def deal(
    box: Box, shares: dict[int, float], helpers: dict[int, float], start: float, busy_until: list[float]
) -> list[Block]:
    """Return the blocks of a front whose halves end at `start`, and move its ranks' times on.

    The ranks that have no other front as well take the separator, for which all must wait.
    """
    separator, rows = box.padded_separator, box.front_rows
    bands = list(itertools.pairwise([*range(0, separator, box.band_width), separator]))
    ranks = [rank for rank, share in shares.items() if share > 0.99 * max(shares.values())]
    work, blocks = dict.fromkeys(ranks, 0.0), []

    def give(rows: tuple[int, int], numbers: range) -> int:
        rank = min(ranks, key=work.__getitem__)
        for band in numbers:
            blocks.append(block := Block(rank, *rows, *bands[band], band))
            work[rank] += block.entries * ((block.left + block.right) / 2 + ASSEMBLY)
        return rank

    # Each band's pivots wait for the block to their left, so both go to one rank.
    for band, (first, end) in enumerate(bands):
        work[give(bands[band], range(max(band - 1, 0), band + 1))] += SUBSTITUTION * (rows - first) * (end - first)
    for row in reversed(range(len(bands))):
        for band in range(row - 1):
            give(bands[row], range(band, band + 1))
    count = min(
        max(sum(not work[rank] for rank in ranks), min(len(ranks), FEW_RANKS)), round(RIM_RANKS * math.sqrt(len(ranks)))
    )
    cuts = separator + GROUP * np.rint(np.arange(count) * (rows - separator) / count / GROUP).astype(int)
    for of_rim in itertools.pairwise(sorted({*cuts.tolist(), rows})):
        give(of_rim, range(len(bands)))
    if box.rim_rows == 1:  # the whole grid
        return blocks
    first_rows = start + (rows - separator) * bands[0][1] ** 2 / count  # when the update can begin
    for rank, own in work.items():
        busy_until[rank] = max(busy_until[rank], start) + own
    free_from = {rank: max(busy_until[rank], first_rows) for rank in helpers | shares}
    weights = _filling_up(free_from, helpers | shares, (rows - separator) ** 2 / 2 * (separator + ASSEMBLY))
    for rank, weight in weights.items():
        busy_until[rank] = free_from[rank] + weight
    return blocks + _cut_triangle(separator, rows, weights)


def _filling_up(free_from: dict[int, float], shares: dict[int, float], work: float) -> dict[int, float]:
    """Share out some work, so that all ranks that get enough to be worth their messages end together."""
    end = (sum(share * free_from[rank] for rank, share in shares.items()) + work) / sum(shares.values())
    weights = {rank: share * (end - free_from[rank]) for rank, share in shares.items()}
    least = min(weights, key=weights.__getitem__)
    if weights[least] < LEAST_WEIGHT * work / len(weights):
        return _filling_up(free_from, {rank: share for rank, share in shares.items() if rank != least}, work)
    return weights


def _cut_triangle(first: int, end: int, weights: dict[int, float]) -> list[Block]:
    """Cut an update into strips of columns, and those into a block for each rank.

    The blocks are nearly square, since a rank needs the factor's rows for both of its sides.
    """
    size, waiting = (end - first) // UNIT, list(weights)
    side, blocks, left = size / math.sqrt(2 * len(weights)), [], 0
    while waiting and left < size:
        count = max(round((size - left) / side - 0.5), 1)
        ranks, waiting = waiting[:count], waiting[count:]
        in_strip = [weights[rank] for rank in ranks]
        width = _cuts(np.arange(size - left, 0, -1) - 0.5, [sum(in_strip), sum(map(weights.__getitem__, waiting))])[1]
        heights = _cuts(np.minimum(np.arange(size - left) + 0.5, width), in_strip)
        for rank, (top, bottom) in zip(ranks, itertools.pairwise(heights), strict=True):
            if bottom > top and width:
                blocks.append(
                    Block(rank, *(first + UNIT * (left + edge) for edge in (top, bottom, 0, min(width, bottom))))
                )
        left += width
    return blocks


def _cuts(sizes: np.ndarray, weights: list[float]) -> list[int]:
    """Return where to cut a row of items into stretches of about these weights, with both of its ends."""
    wanted = np.cumsum(weights[:-1]) / sum(weights) * sizes.sum()
    return [0, *np.searchsorted(np.cumsum(sizes) - sizes / 2, wanted).tolist(), len(sizes)]
