"""Tables without a header: their columns go by number."""

from dataclasses import replace

from ...errors import InputError
from .header import FirstLines, Header, doubtful_header
from .numbers import is_number, parse_number
from .request import FileRequest
from .roles import UNUSED, Schema
from .rows import DELIMITERS, is_comment


def numbered_header(top: FirstLines, schema: Schema) -> Header:
    """Return a header of column numbers, with the delimiter that splits most rows and leaves fewest non-numbers."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = top.records(delimiter)
        return sum(len(row) > 1 for row in rows), -sum(not is_number(cell) for row in rows for cell in row if cell)

    # A comma may be a decimal mark, so another delimiter that does as well comes first.
    delimiter = max(sorted(DELIMITERS, key=lambda candidate: candidate in ", "), key=merit)
    start = next((line for line, row in enumerate(top.rows[delimiter]) if row and not _is_remark(row)), 0)
    rows = top.records(delimiter, start)
    filled = [sum(map(bool, row)) for row in rows]
    if delimiter == " ":
        width = max(filled[:1], default=0)
    elif delimiter != "\t":
        width = max(map(len, rows), default=0)
    elif _tabs_only_pad(top, start, schema):
        width = max(filled, default=0)
    else:
        width = max(line.count("\t") + 1 for line in top.lines[start:])
    return Header(top, delimiter, start, [str(number + 1) for number in range(width)], start)


def _tabs_only_pad(top: FirstLines, start: int, schema: Schema) -> bool:
    """Whether tabs in a row only line the fields up, and do not enclose blank ones that the study counts."""
    rows = top.records("\t", start)
    filled_columns = {tuple(column for column, cell in enumerate(row) if cell) for row in rows}
    if len(filled_columns) == 1:
        stated = {int(name) - 1 for name in schema.stated.values() if name.isdecimal()}
        return not stated or not stated <= set(filled_columns.pop())
    lines = zip(top.lines[start:], top.rows["\t"][start:], strict=True)
    tabs = {line.count("\t") for line, row in lines if row and not is_comment(row)}
    return len(tabs) != 1 and len(set(map(len, filled_columns))) <= 1


def _is_remark(row: list[str]) -> bool:
    return is_comment(row) or row[0].startswith(("%", "#"))


def are_numbered(schema: Schema) -> bool:
    """Whether the study gives the columns as numbers."""
    stated = [name for name in schema.stated.values() if name != UNUSED]
    return all(name.isdecimal() for name in stated) and (len(stated) > 1 or schema.order[0] in schema.stated)


def header_of_numbers(numbered: Header, name: str, request: FileRequest) -> Header | None:
    """Return the first row as the header if the numbers under `columns` are its titles, and otherwise None.

    That happens with a data frame without column names, which calls its columns 0, 1, 2 and so on.
    """
    if not numbered.below:
        raise InputError(f"{name}: is empty")
    schema, first, second = request.schema, numbered.below[0], numbered.below[:2][-1]
    header = Header(numbered.top, numbered.delimiter, numbered.start, first, numbered.start + 1)
    are_names = not schema.absent(schema.candidates(first))
    if are_names and schema.absent(schema.candidates(numbered.names)):
        return header
    if are_names or (any(map(is_number, second)) and not any(map(is_number, first))):
        raise doubtful_header(header, name, request)
    return None


def in_usual_order(schema: Schema, header: Header) -> Schema:
    """Give the roles that the study leaves open their usual columns, unless it numbers some itself."""
    usual = dict(zip(schema.order, header.names, strict=False))
    if are_numbered(schema):
        usual = {role: name for role, name in usual.items() if role in schema.needed}
    return replace(schema, stated=usual | dict(schema.stated))


def refuse_unless_evident(header: Header, name: str, request: FileRequest, is_tntp: bool) -> None:
    """Refuse a table without a header, unless it has only numbers and its usual order is the only likely one."""
    schema, rows = request.schema, header.below
    if not rows:
        raise InputError(f"{name}: is empty")
    usual = ", ".join(f"{role}: {number + 1}" for number, role in enumerate(schema.order))
    numbering = f"{request.header_key('none')} and number its columns, as in `columns: {{{usual}}}`"
    if not all(is_number(cell) for cell in rows[0]) or len(rows[0]) < 2:
        first = max(
            (header.top.records(delimiter)[0] for delimiter in DELIMITERS if header.top.records(delimiter)), key=len
        )
        role = next((role for role in schema.needed if role not in schema.candidates(first)), schema.order[0])
        names = [schema.stated[role]] if role in schema.stated else schema.roles[role][:4]
        matrix = ""
        if "volume" in schema.order:
            matrix = "; a matrix needs the same names along its top and down its first column"
        raise InputError(
            f"{name}:{header.start + 1}: no header names a column for {role!r} (such as {', '.join(names)}); "
            f"name it in the study, as `columns: {{{role}: NAME}}`, or, if it has no header, say {numbering}{matrix}"
        )
    lines = header.top.line_count - header.start
    if doubt := _other_reading(rows, schema, is_tntp) or _counts_in_first_row(rows, lines):
        raise InputError(f"{name}:{header.start + 1}: has no header, and {doubt}; say {numbering}")


def _counts_in_first_row(rows: list[list[str]], lines: int) -> str | None:
    largest = max((parse_number(cell, ".") or 0 for row in rows[1:] for cell in row[:2]), default=0)
    are_counts = rows[0][1:] == [str(lines - 1)] and (parse_number(rows[0][0], ".") or 0) >= largest > 0
    return "its first row could be the numbers of nodes and edges, which would have to go" if are_counts else None


def _other_reading(rows: list[list[str]], schema: Schema, is_tntp: bool) -> str | None:
    """Say how else a table of numbers could be read, if there is another way."""
    if len({len(row) for row in rows}) > 1:
        return "its rows differ in length"
    columns = list(zip(*rows, strict=True))
    has_positions = "x" in schema.order
    if len(columns) > len(schema.order) or (has_positions and len(columns) < 3):
        return f"its {len(columns)} columns could be in any order"
    if has_positions:
        values = [parse_number(cell.replace(",", "."), ".") or 0 for cell in columns[1] + columns[2]]
        may_be_degrees = max(map(abs, values)) <= 360 and any(value % 1 for value in values)
        return "its positions could be x and y, or latitude and longitude" if may_be_degrees and not is_tntp else None
    if not all(cell.lstrip("-").removesuffix(".0").isdecimal() for cell in columns[0] + columns[1]):
        return "its first two columns are not the numbers of nodes"
    counts_rows = any(list(columns[0]) == [str(first + row) for row in range(len(rows))] for first in (0, 1))
    if len(columns) == 3 and counts_rows and set(columns[1]) & set(columns[2]) and "." not in "".join(columns[2]):
        return "its first column could be a node or the row's number"
    if "volume" in schema.order and len(rows) == len(columns):
        return "it could be a list of trips or a square matrix, which needs its zones' names"
    return None
