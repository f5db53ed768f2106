"""Coordinate reference systems, through pyproj."""

import math
import re
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from .coordinates import shortest_turn
from .environment import without_gis_variables

# So that the commonest system needs no pyproj.
WGS_84 = re.compile(r"(\+init=|urn:ogc:def:crs:)?(epsg::?)?4326|.*crs:?84|wgs ?84", re.IGNORECASE)
# A parameter by which PROJ would open a file outside its own data, or an address.
OUTSIDE_FILE = re.compile(r"(grids|init|file)\s*=[^\s\"']*[/\\]|PARAMETERFILE\s*\[[^\]]*[/\\][^\],]*\]", re.IGNORECASE)
SAME_DATUM = 5e-5  # degrees, or about 5 m. NAD83 and ETRS89 are closer than that to WGS 84.


@dataclass(frozen=True)
class System:
    name: str
    crs: Any = None  # pyproj's, unless it is WGS 84

    @property
    def is_geographic(self) -> bool:
        return self.crs is None or self.crs.is_geographic

    @property
    def metres(self) -> float:
        """The number of metres in one unit of a plane system."""
        return self.crs.axis_info[0].unit_conversion_factor

    @property
    def full_turn(self) -> float:
        """The units of a geographic system that go once around the globe."""
        return 360 if self.crs is None else round(2 * math.pi / self.crs.axis_info[0].unit_conversion_factor, 9)

    @property
    def is_on_earth(self) -> bool:
        return self._is_in_degrees or self._transformer is not None

    @cached_property
    def _is_in_degrees(self) -> bool:
        """Whether x and y are degrees from Greenwich, on whatever datum."""
        if self.crs is None or not self.is_geographic:
            return self.crs is None
        return self.full_turn == 360 and not (self.crs.prime_meridian and self.crs.prime_meridian.longitude)

    @cached_property
    @without_gis_variables()
    def _transformer(self) -> Any:
        if self.crs is None:
            return None
        pyproj = offline_pyproj()
        try:
            return pyproj.Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            return None

    def to_degrees(self, positions: np.ndarray) -> np.ndarray:
        """Return longitudes and latitudes on WGS 84. They are NaN where the system has none."""
        return self._transform(positions, "FORWARD")

    def from_degrees(self, places: np.ndarray) -> np.ndarray:
        return self._transform(places, "INVERSE")

    @without_gis_variables()
    def _transform(self, given: np.ndarray, direction: str) -> np.ndarray:
        if self._transformer is None:
            return given if self._is_in_degrees else np.full(given.shape, np.nan)
        x, y = given.T.tolist() if len(given) == 1 else given.T  # pyproj takes an array of one for a number
        found = np.stack(self._transformer.transform(x, y, direction=direction), axis=1)
        found[~np.isfinite(found)] = np.nan
        if not self._is_in_degrees:
            return found
        shift = np.nan_to_num(shortest_turn(found - given))
        return given + shift if np.abs(shift).max(initial=0) > SAME_DATUM else given


DEGREES = System("WGS 84")


def offline_pyproj() -> Any:
    """Import pyproj, and keep it from fetching grids, whatever PROJ_NETWORK says. A study must not depend on them."""
    import pyproj

    if pyproj.network.is_network_enabled():
        pyproj.network.set_network_enabled(False)
    return pyproj


def refuse_outside_files(text: str, name: str) -> None:
    if found := OUTSIDE_FILE.search(text):
        cause = f"its reference system names another file ({found[0][:60]}…), which is not opened"
        raise InputError(f"{name}: {cause}; give it a code such as EPSG:32632")


@without_gis_variables()
def find_system(text: str) -> System | None:
    """Return the system that a code, a name, WKT or PROJ parameters describe, or None if there is none."""
    if WGS_84.fullmatch(text.strip()):
        return DEGREES
    pyproj = offline_pyproj()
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
    return System(crs.name, crs) if crs.axis_info else None


def stated_system(text: str, key: str) -> System:
    if system := find_system(text):
        return system
    raise InputError(f"{key}: {text[:100]!r} is no known reference system; give a code such as EPSG:32632")
