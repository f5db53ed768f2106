"""Land and water: from the study's polygons, or from a map of the world."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ...geo.areas import SLIVER, Land
from ...geo.frame import Frame
from ...geo.polygons import union_in_cells
from ...geo.price_layers import Layer
from ...geo.region import Region
from ...study.settings import NetworkSettings
from . import globe, gshhg
from .areas import Areas, open_map


def coast_layer(settings: NetworkSettings, region: Region, places: np.ndarray, notes: list[str]) -> Layer:
    """Return a layer with the price 1 on land, and 2 on water. `places` are in degrees."""
    import shapely

    frame = Frame.of_region(region)
    if not settings.land:
        notes.append("land is from the GLOBE mask of 1 km, in which lakes are land")
        mask = globe.land_mask(region)
        if settings.water != 1:
            notes += gshhg.lake_warning(frame, places, mask)
        return mask
    if not isinstance(settings.land, Path):
        notes.append(f"land is from GSHHG's shorelines and lakes, {gshhg.RESOLUTIONS[settings.land].accuracy}")
        return Land(gshhg.land(settings.land, frame))
    pieces = Areas(open_map(settings.land, [], "land"), settings, frame, "land", notes).pieces
    if not len(pieces):
        raise InputError(f"{settings.land}: has no land in the region; are its longitudes and latitudes swapped?")
    neighbours = None
    if len(pieces) > 1:  # cut finely, since a long border bends in the projection by more than a sliver's width
        neighbours = shapely.transform(shapely.segmentize(pieces, frame.cell / 4), frame.to_cells)
    return Land(union_in_cells(pieces, frame), neighbours, SLIVER / region.spacing)
