"""The TNTP formats of Transportation Networks for Research: links and trips."""

import re
from array import array
from collections.abc import Sequence

import numpy as np

from ... import logs
from ...errors import InputError
from ..tables.column import Column
from ..tables.request import FileRequest
from ..tables.roles import ENDS, plain_name
from ..tables.table import Table, node_name
from ..unpacking.sources import Source
from .links import Links

log = logs.logger(__name__)
FIELDS = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
TAG = re.compile(r"[ \t]*<([^>]*)>([^~]*)")
HEADER = re.compile(r"(?:<ORIGINAL HEADER>)?[\s~]*((?:init|tail|from).*length.*)", re.IGNORECASE)
TRIP = re.compile(r"0*(\d+)\s*:(?:[ \t]*([^\s;:]*)(?![^\s;]|\s*:))?[\s;]*")


class TntpFile:
    def __init__(self, source: Source, request: FileRequest) -> None:
        self.source, self.request, self.name = source, request, source.name
        self.tags: dict[str, tuple[str, str]] = {}  # the place and the text of each
        self.headers: list[list[str]] = []
        self.lines: list[tuple[int, str]] = []  # of data, with their numbers
        for number, line in enumerate(source.text(request.files.encoding).replace('"', "").split("\n"), 1):
            if header := HEADER.match(line):
                names = header[1].strip("; \t")
                self.headers.append(re.split(r"\s*[\t;]\s*", names) if re.search("[\t;]", names) else names.split())
            elif tag := TAG.match(line):
                self.tags[" ".join(tag[1].upper().split())] = f"{self.name}:{number}", tag[2].strip(" \t;")
                if "END" in tag[1].upper():  # what stands before the end of the metadata is no data
                    self.lines.clear()
            elif content := line.partition("~")[0].strip(" \t;"):
                self.lines.append((number, content))

    def links(self) -> Links:
        name, numbers = self.name, [number for number, _ in self.lines]
        rows = [_fields(f"{name}:{number}", line) for number, line in self.lines]
        place, text = self.tags.get("NUMBER OF LINKS", ("", ""))
        if text and _whole(text, place, "the number of links") != len(rows):
            raise InputError(f"{place}: announces {text} links, but the file has {len(rows)}")
        header = self._header(width := max(map(len, rows), default=0))
        for (number, line), fields in zip(self.lines, rows, strict=True):
            if len(fields) < width and not re.search("[\t;]", line):
                raise InputError(f"{name}:{number}: has {len(fields)} of {width} fields, and does not show which")
            fields[:2] = (str(_whole(field, f"{name}:{number}", "a node")) for field in fields[:2])
        schema = self.request.schema
        schema = schema.stating({**schema.stated, **dict(zip(ENDS, header, strict=False))})
        columns = {at: Column("".join(fields[at : at + 1]) for fields in rows) for at in range(len(header))}
        table = self._table(f"{len(rows):,} links", header, numbers).with_roles(schema, columns)
        table.cells["capacity"] = Column(cell for fields in rows for cell in fields[2:])  # they show the decimal mark
        log.info(table.note())
        links = Links.of_table(table)
        place, text = self.tags.get("FIRST THRU NODE", ("", ""))
        first_through = _whole(text or "0", place, "the first through node")
        links.centroids = {node for label, node in links.index.items() if 0 < int(label) < first_through}
        return links

    def _header(self, width: int) -> list[str]:
        """Return the file's names if they fit its links, or else the format's. That of the length keeps its unit."""
        names = next((names for names in reversed(self.headers) if len(names) == width), FIELDS)
        lengths = [title for header in (FIELDS, *self.headers) for title in header if plain_name(title) == "length"]
        return [max(lengths, key=len) if title in lengths else title for title in names]

    def trips(self) -> Table:
        origin, numbers, cells = "", array("i"), {role: Column() for role in ("origin", "destination", "volume")}
        for number, line in self.lines:
            if start := re.match(r"origin[\s;:]*([^\s;]+)[\s;]*", line, re.IGNORECASE):
                origin, line = str(_whole(start[1], f"{self.name}:{number}", "an origin")), line[start.end() :]
            parts = TRIP.split(line)
            if rest := "".join(parts[::3]) if origin else line:
                cause = f"expected `Origin N` or `destination : volume;`, not {rest[:30]!r}"
                raise InputError(f"{self.name}:{number}: {cause}")
            cells["origin"].extend([origin] * (len(parts) // 3))
            cells["destination"].extend(parts[1::3])
            cells["volume"].extend([volume or "" for volume in parts[2::3]])
            numbers.extend([number] * (len(parts) // 3))
        table = self._table(f"{len(numbers):,} trips", [], numbers)
        table.cells.update(cells)
        place, text = self.tags.get("TOTAL OD FLOW", ("", ""))
        if re.fullmatch(r"\d+([.,]\d*)?", text):
            total = np.nansum(table.numbers("volume", optional=True))
            if abs(float(text.replace(",", ".")) - total) > 1e-3 * total:
                log.warning(f"{place}: announces a total flow of {text}, but the trips add up to {total:g}")
        return table

    def _table(self, amount: str, header: list[str], numbers: Sequence[int]) -> Table:
        name, reading = self.name, f"{self.source.label}: {self.source.described('TNTP')}, {amount}"
        return Table(
            name, reading, header, len(numbers), lambda at: f"{name}:{numbers[at]}", self.request.files.decimal
        )


def _whole(text: str, place: str, what: str) -> int:
    if not re.fullmatch(r"\d{1,30}", node_name(text)):
        raise InputError(f"{place}: {what} must be a whole number, not {text!r}")
    return int(node_name(text))


def _fields(place: str, line: str) -> list[str]:
    """Split a line. Two tabs in a row are an empty field, unless the line is complete without them."""
    words, cells = line.replace(";", " ").split(), [cell.strip() for cell in re.split("[\t;]", line)]
    if len(words) >= len(FIELDS) or all(cells[: FIELDS.index("length") + 1]):
        return words
    if len(cells) > len(FIELDS) or any(" " in cell for cell in cells):
        raise InputError(f"{place}: its empty fields cannot be told from padding; separate fields by single tabs")
    return cells
