"""Records with their cells by role. Every format is read into this, so that all share its rules."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import InputError
from .angles import HEMISPHERES, is_titled_negative, parse_angle
from .column import Column, by_appearance
from .numbers import decimal_mark, is_number, parse_column
from .roles import NUMERIC, Schema, plain_name
from .units import unit_in


def node_name(text: str) -> str:
    """Return a cell as a name: without control characters, which XML cannot hold, and with 17.0 as 17."""
    text = text.strip() if text.isprintable() else re.sub(r"[\0-\x1f]+", " ", text).strip()
    return text[:-2] if text.endswith(".0") and re.fullmatch(r"-?\d+\.0", text) else text


@dataclass(frozen=True)
class Table:
    name: str  # of the file, for messages
    reading: str  # the file's label, and how it was read
    header: Sequence[str]
    titles: dict[str, str]  # the column or attribute that plays each role
    cells: dict[str, Column]  # by role
    count: int
    place: Callable[[int], str]  # of a row, for messages
    decimal: str | None = None  # as the study states it
    point_is_safe: bool = True
    crs: str | None = None  # as the file states it
    rivals: dict[str, Column] = field(default_factory=dict)  # by title: columns that look like lengths

    def __contains__(self, role: str) -> bool:
        return role in self.cells

    def __len__(self) -> int:
        return self.count

    def note(self, without: Sequence[str] = ()) -> str:
        """Return the line for the run's notes that says what was read."""
        sides = {"longitude": " to the west", "latitude": " to the south"}
        roles = ", ".join(
            f"{role} = {title!r}" + (sides[role] if role in sides and is_titled_negative(title, role) else "")
            for role, title in self.titles.items()
            if role not in without
        )
        return f"read {self.reading}" + (f"; {roles}" if roles else "")

    def within_file(self, row: int) -> str:
        return re.sub(r"^:(?=\d)", "line ", self.place(row).removeprefix(self.name)).removeprefix(": ")

    def only(self, rows: np.ndarray) -> "Table":
        """Return the table of the rows that are marked."""
        numbers, marks = np.flatnonzero(rows), rows.tolist()
        cells = {
            role: Column(cell for cell, is_marked in zip(column, marks, strict=True) if is_marked)
            for role, column in self.cells.items()
        }
        return replace(self, cells=cells, count=len(numbers), place=lambda row: self.place(int(numbers[row])))

    def texts(self, role: str) -> list[str]:
        """Return the cells of a role, blank where a cell or the whole column is absent."""
        return list(map(node_name, self.cells[role])) if role in self else [""] * self.count

    def names(self, role: str) -> list[str]:
        names = self.texts(role)
        if "" in names:
            raise InputError(f"{self.place(names.index(''))}: {role} is missing")
        return names

    def unique_names(self, role: str) -> dict[str, int]:
        rows: dict[str, int] = {}
        for row, name in enumerate(self.names(role)):
            if rows.setdefault(name, row) != row:
                raise InputError(f"{self.place(row)}: {name!r} is already on {self.within_file(rows[name])}")
        return rows

    def pairs(self, roles: tuple[str, str], rows: np.ndarray | None = None) -> tuple[np.ndarray, list[str]]:
        """Return each row's two name numbers, and the names of the two columns in the order of their appearance."""
        number: dict[str, int] = {"": 0}
        pairs = np.empty((self.count, 2), np.int32)
        for side, role in enumerate(roles):
            codes, cells = self.cells[role].coded()
            # Most cells of the second column are names from the first, which need no cleaning.
            of_cell = [number.get(cell) or number.setdefault(node_name(cell), len(number)) for cell in cells]
            pairs[:, side] = np.array(of_cell)[codes]
        pairs = pairs if rows is None else pairs[rows]
        if not pairs.all():
            row, side = divmod(int(pairs.argmin()), 2)
            raise InputError(f"{self.place(row if rows is None else rows[row])}: {roles[side]} is missing")
        return by_appearance(pairs, list(number))

    def numbers(self, role: str, optional: bool = False) -> np.ndarray:
        """Return a role's numbers, with NaN where an optional one is missing.

        Only positions may be negative, or be written as angles.
        """
        column, mark = self.cells[role], self._mark(role)

        def otherwise(cell: str, row: int) -> float:
            angle = parse_angle(cell, self.place(row), role) if role in HEMISPHERES else None
            if angle is not None and (" " in cell.strip() or not is_number(cell)):
                return angle
            cause = f" (this file's decimal mark is {mark!r})" if is_number(cell) and re.search("[.,]", cell) else ""
            raise InputError(f"{self.place(row)}: {role} must be a finite number, not {cell.strip()[:60]!r}{cause}")

        values = parse_column(column, mark, otherwise)
        if not optional and math.isnan(values.sum()):
            raise InputError(f"{self.place(int(np.isnan(values).argmax()))}: {role} is missing")
        if role not in HEMISPHERES and (values < 0).any():
            row = int((values < 0).argmax())
            raise InputError(f"{self.place(row)}: {role} must not be negative, but is {column[row].strip()}")
        return values

    def _mark(self, role: str) -> str:
        if self.decimal:
            return "," if self.decimal == "comma" else "."
        others = [column for other, column in self.cells.items() if other in NUMERIC and other != role]
        return decimal_mark(self.cells[role], others, self.point_is_safe, self.place)


def choose_columns(schema: Schema, header: Sequence[str], place: str) -> dict[str, int]:
    """Return each role's column, or raise if the header leaves that in doubt."""
    candidates = schema.candidates(header)
    if absent := schema.absent(candidates):
        raise InputError(f"{place}: has no column or attribute {absent[0]!r}, only {', '.join(header)[:500]}")
    for role, columns in candidates.items():
        first, second = (header[column] for column in (columns * 2)[:2])
        if len(columns) == 1 or plain_name(first) != plain_name(second) or role not in (*NUMERIC, *schema.needed):
            continue
        if first.casefold() == second.casefold():
            raise InputError(f"{place}: has two columns named {first!r}")
        units = {unit_in(first), unit_in(second)}
        if role in NUMERIC and re.search(r"[(\[]", first) and (None in units or len(units) == 1):
            raise InputError(
                f"{place}: both {first!r} and {second!r} could be the {role}; "
                f"name one in the study: columns: {{{role}: {first!r}}}"
            )
    return {role: columns[0] for role, columns in candidates.items()}
