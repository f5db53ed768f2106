"""The order in which the blocks' sums are added. It depends on the number of blocks, and not on that of the ranks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...network.graph import share_of


class Branch(NamedTuple):
    """One of `parts` equal stretches of the blocks. So with a power of two of ranks, each has a single branch."""

    total: int  # of the blocks
    number: int = 0
    parts: int = 1

    @property
    def blocks(self) -> range:
        return share_of(self.total, self.number, self.parts)

    def halves(self) -> list["Branch"]:
        return [Branch(self.total, 2 * self.number + side, 2 * self.parts) for side in (0, 1)]


def cover(branch: Branch, wanted: range) -> list[Branch]:
    """Return the largest branches that together hold the wanted blocks of this one."""
    blocks = branch.blocks
    if max(blocks.start, wanted.start) >= min(blocks.stop, wanted.stop):
        return []
    if wanted.start <= blocks.start and blocks.stop <= wanted.stop:
        return [branch]
    return [found for half in branch.halves() for found in cover(half, wanted)]


def add_up(branch: Branch, known: Callable[[Branch], np.ndarray | None]) -> np.ndarray:
    """Return a branch's sum: the `known` one, or else that of its halves. It may overwrite what it is given."""
    sums = known(branch)
    if sums is None:
        sums, second = (add_up(half, known) for half in branch.halves())
        sums += second
    return sums
