"""Writes links as CSV, GeoJSON or GeoPackage, with one feature for each."""

import json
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
from ...network.kinds import on_globe
from ...results.files import atomic_write
from ..tables import Table
from .links import Links

ENDINGS = (".csv", ".geojson", ".gpkg")


def write_links(links: Links, path: Path, result_name: str) -> None:
    """The path has one of the `ENDINGS`."""
    lines, is_on_globe = _lines(links)
    kind = path.suffix.lower()
    if kind == ".csv":
        _write_csv(links, lines, path)
    elif kind == ".geojson":
        if not is_on_globe:
            cause = "its nodes have no longitudes and latitudes, so GeoJSON is out"
            raise InputError(f"{result_name}: {cause}; use {'.csv' if lines is None else '.gpkg or .csv'}")
        _write_geojson(links, lines, path)
    else:
        if lines is None:
            raise InputError(f"{result_name}: its nodes have no positions, so GeoPackage is out; use .csv")
        _write_geopackage(links, lines, is_on_globe, path)


def _lines(links: Links) -> tuple[Any, bool]:
    """Return a line through the nodes of each link, if they have positions, and whether those are in degrees."""
    network = links.problem.network
    nodes = np.array([node for chain in links.chains for node in chain.nodes], int)
    link_of = np.repeat(np.arange(len(links)), [len(chain.nodes) for chain in links.chains])
    globe = on_globe(network)
    is_on_globe = globe is not None and bool(np.isfinite(globe[nodes]).all())
    points = globe[nodes] if globe is not None and is_on_globe else network.positions(nodes)
    if not np.isfinite(points).all():
        return None, False
    if is_on_globe:
        # A link stays one line at the 180th meridian: its longitudes run on past it.
        turned = np.unwrap(points[:, 0], period=360)
        first = np.searchsorted(link_of, link_of)
        points[:, 0] += 360 * (np.round((turned - points[:, 0]) / 360) - np.round(turned[first] / 360))
    return (shapely.linestrings(points, indices=link_of) if len(links) else np.zeros(0, object)), is_on_globe


def _write_csv(links: Links, lines: Any, path: Path) -> None:
    geometry = {} if lines is None else {"WKT": shapely.to_wkt(lines, rounding_precision=9)}
    Table(links.columns() | geometry).to_csv(path)


def _write_geojson(links: Links, lines: Any, path: Path) -> None:
    columns = {name: values.tolist() for name, values in links.columns().items()}
    features = [
        {
            "type": "Feature",
            "geometry": line.__geo_interface__,
            "properties": {name: values[row] for name, values in columns.items()},
        }
        for row, line in enumerate(lines)
    ]
    with atomic_write(path) as draft:
        draft.write_text(json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False), "utf-8")


def _write_geopackage(links: Links, lines: Any, is_on_globe: bool, path: Path) -> None:
    from pyogrio.raw import write

    if Path(f"{path.resolve()}-wal").exists():
        raise InputError(
            f"{path}: is open in another program, or was not closed; close it there, or choose another file"
        )
    columns = links.columns()
    layer = {"layer": "links", "geometry_type": "LineString", "crs": "EPSG:4326" if is_on_globe else None}
    with atomic_write(path) as draft, tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        copy = Path(folder, "links.gpkg")
        if path.is_file() and path.stat().st_size:  # its other layers stay
            _check_updatable(shutil.copyfile(path, copy), path)
        write(copy, shapely.to_wkb(lines), list(columns.values()), list(columns), driver="GPKG", **layer)
        draft.write_bytes(copy.read_bytes())


def _check_updatable(copy: Path, path: Path) -> None:
    """pyogrio replaces a file in which it finds no vector layer, with all else that it holds."""
    try:
        with closing(sqlite3.connect(copy)) as database:
            kinds = {kind for (kind,) in database.execute("SELECT data_type FROM gpkg_contents")}
    except sqlite3.Error:
        raise InputError(f"{path}: exists, and is no GeoPackage or is damaged; choose another file") from None
    if kinds and not kinds & {"features", "attributes"}:
        raise InputError(f"{path}: holds only rasters, beside which no layer can be added; choose another file")
