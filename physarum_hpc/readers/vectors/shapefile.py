"""Shapefiles."""

import re
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.crs import refuse_outside_files
from ...study.text import encoding_of
from ..unpacking.sources import Source
from .features import Kind, Layer
from .gdal import opened, read_shapes

KINDS = {1: Kind.POINTS, 8: Kind.POINTS, 3: Kind.LINES, 5: Kind.POLYGONS}  # by the last digit of its type
HEADER, FIELD = 100, 32  # bytes
CODE_PAGE, NO_CODE_PAGE = 29, (b"\0", b"W")  # its place in the table, and what programs put there whatever they wrote


def kind_of_shapefile(source: Source) -> Kind | None:
    return KINDS.get(int.from_bytes(source.content[32:36], "little") % 10)


def shapefile_layer(source: Source, encoding: str | None) -> Layer:
    files = {".shp": source.content} | {ending: source.side_file(ending) for ending in (".shx", ".dbf", ".prj", ".cpg")}
    index, table = files[".shx"], bytearray(files[".dbf"] or b"")
    if index is None:
        raise InputError(f"{source.name}: is a Shapefile, and needs its .shx and .dbf files beside it")
    rows, header, row = (int.from_bytes(table[first:end], "little") for first, end in ((4, 8), (8, 10), (10, 12)))
    is_whole = (
        len(index) == HEADER + 8 * rows and header + rows * row <= len(table) + 1 if table else len(index) % 8 == 4
    )
    start, length = 2 * np.frombuffer(index[HEADER:] * is_whole, ">u4").reshape(-1, 2).T.astype(np.int64)
    if not is_whole or max((start + 8 + length).max(initial=0), length.sum()) > len(source.content):
        raise InputError(f"{source.name}: is cut short, or does not fit its .shx and .dbf files")
    refuse_outside_files((files[".prj"] or b"").decode("latin-1"), source.name)
    # All fields are declared as text, since GDAL would read the number 2,5 as 2.
    for field in range(FIELD, header - FIELD, FIELD):
        if table[field + 11] in b"NF":
            table[field + 11], table[field + 17] = ord("C"), 0
    if re.match(rb"(?i)\s*(utf-?8|65001)", files[".cpg"] or b""):
        encoding = "utf-8"
    elif encoding or (not files[".cpg"] and table[CODE_PAGE : CODE_PAGE + 1] in NO_CODE_PAGE):
        encoding = encoding_of(bytes(table[header:]).rstrip(b"\x1a").replace(b"\0", b" "), encoding)

    def decoded(value: Any) -> Any:
        """A field of fixed width may end within a character, and has stars for a missing number."""
        if not isinstance(value, str):
            return value
        return (value.encode("latin-1").decode(encoding, "ignore") if encoding else value) if value.strip("*") else None

    with opened(source, files | {".dbf": bytes(table) or None}) as (pyogrio, path):
        shapes, keys, fields, crs = read_shapes(pyogrio, path, encoding="ISO-8859-1" if encoding else None)
    columns = {decoded(name): list(map(decoded, values)) for name, values in fields.items()}
    return Layer(list(shapes), [{name: cells[at] for name, cells in columns.items()} for at in range(len(keys))], crs)
