"""Ground that is dearer, cheaper or forbidden: from polygons, a GeoTIFF, or a picture with bounds."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from ...errors import InputError
from ...geo.price_layers import Area, Layer, Raster, sample
from ...geo.region import Region
from ...study import limits
from ...study.settings import NetworkSettings, Zone
from ..graphs.mask import brightness
from ..unpacking.formats import TIFF, Format
from ..unpacking.sources import Source
from ..vectors.geojson import Feature
from .areas import Areas, open_map

FORBIDDEN = "forbidden"


def as_factor(price: float | str) -> float:
    return math.inf if price == FORBIDDEN else float(price)


def zone_layers(zone: Zone, settings: NetworkSettings, region: Region, notes: list[str]) -> list[Layer]:
    source = open_map(zone.file, [Format.GEOJSON, Format.IMAGE], "zones")
    if source.format == Format.IMAGE:
        return [_picture(source, zone, region, notes) if zone.bounds else _geotiff(source, zone, region, notes)]
    if zone.bounds:
        raise InputError(f"{source.name}: is GeoJSON, which says where it lies; `bounds` go with a picture")
    areas = Areas(source, settings, region)
    by_price: dict[float, list[Feature]] = {}
    for feature in areas.features:
        by_price.setdefault(as_factor(zone.price or _feature_price(feature, source)), []).append(feature)
    notes.append(areas.note)
    return [Area(areas.union(features), price) for price, features in by_price.items()]


def _feature_price(feature: Feature, source: Source) -> float:
    given = next((value for name, value in feature.properties.items() if name.strip().casefold() == "price"), None)
    try:
        price = as_factor(str(given).strip().casefold())
    except ValueError:
        price = math.nan
    if not price > 0:
        found = "has no property `price`" if given is None else f"has the price {given!r}"
        wanted = f"give a factor above 0 or `{FORBIDDEN}`, there or for the whole zone in the study"
        raise InputError(f"{source.name}: feature {feature.number}: {found}; {wanted}")
    return price


def _picture(source: Source, zone: Zone, region: Region, notes: list[str]) -> Raster:
    """Read a picture in which white has the price 1 and black the zone's. Its pixels are evenly spaced in degrees."""
    assert zone.bounds and zone.price
    light, kind = brightness(source)
    price = as_factor(zone.price)
    (west, south, east, north) = zone.bounds
    values = np.where(light < 0.5, price, 1) if price == math.inf else 1 + (price - 1) * (1 - light.astype(float))
    (height, width) = values.shape
    span = east - west + 360 * (east < west)
    notes.append(f"read {source.label}: {source.described(kind)}, {width:,} × {height:,} pixels")

    def pixels(points: np.ndarray) -> np.ndarray:
        longitude, latitude = region.to_degrees(points).T
        across = (longitude - west - span / 2 + 180) % 360 - 180 + span / 2
        return np.array([across / span * width, (north - latitude) / (north - south) * height])

    return _raster(values, pixels, region)


def _geotiff(source: Source, zone: Zone, region: Region, notes: list[str]) -> Raster:
    """Read prices from a GeoTIFF's first band. If the study gives a price, the band only marks where that holds."""
    if not source.content.startswith(TIFF):
        raise InputError(f"{source.name}: a picture needs `bounds: [west, south, east, north]` and a `price`")
    try:
        import rasterio
    except ImportError:
        raise InputError(f"{source.name}: a GeoTIFF needs rasterio; add it with `pip install rasterio`") from None
    import pyproj

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.MemoryFile(source.content) as memory, memory.open(driver="GTiff") as file:
                if file.width * file.height > limits.MASK_PIXELS:
                    raise InputError(f"{source.name}: has more than the limit of {limits.MASK_PIXELS:,} pixels")
                if not file.crs:
                    raise InputError(f"{source.name}: does not say where it lies; give the zone `bounds` and a `price`")
                band = file.read(1, masked=True).astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]
                transformer = pyproj.Transformer.from_crs("EPSG:4326", file.crs.to_wkt(), always_xy=True)
                to_pixels = np.reshape(~file.transform, (3, 3))[:2]
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"{source.name}: is not a readable GeoTIFF: {error}") from None
    is_blank = np.isnan(band)
    values = np.where(band != 0, as_factor(zone.price), 1) if zone.price else np.where(band > 0, band, np.inf)
    values[is_blank] = 1
    notes.append(
        f"read {source.label}: {source.described('a GeoTIFF')}, {band.shape[1]:,} × {band.shape[0]:,} pixels, of "
        f"which {np.isinf(values).sum():,} are forbidden, and {is_blank.sum():,} have no data and so the price 1"
    )

    def pixels(points: np.ndarray) -> np.ndarray:
        x, y = transformer.transform(*region.to_degrees(points).T)
        return to_pixels[:, :1] * x + to_pixels[:, 1:2] * y + to_pixels[:, 2:]

    return _raster(values, pixels, region)


def _raster(values: np.ndarray, pixels: Callable[[np.ndarray], np.ndarray], region: Region) -> Raster:
    """Wrap an array as a layer. `pixels` gives the columns and rows of points."""
    one_cell = np.divide(region.shape, 2) + np.array([[0, 0], [1, 1]])

    def at(points: np.ndarray) -> np.ndarray:
        columns, rows = pixels(points)
        return sample(values, columns, rows, 1)

    return Raster(at, 1 / np.fmax(np.ptp(pixels(one_cell), axis=1).max(), 1e-9))
