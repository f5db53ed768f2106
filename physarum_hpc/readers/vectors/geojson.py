"""GeoJSON, through Python's json module. docs/developer/architecture.md says why it does not go through GDAL."""

import gc
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.crs import refuse_outside_files
from ...study.settings import DataFiles
from ..unpacking.formats import BY_NETWORKX, BY_OGR, not_read
from ..unpacking.sources import Source
from .features import Features


@contextmanager
def _without_collector() -> Iterator[None]:
    """Keep the garbage collector from searching a document's millions of lists again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collector()
def parse_json(source: Source, encoding: str | None) -> Any:
    text, name = source.text(encoding), source.name
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" or text.startswith("\x1e"):
            raise not_read(name, "a sequence of JSON records", BY_OGR) from None
        raise InputError(f"{name}:{error.lineno}: is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: is not valid JSON: it is nested too deeply, or has too long a number") from None


@_without_collector()
def features_of(document: Any, source: Source, files: DataFiles) -> Features:
    if not isinstance(document, dict) or not isinstance(document.get("type"), str):
        is_graph = isinstance(document, dict) and "nodes" in document
        raise not_read(source.name, "JSON other than GeoJSON", BY_NETWORKX if is_graph else "save its table as CSV")
    if document["type"] == "Topology":
        raise not_read(source.name, "TopoJSON", BY_OGR)
    lone = document if document["type"] == "Feature" else {"geometry": document}
    features = document.get("features") if document["type"] == "FeatureCollection" else [lone]
    if not isinstance(features, list):
        raise InputError(f"{source.name}: is not valid GeoJSON: it has no list of features")
    properties, shapes, owners = [], [], []
    for number, feature in enumerate(features):
        try:
            with_id = {} if feature.get("id") is None else {"id": feature["id"]}
            properties.append(with_id | (feature.get("properties") or {}))
            for shape in _shapes(feature.get("geometry")):
                shapes.append(shape)
                owners.append(number)
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
            cause = "is not valid GeoJSON; its geometry needs a type, and coordinates that are finite numbers"
            raise InputError(f"{source.name}: feature {number + 1}: {cause}") from None
    crs = _system_of(document, source.name)
    return Features(source, files, properties, np.array(shapes, object), np.array(owners, int), crs)


def _system_of(document: dict[str, Any], name: str) -> str | None:
    """Return the `crs` that GeoJSON had in its first version."""
    stated = str(document.get("crs"))
    refuse_outside_files(stated, name)
    if named := re.search(r"'(?:name|code)': '?([^'}]+)", stated):
        return named[1]
    linked = re.search(r"'href': '[^']*epsg/(?:0/)?(\d+)", stated, re.IGNORECASE)  # the link is never followed
    return linked and f"EPSG:{linked[1]}"


def _shapes(geometry: Any) -> Iterator[Any]:
    import shapely

    if geometry is None:
        return
    kind = geometry["type"]
    coordinates = geometry.get("coordinates") or []
    parts = coordinates if kind.startswith("Multi") else [coordinates] if coordinates else []
    if kind in ("Point", "MultiPoint"):
        yield from (shapely.points(_vertices([part])[0]) for part in parts)
    elif kind in ("LineString", "MultiLineString"):
        yield from (shapely.linestrings(_vertices(part)) for part in parts if len(part) > 1)
    elif kind in ("Polygon", "MultiPolygon"):
        polygons = ([shapely.linearrings(_vertices(ring)) for ring in part if len(ring) > 2] for part in parts)
        yield from (shapely.polygons(rings[0], rings[1:] or None) for rings in polygons if rings)
    elif kind == "GeometryCollection":
        for inner in geometry["geometries"]:
            yield from _shapes(inner)
    else:
        raise ValueError(kind)


def _vertices(positions: Any) -> np.ndarray:
    is_even = len(set(map(len, positions))) == 1  # some may have a height
    vertices = np.array(positions if is_even else [position[:2] for position in positions], float)[:, [0, 1]]
    if vertices.ndim != 2 or not np.isfinite(vertices).all():
        raise ValueError(positions)
    return vertices
