"""Shares a grid's tree of boxes among ranks. The tree itself is the same for any number of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ...kernels._graph import Box
from .dealing import Block, deal

MOST_OVERHANG = 1 / 16  # of one rank's fair share; a box that reaches further into another's is cut again
# A half's ranks are rounded to a whole number if that changes them by less than one of these. Helpers make up for it.
ROUNDING_IN_RANKS, ROUNDING_IN_SHARE = 0.3, 0.07


class Rectangle(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def size(self) -> int:
        return self.width * self.height


@dataclass(eq=False)
class SharedBox:
    """A box that one rank eliminates whole, or one with halves of their own, whose front is dealt out in blocks."""

    box: Box
    depth: int
    ranks: dict[int, float]  # with the share of each one's time that belongs to this box
    halves: list["SharedBox"] = field(default_factory=list)  # one, if the separator is the grid's last line
    parent: "SharedBox | None" = None
    number: int = 0  # in the order of work
    blocks: list[Block] = field(default_factory=list)

    def involves(self, rank: int) -> bool:
        return any(block.rank == rank for block in self.blocks) if self.halves else rank in self.ranks

    @cached_property
    def keepers(self) -> list[int]:
        """The ranks that substitute: of each band, or of the whole box."""
        return [block.rank for block in self.blocks if block.is_square] if self.halves else list(self.ranks)

    @cached_property
    def update_blocks(self) -> list[Block]:
        """Their rows and columns count from the rim's first."""
        if not self.halves:
            return [Block(self.keepers[0], 0, self.box.rim_rows, 0, self.box.rim_rows)]
        rim = self.box.padded_separator
        return [
            Block(block.rank, *(edge - rim for edge in block.corners)) for block in self.blocks if block.band is None
        ]

    def subtree(self) -> Iterator["SharedBox"]:
        yield self
        for half in self.halves:
            yield from half.subtree()


def share_out(width: int, height: int, ranks: int) -> list[SharedBox]:
    """Return the boxes in the order of work: first whole ones, which wait for nothing, then from the deepest up.

    Of two halves the one with less work for each rank goes first, and its ranks then help with the other's update.
    """
    boxes = sorted(
        _share(Box(width, height), 0, ranks, 0).subtree(),
        key=lambda each: (bool(each.halves), -each.depth, each.box.work / sum(each.ranks.values())),
    )
    busy_until = [0.0] * ranks  # by the estimate of their work
    ends: dict[SharedBox, float] = {}
    for number, shared in enumerate(boxes):
        shared.number = number
        if shared.halves:
            siblings = shared.parent.halves if shared.parent else []
            helpers = {rank: share for each in siblings if each.blocks for rank, share in each.ranks.items()}
            shared.blocks = deal(
                shared.box, shared.ranks, helpers, max(map(ends.__getitem__, shared.halves)), busy_until
            )
        else:
            busy_until[shared.keepers[0]] += shared.box.work
        ends[shared] = max((busy_until[block.rank] for block in shared.update_blocks), default=0)
    return boxes


def _share(box: Box, first: float, end: float, depth: int) -> SharedBox:
    """Share a box among a stretch of the ranks. Each half takes a part of it in proportion to its work."""
    rank = int((first + end) / 2)
    overhang = max(rank - first, 0) + max(end - rank - 1, 0)
    if box.is_tile or overhang <= MOST_OVERHANG:
        return SharedBox(box, depth, {rank: 1})
    shares = {each: min(each + 1, end) - max(each, first) for each in range(int(first), math.ceil(end))}
    shared = SharedBox(box, depth, {each: share for each, share in shares.items() if share > 1e-9})
    halves = [half for half in (box.half(0), box.half(1)) if not half.is_empty]
    middle = first + (end - first) * halves[0].work / sum(half.work for half in halves)
    has_whole_ranks = first == round(first) and end == round(end)
    rounding = max(ROUNDING_IN_RANKS * has_whole_ranks, ROUNDING_IN_SHARE * (end - first) / 2)
    if abs(round(middle) - middle) < rounding and first < round(middle) < end:
        middle = round(middle)
    for half, stretch in zip(halves, ((first, middle), (middle, end)), strict=False):
        shared.halves.append(_share(half, *stretch, depth + 1))
        shared.halves[-1].parent = shared
    return shared
