"""Delimited text with a header, however it was saved. Columns are found by role."""

import csv
import io
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..study.settings import DataFiles
from ..study.text import read_text
from .numbers import decimal_mark, parse_amount, parse_number

DELIMITERS = (",", ";", "\t", "|", " ")
HEADER_WITHIN = 50  # lines

# The header names that each role goes by, best first.
Roles = Mapping[str, Sequence[str]]
POSITION_ROLES: Roles = {
    "longitude": ("longitude", "lon", "lng", "long", "stop_lon"),
    "latitude": ("latitude", "lat", "stop_lat"),
    "x": ("x", "x_coord", "easting"),
    "y": ("y", "y_coord", "northing"),
}


def plain_header(name: str) -> str:
    """Without case, spacing and a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", name).casefold())


def node_name(text: str) -> str:
    """Without control characters, which XML cannot hold. Data frames turn the name 17 into 17.0."""
    text = re.sub(r"[\0-\x1f]+", " ", text).strip()
    return text.partition(".")[0] if re.fullmatch(r"-?\d+\.0", text) else text


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    lines: list[int]
    cells: dict[str, list[str]]  # by role
    mark: str

    def __contains__(self, role: str) -> bool:
        return role in self.cells

    def place(self, row: int) -> str:
        return f"{self.path}:{self.lines[row]}"

    def names(self, role: str) -> list[str]:
        if "" in self.cells[role]:
            raise InputError(f"{self.place(self.cells[role].index(''))}: {role} is missing")
        return [node_name(cell) for cell in self.cells[role]]

    def unique_names(self, role: str) -> dict[str, int]:
        rows: dict[str, int] = {}
        for row, name in enumerate(self.names(role)):
            if rows.setdefault(name, row) != row:
                raise InputError(f"{self.place(row)}: {name!r} is already on line {self.lines[rows[name]]}")
        return rows

    def numbers(self, role: str, signed: bool = False, optional: bool = False) -> np.ndarray:
        parse = parse_number if signed else parse_amount
        cells = enumerate(self.cells[role])
        return np.array([parse(cell, self.mark, self.place(row), role, optional) for row, cell in cells])

    def positions(self, optional: bool = False) -> tuple[np.ndarray, bool] | None:
        """The positions, and whether their columns are named as longitude and latitude."""
        for pair in (("longitude", "latitude"), ("x", "y")):
            if all(role in self for role in pair):
                return np.stack([self.numbers(role, True, optional) for role in pair], axis=1), pair[0] != "x"
        return None


def read_table(path: Path, files: DataFiles, roles: Roles, needed: Sequence[str], named: Sequence[str]) -> Table:
    """The header is the first row with the `needed` roles. Roles in `named` hold names, the others numbers."""
    text = read_text(path, files.encoding)
    roles = {role: (files.columns[role],) if role in files.columns else names for role, names in roles.items()}
    delimiter, start, header, columns = _find_header(path, text, roles, needed)
    for role in roles:
        if role in files.columns and role not in columns:
            raise InputError(f"{path}:{start + 1}: has no column {files.columns[role]!r}, only {', '.join(header)}")
    lines: list[int] = []
    cells: dict[str, list[str]] = {role: [] for role in columns}
    for line, row in _rows(path, text.split("\n", start + 1)[start + 1 :], delimiter, start + 1):
        if not row or re.match(r"#(\s|$)|~", row[0]) or row == header:
            continue
        if delimiter == "\t" and len(row) > len(header) == sum(map(bool, row)):
            row = list(filter(None, row))  # padded with tabs
        if len(row) > len(header) or (delimiter == " " and len(row) < len(header)):
            raise InputError(
                f"{path}:{line}: has {len(row)} fields, but the header has {len(header)}; "
                f"put a field that contains {delimiter!r} in quotes"
            )
        lines.append(line)
        for role, column in columns.items():
            cells[role].append(row[column] if column < len(row) else "")
    if not lines:
        raise InputError(f"{path}:{start + 1}: has a header but no rows")
    numeric = [column for role, column in cells.items() if role not in named]
    places = ((f"{path}:{line}", cell) for column in numeric for line, cell in zip(lines, column, strict=True))
    return Table(path, header, lines, cells, decimal_mark(places, files.decimal, point_is_safe=delimiter != ";"))


def _rows(path: Path, texts: list[str], delimiter: str, before: int) -> Iterator[tuple[int, list[str]]]:
    """Trimmed rows with their line numbers. A closing semicolon, as in TNTP, is no field."""
    lines: Iterator[str] = io.StringIO("".join(texts))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), before + 1
    try:
        for raw in reader:
            row = [cell.strip() for cell in raw]
            if any(cell.count("\n") > 1 and cell.count(delimiter) >= cell.count("\n") for cell in raw):
                raise csv.Error("a quote is not closed")
            while row and not row[-1].strip("; "):
                row.pop()
            if row and delimiter in " \t":
                row[-1] = row[-1].removesuffix(";").strip()
            yield line, row
            line = before + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: cannot be split into fields: {error}") from None


def _find_header(
    path: Path, text: str, roles: Roles, needed: Sequence[str]
) -> tuple[str, int, list[str], dict[str, int]]:
    """Of the rows near the top and the ways to split them, the one that names the most roles."""
    top = text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]
    best: tuple[str, int, list[str], dict[str, int]] = (",", 0, [], {})
    best_score = (False, 0)
    for (start, line), delimiter in itertools.product(enumerate(top), DELIMITERS):
        header = next(_rows(path, [line[:20_000]], delimiter, start), (0, []))[1]
        plain = [plain_header(name) for name in header]
        columns: dict[str, int] = {}
        for role, names in roles.items():
            found = next((name for name in map(plain_header, names) if name in plain), None)
            if found is not None:
                columns[role] = plain.index(found)
        score = (all(role in columns for role in needed), len(columns))
        if score > best_score:
            best, best_score = (delimiter, start, header, columns), score
    _, start, header, columns = best
    if missing := [role for role in needed if role not in columns]:
        raise InputError(
            f"{path}:{start + 1}: no header names a column for {missing[0]!r} "
            f"(such as {', '.join(roles[missing[0]][:4])}); "
            f"add one, or name it in the study: columns: {{{missing[0]}: NAME}}"
        )
    for column in columns.values():
        if [name.casefold() for name in header].count(header[column].casefold()) > 1:
            raise InputError(f"{path}:{start + 1}: has two columns named {header[column]!r}")
    return best
