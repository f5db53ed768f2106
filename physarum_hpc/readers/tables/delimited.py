"""Delimited text, however it was saved, as a table."""

import re
from collections import Counter

import numpy as np

from ...errors import InputError
from ..unpacking.formats import Format
from ..unpacking.sources import Source
from . import headerless
from .column import Column
from .geonames import geonames_header
from .header import FirstLines, Header, doubtful_header, find_header
from .quotes import with_usual_quotes
from .request import FileRequest
from .roles import NUMERIC, Schema, looks_like_length
from .rows import DELIMITERS, TableBody
from .table import Table, choose_columns


def _letters_recur(header: Header, columns: dict[str, int], cells: dict[int, Column]) -> bool:
    """Whether one-letter titles also occur in their columns. Then a first row such as A,B may be data."""
    ends = [column for role, column in columns.items() if role not in NUMERIC and len(header.names[column]) == 1]
    letters = {header.names[column] for column in ends}
    return header.is_like_nodes(columns) and any(not letters.isdisjoint(cells[column]) for column in ends)


def _refuse_formulas(column: Column, lines: np.ndarray, name: str) -> None:
    for line, cell in zip(lines, column, strict=True):
        if cell.startswith("="):
            remedy = "open and save the workbook, so that its formulas get their values"
            raise InputError(f"{name}:{line}: has no value for the formula {cell[:60]!r}; {remedy}")


class Delimited:
    def __init__(self, source: Source, request: FileRequest) -> None:
        self.source, self.request = source, request
        self.content = with_usual_quotes(source.text(request.files.encoding).replace("\0", " ").encode())
        self.top = FirstLines(self.content, request)

    def has_header(self) -> bool:
        return bool(self._known_header() or find_header(self.top, self.source.name, self.request))

    def _known_header(self) -> Header | None:
        schema = self.request.schema
        is_wanted = "latitude" in schema.roles and not any(name.isdecimal() for name in schema.stated.values())
        return geonames_header(self.top) if is_wanted and not isinstance(self.request.header, int) else None

    def table(self, is_tntp: bool = False) -> Table:
        name = self.source.name
        header, schema = self._header(is_tntp or self.source.format == Format.TNTP)
        columns = choose_columns(schema, header.names, f"{name}:{header.start + 1}")
        titles = header.names if "length" in schema.roles else []
        rivals = [column for column, title in enumerate(titles) if looks_like_length(title)]
        body = self.body(header)
        cells = {column: Column() for column in (*columns.values(), *rivals)}
        runs = []
        for block_lines, block in body.blocks(list(cells)):
            runs.append(block_lines)
            for column, joined in zip(cells.values(), block, strict=True):
                column.add_block(joined, len(block_lines))
        if not runs:
            raise InputError(f"{name}:{header.start + 1}: has a header but no rows")
        if self.request.header is None and not schema.stated and _letters_recur(header, columns, cells):
            raise doubtful_header(header, name, self.request)
        lines = np.concatenate(runs)
        if self.source.is_sheet:
            for number in columns.values():
                _refuse_formulas(cells[number], lines, name)
        return Table(
            name,
            self.reading(header, body, f"{len(lines):,} rows"),
            header.names,
            titles={role: header.names[column] for role, column in columns.items()},
            cells={role: cells[column] for role, column in columns.items()},
            count=len(lines),
            place=lambda row: f"{name}:{lines[row]}",
            decimal=self.decimal,
            point_is_safe=header.delimiter != ";",
            rivals={header.names[column]: cells[column] for column in rivals},
        )

    @property
    def decimal(self) -> str | None:
        """The decimal mark that the study states. A workbook's numbers have a point, however it shows them."""
        return None if self.source.is_sheet and re.search(rb"\d\.\d", self.content) else self.request.files.decimal

    def body(self, header: Header) -> TableBody:
        return TableBody(
            self.source.name, self.content, header.delimiter, header.end, header.names, header.end > header.start
        )

    def reading(self, header: Header, body: TableBody, amount: str) -> str:
        """Describe how the file was read, for the run's notes."""
        kind = "a sheet" if self.source.is_sheet else f"text split at {DELIMITERS[header.delimiter]}"
        skipped = Counter(leading=header.start) + body.skipped
        counts = " and ".join(f"{count:,} {why}" for why, count in skipped.items())
        parts = [
            self.source.described(kind),
            f"header on line {header.start + 1}" if body.has_header else "no header",
            amount,
            f"skipped {counts} line(s)" if skipped else "none skipped",
        ]
        return f"{self.source.label}: {', '.join(parts)}"

    def _header(self, is_tntp: bool) -> tuple[Header, Schema]:
        name, request, schema = self.source.name, self.request, self.request.schema
        is_numbered = headerless.are_numbered(schema) and request.header is None
        if known := self._known_header():
            return known, schema
        if request.header != "none" and not is_numbered and (header := find_header(self.top, name, request)):
            return header, schema
        if isinstance(request.header, int):
            roles = " and ".join(schema.needed or schema.order[:1])
            raise InputError(f"{name}:{request.header}: names no columns for {roles}; name them under `columns`")
        header = headerless.numbered_header(self.top, schema)
        if is_numbered and (named := headerless.header_of_numbers(header, name, request)):
            return named, schema
        if request.header is None and not is_numbered:
            headerless.refuse_unless_evident(header, name, request, is_tntp)
        return header, headerless.in_usual_order(schema, header)
