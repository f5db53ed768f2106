"""The records of a checkpoint, and reading a file of them. docs/reference/formats.md describes the bytes."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...results import checksums
from ...results.layout import MEASURES

MAGIC = b"physrec2"
FINISHED = 2**31 - 1  # as a step, later than any other
MOST_ARRAYS = 4
# Records fill whole pages. So rewriting one cannot tear another, and a client's cache keeps what it wrote:
# on GlusterFS, fetching the pages that were written in part took half of the final write.
PAGE = 4096


class RecordLabel(NamedTuple):
    """Which member a record is of, and which piece of it."""

    member_id: int  # the member's id times the number of datasets, plus the dataset's number
    step: int
    parts: int  # the number of pieces that make the member
    first: int  # this piece belongs to the nodes from `first` up to `stop`
    stop: int
    settled: int = 0  # a finished member's settling time, in steps; 0 if that is unknown
    member_checksum: int = 0  # a finished member's checksum
    measures: tuple[float, ...] = (0.0,) * len(MEASURES)
    ran_on: int = 0  # a `RanOn`


LABEL: list[Any] = [
    *((name, "i4") for name in ("member_id", "step")),
    *((name, "u2") for name in ("parts", "ran_on")),
    *((name, "i4") for name in ("first", "stop", "settled")),
    ("member_checksum", "u8"),
    ("measures", "f8", len(MEASURES)),
]
stored_fields = attrgetter(*(field[0] for field in LABEL))  # of a label, in this order
HEADER = np.dtype(
    [
        ("magic", "S8"),
        ("checksum", "u8"),
        ("label", np.dtype(LABEL, align=True)),
        ("lengths", "i8", MOST_ARRAYS),
        ("value_bytes", "i4", MOST_ARRAYS),
    ]
)
CHECKED_FROM = 16  # bytes


@dataclass(frozen=True)
class Record:
    """A finished record has one array, a row of a dataset.

    A state has D, the window's sum, the guess and the history.
    """

    label: RecordLabel
    arrays: tuple[np.ndarray, ...]

    @property
    def size(self) -> int:
        return record_bytes(*(array.nbytes for array in self.arrays))


def _padded(size: Any, unit: int = 8) -> Any:
    return -(-size // unit) * unit


def record_bytes(*array_bytes: Any) -> Any:
    """Return the size of a record with arrays of these sizes. With NumPy arrays of sizes, it does so for many."""
    return _padded(sum(map(_padded, array_bytes), HEADER.itemsize), PAGE)


def _checksum(raw: np.ndarray, fingerprint: int) -> int:
    return (fingerprint + checksums.of_values(raw[CHECKED_FROM:].view(np.uint64), CHECKED_FROM)) % checksums.MODULUS


def encode(record: Record, fingerprint: int) -> np.ndarray:
    raw = np.zeros(record.size, np.uint8)
    header, position = raw[: HEADER.itemsize].view(HEADER), HEADER.itemsize
    shapes = [(array.size, array.itemsize) for array in record.arrays] + [(0, 0)] * (MOST_ARRAYS - len(record.arrays))
    header[0] = MAGIC, 0, stored_fields(record.label), *zip(*shapes, strict=True)
    for array in record.arrays:
        raw[position : position + array.nbytes].view(array.dtype)[:] = array
        position += _padded(array.nbytes)
    header["checksum"] = _checksum(raw, fingerprint)
    return raw


def read_into(descriptor: int, values: np.ndarray, position: int) -> None:
    """Fill `values` from a file, with zeros past its end."""
    rest = values.view(np.uint8)
    while len(rest) and (got := os.preadv(descriptor, [rest.data], position)):
        rest, position = rest[got:], position + got
    rest[:] = 0


class RecordFile:
    """Records follow each other without gaps, so whatever is not an intact record is damage."""

    def __init__(self, path: Path, fingerprint: int, flags: int = os.O_RDONLY) -> None:
        self.path, self.fingerprint = path, fingerprint
        # For the fingerprint of each earlier sweep, the function that converts its member ids.
        self.translations: Mapping[int, Callable[[int], int]] = {}
        self.descriptor = os.open(path, flags, 0o666)
        self.size = os.fstat(self.descriptor).st_size

    def close(self) -> None:
        os.close(self.descriptor)

    def read(self, offset: int) -> Record | None:
        """Return the record at an offset, or None if it is damaged. The bytes that are checked are those returned."""
        header = np.empty(1, HEADER)
        read_into(self.descriptor, header, offset)
        pairs = zip(header["lengths"][0].tolist(), header["value_bytes"][0].tolist(), strict=True)
        shapes = [(length, each) for length, each in pairs if each]
        size = record_bytes(*(length * each for length, each in shapes))
        is_plausible = all(length >= 0 and each in (4, 8) for length, each in shapes) and offset + size <= self.size
        if header["magic"][0] != MAGIC or not is_plausible:
            return None
        raw = np.empty(size, np.uint8)
        raw[: HEADER.itemsize] = header.view(np.uint8)
        read_into(self.descriptor, raw[HEADER.itemsize :], offset + HEADER.itemsize)
        fingerprint = (int(header["checksum"][0]) - _checksum(raw, 0)) % checksums.MODULUS
        if fingerprint != self.fingerprint and fingerprint not in self.translations:
            return None
        arrays, position = [], HEADER.itemsize
        for length, each in shapes:
            arrays.append(raw[position : position + length * each].view(f"f{each}"))
            position += _padded(length * each)
        member_id, step, parts, ran_on, *numbers, measures = header["label"][0].item()
        if fingerprint != self.fingerprint:
            member_id = self.translations[fingerprint](member_id)
        label = RecordLabel(member_id, step, parts, *numbers)._replace(measures=tuple(measures.tolist()), ran_on=ran_on)
        return Record(label, tuple(arrays))

    def scan(self) -> Iterator[tuple[int, RecordLabel | None]]:
        """Yield the offset and label of each intact record, with None as the label of each damaged stretch."""
        offset, is_in_damage = 0, False
        while offset < self.size:
            record = self.read(offset)
            if record or not is_in_damage:
                yield offset, record.label if record else None
            offset += record.size if record else PAGE
            is_in_damage = record is None
