"""Checks a file before GDAL sees it, and copies it into a folder of its own.

GDAL chooses a driver by a file's content, follows paths and addresses inside some files, and reads past damage in
silence. In that folder it finds only what has been checked, under names of ours.
"""

import re
from contextlib import closing
from pathlib import Path
from xml.parsers import expat

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.crs import refuse_outside_files
from ...study import limits
from ..unpacking.sources import Source
from ..unpacking.xml_text import as_utf8, parse_xml
from .features import Kind

log = logs.logger(__name__)

SHAPEFILE_KINDS = {1: Kind.POINTS, 8: Kind.POINTS, 3: Kind.LINES, 5: Kind.POLYGONS}  # by the last digit of its type
SHAPEFILE_HEADER = 100  # bytes
# How a GeoPackage's ordinary parts are declared. An R-tree is its spatial index.
PLAIN_ENTRY = re.compile(
    r'$|CREATE (TABLE|INDEX|UNIQUE|TRIGGER)\b|CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\(', re.IGNORECASE
)
SNIFFED_BYTES = 2**14  # more than any driver looks at to recognise its format


def shapefile(source: Source, folder: Path) -> Path:
    files = {".shp": source.content} | {ending: source.side_file(ending) for ending in (".shx", ".dbf", ".prj", ".cpg")}
    index, table = files[".shx"], files[".dbf"]
    if index is None:
        raise InputError(f"{source.name}: is a Shapefile, and needs its .shx and .dbf files beside it")
    size = len(source.content)
    if len(index) < SHAPEFILE_HEADER or (len(index) - SHAPEFILE_HEADER) % 8:
        raise InputError(f"{source.name}: its .shx file is damaged")
    start, length = 2 * np.frombuffer(index, ">u4", offset=SHAPEFILE_HEADER).reshape(-1, 2).T.astype(np.int64)
    is_whole = 2 * int.from_bytes(index[24:28], "big") <= len(index) and (start + 8 + length).max(initial=0) <= size
    if not is_whole or length.sum() > size:
        raise InputError(f"{source.name}: is cut short, or does not fit its .shx file")
    if table is not None:
        rows, header, row = (int.from_bytes(table[first:end], "little") for first, end in ((4, 8), (8, 10), (10, 12)))
        if rows != len(start) or header + rows * row > len(table) + 1:
            raise InputError(
                f"{source.name}: has {len(start):,} shapes, and its .dbf file is cut short or has other rows"
            )
    refuse_outside_files((files[".prj"] or b"").decode("latin-1"), source.name)
    for ending, content in files.items():
        if content is not None:
            (folder / f"map{ending}").write_bytes(content)
    return folder / "map.shp"


def geopackage(source: Source, folder: Path) -> tuple[Path, set[str]]:
    """Return the path, and the names of the views. A view is a program, which may run for ever or open other files."""
    import sqlite3  # not every cluster's Python has it

    path = folder / "map.gpkg"
    path.write_bytes(source.content)
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            database.text_factory = lambda raw: raw.decode(errors="replace")
            entries = database.execute("SELECT lower(name), coalesce(sql, '') FROM sqlite_master").fetchall()
            views = {name for name, sql in entries if not PLAIN_ENTRY.match(sql)}
            if not source.content[68:72].startswith(b"GP") or "gpkg_contents" not in dict(entries):
                raise InputError(f"{source.name}: is an SQLite database, but no GeoPackage; convert it with ogr2ogr")
            for name, sql in entries:
                is_needed = name.startswith(("gpkg", "rtree"))
                if name in views and (is_needed or not re.match(r"CREATE VIEW\b", sql, re.IGNORECASE)):
                    raise InputError(f"{source.name}: {name!r} is a view or a virtual table, which is not read")
            for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
                refuse_outside_files(" ".join(map(str, row)), source.name)
    except sqlite3.Error as error:
        raise InputError(f"{source.name}: is not a readable GeoPackage: {error}") from None
    return path, views


def kml(source: Source, encoding: str | None, folder: Path) -> Path:
    content, parser, tags = as_utf8(source, encoding), expat.ParserCreate("utf-8"), list[str]()
    links: list[int] = []

    def refuse(cause: str) -> None:
        raise InputError(f"{source.name}:{parser.CurrentLineNumber}: {cause}")

    def start(tag: str, _: dict[str, str]) -> None:
        tags.append(tag.rpartition(":")[2])
        if len(tags) > limits.XML_DEPTH:
            refuse(f"nested deeper than the limit of {limits.XML_DEPTH} levels")
        if tags[-1] == "NetworkLink":
            links.append(parser.CurrentLineNumber)

    def text(data: str) -> None:
        if tags and tags[-1] == "coordinates" and (strange := re.search(r"[^\s\d.,eE+-].{0,20}", data)):
            refuse(f"its coordinates must be numbers, not {strange[0]!r}")

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = (
        start,
        lambda _: tags.pop(),
        text,
    )
    parse_xml(parser, content, source.name)
    if links:
        log.warning(f"{source.name}:{links[0]}: links to {len(links):,} other file(s), which are not opened")
    with (folder / "map.kml").open("wb") as file:
        file.write(b" " * SNIFFED_BYTES)  # so that only the ending chooses the driver
        file.write(content)
    return folder / "map.kml"
