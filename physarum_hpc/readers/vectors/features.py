"""The features of a map file: their shapes, and their properties as a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import within_globe
from ...geo.crs import System
from ...geo.frame import parts_of
from ...geo.lazy import shapely
from ...geo.lines import DIGITS
from ...study.data_files import DataFiles
from ..positions.systems import IMPLIED, system_of_map
from ..tables.attributes import Attributes
from ..tables.roles import GLOBE, PLANE, POINT_COLUMNS, Schema
from ..tables.table import Table
from ..unpacking.sources import Source

log = logs.logger(__name__)


class Kind(IntEnum):
    """The values are the dimensions of the shapes."""

    POINTS = 0
    LINES = 1
    POLYGONS = 2


@dataclass(frozen=True)
class Layer:
    """What the reader of a format gives."""

    shapes: Sequence[Any]  # Shapely's, of each feature; None for a damaged one
    properties: list[dict[str, Any]]
    crs: str | None  # as the file states it
    name: str = ""


class Features:
    """`shapes` are single points, lines and polygons, and `owners` their features, counted from 0."""

    def __init__(self, source: Source, files: DataFiles, layer: Layer) -> None:
        self.source, self.files, self.layer, self.properties = source, files, layer, layer.properties
        self.shapes, self.owners = parts_of(layer.shapes)
        vertices, shape = shapely.get_coordinates(self.shapes, return_index=True)
        if not (is_finite := np.isfinite(vertices).all(axis=1)).all():
            raise InputError(f"{self.place(self.owners[shape[is_finite.argmin()]])}: has a vertex that is no number")
        if len(empty := np.setdiff1d(np.arange(len(self.properties)), self.owners)):
            cause = f"{self.place(empty[0])}: is one of {len(empty):,} feature(s) whose shape is missing or damaged"
            files.refuse("empty_features", cause, "leave them out")

    def place(self, feature: int) -> str:
        return f"{self.source.name}: feature {feature + 1}"

    def of_kind(self, kind: Kind) -> tuple[np.ndarray, np.ndarray]:
        """Return the shapes of one kind, and the feature of each."""
        is_wanted = shapely.get_dimensions(self.shapes) == kind
        return self.shapes[is_wanted], self.owners[is_wanted]

    def refuse_others(self, owners: np.ndarray, what: str) -> None:
        if len(owners):
            cause = f"{self.place(owners[0])}: is one of {len(owners):,} {what}"
            self.files.refuse("other_shapes", cause, "leave them out")

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the lines, and the feature of each.

        Converters write a closed way as a polygon. So an outline counts if it joins lines, or if there is no line.
        """
        lines, owners = self.of_kind(Kind.LINES)
        polygons, of_polygons = self.of_kind(Kind.POLYGONS)
        if len(polygons):
            rings = shapely.get_exterior_ring(polygons)
            vertices, ring = shapely.get_coordinates(rings, return_index=True)
            ends = shapely.get_coordinates([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
            is_end = np.isin(vertices.round(DIGITS) @ (1, 1j), ends.round(DIGITS) @ (1, 1j))
            is_end[np.unique(ring, return_index=True)[1]] = False  # a ring's first vertex is also its last
            is_way = (np.bincount(ring, is_end) > 1) | (not len(lines))
            self.refuse_others(of_polygons[~is_way], "polygon(s) that join no lines, and so are no closed ways")
            log.info(f"took the outlines of {is_way.sum():,} polygon(s) for lines")
            ways = np.array([shapely.LineString(way) for way in rings[is_way]], object)
            lines, owners = np.concatenate([lines, ways]), np.concatenate([owners, of_polygons[is_way]])
        if not len(lines):
            raise InputError(f"{self.source.name}: has no lines; points go under network.nodes or demands.all_pairs")
        return lines, owners

    def system_on_globe(self, shapes: np.ndarray, owners: np.ndarray) -> System:
        """Return the reference system of these shapes, and check that it puts them on the globe."""
        vertices, shape = shapely.get_coordinates(shapes, return_index=True)
        system = system_of_map(self.layer.crs, vertices, self.files, self.source.name)
        if not (is_on_globe := within_globe(system.to_degrees(vertices))).all():
            cause = f"does not lie on the globe in the reference system {system.name}"
            if self.layer.crs == IMPLIED and system.is_geographic:
                cause = "is not in longitude and latitude, in this order; name its reference system under network.crs"
            raise InputError(f"{self.place(owners[shape[is_on_globe.argmin()]])}: {cause}")
        return system

    def table(self, owners: np.ndarray, schema: Schema, what: str) -> Table:
        """Return a table with a row for each of these features."""
        layer = f"the layer {self.layer.name!r} of " if self.layer.name else ""
        reading = f"{self.source.label}: {layer}{self.source.described(self.source.format)}, {len(owners):,} {what}"
        if others := len(self.properties) - len(np.unique(owners)):
            reading += f", and {others:,} other feature(s)"
        return Attributes(schema, (self.properties[owner] for owner in owners)).table(
            self.source.name,
            reading,
            lambda row: self.place(owners[row]),
            decimal=self.files.decimal,
            crs=self.layer.crs,
        )

    def points(self, schema: Schema) -> Table:
        """Return a table of the points. The geometry gives the position, whatever the properties say."""
        points, owners = self.of_kind(Kind.POINTS)
        if not len(points):
            raise InputError(f"{self.source.name}: has no points; turn outlines into their centroids first")
        table = self.table(owners, schema.without(GLOBE, PLANE, *POINT_COLUMNS), "points")
        for role in set(schema.needed) - table.titles.keys():
            raise InputError(f"{table.name}: no property is the {role}; name one: `columns: {{{role}: NAME}}`")
        return replace(table, points=shapely.get_coordinates(points, include_z=True))
