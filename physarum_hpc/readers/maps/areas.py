"""The polygons of a map file, as they lie in a region."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.frame import Frame
from ...geo.lazy import shapely
from ...geo.polygons import clip_to_region, crossing_polygons
from ...study.settings import NetworkSettings
from ..tables.roles import Schema, single_roles
from ..unpacking.formats import VECTOR_FORMATS, Format, one_of
from ..unpacking.sources import FileQuery, Source, open_source
from ..vectors.features import Kind
from ..vectors.opening import may_hold, read_features

log = logs.logger(__name__)


def open_map(path: Path, rasters: Sequence[Format], what: str, leaves_tiff: bool = False) -> Source:
    """Open a file of polygons, or of one of the formats `rasters`."""
    query = FileQuery(what, lambda inner: inner.format in rasters or may_hold(inner, Kind.POLYGONS), leaves_tiff)
    source = open_source(path, query)
    if source.format not in (formats := (*VECTOR_FORMATS, *rasters)):
        raise InputError(f"{source.name}: is {source.format}, but {what} must come as {one_of(formats)}")
    return source


class Areas:
    """`pieces` are valid polygons in degrees, clipped to the region, and `rows` their rows in the `table`."""

    def __init__(self, source: Source, settings: NetworkSettings, frame: Frame, what: str) -> None:
        features = read_features(source, settings.without_columns(), Kind.POLYGONS, what)
        polygons, owners = features.of_kind(Kind.POLYGONS)
        if not len(polygons):
            raise InputError(f"{source.name}: has no polygons; give lines or points a width first, as by a buffer")
        features.refuse_others(features.of_kind(Kind.LINES)[1], "line(s), which have no area unless given a width")
        polygons, system = shapely.force_2d(polygons), features.system_on_globe(polygons, owners)
        for number in crossing_polygons(polygons, frame)[:1] if system.is_geographic else ():
            cause = f"{features.place(owners[number])}: has a side that jumps across the 180th meridian, uncut"
            settings.refuse("short_way", cause, "take it the short way")
        owners, row = np.unique(owners, return_inverse=True)
        self.table = features.table(owners, Schema(what, single_roles(price="price")), "area(s)")
        log.info(self.table.note())
        self.pieces, polygon = clip_to_region(polygons, system, frame)
        self.rows = row[polygon]
        if not len(self.pieces) and system.is_geographic:
            swapped = shapely.transform(polygons, lambda vertices: vertices[:, ::-1])
            if shapely.intersects(shapely.envelope(swapped), shapely.box(*frame.extent)).any():
                raise InputError(f"{source.name}: has no {what} in the region; swap its longitudes and latitudes")
