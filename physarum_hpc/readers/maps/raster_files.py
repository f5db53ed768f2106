"""The window of a GeoTIFF or an ESRI ASCII raster that covers a region, through rasterio."""

import math
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.crs import System, refuse_outside_files
from ...geo.environment import without_gis_variables
from ...geo.region import Region
from ...study import limits
from ...study.settings import NetworkSettings
from ..positions.systems import system_of_map
from ..unpacking.formats import TIFF, Format, reading_library
from ..unpacking.sources import Source

SIDE_FILES = (".prj", ".tfw", ".tifw", ".wld", "+.aux.xml", "+.msk")  # after a plus, the raster's own ending stays
OPTIONS = {"GDAL_CACHEMAX": 64 * 2**20, "AAIGRID_DATATYPE": "Float64"}
MARGIN = 2  # pixels
ASCII_HEADER = re.compile(rb"(?:\s*(?:ncols|nrows|[xy]ll\w+|cellsize|d[xy]|nodata_value)[ \t]+\S+)+", re.IGNORECASE)


@dataclass(frozen=True)
class Window:
    values: np.ndarray  # of the first band, with NaN where there are none
    to_pixels: Callable[[np.ndarray], np.ndarray]  # from a region's cells to columns and rows
    size: str  # of the whole raster, for the notes


def read_window(source: Source, settings: NetworkSettings, region: Region) -> Window:
    with _opened(source, settings.encoding) as file:
        system = _system(file, source, settings)
        inverse = np.reshape(~file.transform, (3, 3))[:2]
        middle = (file.bounds.left + file.bounds.right) / 2
        centre = system.from_degrees(np.array([region.centre]))[0, 0]
        turn = system.full_turn if system.is_geographic else 0
        centre += turn and turn * round((middle - centre) / turn)

        def in_file(points: np.ndarray) -> np.ndarray:
            x, y = system.from_degrees(region.to_degrees(points)).T
            if turn:  # longitudes run on across the region, where the raster has them
                x = x + turn * np.round((centre - x) / turn)
            return (inverse[:, :1] * x + inverse[:, 1:2] * y + inverse[:, 2:]).T

        outline = in_file(region.lattice())
        shifts = [np.rint(turns * turn * inverse[:, 0]).astype(int) for turns in ((0, -1, 1) if turn else (0,))]
        corner, values = _read(file, outline[np.isfinite(outline).all(axis=1)], shifts, source.name)
        if what := {"palette": "indices into a palette", "red": "a colour picture"}.get(file.colorinterp[0].name):
            cause = f"{source.name}: holds {what}, and no band of prices"
            settings.refuse("colours", cause, "read the numbers in its first band")
        return Window(values, lambda points: in_file(points) - corner, f"{file.width:,} × {file.height:,} pixels")


