"""Writes links as CSV, GeoJSON or GeoPackage, with one feature for each. A GeoPackage also gets the nodes."""

import json
import math
import shutil
import sqlite3
import tempfile
import warnings
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.lazy import shapely
from ...results.files import atomic_write
from ..tables import Table
from .layers import Layer, Layers
from .links import Links

ENDINGS = (".csv", ".geojson", ".gpkg")
DEGREES = "EPSG:4326"
# By these, a GeoPackage's layers are known as those of an earlier export.
OWN_COLUMNS = {"links": {"traffic_share"}, "places": {"served_trips"}, "junctions": {"name", "links"}}


def write_links(links: Links, path: Path, result_name: str) -> None:
    """The path has one of the `ENDINGS`."""
    layers, kind = Layers(links), path.suffix.lower()
    if kind == ".csv":
        _write_csv(layers, path)
    elif kind == ".geojson":
        if not layers.is_on_globe:
            cause = "its nodes have no longitudes and latitudes, so GeoJSON is out"
            raise InputError(f"{result_name}: {cause}; use {'.gpkg or .csv' if layers.has_positions else '.csv'}")
        _write_geojson(layers.of_links(), path)
    else:
        if not layers.has_positions:
            raise InputError(f"{result_name}: its nodes have no positions, so GeoPackage is out; use .csv")
        _write_geopackage(layers, path)


def _write_csv(layers: Layers, path: Path) -> None:
    columns, lines = layers.of_links()
    if layers.is_on_globe:
        columns["crs"] = np.full(len(lines), DEGREES)
    if layers.has_positions:
        columns["WKT"] = shapely.to_wkt(lines, rounding_precision=9)
    Table(columns).to_csv(path)


def _write_geojson(layer: Layer, path: Path) -> None:
    columns = {name: values.tolist() for name, values in layer.columns.items()}
    columns["most_traffic"] = [None if math.isnan(value) else value for value in columns["most_traffic"]]
    features = [
        {
            "type": "Feature",
            "geometry": line.__geo_interface__,
            "properties": {name: values[row] for name, values in columns.items()},
        }
        for row, line in enumerate(layer.shapes)
    ]
    with atomic_write(path) as draft:
        draft.write_text(json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False), "utf-8")


def _write_geopackage(layers: Layers, path: Path) -> None:
    from pyogrio.raw import write

    if Path(f"{path.resolve()}-wal").exists():
        raise InputError(
            f"{path}: is open in another program, or was not closed; close it there, or choose another file"
        )
    contents = {"links": layers.of_links(), "places": layers.of_places(), "junctions": layers.of_junctions()}
    with atomic_write(path) as draft, tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        copy = Path(folder, "links.gpkg")
        if path.is_file() and path.stat().st_size:  # its other layers stay
            _check_updatable(shutil.copyfile(path, copy), path)
        for name, (columns, shapes) in contents.items():
            layer: dict[str, Any] = {"geometry_type": "LineString" if name == "links" else "Point"}
            layer |= {"layer": name, "driver": "GPKG", "crs": DEGREES if layers.is_on_globe else None}
            write(copy, shapely.to_wkb(shapes), list(columns.values()), list(columns), **layer)
        draft.write_bytes(copy.read_bytes())


def _check_updatable(copy: Path, path: Path) -> None:
    """pyogrio replaces a layer of the same name, and a whole file in which it finds no vector layer."""
    try:
        with closing(sqlite3.connect(copy)) as database:
            kinds = dict(database.execute("SELECT lower(table_name), data_type FROM gpkg_contents").fetchall())
            titles = {
                name: {title for (title,) in database.execute("SELECT name FROM pragma_table_info(?)", [name])}
                for name in OWN_COLUMNS.keys() & kinds
            }
    except sqlite3.Error:
        raise InputError(f"{path}: exists, and is no GeoPackage or is damaged; choose another file") from None
    if kinds and not {"features", "attributes"} & set(kinds.values()):
        raise InputError(f"{path}: holds only rasters, beside which no layer can be added; choose another file")
    for name in sorted(name for name in titles if not OWN_COLUMNS[name] <= titles[name]):
        raise InputError(f"{path}: has a layer {name!r} that no export wrote; rename it, or choose another file")
