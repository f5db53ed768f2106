"""A column of text cells, without a Python object for each."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

SEPARATOR = "\0"
BLOCK_CELLS = 500
T = TypeVar("T")


class Column:
    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._blocks: list[str] = []
        self._pending: list[str] = []
        self._count = 0
        self.extend(list(cells))

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return itertools.chain.from_iterable(block.split(SEPARATOR) for block in self.blocks)

    def __getitem__(self, row: int) -> str:
        """Return one cell. This is slow, and meant for error messages."""
        return next(itertools.islice(self, row, None))

    def extend(self, cells: Sequence[str]) -> None:
        """Append cells, which must not contain the separator."""
        self._pending += cells
        self._count += len(cells)
        if len(self._pending) >= BLOCK_CELLS:
            self._blocks.append(SEPARATOR.join(self._pending))
            self._pending = []

    @property
    def blocks(self) -> list[str]:
        """Runs of cells, each joined into one text."""
        return self._blocks + [SEPARATOR.join(self._pending)] * bool(self._pending)


def coded(*columns: Column) -> tuple[np.ndarray, list[str]]:
    """Return a number for each cell, as [row, column], and the distinct cells that the numbers stand for."""
    number = defaultdict[str, int](itertools.count().__next__)
    codes = [np.fromiter(map(number.__getitem__, column), np.int32, len(column)) for column in columns]
    return np.stack(codes, axis=1), list(number)


def by_appearance(codes: np.ndarray, items: Sequence[T]) -> tuple[np.ndarray, list[T]]:
    """Renumber the codes in the order of their first appearance, and return them with their items in that order."""
    flat, first = codes.ravel(), np.full(len(items), codes.size)
    first[flat[::-1]] = np.arange(codes.size - 1, -1, -1, dtype=np.int32)  # the last write stays
    old = np.argsort(first)[: np.count_nonzero(first < codes.size)]
    new = np.zeros(len(items), np.int32)
    new[old] = np.arange(len(old))
    return new[codes], [items[code] for code in old.tolist()]
