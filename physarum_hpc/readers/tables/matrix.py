"""Origin-destination matrices: a row for each origin, and a column for each destination."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from .column import SEPARATOR, Column
from .delimited import Delimited
from .header import Header
from .numbers import is_missing, is_number
from .roles import Schema, plain_name
from .table import Table, node_name

SUMS = re.compile(r"(grand|row|col(umn)?)?(totals?|sums?|summe|gesamt|all)|Σ|σ|合計|計")
MOST_TITLES = 100  # of a line, that are looked at


def find_matrix(text: Delimited, only_square: bool = False) -> Header | None:
    """Return the line of destinations, if the table is a matrix.

    Most rows below that line start with one of its names, or else its first cell is blank.
    """
    schema = text.request.schema
    if text.request.header == "none" or schema.stated.keys() & schema.needed:
        return None
    headers = [header for header in text.top.candidates() if len(header.names) > 1 and header.below]
    ends = {header.start: titles for header in headers if (titles := _titles_of_ends(header, schema))}
    if any(min(map(len, titles)) > 1 for titles in ends.values()):  # a zone may well be called D
        return None
    headers = [header for header in headers if header.start <= min(ends, default=header.start)]
    shaped = [header for header in map(_with_corner, headers) if _has_matrix_shape(header)]
    square = next(filter(_is_square, shaped), None)
    if square or only_square or ends:
        return square
    return next((header for header in shaped if not header.names[0]), None)


def _titles_of_ends(header: Header, schema: Schema) -> list[str]:
    """Return the titles of origin and destination, if this is the header of a list of trips."""
    found = schema.candidates(header.names[:MOST_TITLES])
    columns = [found[role][0] for role in schema.needed if role in found]
    is_list = len(columns) == len(schema.needed) and header.fits_rows(max(columns))
    return [plain_name(header.names[column]) for column in columns] if is_list else []


def _with_corner(header: Header) -> Header:
    """Add the empty corner cell, which R leaves out."""
    lacks_corner = len(header.names) + 1 == max(map(len, header.below)) and header.names[0] == header.below[0][0]
    return replace(header, names=["", *header.names]) if lacks_corner else header


def _has_matrix_shape(header: Header) -> bool:
    cells = [cell for row in header.below for cell in row[1:MOST_TITLES]]
    if len(header.names) < 3 or is_number(header.names[0]):
        return False
    return 2 * sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells)


def _is_square(header: Header) -> bool:
    starts = [node_name(row[0]) for row in header.below]
    labels = header.names[1:]
    shared = set(starts).intersection(map(node_name, labels))
    return len(shared) > 1 and 2 * len(shared) > min(len(starts), len(labels))


def read_matrix(text: Delimited, header: Header) -> tuple[Table, np.ndarray, list[str]]:
    """Return a table with a volume for each cell, each cell's origin and destination, and their names."""
    name, body = text.source.name, text.body(header)
    corner, *labels = map(node_name, header.names)
    kept = [column for column, label in enumerate(labels, 1) if not _is_sum(label)]
    destinations = [labels[column - 1] for column in kept]
    origins = []
    lines = []
    volumes = Column()
    for block_lines, columns in body.blocks([0, *kept]):
        rows = zip(*(joined.split(SEPARATOR) for joined in columns), strict=True)
        for line, (first, *row) in zip(block_lines.tolist(), rows, strict=True):
            label = node_name(first)
            # A pivot table puts the title of its rows on a line of its own.
            is_title = re.match(r"(from|orig\w*)\b", label, re.IGNORECASE) and not any(map(str.strip, row))
            if is_title or _is_sum(label):
                body.skipped["title" if is_title else "total"] += 1
                continue
            origins.append(label)
            lines.append(line)
            volumes.extend(row)
    _check_labels(destinations, [header.start + 1] * len(kept), name)
    _check_labels(origins, lines, name)

    number = {label: code for code, label in enumerate(dict.fromkeys([*origins, *destinations]))}
    codes = [np.array([number[label] for label in side], np.int32) for side in (origins, destinations)]
    pairs = np.stack([np.repeat(codes[0], len(kept)), np.tile(codes[1], len(origins))], axis=1)
    is_turned = bool(re.match(r"(to|dest\w*)\b", corner, re.IGNORECASE)) and not body.skipped["title"]
    amount = f"a matrix of {len(origins):,} × {len(kept):,} whose rows are {'destinations' if is_turned else 'origins'}"
    sums = ", without its column of totals" if len(kept) < len(labels) else ""
    table = Table(
        name,
        text.reading(header, body, amount + sums),
        header.names,
        titles={},
        cells={"volume": volumes},
        count=len(volumes),
        place=lambda cell: f"{name}:{lines[cell // len(kept)]}: column {destinations[cell % len(kept)]!r}",
        decimal=text.decimal,
        point_is_safe=header.delimiter != ";",
    )
    return table, pairs[:, ::-1] if is_turned else pairs, list(number)


def _is_sum(label: str) -> bool:
    return bool(SUMS.fullmatch(plain_name(label)))


def _check_labels(labels: list[str], lines: list[int], name: str) -> None:
    seen = set()
    for label, line in zip(labels, lines, strict=True):
        if not label or label in seen:
            cause = f"names {label!r} twice" if label else "has a row or a column without a name"
            raise InputError(f"{name}:{line}: the matrix {cause}")
        seen.add(label)
