"""The TNTP formats of Transportation Networks for Research: links and trips."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from ... import logs
from ...errors import InputError
from ..tables.column import Column
from ..tables.request import FileRequest
from ..tables.roles import plain_name
from ..tables.table import Table, choose_columns, node_name
from ..unpacking.sources import Source
from .links import Links

log = logs.logger(__name__)

LINK_FIELDS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)
LENGTH_FIELD = LINK_FIELDS.index("length")
TAG = re.compile(r'^[ \t"]*<([^>\n]*)>(.*)', re.MULTILINE)
TRIP = re.compile(r"(\d+)\s*:[ \t]*([^\s;:]*)(?![^\s;]|\s*:)[\s;]*|(\d+)\s*:[\s;]*")
PLAIN_TRIPS = re.compile(r"(?:\d+[ \t]*:[ \t]*[\d.]+(?:[ \t]*;[ \t]*|$))+")


class _Document:
    def __init__(self, source: Source, request: FileRequest) -> None:
        self.name = source.name
        self.text = source.text(request.files.encoding).replace("\0", " ")
        self._tags = {" ".join(tag[1].upper().split()): tag for tag in TAG.finditer(self.text)}

    def _line_of(self, tag: re.Match[str]) -> int:
        return self.text.count("\n", 0, tag.start()) + 1

    def metadata(self, name: str) -> tuple[str, str]:
        """Return the place and the text of a metadata value, or two empty strings."""
        tag = self._tags.get(name)
        return (f"{self.name}:{self._line_of(tag)}", tag[2].partition("~")[0].strip(' \t;"')) if tag else ("", "")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Yield the number and text of the lines after the metadata, without comments."""
        end = self._tags.get("END OF METADATA")
        first = self._line_of(end) if end else 0
        for number, line in enumerate(self.text.split("\n")[first:], first + 1):
            content = line.partition("~")[0]
            if content.strip(' \t;"') and not TAG.match(line):
                yield number, content.replace('"', "")

    def headers(self) -> Iterator[list[str]]:
        """Yield the comments and lines near the top that name the links' fields."""
        for line in self.text[:10_000].replace('"', "").split("\n"):
            if names := re.match(r"(?:<ORIGINAL HEADER>)?[\s~]*((?:init|tail|from).*)", line, re.IGNORECASE):
                yield re.split(r"\s*[\t;]\s*" if re.search(r"[\t;].*\w", names[1]) else r"\s+", names[1].strip("; \t"))


def _whole(text: str, place: str, what: str) -> int:
    if not re.fullmatch(r"\d{1,30}", node_name(text)):
        raise InputError(f"{place}: {what} must be a whole number, not {text!r}")
    return int(node_name(text))


def _fields(place: str, line: str) -> list[str]:
    """Split a line. Two tabs in a row are an empty field, unless the line is complete without them."""
    line = line.strip().rstrip("; \t")
    words = line.replace(";", " ").split()
    cells = [cell.strip() for cell in re.split("[\t;]", line)]
    if len(words) >= len(LINK_FIELDS) or all(cells[: LENGTH_FIELD + 1]):
        return words
    if len(cells) > len(LINK_FIELDS) or any(" " in cell for cell in cells):
        raise InputError(f"{place}: its empty fields cannot be told from padding; separate fields by single tabs")
    return cells


