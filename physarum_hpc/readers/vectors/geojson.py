"""GeoJSON, through json and Shapely. docs/developer/architecture.md says why it does not go through GDAL."""

import json
import re
from typing import Any

from ...errors import InputError
from ...geo.crs import refuse_outside_files
from ...geo.lazy import shapely
from ..positions.systems import IMPLIED
from ..unpacking.sources import Source
from .features import Layer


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
    except (AttributeError, LookupError, TypeError):
        raise InputError(f"{name}: is JSON, but neither GeoJSON nor a network with `nodes` and `edges`") from None
    # GeoJSON had a member `crs` in its first version. A link in it is never followed.
    refuse_outside_files(stated := str(document.get("crs") or IMPLIED), name)
    named = re.search(r"'(?:name|code)': '?([^'}]+)|'href': '[^']*(?i:epsg)/(?:0/)?(\d+)", stated)
    crs = named[1] or named[2] if named else stated
    return Layer([shape_of(feature.get("geometry")) for feature in features], properties, crs)


def shape_of(geometry: Any) -> Any:
    """Return Shapely's shape, or None if the geometry is missing or damaged."""
    try:
        shape = shapely.geometry.shape(geometry)
    except (
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        OverflowError,
        RecursionError,
        shapely.errors.ShapelyError,
    ):
        return None
    return None if shapely.is_empty(shapely.get_parts(shape)).any() else shape
