"""Ground that is dearer, cheaper or forbidden: from polygons, a raster, or a picture with bounds."""

import math
from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.areas import Area
from ...geo.frame import Frame
from ...geo.polygons import union_in_cells
from ...geo.price_layers import Layer
from ...geo.rasters import Raster
from ...geo.region import Region
from ...geo.terrain import Terrain
from ...study import limits
from ...study.settings import NetworkSettings, Zone
from ..graphs.mask import GEOTIFF, brightness
from ..tables.column import Column
from ..tables.table import Table
from ..unpacking.formats import TIFF, VECTOR_FORMATS, Format
from ..unpacking.sources import Source
from .areas import Areas, open_map
from .land import coast_layer
from .raster_files import read_window

log = logs.logger(__name__)

FORBIDDEN = "forbidden"
USUAL_NO_DATA = (-32768, -9999, 32767, 65535)  # besides numbers beyond the limit of a price
Zones = list[tuple[Zone, list[Layer]]]


def as_factor(price: float | str) -> float:
    return math.inf if price == FORBIDDEN else float(price)


def read_terrain(settings: NetworkSettings, region: Region) -> tuple[Terrain, Zones]:
    """Return the ground of a region, and which of its layers each zone has given."""
    coast = coast_layer(settings, region)
    zones = [(zone, _layers(zone, settings, region)) for zone in settings.zones or ()]
    layers = [layer for _, of_zone in zones for layer in of_zone]
    return Terrain(coast, as_factor(settings.water or FORBIDDEN), layers), zones


def rasters_that_need_data(zones: Zones) -> list[tuple[Zone, Raster]]:
    """Return those without a price for ground beyond their data. A picture's bounds are the user's own."""
    unpriced = ((zone, layers) for zone, layers in zones if not zone.no_data and not zone.bounds)
    return [(zone, layer) for zone, layers in unpriced for layer in layers if isinstance(layer, Raster)]


def _layers(zone: Zone, settings: NetworkSettings, region: Region) -> list[Layer]:
    source = open_map(zone.file, [Format.IMAGE, Format.ASCII_GRID], "zones", leaves_tiff=not zone.bounds)
    if zone.bounds and source.format != Format.IMAGE:
        raise InputError(f"{source.name}: is {source.format}, which says where it lies; `bounds` go with a picture")
    if source.format not in VECTOR_FORMATS:
        return [_picture(source, zone, region) if zone.bounds else _raster(source, zone, settings, region)]
    if zone.no_data:
        raise InputError(f"{source.name}: has polygons, and `no_data` goes with a raster; network.land limits the area")
    frame = Frame.of_region(region)
    areas = Areas(source, settings, frame, "zones")
    prices = np.full(len(areas.table), as_factor(zone.price)) if zone.price else _prices(areas.table)
    distinct = dict.fromkeys(prices[np.sort(areas.rows)].tolist())
    return [Area(union_in_cells(areas.pieces[prices[areas.rows] == price], frame), price) for price in distinct]


def _prices(table: Table) -> np.ndarray:
    given = table.texts("price")
    is_forbidden = np.array([text.casefold() == FORBIDDEN for text in given])
    cells = Column("" if forbidden else text for forbidden, text in zip(is_forbidden, given, strict=True))
    prices = np.where(is_forbidden, np.inf, replace(table, cells={"price": cells}).numbers("price", optional=True))
    if not (prices > 0).all():
        row = int((prices > 0).argmin())
        found = f"has the price {given[row]!r}" if given[row] else "has no property `price`"
        wanted = f"give a factor above 0 or `{FORBIDDEN}`, there or for the whole zone in the study"
        raise InputError(f"{table.place(row)}: {found}; {wanted}")
    return prices


def _picture(source: Source, zone: Zone, region: Region) -> Raster:
    """Read a picture in which white has the price 1 and black the zone's. Its pixels are evenly spaced in degrees."""
    assert zone.bounds and zone.price
    light, kind = brightness(source)
    if kind.endswith(GEOTIFF):
        raise InputError(f"{source.name}: is {GEOTIFF}, which says where it lies; `bounds` go with a picture")
    price = as_factor(zone.price)
    (west, south, east, north) = zone.bounds
    values = np.where(light < 0.5, price, 1) if price == math.inf else 1 + (price - 1) * (1 - light.astype(float))
    (height, width) = values.shape
    span = east - west + 360 * (east < west)
    log.info(f"read {source.label}: {source.described(kind)}, {width:,} × {height:,} pixels")

    def to_pixels(points: np.ndarray) -> np.ndarray:
        longitude, latitude = region.to_degrees(points).T
        across = (longitude - west - span / 2 + 180) % 360 - 180 + span / 2
        return np.stack([across / span * width, (north - latitude) / (north - south) * height], axis=1)

    return Raster(values, to_pixels, np.divide(region.shape, 2), as_factor(zone.no_data or 1))


def _raster(source: Source, zone: Zone, settings: NetworkSettings, region: Region) -> Raster:
    """Read prices from a raster's first band. If the study gives a price, the band only marks where that holds."""
    if source.format == Format.IMAGE and not source.content.startswith(TIFF):
        raise InputError(f"{source.name}: a picture needs `bounds: [west, south, east, north]` and a `price`")
    window = read_window(source, settings, region)
    values = window.values
    _check_values(values, source.name, not zone.price, settings)
    if zone.price:
        is_zero = values == 0
        values[~np.isnan(values)] = as_factor(zone.price)
        values[is_zero] = 1
    else:
        values[values <= 0] = math.inf
    kind = GEOTIFF if source.format == Format.IMAGE else source.format
    log.info(
        f"read {source.label}: {source.described(kind)}, {window.size}; of the {values.size:,} in the region, "
        f"{np.isinf(values).sum():,} are forbidden, and {np.isnan(values).sum():,} have no data"
    )
    return Raster(values, window.to_pixels, np.divide(region.shape, 2), as_factor(zone.no_data or 1))


def _check_values(values: np.ndarray, name: str, are_prices: bool, settings: NetworkSettings) -> None:
    """Refuse a value that looks like a mark for missing data that the file does not declare."""
    is_huge = (np.abs(values) > limits.PRICE) & np.isfinite(values)
    for value in (*values[is_huge][:1], *USUAL_NO_DATA):
        if count := np.count_nonzero(values == value):
            cause = f"{name}: {count:,} pixels have the value {value:g}, which may stand for no data"
            remedy = f"declare it, as with `gdal_edit -a_nodata {value:.17g}`"
            if are_prices and value > limits.PRICE:
                raise InputError(f"{cause}, and is above the limit of {limits.PRICE:g} for a price; {remedy}")
            settings.refuse("odd_pixels", f"{cause}; if so, {remedy}", "take the value as it is")