def read_tntp_links(source: Source, request: FileRequest) -> Links:
    document, name = _Document(source, request), source.name
    lines = list(document.lines())
    if lines and re.match(r"\s*(init|tail|from)", lines[0][1], re.IGNORECASE):
        del lines[0]  # a header without its ~
    rows = [_fields(f"{name}:{number}", line) for number, line in lines]
    usual = max(map(len, rows), default=len(LINK_FIELDS))
    header = _field_names(document, usual)
    stated = {"from": header[0], "to": header[1], "length": next(filter(_is_length, header), "length")}
    stated |= {role: title for role, title in request.schema.stated.items() if role not in ("from", "to")}
    columns = choose_columns(request.schema.stating(stated), header, name)
    cells = {role: Column() for role in columns}
    for (number, line), fields in zip(lines, rows, strict=True):
        place = f"{name}:{number}"
        if len(fields) <= max(columns.values()):
            raise InputError(f"{place}: a link needs its two nodes, its capacity and its length")
        if len(fields) < usual and not re.search("[\t;]", line.strip().rstrip("; \t")):
            raise InputError(f"{place}: has {len(fields)} of {usual} fields, and spaces do not show which are empty")
        for role, column in columns.items():
            cells[role].append(
                str(_whole(fields[column], place, "a node")) if role in ("from", "to") else fields[column]
            )
    place, text = document.metadata("NUMBER OF LINKS")
    if text and _whole(text, place, "the number of links") != len(rows):
        raise InputError(f"{place}: announces {text} links, but the file has {len(rows)}")
    if not rows:
        raise InputError(f"{name}: has no links")

    numbers = [number for number, _ in lines]
    titles = {role: header[column] for role, column in columns.items()}
    reading = f"{source.label}: {source.described('TNTP')}, {len(rows):,} links from line {numbers[0]}"
    # Its other numbers show the decimal mark.
    cells["capacity"] = Column(cell for fields in rows for cell in fields[2:])
    table = Table(
        name, reading, header, titles, cells, len(rows), lambda row: f"{name}:{numbers[row]}", request.files.decimal
    )
    links = Links.of_table(table)
    place, text = document.metadata("FIRST THRU NODE")
    first_through = _whole(text, place, "the first through node") if text else 0
    links.centroids = {node for label, node in links.index.items() if 0 < int(label) < first_through}
    return links


def _is_length(title: str) -> bool:
    return plain_name(title) == "length"


def _field_names(document: _Document, count: int) -> list[str]:
    """Return the file's field names if they fit its links and name a length, and otherwise the format's.

    The name of the length keeps its unit.
    """
    headers = [names for names in document.headers() if any(map(_is_length, names))]
    names = next((names for names in reversed(headers) if len(names) == count), list(LINK_FIELDS))
    fullest = max((title for header in headers for title in header if _is_length(title)), key=len, default="length")
    return [fullest if _is_length(title) else title for title in names]


def read_tntp_trips(source: Source, request: FileRequest) -> Table:
    document, name = _Document(source, request), source.name
    cells = {role: Column() for role in ("origin", "destination", "volume")}
    numbers, origin = array("i"), None
    for number, line in document.lines():
        line, place = line.strip("; \t"), f"{name}:{number}"
        if start := re.match(r"origin[\s;:]*([^\s;]+)[\s;]*", line, re.IGNORECASE):
            origin = str(_whole(start[1], place, "an origin"))
            line = line[start.end() :]
        words = _trip_words(line, place, has_origin=origin is not None)
        cells["origin"].extend([str(origin)] * (len(words) // 2))
        cells["destination"].extend([word.lstrip("0") or "0" for word in words[::2]])
        cells["volume"].extend(words[1::2])
        numbers.extend([number] * (len(words) // 2))
    reading = f"{source.label}: {source.described('TNTP')}, {len(numbers):,} trips"
    table = Table(
        name, reading, [], {}, cells, len(numbers), lambda row: f"{name}:{numbers[row]}", request.files.decimal
    )
    place, text = document.metadata("TOTAL OD FLOW")
    if re.fullmatch(r"\d+([.,]\d*)?", text):
        total = np.nansum(table.numbers("volume", optional=True))
        if abs(float(text.replace(",", ".")) - total) > 1e-3 * total:
            log.warning(f"{place}: announces a total flow of {text}, but the trips add up to {total:g}")
    return table


def _trip_words(line: str, place: str, has_origin: bool) -> list[str]:
    """Return the destinations and volumes of a line, alternating."""
    if has_origin and PLAIN_TRIPS.fullmatch(line):
        return line.replace(":", " ").replace(";", " ").split()
    words, position = [], 0
    while position < len(line):
        trip = TRIP.match(line, position)
        if not trip or not has_origin:
            found = line[position : position + 30]
            raise InputError(f"{place}: expected `Origin N` or `destination : volume;`, not {found!r}")
        words += [trip[1] or trip[3], trip[2] or ""]
        position = trip.end()
    return words
