"""The rows of delimited text, through Python's csv module."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from .column import BLOCK_CELLS
from .numbers import is_number

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
QUOTES = {"double": '"', "single": "'", "none": None}
COMMENT = re.compile(r"#(\s|$)|~")
csv.field_size_limit(2**31 - 1)  # a column of outlines exceeds the usual one


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    quote: str  # one of QUOTES

    def reader(self, text: str, skipped_lines: int = 0) -> Any:
        if self.delimiter == " ":
            text = text.replace("\t", " ")
        stream = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")  # a StringIO takes four bytes a character
        lines = itertools.islice(stream, skipped_lines, None)
        return csv.reader(
            (line.rstrip(" ;\n") + "\n" for line in lines) if self.delimiter in " \t" else lines,  # TNTP ends with ;
            delimiter=self.delimiter,
            quotechar=QUOTES[self.quote],
            skipinitialspace=True,
        )


def trimmed(raw: Sequence[str]) -> list[str]:
    """Strip spaces, and drop blank last cells."""
    row = [cell.strip() for cell in raw]
    while row and not row[-1]:
        row.pop()
    return row


@dataclass
class Body:
    """The rows of a table, below its first `start` lines."""

    name: str
    text: str
    dialect: Dialect
    start: int
    header: list[str]  # numbers, where the file has none
    has_header: bool

    def __post_init__(self) -> None:
        self.skipped: Counter[str] = Counter()

    def blocks(self) -> Iterator[tuple[np.ndarray, list[tuple[str, ...]]]]:
        """Yield the line numbers of a block of rows at a time, and their cells under each title of the header."""
        reader, first = self.dialect.reader(self.text, self.start), self.start + 1
        while rows := list(itertools.islice(reader, BLOCK_CELLS)):
            lines = np.arange(first, self.start + reader.line_num + 1, dtype=np.int32)
            columns = list(zip(*rows, strict=False))
            starts = "\0".join(("", *columns[0], "")) if set(map(len, rows)) == {len(self.header)} else "\0\0"
            if len(lines) != len(rows) or any(f"\0{odd}" in starts for odd in ("\0", *"#~", f"{self.header[0]}\0")):
                kept = dict(self._sifted(rows, first))
                lines, columns = np.array(list(kept), np.int32), list(zip(*kept.values(), strict=True))
            if columns:
                yield lines, columns
            first = self.start + reader.line_num + 1

    def _sifted(self, rows: list[list[str]], following: int) -> Iterator[tuple[int, list[str]]]:
        width, delimiter = len(self.header), self.dialect.delimiter
        for raw in rows:
            line, row = following, trimmed(raw)
            following += 1 + "".join(raw).count("\n")
            if following > line + 1 and self._swallows_rows(raw):
                raise InputError(f"{self.name}:{line}: a quote is not closed; close it, or say `quote: none`")
            if delimiter == "\t" and len(row) > width == sum(map(bool, row)):  # the tabs only line the fields up
                row = list(filter(None, row))
            if not row or COMMENT.match(row[0]) or (self.has_header and row == self.header):
                self.skipped["blank" if not row else "repeated header" if row == self.header else "comment"] += 1
            elif len(row) > width or (delimiter == " " and len(row) < width and len(raw) != width):
                raise InputError(
                    f"{self.name}:{line}: has {len(row)} fields, but the {'header' if self.has_header else 'table'} "
                    f"has {width}; put a field that contains {delimiter!r} in double quotes, or say `quote: single`"
                )
            else:
                yield line, row + [""] * (width - len(row))

    def _swallows_rows(self, row: list[str]) -> bool:
        """Whether the lines of a record look like rows themselves, so that a stray quote has joined them."""
        delimiter = self.dialect.delimiter
        first, *further = (line.count(delimiter) + 1 >= len(self.header) for line in delimiter.join(row).split("\n"))
        inside = [part for cell in row if "\n" in cell for part in cell.replace("\n", delimiter).split(delimiter)]
        return first and any(further) and (any(map(is_number, inside)) or not any(map(is_number, row)))
