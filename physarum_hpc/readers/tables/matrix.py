"""Origin-destination matrices: a row for each origin, and a column for each destination."""

import itertools
import re
from dataclasses import replace

import numpy as np

from ...errors import InputError
from .column import Column
from .delimited import Delimited
from .header import MOST_TITLES, Header
from .numbers import is_missing, is_number
from .roles import plain_name
from .table import Table, node_name

SUMS = re.compile(r"(grand|row|col(umn)?)?(totals?|sums?|summe|gesamt|all)|Σ|σ|合計|計")


def find_matrix(text: Delimited, only_square: bool = False) -> Header | None:
    """Return the line of destinations, if the table is a matrix.

    Most rows below that line have one of its names in their column of names, or else its first cell is blank.
    """
    schema, lists = text.request.schema, []
    if text.request.header == "none" or schema.stated.keys() & schema.needed:
        return None
    for header in text.headers:
        columns = schema.first_choices(header.names[:MOST_TITLES])
        if (ends := {role: columns[role] for role in schema.needed if role in columns}) and header.fits_rows(1):
            if not header.has_short_titles(ends):  # zones may well be called A and B
                return None
            lists.append(header.start)
    shaped = [each for each in text.headers if each.start <= min(lists, default=each.start) and _is_shaped(each)]
    shaped.sort(key=lambda header: header.start)
    square = next((each for each in shaped if _repeats_titles(each, _column_of_names(each))), None)
    return square if square or only_square or lists else next((each for each in shaped if not each.names[0]), None)


def _is_shaped(header: Header) -> bool:
    if len(header.names) < 3 or is_number(header.names[names := _column_of_names(header)]):
        return False
    cells = [cell for row in header.below for column, cell in enumerate(row[:MOST_TITLES]) if column != names]
    return 2 * sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells)


def _column_of_names(header: Header) -> int:
    """Return the column that names the rows: the first, unless only a column of words repeats the titles."""
    return next((column for column in (0, *_text_columns(header)[:3]) if _repeats_titles(header, column)), 0)


def _repeats_titles(header: Header, column: int) -> bool:
    names = [node_name(row[column]).casefold() for row in header.below if column < len(row)]
    titles = [node_name(title).casefold() for at, title in enumerate(header.names) if at != column]
    return 2 * len(set(names).intersection(titles)) > max(2, min(len(names), len(titles)))


def _text_columns(header: Header) -> list[int]:
    """Return the columns whose first rows hold words, and no number."""
    columns = enumerate(itertools.islice(itertools.zip_longest(*header.below, fillvalue=""), len(header.names)))
    return [at for at, cells in columns if not any(map(is_number, cells)) and not all(map(is_missing, cells))]


def read_matrix(text: Delimited, header: Header) -> tuple[Table, tuple[np.ndarray, list[str]]]:
    """Return a table with a volume for each cell, each cell's origin and destination, and their names."""
    name, body = text.name, text.body(header)
    names, labels = _column_of_names(header), list(map(node_name, header.names))
    left_out = {*_text_columns(header), *(at for at, label in enumerate(labels) if _is_sum(label))} - {names}
    kept = [at for at in range(len(labels)) if at not in left_out and at != names]
    origins, lines, volumes = [], [], Column()
    for line, *row in (each for numbers, block in body.blocks() for each in zip(numbers, *block, strict=True)):
        label, cells = node_name(row[names]), [row[at] for at in kept]
        # A pivot table puts the title of its rows on a line of its own.
        is_title = re.match(r"(from|orig\w*)\b", label, re.IGNORECASE) and not any(map(str.strip, cells))
        if is_title or _is_sum(label):
            body.skipped["title" if is_title else "total"] += 1
        else:
            origins.append(label)
            lines.append(line)
            volumes.extend(cells)
    # A title that differs from one row's name only in case means that name.
    spelling = {origin.casefold(): origin for origin in origins} | {origin: origin for origin in origins}
    labels = [spelling.get(label) or spelling.get(label.casefold(), label) for label in labels]
    if worded := [labels[at] for at in left_out if labels[at] in spelling]:
        raise InputError(f"{name}:{header.start + 1}: the column {worded[0]!r} holds words, not volumes")
    destinations = [labels[at] for at in kept]
    _check_labels(destinations, [header.start + 1] * len(kept), name)
    _check_labels(origins, lines, name)
    number = {label: code for code, label in enumerate(dict.fromkeys([*origins, *destinations]))}
    codes = [np.array([number[label] for label in side], np.int32) for side in (origins, destinations)]
    pairs = np.stack([np.repeat(codes[0], len(kept)), np.tile(codes[1], len(origins))], axis=1)
    is_turned = bool(re.match(r"(to|dest\w*)\b", labels[names], re.IGNORECASE)) and not body.skipped["title"]
    amount = f"a matrix of {len(origins):,} × {len(kept):,} whose rows are {'destinations' if is_turned else 'origins'}"
    amount += "".join(f", without the column {labels[at]!r}" for at in sorted(left_out))

    def place(cell: int) -> str:
        return f"{name}:{lines[cell // len(kept)]}: column {destinations[cell % len(kept)]!r}"

    table = replace(text.described(header, body, amount, len(volumes), place), cells={"volume": volumes})
    return table, (pairs[:, ::-1] if is_turned else pairs, list(number))


def _is_sum(label: str) -> bool:
    return bool(SUMS.fullmatch(plain_name(label)))


def _check_labels(labels: list[str], lines: list[int], name: str) -> None:
    seen = set()
    for label, line in zip(labels, lines, strict=True):
        if not label or label in seen:
            cause = f"names {label!r} twice" if label else "has a row or a column without a name"
            raise InputError(f"{name}:{line}: the matrix {cause}")
        seen.add(label)
