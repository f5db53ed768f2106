"""Tables without a header: their columns go by number, or they are GeoNames' dumps."""

import re
from dataclasses import replace

from ...errors import InputError
from .header import Header
from .numbers import is_number, parse_number
from .request import FileRequest
from .roles import Schema
from .rows import Dialect
from .table import node_name

GEONAMES = {
    r"\d+\t([^\t]*\t){3}(-?[\d.]+\t){2}[A-Z]?\t\w*\t([A-Z]{2})?(\t[^\t]*){10}": "geonameid name asciiname "
    "alternatenames latitude longitude feature_class feature_code country_code cc2 admin1_code admin2_code admin3_code "
    "admin4_code population elevation dem timezone modification_date",
    r"[A-Z]{2}\t([^\t]*\t){8}-?[\d.]+\t-?[\d.]+\t?\d?": "country_code postal_code name admin_name1 admin_code1 "
    "admin_name2 admin_code2 admin_name3 admin_code3 latitude longitude accuracy",
}


def geonames_header(text: str, schema: Schema) -> Header | None:
    """Return the titles that a dump of places or of postal codes would have, if the table is one."""
    first = text[:100_000].lstrip("\n").partition("\n")[0]
    titles = next((titles for pattern, titles in GEONAMES.items() if re.fullmatch(pattern, first)), "").split()
    titles = [str(number) if str(number) in schema.stated.values() else title for number, title in enumerate(titles, 1)]
    return Header(Dialect("\t", "none"), 0, 0, titles, [], []) if titles else None


def numbered_header(headers: list[Header], name: str, request: FileRequest, text: str, is_tntp: bool) -> Header:
    """Return a header of column numbers. Unless the study says that there is none, the order must be evident."""

    def merit(header: Header) -> tuple[int, ...]:
        rows, delimiter = [header.names, *header.below], header.dialect.delimiter
        words = sum(not is_number(cell) for row in rows for cell in row if cell)
        return -header.start, sum(len(row) > 1 for row in rows), -words, delimiter not in ", "  # may be in a number

    if not (headers := [header for header in headers if not header.names[0].startswith(("#", "%", "~"))]):
        raise InputError(f"{name}: is empty")
    first, schema = max(headers, key=merit), request.schema
    rows, place, roles = [first.names, *first.below], f"{name}:{first.start + 1}", schema.needed or schema.order[:1]
    usual = ", ".join(f"{role}: {number}" for number, role in enumerate(schema.order, 1))
    numbering = f"{request.header_key('none')} and number its columns, as in `columns: {{{usual}}}`"
    if request.header != "none" and (request.header or not all(map(is_number, rows[0])) or len(rows[0]) < 2):
        raise InputError(
            f"{place}: no header names {' and '.join(schema.stated.get(role, role) for role in roles)}; "
            f"name them in the study, as `columns: {{{', '.join(f'{role}: NAME' for role in roles)}}}`, or, if it has "
            f"no header, say {numbering}" + "; a matrix needs the same names on both sides" * ("volume" in schema.order)
        )
    lines = text.rstrip().count("\n") + 1 - first.start
    if request.header is None and (doubt := _other_reading(rows, lines, schema, is_tntp)):
        raise InputError(f"{place}: has no header, and {doubt}; say {numbering}")
    return replace(first, end=first.start, names=[str(number + 1) for number in range(max(map(len, rows)))])


def _other_reading(rows: list[list[str]], lines: int, schema: Schema, is_tntp: bool) -> str | None:
    """Say how else a table of numbers could be read, if there is another way."""
    columns = [list(map(node_name, column)) for column in zip(*rows, strict=False)]
    if (
        len({len(row) for row in rows}) > 1
        or len(columns) > len(schema.order)
        or ("x" in schema.order and not columns[2:])
    ):
        return f"its {max(map(len, rows))} columns could be in any order"
    if "x" in schema.order:
        values = [parse_number(cell.replace(",", "."), ".") or 0 for cell in columns[1] + columns[2]]
        may_be_degrees = max(map(abs, values)) <= 360 and any(value % 1 for value in values)
        return "its positions could be x and y, or latitude and longitude" if may_be_degrees and not is_tntp else None
    if not all(re.fullmatch(r"-?\d{1,30}", cell) for cell in columns[0] + columns[1]):
        return "its first two columns are not the numbers of nodes"
    if rows[0][1:] == [str(lines - 1)] and int(columns[0][0]) >= max(map(int, columns[0] + columns[1][1:])):
        return "its first row could be the numbers of nodes and edges, which would have to go"
    counts_rows = any(columns[0] == [str(first + row) for row in range(len(rows))] for first in (0, 1))
    if len(columns) == 3 and counts_rows and set(columns[1]) & set(columns[2]) and "." not in "".join(columns[2]):
        return "its first column could be a node or the row's number"
    if "volume" in schema.order and len(rows) == len(columns):
        return "it could be a list of trips or a square matrix, which needs its zones' names"
    return None
