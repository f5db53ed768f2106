"""Cuts a front into slabs of columns for its ranks, and a slab into panels. The cuts change no bits."""

import itertools

import numpy as np

BLOCK = 16  # columns, as in boxes.hpp
NARROWEST_SLAB = 32  # columns, on average; narrower ones take longer to pass a panel on than to apply it
ASSEMBLY = 600  # what it costs to receive and add an entry of the halves' updates, in multiply-adds
DEEPEST_PANEL = 64  # columns; it takes no more for the products to run at full speed
COLUMNS_UNDER_WAY = 1024  # in the panels of all slabs together


def cut_into_slabs(separator: int, rows: int, ranks: int) -> list[range]:
    """Return at most one stretch of columns for each rank, with about equal work. The sizes are whole blocks."""
    count = max(min(ranks, rows // NARROWEST_SLAB), 1)
    start = np.arange(0, rows, BLOCK)
    work = (rows - start) * (np.minimum(start, separator) + ASSEMBLY)
    work_before_middle = np.cumsum(work) - work / 2
    cuts = [0]
    for slab in range(1, count):
        nearest = np.searchsorted(work_before_middle, work.sum() * slab / count)
        cuts.append(int(np.clip(nearest, cuts[-1] + 1, len(start) - count + slab)))
    return [range(BLOCK * first, BLOCK * end) for first, end in itertools.pairwise([*cuts, len(start)])]


def panel_depths(columns: int, slabs: int) -> tuple[int, ...]:
    """Cut a slab's columns of the separator into panels.

    Deep panels multiply faster, and shallow ones get through a long chain of slabs sooner.
    """
    depth = min(max(COLUMNS_UNDER_WAY // slabs // BLOCK, 1) * BLOCK, DEEPEST_PANEL)
    return tuple(min(depth, columns - first) for first in range(0, columns, depth))
