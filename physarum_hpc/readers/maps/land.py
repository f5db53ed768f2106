"""Land and water: from the study's polygons, or from a map of the world."""

from pathlib import Path

from ... import logs
from ...errors import InputError
from ...geo.areas import SLIVER, Land
from ...geo.frame import Frame
from ...geo.lazy import shapely
from ...geo.polygons import union_in_cells
from ...geo.region import Region
from ...study.settings import NetworkSettings
from . import gshhg
from .areas import Areas, open_map

log = logs.logger(__name__)


def coast_layer(settings: NetworkSettings, region: Region) -> Land:
    """Return a layer with the price 1 on land, and 2 on water."""
    frame = Frame.of_region(region)
    if not isinstance(settings.land, Path):
        name = settings.land or "gshhg"
        log.info(f"land is from GSHHG's shorelines and lakes, {gshhg.RESOLUTIONS[name].accuracy}")
        return Land(gshhg.land(name, frame))
    pieces = Areas(open_map(settings.land, [], "land"), settings, frame, "land").pieces
    if not len(pieces):
        raise InputError(f"{settings.land}: has no land in the region")
    neighbours = None
    if len(pieces) > 1:  # cut finely, since a long border bends in the projection by more than a sliver's width
        neighbours = shapely.transform(shapely.segmentize(pieces, frame.cell / 4), frame.to_cells)
    return Land(union_in_cells(pieces, frame), neighbours, SLIVER / region.spacing)
