"""A file of fixed-size, checksummed records that any rank may write at any time."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import RunError
from ..results.layout import runs

PAGE = 4096  # records do not share pages, so that clients of a network file system do not collide
CHUNK = 32_768  # values
MODULUS = 2**64

Piece = tuple[np.ndarray, np.ndarray]  # indices and values


def checksum(values: np.ndarray, offset: int) -> int:
    """A sum of hashes of each value with its byte offset. So ranks can add up their pieces, however they were cut."""
    total, size = 0, values.itemsize
    for start in range(0, len(values), CHUNK):
        bits = np.ascontiguousarray(values[start : start + CHUNK]).view(f"u{size}")
        first = offset + start * size
        mixed = np.arange(first, first + len(bits) * size, size, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15) + bits
        for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed ^= mixed >> np.uint64(31)
            mixed *= np.uint64(multiplier)
        total += int(mixed.sum())
    return total


class RecordFile:
    """A record is its checksum and then its fields. Field 0, the head, is small and made of doubles."""

    def __init__(self, path: Path, fingerprint: int, fields: Sequence[tuple[Any, int]]) -> None:
        self.path, self.fingerprint = path, fingerprint
        self.fields = [(np.dtype(dtype), count) for dtype, count in fields]
        *self.offsets, self.used = np.cumsum([8, *(dtype.itemsize * count for dtype, count in self.fields)]).tolist()
        self.size = -(-self.used // PAGE) * PAGE
        self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)

    def __len__(self) -> int:
        return -(-os.fstat(self.descriptor).st_size // self.size)

    def close(self) -> None:
        os.close(self.descriptor)

    def reopen(self) -> None:
        """A network file system shows other nodes' writes only to those who open the file after them."""
        self.close()
        self.descriptor = os.open(self.path, os.O_RDWR | os.O_CREAT, 0o666)

    def sync(self) -> None:
        os.fsync(self.descriptor)

    def write(
        self, slot: int, head: np.ndarray, pieces: Sequence[Piece], group: Any, expected: int | None = None
    ) -> bool:
        """Each rank of `group` gives its piece of every field after the head.

        A copy whose checksum is not the `expected` one is left unsealed, and the answer is False.
        """
        total = 0
        for field, (indices, values) in enumerate(pieces, 1):
            dtype = self.fields[field][0]
            for source, target in runs(indices):
                run, offset = (
                    np.ascontiguousarray(values[source], dtype),
                    self.offsets[field] + target.start * dtype.itemsize,
                )
                total += checksum(run, offset)
                self._put(run, slot * self.size + offset)
        seal = (self.fingerprint + group.allreduce(total) + checksum(head, self.offsets[0])) % MODULUS
        if expected not in (None, seal):
            return False
        if group.rank == 0:
            self._put(np.concatenate([np.array([seal], np.uint64), head.view(np.uint64)]), slot * self.size)
        return True

    def _put(self, values: np.ndarray, position: int) -> None:
        rest = values.view(np.uint8)
        try:
            while len(rest):
                written = os.pwrite(self.descriptor, rest.data, position)
                rest, position = rest[written:], position + written
        except OSError as error:
            raise RunError(f"{self.path}: {error.strerror}; the same command resumes once there is room") from None

    def _get(self, dtype: Any, count: int, position: int) -> np.ndarray:
        """Zeros past the end of the file, as in a hole."""
        values = np.zeros(count, dtype)
        rest = values.view(np.uint8)
        while len(rest) and (got := os.preadv(self.descriptor, [rest.data], position)):
            rest, position = rest[got:], position + got
        return values

    def read(self, slot: int, field: int, span: slice = slice(None)) -> np.ndarray:
        dtype, count = self.fields[field]
        start, stop, _ = span.indices(count)
        return self._get(dtype, stop - start, slot * self.size + self.offsets[field] + start * dtype.itemsize)

    def gather(self, slot: int, field: int, indices: np.ndarray) -> np.ndarray:
        return np.concatenate([np.zeros(0), *(self.read(slot, field, target) for _, target in runs(indices))])

    def seal(self, slot: int) -> int:
        """The stored checksum; 0 in a slot that was never written."""
        return int(self._get(np.uint64, 1, slot * self.size)[0])

    def is_intact(self, slot: int) -> bool:
        total = self.fingerprint
        for field, (dtype, count) in enumerate(self.fields):
            for start in range(0, count, CHUNK):
                values = self.read(slot, field, slice(start, start + CHUNK))
                total += checksum(values, self.offsets[field] + start * dtype.itemsize)
        return total % MODULUS == self.seal(slot)
