"""A column of text cells, without a Python object for each."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from ...kernels import _graph

SEPARATOR = "\0"
BLOCK_CELLS = 500

T = TypeVar("T")


class Column:
    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._blocks: list[str] = []
        self._pending: list[str] = []
        self._count = 0
        for cell in cells:
            self.append(cell)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(block.split(SEPARATOR) for block in self.blocks)

    def __getitem__(self, row: int) -> str:
        """Return one cell. This is slow, and meant for error messages."""
        return next(itertools.islice(self, row, None))

    def append(self, cell: str) -> None:
        self._pending.append(cell.replace(SEPARATOR, " "))
        self._count += 1
        if len(self._pending) >= BLOCK_CELLS:
            self._close_block()

    def extend(self, cells: list[str] | tuple[str, ...]) -> None:
        """Append cells that are known not to contain the separator."""
        self._pending += cells
        self._count += len(cells)
        if len(self._pending) >= BLOCK_CELLS:
            self._close_block()

    def add_block(self, joined: str, count: int) -> None:
        self.blocks.append(joined)
        self._count += count

    def pad_to(self, count: int) -> None:
        while self._count < count:
            self.append("")

    @property
    def blocks(self) -> list[str]:
        """Runs of cells, each joined into one text."""
        self._close_block()
        return self._blocks

    def coded(self) -> tuple[np.ndarray, list[str]]:
        """Return each row's code, and the distinct cells in the order of their first appearance."""
        return _graph.cell_codes(self.blocks)

    def _close_block(self) -> None:
        if self._pending:
            self._blocks.append(SEPARATOR.join(self._pending))
            self._pending = []


def by_appearance(codes: np.ndarray, items: Sequence[T]) -> tuple[np.ndarray, list[T]]:
    """Renumber the codes in the order of their first appearance, and return them with their items in that order."""
    flat, first = codes.ravel(), np.full(len(items), codes.size)
    first[flat[::-1]] = np.arange(codes.size - 1, -1, -1, dtype=np.int32)  # the last write stays
    old = np.argsort(first)[: np.count_nonzero(first < codes.size)]
    new = np.zeros(len(items), np.int32)
    new[old] = np.arange(len(old))
    return new[codes], [items[code] for code in old.tolist()]
