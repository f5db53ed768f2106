"""Delimited text, however it was saved, as a table."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...errors import InputError
from ..unpacking.formats import Format
from ..unpacking.sources import Source
from .column import Column
from .header import Header, doubtful_header, find_header, possible_headers
from .headerless import geonames_header, numbered_header
from .request import FileRequest
from .rows import DELIMITERS, Body
from .table import Table


class Delimited:
    def __init__(self, source: Source, request: FileRequest) -> None:
        self.source, self.request, self.name = source, request, source.name
        self.text = source.text(request.files.encoding)
        self.headers = list(possible_headers(self.text, request))

    @cached_property
    def header(self) -> Header | None:
        """The line that names the columns, if there is one."""
        request = self.request
        dump = None if isinstance(request.header, int) else geonames_header(self.text, request.schema)
        return dump or (None if request.header == "none" else find_header(self.headers, self.name, request))

    def table(self, is_tntp: bool = False) -> Table:
        request, schema = self.request, self.request.schema
        if not (header := self.header):
            is_tntp |= self.source.format == Format.TNTP
            header = numbered_header(self.headers, self.name, request, self.text, is_tntp)
            is_numbered = any(name.isdecimal() for name in schema.stated.values())
            usual = zip(schema.needed if is_numbered else schema.order, header.names, strict=False)
            schema = schema.stating({**dict(usual), **schema.stated})
        any_up_to = 100 * ("length" in schema.roles)  # any column of links might hold their lengths or shapes
        kept = [at for at, title in enumerate(header.names) if at < any_up_to or schema.may_matter(title)]
        body, columns, runs = self.body(header), {at: Column() for at in kept}, []
        for lines, block in body.blocks():
            runs.append(lines)
            for at, column in columns.items():
                column.extend(block[at])
        if not runs:
            raise InputError(f"{self.name}:{header.start + 1}: has a header but no rows")
        lines, name = np.concatenate(runs), self.name
        table = self.described(header, body, f"{len(lines):,} rows", len(lines), lambda row: f"{name}:{lines[row]}")
        if drawn := [header.names[at] for at in kept if "LINESTRING" in columns[at].blocks[0][:1000]]:
            schema = schema.stating({"shape": drawn[0], **schema.stated})
        table = table.with_roles(schema, columns)
        # Titles such as A and B that stand in their own columns too may be a row of data.
        is_open = (
            request.header is None
            and not request.schema.stated
            and header.end > header.start
            and set(map(len, header.names)) == {1}
        )
        if is_open and any(set(header.names).intersection(table.cells.get(role, ())) for role in schema.needed):
            raise doubtful_header(header, self.name, request)
        for column in table.cells.values() if self.source.is_sheet else ():
            if (row := next((row for row, cell in enumerate(column) if cell.startswith("=")), None)) is not None:
                remedy = "open and save the workbook, so that its formulas get their values"
                raise InputError(f"{table.place(row)}: has no value for the formula {column[row][:60]!r}; {remedy}")
        return table

    def body(self, header: Header) -> Body:
        return Body(self.name, self.text, header.dialect, header.end, header.names, header.end > header.start)

    def described(self, header: Header, body: Body, amount: str, count: int, place: Callable[[int], str]) -> Table:
        """Return a table that has no cells yet, and says how the file was read."""
        delimiter, is_sheet = header.dialect.delimiter, self.source.is_sheet
        skipped = " and ".join(f"{n:,} {why}" for why, n in (Counter(leading=header.start) + body.skipped).items())
        parts = [
            self.source.described("a sheet" if is_sheet else f"text split at {DELIMITERS[delimiter]}"),
            f"header on line {header.start + 1}" if body.has_header else "no header",
            amount,
            f"skipped {skipped} line(s)" if skipped else "none skipped",
        ]
        # A workbook's numbers have a point, however it shows them.
        decimal = None if is_sheet and re.search(r"\d\.\d", self.text) else self.request.files.decimal
        reading = f"{self.source.label}: {', '.join(parts)}"
        crs = next(iter(re.findall(r"SRID=(\d+);", self.text[:100_000])), None)  # as PostGIS writes shapes
        return Table(self.name, reading, header.names, count, place, decimal, delimiter != ";", crs)
