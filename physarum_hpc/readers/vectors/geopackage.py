"""GeoPackages."""

import re
from contextlib import closing
from typing import Any

from ...errors import InputError
from ...geo.crs import refuse_outside_files
from ...study.validation import nearest
from ..unpacking.sources import Source
from .features import Kind, Layer
from .gdal import opened, read_shapes

TYPE_NAMES = {Kind.POINTS: "POINT", Kind.LINES: "LINESTRING|CURVE|CIRCULAR", Kind.POLYGONS: "POLYGON|SURFACE"}
# How its ordinary parts are declared. An R-tree is its spatial index.
PLAIN_ENTRY = re.compile(
    r'$|CREATE (TABLE|INDEX|UNIQUE|TRIGGER)\b|CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\(', re.IGNORECASE
)
JOURNALS = ("-wal", "-journal")  # they hold the saved edits of a file that is still open in a GIS


def geopackage_layer(source: Source, kind: Kind, usual_name: str) -> Layer:
    """Read the layer that the path names, or else the one that suits."""
    import sqlite3  # not every cluster's Python has it

    files = {".gpkg": source.content} | {f".gpkg{ending}": source.side_file(f"+{ending}") for ending in JOURNALS}
    with opened(source, files) as (pyogrio, path):
        try:
            with closing(sqlite3.connect(path)) as database:
                database.text_factory = lambda raw: raw.decode(errors="replace")
                views = _views(database, source)
                layers = dict(database.execute("SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"))
                name = _chosen(source, layers, kind, usual_name)
                if name.lower() in views:
                    raise InputError(f"{source.name}: the layer {name!r} is a view; save it as a table")
                # GDAL would read a value of another type than its column as 0, or cut it short.
                rows = database.execute('SELECT rowid, * FROM "{}"'.format(name.replace('"', '""')))
                titles = [column[0] for column in rows.description[1:]]
                properties = {
                    key: {title: value for title, value in zip(titles, row, strict=True) if type(value) is not bytes}
                    for key, *row in rows
                }
        except sqlite3.Error as error:
            raise InputError(f"{source.name}: is not a readable GeoPackage: {error}") from None
        shapes, keys, _, crs = read_shapes(pyogrio, path, layer=name, columns=[])
        return Layer(list(shapes), [properties[key] for key in keys], crs, name if len(layers) > 1 else "")


def _views(database: Any, source: Source) -> set[str]:
    """Check the file, and return its views. A view is a program, which may run for ever or open other files."""
    entries = dict(database.execute("SELECT lower(name), coalesce(sql, '') FROM sqlite_master"))
    if "gpkg_contents" not in entries or not source.content[68:72].startswith(b"GP"):
        raise InputError(f"{source.name}: is an SQLite database, but no GeoPackage; convert it with ogr2ogr")
    views = {name for name, sql in entries.items() if not PLAIN_ENTRY.match(sql)}
    for name in views:
        if name.startswith(("gpkg", "rtree")) or not re.match(r"CREATE VIEW\b", entries[name], re.IGNORECASE):
            raise InputError(f"{source.name}: {name!r} is a view or a virtual table, which is not read")
    for row in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
        refuse_outside_files(" ".join(map(str, row)), source.name)
    return views


def _chosen(source: Source, layers: dict[str, str], kind: Kind, usual_name: str) -> str:
    if source.part and source.part not in layers:
        raise InputError(f"{source.name}: has no layer {source.part!r}{nearest(source.part, layers)}")
    suitable = [name for name in layers if re.search(f"{TYPE_NAMES[kind]}|GEOMETRY", layers[name], re.I)] or list(
        layers
    )
    suitable = [name for name in suitable if re.fullmatch(usual_name, name, re.IGNORECASE)] or suitable
    if not suitable:
        raise InputError(f"{source.name}: has no layer of features")
    if len(suitable) > 1 and not source.part:
        remedy = f"name the one to read in the study, as in {source.label}/{suitable[0]}"
        raise InputError(f"{source.name}: holds the layers {', '.join(suitable[:12])}; {remedy}")
    return source.part or suitable[0]
