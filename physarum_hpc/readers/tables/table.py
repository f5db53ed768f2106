"""Records with their cells by role. Every format is read into this, so that all share its rules."""

import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from ...errors import InputError
from ...geo.lazy import shapely
from ...study.text import plain_text
from .angles import HEMISPHERES, is_titled_negative, parse_angle
from .column import Column, by_appearance, coded
from .numbers import decimal_mark, is_missing, is_number, parse_column
from .roles import NUMERIC, Group, Schema
from .units import unit_in

WHOLE_AS_FLOAT = re.compile(r"-?\d{1,30}\.0+|-?\d(\.\d+)?e\+[01]\d")  # as pandas, NumPy and R write an id
ROUNDED_ID = re.compile(r"\d(\.\d+)?E\+\d\d")  # as a spreadsheet shortens a long one


def node_name(text: str) -> str:
    """Return a cell as a name: without control characters, which XML cannot hold, and with 17.0 as 17."""
    if not (text.isascii() and text.isprintable()):
        text = re.sub(r"[\0-\x1f]+", " ", plain_text(text))
    if WHOLE_AS_FLOAT.fullmatch(text := text.strip()) and Decimal(text) == int(Decimal(text)):
        return str(int(Decimal(text)))
    return text


@dataclass(frozen=True)
class Table:
    name: str  # of the file, for messages
    reading: str  # the file's label, and how it was read
    header: Sequence[str]
    count: int
    place: Callable[[int], str]  # of a row, for messages
    decimal: str | None = None  # as the study states it
    point_is_safe: bool = True
    crs: str | None = None  # as the file states it
    points: np.ndarray | None = None  # [row, 3], where a map file gives the positions
    titles: dict[str, str] = field(default_factory=dict)  # the column or attribute that plays each role
    cells: dict[str, Column] = field(default_factory=dict)  # by role
    unused: dict[str, Column] = field(default_factory=dict)  # by title: further columns that were kept

    def __contains__(self, role: str) -> bool:
        return role in self.cells

    def __len__(self) -> int:
        return self.count

    def with_roles(self, schema: Schema, columns: Mapping[int, Column]) -> "Table":
        """Give roles to these columns of the header, or raise if that is in doubt."""
        if absent := schema.absent(self.header):
            only = ", ".join(self.header)[:500]
            raise InputError(f"{self.name}: has no column or attribute {absent[0]!r}, only {only}")
        titles, cells = dict[str, str](), dict[str, Column]()
        for group, (best, *others) in schema.choices(self.header).items():
            chosen = [columns[at] for at in best]
            for other in others if len(group) > 1 or group[0] in (*NUMERIC, *schema.needed) else ():
                names = [[self.header[at] for at in choice] for choice in (best, other)]
                chosen = self._together(group, names, chosen, [columns[at] for at in other])
            titles |= {role: self.header[at] for role, at in zip(group, best, strict=True)}
            cells |= dict(zip(group, chosen, strict=True))
        unused = {self.header[at]: column for at, column in columns.items() if self.header[at] not in titles.values()}
        return replace(self, titles=titles, cells=cells, unused=unused)

    def _together(
        self, group: Group, titles: list[list[str]], ours: list[Column], theirs: list[Column]
    ) -> list[Column]:
        """Return the cells of a group that two schemes fit. They must say the same, or fill each other's gaps."""
        rows = ([{*map(node_name, row)} - {""} for row in zip(*side, strict=True)] for side in (ours, theirs))
        pairs = [(a, b) for a, b in zip(*rows, strict=True) if b and a != b]
        has_one_unit, fills_gaps = unit_in(titles[0][0]) == unit_in(titles[1][0]), [not a for a, _ in pairs]
        if has_one_unit and all(fills_gaps):
            return [
                Column(a.strip() or b for a, b in zip(*both, strict=True)) for both in zip(ours, theirs, strict=True)
            ]
        if group[0] in NUMERIC:  # `length` beside `dist` or `length_km`
            is_settled = not has_one_unit or titles[0] == [group[0]] != titles[1]
        else:  # ids beside names
            is_settled = np.array_equal(coded(*ours)[0], coded(*theirs)[0])
        if is_settled and not any(fills_gaps):
            return ours
        first, second = (" with ".join(map(repr, of_side)) for of_side in titles)
        key = ", ".join(f"{role}: {title!r}" for role, title in zip(group, titles[0], strict=True))
        raise InputError(
            f"{self.name}: both {first} and {second} could be the {' and '.join(group)}; "
            f"name one in the study, as in `columns: {{{key}}}`"
        )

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

    def only(self, marks: np.ndarray) -> "Table":
        """Return the table of the rows that are marked."""
        rows = np.flatnonzero(marks)
        cells = {role: Column(itertools.compress(column, marks)) for role, column in self.cells.items()}
        points = None if self.points is None else self.points[rows]
        return replace(self, cells=cells, points=points, count=len(rows), place=lambda row: self.place(int(rows[row])))

    def has_values(self, *roles: str) -> bool:
        return all(role in self and not all(map(is_missing, self.cells[role])) for role in roles)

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

    def pairs(self, roles: Sequence[str], rows: np.ndarray | None = None) -> tuple[np.ndarray, list[str]]:
        """Return each row's two name numbers, and the names of the two columns in the order of their appearance."""
        codes, cells = coded(*(self.cells[role] for role in roles))
        number = {"": 0}
        pairs = np.array([number.setdefault(node_name(cell), len(number)) for cell in cells], np.int32)[codes]
        if rounded := next(filter(ROUNDED_ID.fullmatch, number), None):
            place = self.place(int((pairs == number[rounded]).any(axis=1).argmax()))
            raise InputError(f"{place}: a spreadsheet has rounded the id {rounded}; save the ids as text")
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
        if role not in (*HEMISPHERES, "z") and (values < 0).any():
            row = int((values < 0).argmax())
            raise InputError(f"{self.place(row)}: {role} must not be negative, but is {column[row].strip()}")
        return values

    def _mark(self, role: str) -> str:
        if self.decimal:
            return "," if self.decimal == "comma" else "."
        others = [column for other, column in self.cells.items() if other in NUMERIC and other != role]
        return decimal_mark(self.cells[role], others, self.point_is_safe, self.place)

    def lines(self, optional: bool = True) -> np.ndarray:
        """Return the lines in the column of shapes, with None where a cell holds none."""
        cells = np.array([re.sub(r"^SRID=\d+;", "", cell.strip()) for cell in self.cells["shape"]], object)
        lines = shapely.from_wkt(cells, on_invalid="ignore")
        others = shapely.is_missing(lines) & (cells != "")
        lines[others] = shapely.from_wkb(cells[others], on_invalid="ignore")  # as PostGIS writes them
        is_line = (shapely.get_dimensions(lines) == 1) & ~shapely.is_empty(lines)
        if not optional and not is_line.all():
            raise InputError(f"{self.place(int(is_line.argmin()))}: {self.titles['shape']} is no line")
        lines[~is_line] = None
        return lines
