"""The features of a map file: their shapes, and their properties as a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import within_globe
from ...geo.crs import DEGREES, System, stated_system
from ...geo.lines import DIGITS
from ...study.settings import DataFiles
from ..tables.attributes import Attributes
from ..tables.roles import POINT_ROLES, POSITION_ROLES, SIDE_ROLES, Schema
from ..tables.table import Table
from ..unpacking.formats import Format
from ..unpacking.sources import Source

log = logs.logger(__name__)


class Kind(IntEnum):
    """The values are the dimensions of the shapes."""

    POINTS = 0
    LINES = 1
    POLYGONS = 2


@dataclass(frozen=True)
class Features:
    source: Source
    files: DataFiles
    properties: list[dict[str, Any]]  # of each feature
    shapes: np.ndarray  # Shapely's single points, lines and polygons, in the order of the file
    owners: np.ndarray  # the feature of each shape, counted from 0
    crs: str | None  # as the file states it
    layer: str = ""

    def place(self, feature: int) -> str:
        return f"{self.source.name}: feature {feature + 1}"

    def of_kind(self, kind: Kind) -> tuple[np.ndarray, np.ndarray]:
        """Return the shapes of one kind, and the feature of each."""
        import shapely

        is_wanted = shapely.get_dimensions(self.shapes) == kind
        return self.shapes[is_wanted], self.owners[is_wanted]

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the lines, and the feature of each.

        Converters write a closed way as a polygon. So an outline counts if it joins lines, or if there is no line.
        """
        import shapely

        lines, owners = self.of_kind(Kind.LINES)
        polygons, of_polygons = self.of_kind(Kind.POLYGONS)
        if not len(polygons):
            return lines, owners
        outlines = shapely.get_exterior_ring(polygons)
        vertices, outline = shapely.get_coordinates(outlines, return_index=True)
        ends = shapely.get_coordinates([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
        is_end = np.isin(vertices.round(DIGITS) @ (1, 1j), ends.round(DIGITS) @ (1, 1j))
        is_end[np.unique(outline, return_index=True)[1]] = False  # a ring's first vertex is also its last
        is_way = (np.bincount(outline, is_end) > 1) | (not len(lines))
        if is_way.any():
            example = self.place(of_polygons[is_way][0])
            log.info(f"took the outlines of {is_way.sum():,} polygon(s) for lines, such as {example}")
        if not is_way.all():
            left_out = f"left out {(~is_way).sum():,} polygon(s) that join no lines"
            log.warning(f"{self.place(of_polygons[~is_way][0])}: {left_out}; draw a closed way as a line")
        rings = shapely.linestrings(vertices, indices=outline)[is_way]
        return np.concatenate([lines, rings]), np.concatenate([owners, of_polygons[is_way]])

    def system_on_globe(self, shapes: np.ndarray, owners: np.ndarray, stated: str | None) -> System:
        """Return the reference system of these shapes, and check that it puts them on the globe.

        `stated` is the study's, which holds for a file that names none.
        """
        import shapely

        corners = shapely.bounds(shapes).reshape(-1, 2)
        is_default = self.source.format == Format.GEOJSON and self.crs is None and within_globe(corners).all()
        if self.crs:
            system = stated_system(self.crs, f"{self.source.name}: crs")
        elif stated and not is_default:
            system = stated_system(stated, "network.crs")
        else:
            system = DEGREES
            if not is_default and within_globe(corners).all():
                log.info(f"{self.source.label} names no reference system, and was taken to be in degrees")
        if not system.is_geographic:
            corners, shape = shapely.get_coordinates(shapes, return_index=True)
        else:
            shape = np.arange(len(corners)) // 2
        if not (is_on_globe := within_globe(system.to_degrees(corners))).all():
            cause = "is not in longitude and latitude, in this order; name its reference system under network.crs"
            if not system.is_geographic or self.crs:
                cause = f"does not lie on the globe in the reference system {system.name}"
            raise InputError(f"{self.place(owners[shape[is_on_globe.argmin()]])}: {cause}")
        return system

    def note(self, amount: str) -> str:
        return f"read {self._reading(amount)}"

    def _reading(self, amount: str) -> str:
        layer = f"the layer {self.layer!r} of " if self.layer else ""
        return f"{self.source.label}: {layer}{self.source.described(self.source.format)}, {amount}"

    def table(self, owners: Sequence[int], records: list[dict[str, Any]], schema: Schema, amount: str) -> Table:
        """Return a table with a row for each record, which belongs to the feature at the same index of `owners`."""
        attributes = Attributes(schema)
        for record in records:
            attributes.add(record)
        others = len(self.properties) - len(set(owners))
        reading = self._reading(amount) + (f", and {others:,} other feature(s)" if others else "")
        crs = self.crs or ("EPSG:4326" if self.source.format == Format.GEOJSON else None)
        return attributes.table(self.source.name, reading, lambda row: self.place(owners[row]), self.files.decimal, crs)

    def points(self, schema: Schema) -> Table:
        """Return a table of the points. The geometry gives the position, whatever the properties say."""
        import shapely

        points, owners = self.of_kind(Kind.POINTS)
        if not len(points):
            raise InputError(f"{self.source.name}: has no points; turn outlines into their centroids first")
        positions = zip(owners.tolist(), shapely.get_coordinates(points).tolist(), strict=True)
        records = [self.properties[owner] | {"@1": x, "@2": y} for owner, (x, y) in positions]
        return self.with_geometry(owners.tolist(), records, schema, f"{len(points):,} points")

    def with_geometry(self, owners: Sequence[int], records: list[dict[str, Any]], schema: Schema, amount: str) -> Table:
        """Like `table`, for records that hold their position under `@1` and `@2`."""
        ignored = {*POSITION_ROLES, *POINT_ROLES, *SIDE_ROLES}
        roles = {role: names for role, names in schema.roles.items() if role not in ignored}
        stated = {role: name for role, name in schema.stated.items() if role in roles} | {"x": "@1", "y": "@2"}
        table = self.table(owners, records, replace(schema, roles=roles | {"x": (), "y": ()}, stated=stated), amount)
        for role in schema.needed:
            if role not in table:
                raise InputError(f"{table.name}: no property is the {role}; name one: `columns: {{{role}: NAME}}`")
        return replace(table, titles={role: title for role, title in table.titles.items() if role not in ("x", "y")})
