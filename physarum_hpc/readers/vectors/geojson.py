"""GeoJSON, through json and Shapely. docs/developer/architecture.md says why it does not go through GDAL."""

import json
import re
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.crs import refuse_outside_files
from ...geo.lazy import shapely
from ..positions.systems import IMPLIED
from ..unpacking.sources import Source
from .features import Layer

MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError)


def parse_json(source: Source, encoding: str | None) -> Any:
    text = source.text(encoding)
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(f"{source.name}:{error.lineno}: is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{source.name}: is not valid JSON: it is nested too deeply, or a number is too long"
        ) from None


def geojson_layer(document: Any, name: str) -> Layer:
    try:
        lone = {"Feature": document, "Topology": None}.get(document["type"], {"geometry": document})
        features = document["features"] if document["type"] == "FeatureCollection" else [lone]
        properties = [{"id": feature.get("id")} | (feature.get("properties") or {}) for feature in features]
    except MALFORMED:
        raise InputError(f"{name}: is JSON, but neither GeoJSON nor a network with `nodes` and `edges`") from None
    # GeoJSON had a member `crs` in its first version. A link in it is never followed.
    refuse_outside_files(stated := str(document.get("crs") or IMPLIED), name)
    named = re.search(r"'(?:name|code)': '?([^'}]+)|'href': '[^']*(?i:epsg)/(?:0/)?(\d+)", stated)
    crs = named[1] or named[2] if named else stated
    return Layer([shape_of(feature.get("geometry")) for feature in features], properties, crs)


def shape_of(geometry: Any) -> Any:
    """Return Shapely's shape, or None if the geometry is missing or damaged."""
    try:
        if geometry["type"].endswith(("Polygon", "LineString")):
            geometry = geometry | {"coordinates": _as_arrays(geometry["coordinates"])}
        shape = shapely.geometry.shape(geometry)
    except (*MALFORMED, shapely.errors.ShapelyError):
        return None
    return None if any(part.is_empty for part in getattr(shape, "geoms", ())) else shape


def _as_arrays(rings: Any) -> Any:
    """Shapely would go through a coast's millions of vertices one by one."""
    if not np.isscalar(rings[0][0]):
        return list(map(_as_arrays, rings))
    is_even = len(set(map(len, rings))) == 1  # or only some vertices have a height
    return np.asarray(rings if is_even else [[*vertex, np.nan][:3] for vertex in rings], float)[:, :3]
