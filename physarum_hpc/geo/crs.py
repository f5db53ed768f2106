"""Coordinate reference systems, through pyproj."""

import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError

# So that the commonest system needs no pyproj.
WGS_84 = re.compile(r"(\+init=|urn:ogc:def:crs:)?(epsg::?)?4326|.*crs:?84|wgs ?84", re.IGNORECASE)


@dataclass(frozen=True)
class System:
    name: str
    crs: Any = None  # pyproj's, unless x and y are plain degrees from Greenwich

    @property
    def is_geographic(self) -> bool:
        return self.crs is None or self.crs.is_geographic

    @property
    def metres(self) -> float:
        """The number of metres in one unit of a plane system."""
        return self.crs.axis_info[0].unit_conversion_factor

    def to_degrees(self, positions: np.ndarray) -> np.ndarray | None:
        """Return longitudes and latitudes, NaN outside the system's area, or None if it is not tied to the Earth."""
        if self.crs is None:
            return positions
        import pyproj

        try:
            transformer = pyproj.Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            return None
        degrees = np.stack(transformer.transform(positions[:, 0].tolist(), positions[:, 1].tolist()), axis=1)
        return np.where(np.isfinite(degrees), degrees, np.nan)


def find_system(text: str) -> System | None:
    """Return the system that a code, a name, WKT or PROJ parameters describe, or None if there is none."""
    if WGS_84.fullmatch(text.strip()):
        return System("WGS 84")
    import pyproj

    old_style = re.fullmatch(r"\{'init': '([^']+)'.*\}", text.strip())  # as early OSMnx wrote it
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about `+init=`
            crs = pyproj.CRS.from_user_input(old_style[1] if old_style else text.strip())
    except pyproj.exceptions.CRSError:
        return None
    # PROJ also takes a word for any name that resembles it.
    if not re.search(r"[\d=\[]", text) and crs.name.casefold() != text.strip().casefold():
        return None
    meridian, radians = crs.prime_meridian, crs.axis_info[0].unit_conversion_factor
    is_plain = crs.is_geographic and math.isclose(radians, math.radians(1)) and not (meridian and meridian.longitude)
    return System(crs.name, None if is_plain else crs)


def stated_system(text: str, key: str) -> System:
    if system := find_system(text):
        return system
    raise InputError(f"{key}: {text!r} is no known reference system; give a code such as EPSG:32632")
