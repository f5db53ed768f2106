"""Finds a table's header and delimiter, and refuses where a title or a row of data could be taken for it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError
from .numbers import is_missing, is_number
from .request import FileRequest
from .roles import plain_name
from .rows import DELIMITERS, is_comment, split_line, without_padding

HEADER_WITHIN = 50  # lines
SAMPLE_ROWS = 20
TOP_BYTES = 2**23
# Names of roles that are also likely names of nodes.
NODE_LIKE = {*"abuvodxy", "start", "end", "head", "tail", "source", "target", "sink", "node1", "node2"}
NODE_LIKE |= {"town", "city", "station", "place"}


class FirstLines:
    """The first lines of a table, split in every way."""

    def __init__(self, content: bytes, request: FileRequest) -> None:
        self._content, stated = content, request.header
        self.starts = [stated - 1] if isinstance(stated, int) else list(range(HEADER_WITHIN))
        count = self.starts[-1] + 1 + SAMPLE_ROWS
        self.lines = content[:TOP_BYTES].decode(errors="ignore").split("\n", count)[:count]
        self.rows = {delimiter: [split_line(line, delimiter) for line in self.lines] for delimiter in DELIMITERS}
        self._uncommented = {
            delimiter: [[] if row and is_comment(row) else row for row in rows] for delimiter, rows in self.rows.items()
        }

    @property
    def line_count(self) -> int:
        return self._content.rstrip().count(b"\n") + 1

    def records(self, delimiter: str, start: int = 0, stop: int | None = None) -> list[list[str]]:
        """Return the rows among these lines, without blank ones and comments."""
        return list(filter(None, self._uncommented[delimiter][start:stop]))

    def candidates(self) -> Iterator["Header"]:
        for start in (start for start in self.starts if start < len(self.lines)):
            for delimiter in DELIMITERS:
                yield Header(self, delimiter, start, *self._names(start, delimiter))

    def _names(self, start: int, delimiter: str) -> tuple[list[str], int]:
        """Return a header's cells and the line after it. A spreadsheet's title may break inside its quotes."""
        for end in range(start + 1, start + 5):
            text = " ".join(self.lines[start:end])
            if text.count('"') % 2 == 0:
                break
        else:
            text, end = self.lines[start], start + 1
        names = self.rows[delimiter][start] if end == start + 1 else split_line(text, delimiter)
        below = self.records(delimiter, end)
        if delimiter in " \t" and names[:1] in (["#"], ["%"], ["~"]) and below and len(below[0]) < len(names):
            names = names[1:]  # a header that is written as a comment
        return names, end


@dataclass(frozen=True)
class Header:
    """One way to read a line as the header."""

    top: FirstLines
    delimiter: str
    start: int  # its line, counted from 0
    names: list[str]
    end: int  # the line after it

    @cached_property
    def below(self) -> list[list[str]]:
        rows = self.top.records(self.delimiter, self.end)[:SAMPLE_ROWS]
        return [without_padding(row, len(self.names), self.delimiter) for row in rows]

    def fits_rows(self, last_needed: int) -> bool:
        least = len(self.names) if self.delimiter == " " else last_needed + 1
        return 2 * sum(least <= len(row) <= len(self.names) for row in self.below) >= max(len(self.below), 1)

    def has_short_titles(self, columns: dict[str, int]) -> bool:
        return all(plain_name(self.names[column]) in NODE_LIKE for column in columns.values())

    def is_like_nodes(self, columns: dict[str, int]) -> bool:
        """Whether its titles might be names of nodes, and nothing else in it shows it to be a header."""
        if not self.has_short_titles(columns):
            return False
        titled = (column for column, title in enumerate(self.names) if column == 0 or not is_missing(title))
        return any(map(is_number, self.names)) or not any(_has_only_numbers(self.below, column) for column in titled)


def _has_only_numbers(rows: list[list[str]], column: int) -> bool:
    return bool(rows) and all(len(row) > column and is_number(row[column]) for row in rows)


def find_header(top: FirstLines, name: str, request: FileRequest) -> Header | None:
    """Return the line that names the needed roles, fits the rows below it, and names most other roles, if any."""
    ranked = []
    for header in top.candidates():
        is_worded = request.schema.stated or re.search(r"[^\W\d]", top.lines[header.start])
        columns = _first_candidates(request, header) if is_worded else {}
        if columns and all(role in columns for role in request.schema.needed):
            last_needed = max((columns[role] for role in request.schema.needed), default=0)
            fits = header.fits_rows(last_needed)
            if fits or not is_comment([top.lines[header.start].lstrip()]):
                ranked.append(((fits, len(columns)), header, columns))
    if not ranked:
        return None
    rank, best, columns = max(ranked, key=lambda entry: entry[0])
    if request.header is None:
        _refuse_data_row(best, columns, name, request)
        for other_rank, other, other_columns in ranked:
            is_rival = other_rank == rank and other.start > best.start and other_columns != columns
            if is_rival and len(columns) > 1 and not other.has_short_titles(other_columns):
                raise InputError(
                    f"{name}:{best.start + 1}: this line and line {other.start + 1} both look like the header; "
                    f"name the right one in the study: {request.header_key(other.start + 1)}"
                )
        _refuse_title(best, columns, name, request)
    return best


def _first_candidates(request: FileRequest, header: Header) -> dict[str, int]:
    return {role: columns[0] for role, columns in request.schema.candidates(header.names).items()}


def _shape(row: list[str]) -> list[bool]:
    return [is_number(cell) for cell in row]


def _refuse_data_row(header: Header, columns: dict[str, int], name: str, request: FileRequest) -> None:
    above = [row for row in header.top.records(header.delimiter, 0, header.start) if len(row) == len(header.names) > 1]
    has_number = any(_shape(header.names))
    needed = request.schema.needed
    is_stated = bool(needed) and all(role in request.schema.stated for role in needed)
    is_like_nodes = header.is_like_nodes(columns) and not is_stated
    like_below = [row for row in above if header.below and any(_shape(row)) and _shape(row) == _shape(header.below[0])]
    if (is_like_nodes and (has_number or above)) or (like_below and (has_number or len(like_below) > 1)):
        raise doubtful_header(header, name, request)


def _refuse_title(header: Header, columns: dict[str, int], name: str, request: FileRequest) -> None:
    """Refuse a line such as `Distances, from, to`, which may be a title above a header of unknown names."""
    if len(header.below) < 2 or 0 in columns.values() or not header.names[0] or request.schema.stated:
        return
    first, *rest = header.below
    has_only_words = len(first) == len(header.names) and not any(is_number(cell) or is_missing(cell) for cell in first)
    if has_only_words and any(_has_only_numbers(rest, column) for column in columns.values()):
        raise InputError(
            f"{name}:{header.start + 1}: this line could be the header, or a title above {', '.join(first)[:60]!r}; "
            f"name the real header's columns under `columns`, or say {request.header_key(header.start + 1)}"
        )


def doubtful_header(header: Header, name: str, request: FileRequest) -> InputError:
    roles = ", ".join(f"{role}: NAME" for role in request.schema.needed or request.schema.order)
    return InputError(
        f"{name}:{header.start + 1}: {header.top.lines[header.start].strip()[:60]!r} could be the header or a row of "
        f"data; name the real header's columns in the study, as `columns: {{{roles}}}`, "
        f"or say {request.header_key('none')} or {request.header_key(header.start + 1)}"
    )
