"""Origin-destination matrices: a row for each origin, and a column for each destination."""

import itertools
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

    Most rows below that line have one of its names in their column of names, or else its first cell is blank.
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
    names = _column_of_names(header)
    cells = [cell for row in header.below for column, cell in enumerate(row[:MOST_TITLES]) if column != names]
    if len(header.names) < 3 or is_number(header.names[names]):
        return False
    return 2 * sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells)


def _is_square(header: Header) -> bool:
    return _repeats_titles(header, _column_of_names(header))


def _column_of_names(header: Header) -> int:
    """Return the column that names the rows: the first, unless only another one repeats the titles."""
    columns = (0, *_text_columns(header), len(header.names) - 1)
    return next((column for column in columns if _repeats_titles(header, column)), 0)


def _repeats_titles(header: Header, column: int) -> bool:
    names = [node_name(row[column]).casefold() for row in header.below if column < len(row)]
    titles = [node_name(title).casefold() for at, title in enumerate(header.names) if at != column]
    shared = set(names).intersection(titles)
    is_unique = column == 0 or len(set(names)) == len(names)
    return is_unique and len(shared) > 1 and 2 * len(shared) > min(len(names), len(titles))


def _text_columns(header: Header) -> list[int]:
    """Return the columns whose first rows hold words, and no number."""
    columns = itertools.zip_longest(*header.below, fillvalue="")
    return [
        at for at, cells in enumerate(columns) if not any(map(is_number, cells)) and not all(map(is_missing, cells))
    ]


def read_matrix(text: Delimited, header: Header) -> tuple[Table, np.ndarray, list[str]]:
    """Return a table with a volume for each cell, each cell's origin and destination, and their names."""
    name, body = text.source.name, text.body(header)
    labels, names = list(map(node_name, header.names)), _column_of_names(header)
    corner, others = labels[names], [column for column in range(len(labels)) if column != names]
    remarks = [column for column in _text_columns(header) if column in others]
    totals = [column for column in others if _is_sum(labels[column])]
    kept = [column for column in others if column not in (*remarks, *totals)]
    origins = []
    lines = []
    volumes = Column()
    for block_lines, columns in body.blocks([names, *kept]):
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
    # A title that differs from one row's name only in case means that name.
    by_spelling = {origin.casefold(): origin for origin in origins}
    if len(by_spelling) < len(origins):
        by_spelling = {}
    for column in remarks:
        if labels[column].casefold() in by_spelling or labels[column] in origins:
            raise InputError(f"{name}:{header.start + 1}: the column {labels[column]!r} holds words, not volumes")
    destinations = [by_spelling.get(labels[column].casefold(), labels[column]) for column in kept]
    if len(set(destinations)) < len(destinations):
        destinations = [labels[column] for column in kept]
    _check_labels(destinations, [header.start + 1] * len(kept), name)
    _check_labels(origins, lines, name)

    number = {label: code for code, label in enumerate(dict.fromkeys([*origins, *destinations]))}
    codes = [np.array([number[label] for label in side], np.int32) for side in (origins, destinations)]
    pairs = np.stack([np.repeat(codes[0], len(kept)), np.tile(codes[1], len(origins))], axis=1)
    is_turned = bool(re.match(r"(to|dest\w*)\b", corner, re.IGNORECASE)) and not body.skipped["title"]
    amount = f"a matrix of {len(origins):,} × {len(kept):,} whose rows are {'destinations' if is_turned else 'origins'}"
    amount += ", without its column of totals" if totals else ""
    amount += "".join(f", without the words under {labels[column]!r}" for column in remarks)
    amount += ", with titles matched regardless of case" if destinations != [labels[at] for at in kept] else ""
    table = Table(
        name,
        text.reading(header, body, amount),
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
