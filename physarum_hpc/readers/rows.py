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

from ..errors import InputError
from .column import BLOCK_CELLS

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


@contextmanager
def fields_of_any_size() -> Iterator[None]:
    """A column of outlines easily passes the csv module's limit, which is the whole process's."""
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
    """Without spaces and blank last cells. A closing semicolon, as in TNTP, is no field."""
    row = [cell.strip() for cell in raw]
    while row and not row[-1].strip("; "):
        row.pop()
    if row and delimiter in " \t":
        row[-1] = row[-1].removesuffix(";").strip()
    return row


def split_line(line: str, delimiter: str) -> list[str]:
    return trimmed(next(_reader([line], delimiter), []), delimiter)


def is_comment(row: Sequence[str]) -> bool:
    return bool(re.match(r"#(\s|$)|~", row[0]))


def without_padding(row: list[str], width: int, delimiter: str) -> list[str]:
    is_padded = delimiter == "\t" and len(row) > width == sum(map(bool, row))
    return list(filter(None, row)) if is_padded else row


@dataclass
class Body:
    """The rows of a table, after its first `start` lines."""

    name: str
    content: bytes  # UTF-8
    delimiter: str
    start: int
    header: list[str]  # numbers, where the file has none
    has_header: bool = True

    def __post_init__(self) -> None:
        self.skipped: Counter[str] = Counter()

    def blocks(self) -> Iterator[tuple[np.ndarray, list[tuple[str, ...]]]]:
        """The line of each row in a run of them, and their cells by column."""
        reader, line = _reader(self._lines(), self.delimiter), self.start + 1
        try:
            while rows := list(itertools.islice(reader, BLOCK_CELLS)):
                end = self.start + reader.line_num + 1
                if end - line == len(rows) and (columns := self._regular_columns(rows)):
                    yield np.arange(line, end, dtype=np.int32), columns
                elif kept := dict(self._one_by_one(rows, line)):
                    yield np.array(list(kept), np.int32), list(zip(*kept.values(), strict=True))
                line = end
        except csv.Error as error:
            raise InputError(f"{self.name}:{self.start + reader.line_num}: cannot be split: {error}") from None

    def _lines(self) -> Iterator[str]:
        return itertools.islice(io.TextIOWrapper(io.BytesIO(self.content), "utf-8", newline="\n"), self.start, None)

    def _regular_columns(self, rows: list[list[str]]) -> list[tuple[str, ...]] | None:
        """The short way, for rows in which `_one_by_one` would find nothing to skip, mend or refuse."""
        width = len(self.header)
        if len(set(map(len, rows))) > 1 or len(rows[0]) < width:
            return None
        columns = list(zip(*rows, strict=True))
        first, last = list(map(str.strip, columns[0])), "".join(columns[width - 1])
        if not all(first) or (self.has_header and self.header[0] in first) or re.search("[#~;]", "".join(first)):
            return None
        if (
            ";" in last
            or "\n" in last
            or any(map(any, columns[width:]))
            or (self.delimiter == " " and "" in columns[-1])
        ):
            return None
        return columns[:width]

    def _one_by_one(self, rows: list[list[str]], first_line: int) -> Iterator[tuple[int, list[str]]]:
        width, following = len(self.header), first_line
        for raw in rows:
            line, breaks = following, "".join(raw).count("\n")
            following += 1 + breaks
            if breaks and any(self._swallows_rows(cell, column) for column, cell in enumerate(raw)):
                raise InputError(f"{self.name}:{line}: cannot be split into fields: a quote is not closed")
            row = without_padding(trimmed(raw, self.delimiter), width, self.delimiter)
            if not row or is_comment(row) or (self.has_header and row == self.header):
                self.skipped["blank" if not row else "comment" if is_comment(row) else "repeated header"] += 1
                continue
            if len(row) > width or (self.delimiter == " " and len(row) < width):
                measure = "header" if self.has_header else "first row"
                raise InputError(
                    f"{self.name}:{line}: has {len(row)} fields, but the {measure} has {width}; "
                    f"put a field that contains {self.delimiter!r} in quotes"
                )
            yield line, row + [""] * (width - len(row))

    def _swallows_rows(self, cell: str, column: int) -> bool:
        """Whether a cell of several lines comes of a stray quote."""
        _, *further = cell.rstrip("\n").split("\n")
        counts = [line.count(self.delimiter) for line in further]
        if any(counts) and not self._is_well_quoted:
            return True
        return len(counts) > 1 and counts[-1] == column and set(counts[:-1]) == {len(self.header) - 1}

    @cached_property
    def _is_well_quoted(self) -> bool:
        try:
            for _ in _reader(self._lines(), self.delimiter, strict=True):
                pass
        except csv.Error:
            return False
        return True
