"""Origin-destination matrices: a row for each origin, and a column for each destination."""

import re

import numpy as np

from ..errors import InputError
from .column import JOINT, Column, by_appearance
from .delimited import Delimited
from .header import Header
from .numbers import is_missing, is_number
from .roles import DESTINATIONS, ORIGINS, plain_name
from .rows import fields_of_any_size
from .table import Table, node_name

SUMS = re.compile(r"(grand|row|col(umn)?)?(totals?|sums?|summe|gesamt|all)|Σ|σ|合計|計")
ENDS = {plain_name(name) for name in (*ORIGINS, *DESTINATIONS) if len(name) > 1}


def find_matrix(text: Delimited, only_square: bool = False) -> Header | None:
    """The line of destinations: most rows below it start with one of its names, and hold numbers after that."""
    if text.request.header == "none" or {"origin", "destination"} & text.request.schema.stated.keys():
        return None
    with fields_of_any_size():
        headers = [header for header in text.top.candidates() if len(header.names) > 1 and header.below]
    for header in headers:
        if len(header.names) + 1 == max(map(len, header.below)) and header.names[0] == header.below[0][0]:
            header = Header(header.top, header.delimiter, header.start, ["", *header.names], header.end)  # as R writes
        corner, *labels = map(node_name, header.names)
        if is_number(corner) or len(labels) < 2 or ENDS.intersection(map(plain_name, labels[:3])):
            continue
        starts = [node_name(row[0]) for row in header.below]
        shared = set(starts).intersection(labels)
        is_square = len(shared) > 1 and 2 * len(shared) > min(len(starts), len(labels))
        is_marked = not (corner or only_square or {"o", "d"} <= set(map(plain_name, labels)))
        if (is_square or is_marked) and all(is_number(cell) or is_missing(cell) for cell in header.below[0][1:]):
            return header
    return None


def read_matrix(text: Delimited, header: Header) -> tuple[Table, np.ndarray, list[str]]:
    """A table with a volume for each cell, each cell's origin and destination, and their names."""
    name, body = text.source.name, text.body(header)
    corner, *labels = map(node_name, header.names)
    kept = [column for column, label in enumerate(labels, 1) if not _is_sum(label)]
    destinations, origins, lines, volumes = [labels[column - 1] for column in kept], [], [], Column()
    with fields_of_any_size():
        for own_lines, columns in body.blocks([0, *kept]):
            rows = zip(*(joined.split(JOINT) for joined in columns), strict=True)
            for line, (first, *row) in zip(own_lines.tolist(), rows, strict=True):
                label = node_name(first)
                if _is_sum(label):
                    body.skipped["total"] += 1
                    continue
                origins.append(label)
                lines.append(line)
                volumes.extend(row)
    _check_labels(destinations, [header.start + 1] * len(kept), name)
    _check_labels(origins, lines, name)

    number = {label: code for code, label in enumerate(dict.fromkeys([*origins, *destinations]))}
    codes = [np.array([number[label] for label in own], np.int32) for own in (origins, destinations)]
    pairs = np.stack([np.repeat(codes[0], len(kept)), np.tile(codes[1], len(origins))], axis=1)
    is_turned = bool(re.match(r"(to|dest\w*)\b", corner, re.IGNORECASE))
    pairs, old = by_appearance(pairs[:, ::-1] if is_turned else pairs, len(number))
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
    names = list(number)
    return table, pairs, [names[code] for code in old.tolist()]


def _is_sum(label: str) -> bool:
    return bool(SUMS.fullmatch(plain_name(label)))


def _check_labels(labels: list[str], lines: list[int], name: str) -> None:
    seen = set()
    for label, line in zip(labels, lines, strict=True):
        if not label or label in seen:
            cause = f"names {label!r} twice" if label else "has a row or a column without a name"
            raise InputError(f"{name}:{line}: the matrix {cause}")
        seen.add(label)
