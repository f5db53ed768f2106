"""Shares a grid's tree of boxes among ranks. The tree itself is the same for any number of them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...kernels._graph import Box
from .slabs import cut_into_slabs, panel_depths

MOST_OVERHANG = 1 / 16  # of one rank's fair share; a box that reaches further into another's is cut again
LIGHT_HALF = 0.65  # of the work in the other half's front


class Rectangle(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def size(self) -> int:
        return self.width * self.height


@dataclass(frozen=True)
class Share:
    """What one rank has of a box: all of it, or a slab of its front."""

    rank: int
    nodes: Rectangle  # those that it eliminates
    reach: Rectangle  # the nodes whose edges it reads; they may lie off the grid
    update: range  # the columns of the box's update that it makes
    columns: range = range(0)  # a slab's columns of the front
    depths: tuple[int, ...] = ()  # how many of them each of its panels has


@dataclass(eq=False)
class SharedBox:
    """A box that one rank eliminates whole, or one with halves of their own, whose front is cut into slabs."""

    box: Box
    depth: int
    shares: list[Share]
    halves: list["SharedBox"] = field(default_factory=list)  # one, if the separator is the grid's last line
    parent: "SharedBox | None" = None

    @property
    def separator_shares(self) -> list[Share]:
        """The shares that eliminate nodes, in their order."""
        return [share for share in self.shares if share.nodes.size]

    def subtree(self) -> Iterator["SharedBox"]:
        yield self
        for half in self.halves:
            yield from half.subtree()


def share_out(width: int, height: int, ranks: int) -> list[SharedBox]:
    """Return the boxes in the order of work: first whole ones, which wait for nothing, then from the deepest up."""
    root = _share(Box(width, height), 0, ranks, 0, [])
    return sorted(root.subtree(), key=lambda shared: (bool(shared.halves), -shared.depth, _front_work(shared.box)))


def _front_work(box: Box) -> int:
    """Return about six times the multiply-adds of a box's front."""
    return 0 if box.is_tile else box.front_rows**3 - (box.front_rows - box.padded_separator) ** 3


def _share(box: Box, first: float, end: float, depth: int, helpers: list[int]) -> SharedBox:
    """Share a box among a stretch of the ranks. Each half takes a part of it in proportion to its nodes.

    `helpers` are further ranks for its front.
    """
    rank = int((first + end) / 2)
    overhang = max(rank - first, 0) + max(end - rank - 1, 0)
    if box.is_tile or overhang <= MOST_OVERHANG:
        return SharedBox(box, depth, [Share(rank, Rectangle(*box.nodes), Rectangle(*box.reach), range(box.rim_rows))])
    halves = [half for half in (box.half(0), box.half(1)) if not half.is_empty]
    sizes = [Rectangle(*half.nodes).size for half in halves]
    middle = first + (end - first) * sizes[0] / sum(sizes)
    stretches = (first, middle), (middle, end)
    ranks = list(dict.fromkeys((_ranks_in(first, end) or [rank]) + helpers))
    shared = SharedBox(box, depth, _slabs(box, ranks))
    for side, half in enumerate(halves):
        # A half along the grid's edge has a short rim. Its ranks finish early, and help with the other half's front.
        is_far_heavier = LIGHT_HALF * _front_work(half) > _front_work(halves[-1 - side])
        helping = _ranks_in(*stretches[1 - side]) if is_far_heavier else []
        shared.halves.append(_share(half, *stretches[side], depth + 1, helping))
        shared.halves[-1].parent = shared
    return shared


def _ranks_in(first: float, end: float) -> list[int]:
    """Return a stretch's ranks. They are rounded, so that two fronts of one depth need not wait for the same rank."""
    return list(range(round(first), round(end)))


def _slabs(box: Box, ranks: list[int]) -> list[Share]:
    slabs, separator = cut_into_slabs(box.padded_separator, box.front_rows, len(ranks)), box.padded_separator
    shares = []
    for index, columns in enumerate(slabs):
        nodes = Rectangle(*box.separator_part(columns.start, columns.stop))
        reach = Rectangle(nodes.x - 1, nodes.y - 1, nodes.width + 2, nodes.height + 2) if nodes.size else nodes
        update = range(max(columns.start - separator, 0), columns.stop - separator)
        depths = panel_depths(min(columns.stop, separator) - columns.start, len(slabs))
        shares.append(Share(ranks[index * len(ranks) // len(slabs)], nodes, reach, update, columns, depths))
    return shares
