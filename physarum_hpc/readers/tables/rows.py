"""Splits delimited text into rows and columns."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import InputError
from ...kernels import _graph
from .column import SEPARATOR
from .numbers import is_number

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
PLAIN_ROWS, PLAIN_CELLS, UNUSUAL_ROWS = 4096, 100_000, 20  # at a time


@contextmanager
def _fields_of_any_size() -> Iterator[None]:
    """Lift the csv module's limit on a field, which holds for the whole process. A column of outlines exceeds it."""
    before = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def trimmed(raw: Sequence[str], delimiter: str) -> list[str]:
    """Strip spaces and drop blank last cells. A closing semicolon, as in TNTP, is not a field."""
    row = [cell.strip() for cell in raw]
    while row and not row[-1].strip("; "):
        row.pop()
    if row and delimiter in " \t":
        row[-1] = row[-1].removesuffix(";").strip()
    return row


def split_line(line: str, delimiter: str) -> list[str]:
    with _fields_of_any_size():
        return trimmed(next(_reader([line], delimiter), []), delimiter)


def is_comment(row: Sequence[str]) -> bool:
    return bool(re.match(r"#(\s|$)|~", row[0]))


def without_padding(row: list[str], width: int, delimiter: str) -> list[str]:
    is_padded = delimiter == "\t" and len(row) > width == sum(map(bool, row))
    return list(filter(None, row)) if is_padded else row


@dataclass
class TableBody:
    """The rows of a table, after its first `start` lines."""

    name: str
    content: bytes  # UTF-8
    delimiter: str
    start: int
    header: list[str]  # numbers, where the file has none
    has_header: bool = True

    def __post_init__(self) -> None:
        self.skipped: Counter[str] = Counter()

    def blocks(self, wanted: list[int]) -> Iterator[tuple[np.ndarray, list[str]]]:
        """Yield blocks of rows: the line number of each row, and the joined cells of each wanted column."""
        stream, line = self._after_header(), self.start + 1
        layout = self.delimiter, len(self.header), self.header[0] if self.has_header else "\n"
        most_rows = max(1, min(PLAIN_ROWS, PLAIN_CELLS // max(len(wanted), 1)))
        while stream.tell() < len(self.content):
            count, position, cells = _graph.plain_rows(self.content, stream.tell(), *layout, wanted, most_rows)
            stream.seek(position)
            if count:
                yield np.arange(line, line + count, dtype=np.int32), cells
                line += count
                continue
            reader = _reader(map(bytes.decode, stream), self.delimiter)
            try:
                with _fields_of_any_size():
                    kept = dict(self._one_by_one(itertools.islice(reader, UNUSUAL_ROWS), line))
            except csv.Error as error:
                raise InputError(f"{self.name}:{line + reader.line_num - 1}: cannot be split: {error}") from None
            if kept:
                yield (
                    np.array(list(kept), np.int32),
                    [SEPARATOR.join([row[at] for row in kept.values()]) for at in wanted],
                )
            line += reader.line_num

    def _after_header(self) -> io.BytesIO:
        stream = io.BytesIO(self.content)
        for _ in range(self.start):
            stream.readline()
        return stream

    def _one_by_one(self, rows: Iterable[list[str]], first_line: int) -> Iterator[tuple[int, list[str]]]:
        width, following = len(self.header), first_line
        for raw in rows:
            line, breaks = following, "".join(raw).count("\n")
            following += 1 + breaks
            if breaks and any(self._swallows_rows(raw, column) for column in range(len(raw))):
                raise InputError(f"{self.name}:{line}: cannot be split into fields: a quote is not closed")
            row = without_padding(trimmed(raw, self.delimiter), width, self.delimiter)
            if not row or is_comment(row) or (self.has_header and row == self.header):
                why = "blank" if not row else "comment" if is_comment(row) else "repeated header"
                self.skipped[why] += 1
                continue
            if len(row) > width or (self.delimiter == " " and len(row) < width):
                measure = "header" if self.has_header else "first row"
                raise InputError(
                    f"{self.name}:{line}: has {len(row)} fields, but the {measure} has {width}; "
                    f"put a field that contains {self.delimiter!r} in quotes"
                )
            yield line, row + [""] * (width - len(row))

    def _swallows_rows(self, row: list[str], column: int) -> bool:
        """Whether a cell of several lines is the result of a stray quote."""
        first, *further = row[column].rstrip("\n").split("\n")
        counts = [line.count(self.delimiter) for line in further]
        if any(counts) and not self._is_well_quoted:
            return True
        if not counts or counts[-1] != column or not set(counts[:-1]) <= {len(self.header) - 1}:
            return False
        # With just two lines, each must look like a whole row.
        swallowed = [*further[-1].split(self.delimiter)[:-1], *first.split(self.delimiter)[1:]]
        numbers = list(map(is_number, swallowed))
        return len(counts) > 1 or (any(numbers) and numbers == list(map(is_number, row[:column] + row[column + 1 :])))

    @cached_property
    def _is_well_quoted(self) -> bool:
        try:
            for _ in _reader(map(bytes.decode, self._after_header()), self.delimiter, strict=True):
                pass
        except csv.Error:
            return False
        return True
