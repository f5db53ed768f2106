"""The polygons of a map file, as they lie in a region."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.frame import Frame
from ...geo.polygons import clip_to_region, jumps
from ...study.settings import NetworkSettings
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
    """`pieces` are valid polygons in degrees, clipped to the region, and `owners` their features."""

    def __init__(self, source: Source, settings: NetworkSettings, frame: Frame, what: str) -> None:
        features = read_features(source, settings, Kind.POLYGONS, what)
        polygons, owners = features.of_kind(Kind.POLYGONS)
        if not len(polygons):
            raise InputError(f"{source.name}: has no polygons; give lines or points a width first, as by a buffer")
        system = features.system_on_globe(polygons, owners, settings.crs)
        self.all_owners = np.unique(owners).tolist()
        others = len(features.properties) - len(self.all_owners)
        log.info(
            features.note(
                f"{len(self.all_owners):,} area(s)" + (f", and {others:,} other feature(s)" if others else "")
            )
        )
        if len(lines := features.of_kind(Kind.LINES)[1]):
            cause = f"left out {len(lines):,} line(s), which have no area; give them a width first, as by a buffer"
            log.warning(f"{features.place(lines[0])}: {cause}")
        for number, crosses in jumps(polygons, frame)[:1] if system.is_geographic else ():
            way = "the short way, across the 180th meridian" if crosses else "the long way, as it is written"
            log.warning(
                f"{features.place(owners[number])}: has a side that spans over 180 degrees, which was taken "
                f"to run {way}; cut the polygon at that meridian, or give the side more vertices"
            )
        self.pieces, polygon = clip_to_region(polygons, system, frame)
        self.owners, self.properties, self.name = owners[polygon], features.properties, source.name
