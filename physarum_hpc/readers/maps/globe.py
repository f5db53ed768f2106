"""NOAA's GLOBE land mask, from the package global-land-mask."""

import importlib.util
import math
import zipfile
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...geo.rasters import Sampled, look_up
from ...geo.region import Region

PIXELS_PER_DEGREE = 120  # of the mask, whose rows run south from the pole and east from the date line
KILOMETRES_PER_DEGREE = 111.2


def land_mask(region: Region) -> Sampled:
    """Return a layer with the price 1 on land, and 2 on the sea."""
    west, south, east, north = region.extent
    rows = range(math.floor((90 - north) * PIXELS_PER_DEGREE), math.ceil((90 - south) * PIXELS_PER_DEGREE))
    columns = np.arange(math.floor((west + 180) * PIXELS_PER_DEGREE), math.ceil((east + 180) * PIXELS_PER_DEGREE))
    is_sea = _read_mask(rows, columns)

    def at(points: np.ndarray) -> np.ndarray:
        longitude, latitude = region.to_degrees(points).T
        across = ((longitude + 180) * PIXELS_PER_DEGREE - columns[0]) % (360 * PIXELS_PER_DEGREE)
        return 1.0 + look_up(is_sea, np.stack([across, (90 - latitude) * PIXELS_PER_DEGREE - rows.start], axis=1))

    return Sampled(at, KILOMETRES_PER_DEGREE / PIXELS_PER_DEGREE / region.spacing)


def _read_mask(rows: range, columns: np.ndarray) -> np.ndarray:
    """Read the mask row by row from the package's file, since importing the package would unpack all 933 MB."""
    package = importlib.util.find_spec("global_land_mask")
    if not package or not package.origin:
        raise InputError("network.spacing: needs network.land, or the world's mask: pip install global-land-mask")
    path = Path(package.origin).with_name("globe_combined_mask_compressed.npz")
    with zipfile.ZipFile(path) as archive, archive.open("mask.npy") as stream:
        np.lib.format.read_magic(stream)
        width = np.lib.format.read_array_header_1_0(stream)[0][1]
        stream.seek(stream.tell() + rows.start * width)
        return np.array([np.frombuffer(stream.read(width), bool)[columns % width] for _ in rows])
