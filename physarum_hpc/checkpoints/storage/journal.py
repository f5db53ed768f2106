"""The one file that a rank creates and writes."""

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from ...errors import RunError
from ...results.files import drop_cache
from .index import Index
from .records import FINISHED, HEADER, Record, RecordFile, encode, read_into, record_bytes


class Journal(RecordFile):
    def __init__(self, path: Path, fingerprint: int, rank: int) -> None:
        self.path, self.rank = path, rank
        with self._writing():
            super().__init__(path, fingerprint, os.O_RDWR | os.O_CREAT | os.O_EXCL)
        self.finished = Index()
        self._count = 0

    def __enter__(self) -> "Journal":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # what mattered has been synced, or has failed before
            self.close()

    def append(self, record: Record) -> int:
        """Write a record at the end, and return its offset."""
        offset, raw = self.size, encode(record, self.fingerprint)
        self._put(raw, offset)
        self.size += len(raw)
        self._count += 1
        if record.label.step == FINISHED:
            self.finished.add(record.label, offset, self.rank)
        return offset

    def replace(self, offset: int, record: Record) -> None:
        """Writes over a record of the same size."""
        self._put(encode(record, self.fingerprint), offset)

    def sync(self) -> None:
        with self._writing():
            os.fsync(self.descriptor)

    def reads_back(self) -> bool:
        """Whether all that was appended has reached the disk intact."""
        self.sync()
        drop_cache(self.path)
        return sum(label is not None for _, label in self.scan()) == self._count

    def read_rows(self, offsets: np.ndarray, counts: np.ndarray, dtype: np.dtype) -> tuple[np.ndarray, np.ndarray]:
        """Return finished records as one array, and where the values of each start in it.

        They are not checked here: the rank that puts a member together checks it. Neighbours are read in one call,
        since each call is a round trip on a network file system.
        """
        sizes = record_bytes(counts * dtype.itemsize)
        places = np.concatenate([[0], np.cumsum(sizes)])
        raw = np.empty(places[-1], np.uint8)
        gaps = np.flatnonzero(offsets[1:] != (offsets + sizes)[:-1]) + 1
        for low, high in itertools.pairwise([0, *gaps, len(offsets)] if len(offsets) else []):
            read_into(self.descriptor, raw[places[low] : places[high]], offsets[low])
        return raw.view(dtype), (places[:-1] + HEADER.itemsize) // dtype.itemsize

    def _put(self, rest: np.ndarray, position: int) -> None:
        with self._writing():
            while len(rest):
                written = os.pwrite(self.descriptor, rest.data, position)
                rest, position = rest[written:], position + written

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RunError(f"{self.path}: {error.strerror}; the same command resumes once that is mended") from None
