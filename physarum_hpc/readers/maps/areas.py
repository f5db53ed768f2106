"""GeoJSON's polygons, as they lie in a region."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.coordinates import within_globe
from ...geo.crs import stated_system
from ...geo.region import Region
from ...study.settings import DataFiles
from ..unpacking.formats import Format
from ..unpacking.sources import FileQuery, Source, open_source
from ..vectors.geojson import Collection, Feature, Vertex

VERTICES_ACROSS = 200  # a side that is straight in degrees bends in the projection


def open_map(path: Path, formats: Sequence[Format], what: str) -> Source:
    source = open_source(path, FileQuery(what, lambda inner: inner.format in formats))
    if source.format not in formats:
        raise InputError(f"{source.name}: is {source.format}, but {what} must come as {' or '.join(formats)}")
    return source


def in_degrees(collection: Collection, feature: Feature, vertices: list[Vertex]) -> np.ndarray:
    name = collection.source.name
    places = stated_system(collection.crs, f"{name}: crs").to_degrees(np.array(vertices))
    if places is None or not within_globe(places).all():
        cause = "is not in longitude and latitude, in this order; convert it with `ogr2ogr -t_srs EPSG:4326`"
        raise InputError(f"{name}: feature {feature.number}: {cause}")
    return places


class Areas:
    def __init__(self, source: Source, files: DataFiles, region: Region) -> None:
        self.collection, self.region = Collection(source, files), region
        self.features = [feature for feature in self.collection.features if feature.polygons]
        if not self.features:
            raise InputError(f"{source.name}: has no polygons; give lines or points a width first, as by a buffer")
        others = len(self.collection.features) - len(self.features)
        self.note = f"read {source.label}: {source.described('GeoJSON')}, {len(self.features):,} area(s)"
        self.note += f", and {others:,} other feature(s)" if others else ""

    def union(self, features: list[Feature]) -> Any:
        """Return the union of these features' polygons, in cells, clipped to the region."""
        import shapely
        from shapely.affinity import translate

        west, south, east, north = self.region.extent
        pieces = []
        for feature in features:
            for rings in feature.polygons:
                shell, *holes = (in_degrees(self.collection, feature, ring) for ring in rings)
                whole = shapely.make_valid(shapely.Polygon(shell, holes))
                for turn in (-360, 0, 360):
                    window = shapely.box(west + turn, south, east + turn, north)
                    pieces += [translate(part, -turn) for part in _polygons(shapely.intersection(whole, window))]
        fine = shapely.segmentize(shapely.union_all(pieces), (east - west) / VERTICES_ACROSS)
        return shapely.MultiPolygon(_polygons(shapely.make_valid(shapely.transform(fine, self.region.to_cells))))


def _polygons(shape: Any) -> list[Any]:
    if hasattr(shape, "geoms"):
        return [polygon for part in shape.geoms for polygon in _polygons(part)]
    return [shape] if shape.geom_type == "Polygon" and not shape.is_empty else []
