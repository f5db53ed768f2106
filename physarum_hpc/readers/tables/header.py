"""Finds a table's header and delimiter, and refuses where a title or a row of data could be taken for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...errors import InputError
from .numbers import is_missing, is_number
from .request import FileRequest
from .roles import plain_name
from .rows import COMMENT, DELIMITERS, Dialect, trimmed

HEADER_WITHIN, SAMPLE_ROWS = 50, 20  # lines
TOP_CHARACTERS, MOST_TITLES = 2**23, 1000  # that are looked at
# Names of roles that are also likely names of nodes.
NODE_LIKE = {*"abijuvodxyz", "start", "end", "head", "tail", "source", "target", "sink", "node0", "node1", "node2"}
NODE_LIKE |= {"town", "city", "station", "place"}


@dataclass(frozen=True)
class Header:
    """One way to read a line as the header."""

    dialect: Dialect
    start: int  # its line, counted from 0
    end: int  # the line after it, or `start` if the names are not in the file
    names: list[str]
    above: list[list[str]]  # the rows, without comments
    below: list[list[str]]

    def fits_rows(self, last_needed: int) -> bool:
        least = len(self.names) if self.dialect.delimiter == " " else last_needed + 1
        fitting = sum(least <= len(row) and sum(map(bool, row)) <= len(self.names) for row in self.below)
        return 2 * fitting >= max(len(self.below), 1)

    def has_short_titles(self, columns: dict[str, int]) -> bool:
        return all(plain_name(self.names[column]) in NODE_LIKE for column in columns.values())


def possible_headers(text: str, request: FileRequest) -> Iterator[Header]:
    """Yield each of the first records, split in each way."""
    starts = [request.header - 1] if isinstance(request.header, int) else range(HEADER_WITHIN)
    lines = text[:TOP_CHARACTERS].split("\n", starts[-1] + SAMPLE_ROWS + 1)[starts[0] : starts[-1] + SAMPLE_ROWS + 1]
    for delimiter in DELIMITERS:
        reader = (dialect := Dialect(delimiter, request.files.quote or "double")).reader("\n".join(lines))
        records = [(starts[0] + reader.line_num, trimmed(row)) for row in reader]
        rows = [[] if row and COMMENT.match(row[0]) else row for _, row in records]
        for at, (end, names) in enumerate(records):
            if (start := records[at - 1][0] if at else starts[0]) not in starts or not names:
                continue
            above, below = list(filter(None, rows[:at])), list(filter(None, rows[at + 1 :]))[:SAMPLE_ROWS]
            header = Header(dialect, start, end, [" ".join(name.split("\n")) for name in names], above, below)
            widths, is_quoted = {len(row) - len(names) for row in below}, lines[start - starts[0]].startswith('"')
            if widths == {-1} and names[0] in ("#", "%", "~"):  # written as a comment
                header = replace(header, names=names[1:])
            elif widths == {1} and (names[0] == below[0][0] or (is_quoted and delimiter != ",")):
                header = replace(header, names=["", *names])  # R gives the names of its rows no title
            yield header


def find_header(headers: list[Header], name: str, request: FileRequest) -> Header | None:
    """Return the line that names the needed roles, fits the rows below it, and names most other roles, if any."""
    schema, ranked = request.schema, []
    for header in headers:
        names = header.names[:MOST_TITLES]
        columns = schema.first_choices(names) if schema.stated or not all(map(is_number, names)) else {}
        if columns and (columns.keys() >= set(schema.needed) or "shape" in columns):  # lines need no named ends
            fits = header.fits_rows(max((columns.get(role, 0) for role in schema.needed), default=0))
            if fits or not COMMENT.match(header.names[0]):
                ranked.append(((fits, len(columns)), header, columns))
    if not ranked:
        return None
    rank, best, columns = max(ranked, key=lambda entry: (entry[0], -entry[1].start))
    has_rival = len(columns) > 1 and any(
        other_rank == rank and other.start > best.start and theirs != columns and not other.has_short_titles(theirs)
        for other_rank, other, theirs in ranked
    )
    is_named = (
        bool(schema.stated) and schema.stated.keys() >= set(schema.needed) and not all(map(is_number, best.names))
    )
    if request.header is None and (has_rival or (not is_named and _is_doubtful(best, columns))):
        raise doubtful_header(best, name, request)
    return best


def _is_doubtful(header: Header, columns: dict[str, int]) -> bool:
    """Whether the line could be a row such as `A,B,4`, or a title such as `Distances, from, to`."""
    names, rows = header.names, [row for row in header.below if len(row) == len(header.names)]
    numeric = [len(rows) > 1 and all(is_number(row[at]) for row in rows[1:]) for at in range(len(names))]
    above = [row for row in header.above if len(row) == len(names) > 1]
    like_data = [row for row in (*above, names) if rows and any(kinds := _kinds(row)) and kinds == _kinds(rows[0])]
    is_row = header.has_short_titles(columns) and (any(_kinds(names)) or (above and not any(numeric)))
    is_title = names[0] and 0 not in columns.values() and any(numeric[at] for at in columns.values())
    return bool(is_row or len(like_data) > 1 or (is_title and not any(_kinds(rows[0]))))


def _kinds(row: list[str]) -> list[bool]:
    """Mark the numbers in a row, missing ones too."""
    return [is_number(cell) or (at > 0 and is_missing(cell)) for at, cell in enumerate(row)]


def doubtful_header(header: Header, name: str, request: FileRequest) -> InputError:
    roles = ", ".join(f"{role}: NAME" for role in request.schema.needed or request.schema.order)
    return InputError(
        f"{name}:{header.start + 1}: {header.dialect.delimiter.join(header.names)[:60]!r} could be the header, a title "
        f"or a row of data; give the header's line, as in {request.header_key(header.start + 1)}, or its titles, as in "
        f"`columns: {{{roles}}}`, or say {request.header_key('none')}"
    )
