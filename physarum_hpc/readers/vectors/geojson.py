"""GeoJSON's features: their geometries, and their properties as a table."""

import json
import math
import re
from dataclasses import dataclass, replace
from typing import Any

from ...errors import InputError
from ...study.settings import DataFiles
from ..tables.attributes import Attributes
from ..tables.roles import POSITION_ROLES, Schema
from ..tables.table import Table
from ..unpacking.formats import BY_NETWORKX, BY_OGR, not_read
from ..unpacking.sources import Source

Vertex = tuple[float, float]


@dataclass(frozen=True)
class Feature:
    number: int  # in the file, from 1
    properties: dict[str, Any]
    points: list[Vertex]
    lines: list[list[Vertex]]
    polygons: list[list[list[Vertex]]]  # each is its outline, and then its holes


class Collection:
    def __init__(self, source: Source, files: DataFiles) -> None:
        self.source, self.files = source, files
        document = parse_json(source, files.encoding)
        if not isinstance(document, dict) or not isinstance(document.get("type"), str):
            is_graph = isinstance(document, dict) and "nodes" in document
            raise not_read(source.name, "JSON other than GeoJSON", BY_NETWORKX if is_graph else "save its table as CSV")
        if document["type"] == "Topology":
            raise not_read(source.name, "TopoJSON", BY_OGR)
        self.crs = _system_of(document)
        lone = document if document["type"] == "Feature" else {"geometry": document}
        features = document.get("features") if document["type"] == "FeatureCollection" else [lone]
        if not isinstance(features, list):
            raise InputError(f"{source.name}: is not valid GeoJSON: it has no list of features")
        self.features = [self._feature(number, raw) for number, raw in enumerate(features, 1)]

    def _feature(self, number: int, raw: Any) -> Feature:
        try:
            with_id = {} if raw.get("id") is None else {"id": raw["id"]}
            feature = Feature(number, with_id | (raw.get("properties") or {}), [], [], [])
            _gather(raw.get("geometry"), feature)
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            cause = "is not valid GeoJSON; its geometry needs a type, and coordinates that are finite numbers"
            raise InputError(f"{self.source.name}: feature {number}: {cause}") from None
        return feature

    def table(self, features: list[Feature], records: list[dict[str, Any]], schema: Schema, amount: str) -> Table:
        """Return a table with a row for each record, which belongs to the feature at the same index."""
        attributes = Attributes(schema)
        name = self.source.name
        numbers = [feature.number for feature in features]
        for record in records:
            attributes.add(record)
        others = len(self.features) - len(set(numbers))
        reading = f"{self.source.label}: {self.source.described('GeoJSON')}, {amount}"
        reading += f", and {others:,} other feature(s)" if others else ""
        return attributes.table(
            name, reading, lambda row: f"{name}: feature {numbers[row]}", self.files.decimal, self.crs
        )

    def points(self, schema: Schema) -> Table:
        """Return a table of the points. The geometry gives the position, whatever the properties say."""
        features = [feature for feature in self.features for _ in feature.points]
        if not features:
            raise InputError(f"{self.source.name}: has no points; turn outlines into their centroids first")
        vertices = (vertex for feature in self.features for vertex in feature.points)
        records = [feature.properties | {"@1": x, "@2": y} for feature, (x, y) in zip(features, vertices, strict=True)]
        return self.with_geometry(features, records, schema, f"{len(features):,} points")

    def with_geometry(
        self, features: list[Feature], records: list[dict[str, Any]], schema: Schema, amount: str
    ) -> Table:
        """Like `table`, for records that hold their position under `@1` and `@2`."""
        roles = {role: names for role, names in schema.roles.items() if role not in POSITION_ROLES}
        stated = {role: name for role, name in schema.stated.items() if role in roles} | {"x": "@1", "y": "@2"}
        table = self.table(features, records, replace(schema, roles=roles | {"x": (), "y": ()}, stated=stated), amount)
        for role in schema.needed:
            if role not in table:
                raise InputError(f"{table.name}: no property is the {role}; name one: `columns: {{{role}: NAME}}`")
        return replace(table, titles={role: title for role, title in table.titles.items() if role not in ("x", "y")})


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


def _system_of(document: dict[str, Any]) -> str:
    """Return the reference system. GeoJSON is in degrees, unless it has the `crs` of its first version."""
    named = re.search(r"'(?:name|code)': '?([^'}]+)", str(document.get("crs")))
    return named[1] if named else "EPSG:4326"


def _gather(geometry: Any, feature: Feature) -> None:
    if geometry is None:
        return
    kind = geometry["type"]
    coordinates = geometry.get("coordinates") or []
    parts = coordinates if kind.startswith("Multi") else [coordinates] if coordinates else []
    if kind in ("Point", "MultiPoint"):
        feature.points.extend(map(_vertex, parts))
    elif kind in ("LineString", "MultiLineString"):
        feature.lines.extend(list(map(_vertex, part)) for part in parts if len(part) > 1)
    elif kind in ("Polygon", "MultiPolygon"):
        polygons = ([list(map(_vertex, ring)) for ring in part if len(ring) > 2] for part in parts)
        feature.polygons.extend(filter(None, polygons))
    elif kind == "GeometryCollection":
        for inner in geometry["geometries"]:
            _gather(inner, feature)


def _vertex(position: Any) -> Vertex:
    x, y = float(position[0]), float(position[1])
    if isinstance(position, str) or not math.isfinite(x + y):
        raise ValueError(position)
    return x, y
