"""The TNTP formats of Transportation Networks for Research: links and trips."""

import re
from pathlib import Path

from ..errors import InputError
from ..study.settings import DataFiles
from ..study.text import read_text
from .links import Links
from .numbers import decimal_mark, parse_amount
from .table import node_name

LINK_FIELDS, LENGTH_FIELD = 10, 3
TRIP = re.compile(r"(\d+)\s*:[ \t]*([^\s;:]*)(?![^\s;]|\s*:)[\s;]*|(\d+)\s*:[\s;]*")


def _sections(path: Path, files: DataFiles) -> tuple[dict[str, tuple[str, str]], list[tuple[str, str]]]:
    """The metadata by name and the other lines without comments, each as (place, text)."""
    metadata: dict[str, tuple[str, str]] = {}
    body: list[tuple[str, str]] = []
    for number, line in enumerate(read_text(path, files.encoding).split("\n"), 1):
        place = f"{path}:{number}"
        if tag := re.match(r'[\s"]*<([^>]*)>(.*)', line):
            name = " ".join(tag[1].upper().split())
            metadata[name] = place, tag[2].partition("~")[0].strip(' \t;"')
            if name == "END OF METADATA":
                body.clear()
        elif line.partition("~")[0].strip(' \t;"'):
            body.append((place, line.partition("~")[0].replace('"', "")))
    return metadata, body


def _whole(text: str, place: str, what: str) -> int:
    if not re.fullmatch(r"\d{1,30}", node_name(text)):
        raise InputError(f"{place}: {what} must be a whole number, not {text!r}")
    return int(node_name(text))


def _fields(place: str, line: str) -> list[str]:
    """Two tabs in a row are an empty field, unless the line is complete without them."""
    line = line.strip().rstrip("; \t")
    words = line.replace(";", " ").split()
    cells = [cell.strip() for cell in re.split("[\t;]", line)]
    if len(words) >= LINK_FIELDS or all(cells[: LENGTH_FIELD + 1]):
        return words
    if len(cells) > LINK_FIELDS or any(" " in cell for cell in cells):
        raise InputError(f"{place}: its empty fields cannot be told from padding; separate fields by single tabs")
    return cells


def read_tntp_links(path: Path, files: DataFiles) -> Links:
    metadata, body = _sections(path, files)
    rows = [(place, _fields(place, line)) for place, line in body]
    if rows and re.match("init|tail|from", rows[0][1][0], re.IGNORECASE):
        del rows[0]  # a header without its ~
    usual = max((len(fields) for _, fields in rows), default=0)
    for (place, line), (_, fields) in zip(body[len(body) - len(rows) :], rows, strict=True):
        if len(fields) <= LENGTH_FIELD:
            raise InputError(f"{place}: a link needs its two nodes, its capacity and its length")
        if len(fields) < usual and not re.search("[\t;]", line.strip().rstrip("; \t")):
            raise InputError(f"{place}: has {len(fields)} of {usual} fields, and spaces do not show which are empty")
    mark = decimal_mark(((place, cell) for place, row in rows for cell in row[2:]), files.decimal, point_is_safe=True)
    links = Links(str(path))
    for place, fields in rows:
        start, end = (str(_whole(cell, place, "a node")) for cell in fields[:2])
        links.add(start, end, parse_amount(fields[LENGTH_FIELD], mark, place, "length", optional=True), place)
    place, text = metadata.get("NUMBER OF LINKS", ("", ""))
    if text and _whole(text, place, "the number of links") != len(rows):
        raise InputError(f"{place}: announces {text} links, but the file has {len(rows)}")
    place, text = metadata.get("FIRST THRU NODE", ("", ""))
    first_through = _whole(text, place, "the first through node") if text else 0
    links.centroids = {node for name, node in links.index.items() if 0 < int(name) < first_through}
    return links


def read_tntp_trips(path: Path, files: DataFiles, notes: list[str]) -> list[tuple[str, str, float, str]]:
    """Each trip's origin, destination, volume and place."""
    metadata, body = _sections(path, files)
    found, origin = [], None
    for place, line in body:
        line = line.strip("; \t")
        if start := re.match(r"origin[\s;:]*([^\s;]+)[\s;]*", line, re.IGNORECASE):
            origin, line = str(_whole(start[1], place, "an origin")), line[start.end() :]
        while line:
            trip = TRIP.match(line)
            if not trip or origin is None:
                raise InputError(f"{place}: expected `Origin N` or `destination : volume;`, not {line[:30]!r}")
            found.append((origin, str(int(trip[1] or trip[3])), trip[2] or "0", place))
            line = line[trip.end() :]
    mark = decimal_mark(((place, volume) for *_, volume, place in found), files.decimal, point_is_safe=True)
    trips = [(start, end, parse_amount(volume, mark, place, "volume"), place) for start, end, volume, place in found]
    place, text = metadata.get("TOTAL OD FLOW", ("", ""))
    total = sum(trip[2] for trip in trips)
    if re.fullmatch(r"\d+([.,]\d*)?", text) and abs(float(text.replace(",", ".")) - total) > 1e-3 * total:
        notes.append(f"warning: {place}: announces a total flow of {text}, but the trips add up to {total:g}")
    return trips