@contextmanager
def _opened(source: Source, encoding: str | None) -> Iterator[Any]:
    """Open a raster with one driver, in a folder that holds nothing but it and its checked side files."""
    rasterio = reading_library("rasterio", source.name)

    is_text = source.format == Format.ASCII_GRID
    with (
        tempfile.TemporaryDirectory() as folder,
        without_gis_variables(),
        rasterio.Env(**OPTIONS),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        path = Path(folder, "map.asc" if is_text else "map.tif")
        if source.path:
            path.symlink_to(source.path.absolute())
        else:
            path.write_bytes(_checked_text(source, encoding) if is_text else source.content)
        for ending in SIDE_FILES:
            if (content := source.side_file(ending)) is not None:
                _check_side_file(content, ending, source.name)
                Path(f"{path}{ending[1:]}" if ending[0] == "+" else path.with_suffix(ending)).write_bytes(content)
        try:
            with rasterio.open(path, driver="AAIGrid" if is_text else "GTiff") as file:
                # GDAL would open that file to look for a mask.
                if "OVERVIEW_FILE" in map(str.upper, file.tags(ns="OVERVIEWS")):
                    raise InputError(f"{source.name}: names another file for its overviews; save it without them")
                yield file
        except rasterio.errors.RasterioError as error:
            cause = str(error.__cause__ or error).replace(str(path), source.label).replace(path.name, source.label)
            raise InputError(
                f"{source.name}: is not a readable {'raster' if is_text else 'GeoTIFF'}: {cause}"
            ) from None


def _check_side_file(content: bytes, ending: str, name: str) -> None:
    if ending == "+.msk" and (not content.startswith(TIFF) or re.search(b"(?i)OVERVIEW_FILE", content)):
        raise InputError(f"{name}: its mask file is no plain TIFF; save the raster with a value for no data instead")
    if ending != "+.msk":
        refuse_outside_files(content.decode("latin-1"), name)


def _checked_text(source: Source, encoding: str | None) -> bytes:
    """Return an ESRI ASCII raster as plain text. GDAL would read a word as 0, and not notice a value too many."""
    text = source.text(encoding).lstrip().replace(",", ".").encode()
    header = ASCII_HEADER.match(text)
    size = [re.search(rb"(?i)%b[ \t]+(\d{1,9})\s" % key, text[:1000]) for key in (b"ncols", b"nrows")]
    if not header or not size[0] or not size[1]:
        raise InputError(f"{source.name}:1: the header of an ESRI ASCII raster needs ncols and nrows")
    count, first_line = 0, header[0].count(b"\n") + 1
    for line, values in enumerate(text[header.end() :].split(b"\n"), first_line):
        try:
            count += len(list(map(float, values.split())))
        except ValueError as error:
            raise InputError(
                f"{source.name}:{line}: must hold numbers, not {str(error).partition(': b')[2][:40]}"
            ) from None
    if count != (wanted := int(size[0][1]) * int(size[1][1])):
        raise InputError(f"{source.name}: announces {wanted:,} values in its header, but has {count:,}")
    return text + b"\n"


def _system(file: Any, source: Source, settings: NetworkSettings) -> System:
    if file.transform.is_identity or file.transform.is_degenerate:
        raise InputError(f"{source.name}: does not say where it lies; give the zone `bounds` and a `price`")
    text = file.crs.to_wkt() if file.crs else (source.side_file(".prj") or b"").decode("latin-1")
    system = system_of_map(text, np.zeros((0, 2)), settings, source.name)
    if not system.is_on_earth:
        raise InputError(f"{source.name}: its reference system, {system.name}, is not tied to the Earth")
    return system


def _read(file: Any, outline: np.ndarray, shifts: list[np.ndarray], name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the first column and row of the window around these pixels, and its values.

    A raster of the whole world repeats at the `shifts`, so a window may have a part from each of its sides.
    """
    size, parts = np.array([file.width, file.height]), []
    for shift in shifts if len(outline) else ():
        low = np.clip(np.floor(outline.min(axis=0)) - MARGIN, shift, shift + size).astype(int)
        high = np.clip(np.ceil(outline.max(axis=0)) + MARGIN, shift, shift + size).astype(int)
        if (high > low).all():
            parts.append((low, high, shift))
    if not parts:
        return np.zeros(2, int), np.full((1, 1), np.nan)
    corner = np.min([low for low, _, _ in parts], axis=0)
    width, height = (np.max([high for _, high, _ in parts], axis=0) - corner).tolist()
    if max(width * height, math.prod(file.block_shapes[0]) * math.ceil(file.count / 4)) > limits.MASK_PIXELS:
        raise InputError(
            f"{name}: has more than the limit of {limits.MASK_PIXELS:,} pixels in the region, or in one block; make it "
            "coarser, as with `gdalwarp -tr`"
        )
    values = np.full((height, width), np.nan)
    for low, high, shift in reversed(parts):
        (left, top), (right, bottom) = (low - shift).tolist(), (high - shift).tolist()
        window = (top, bottom), (left, right)
        band = file.read(1, window=window, masked=True)
        for alpha in (number for number, kind in enumerate(file.colorinterp, 1) if kind.name == "alpha"):
            band[file.read(alpha, window=window) == 0] = np.ma.masked  # GDAL does this only for whole numbers
        column, row = low - corner
        target = values[row : row + bottom - top, column : column + right - left]
        np.copyto(target, band.data.real, where=~np.ma.getmaskarray(band))
    values *= file.scales[0]
    values += file.offsets[0]
    return corner, values
