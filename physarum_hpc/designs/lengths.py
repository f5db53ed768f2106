"""Numbers with a unit, as users write budgets and distances."""

import math
import re
from collections.abc import Mapping

from ..analysis.positions import Plane
from ..errors import InputError
from ..readers.tables.units import METRES, SPELLINGS

LENGTH_UNITS = {"": "", **SPELLINGS}


def number_and_unit(text: str, units: Mapping[str, str]) -> tuple[float, str] | None:
    """Read a finite number that is not negative. `units` gives the unit for each spelling that may follow it."""
    match = re.fullmatch(r"\+?((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*|×)", text.strip().casefold())
    if not match or match[2] not in units or math.isinf(float(match[1])):
        return None
    return float(match[1]), units[match[2]]


def parse_distance(given: object, option: str) -> tuple[float, str]:
    text = str(given).strip()
    if not (parsed := number_and_unit(text, LENGTH_UNITS)):
        hint = "; write a decimal point" if "," in text else ""
        raise InputError(f"{option} {text[:60]!r}: must be a distance, such as 12km, 500m or a plain number{hint}")
    return parsed


def distance_in(plane: Plane | None, given: object, option: str) -> float:
    """Return a distance that the user gave for this option, in the plane's unit."""
    number, unit = parse_distance(given, option)
    if not plane:
        raise InputError(f"{option}: needs a position for every node that has an edge; network.nodes can give them")
    if unit and not plane.metres:
        remedy = "give a plain number in that unit"
        if plane.has_unit_of_lengths:
            remedy += ", name it with network.length_unit, or lay the grid with network.spacing"
        raise InputError(f"{option} {given}: the unit of the network's positions is not known; {remedy}")
    if not unit and plane.metres and not plane.has_unit_of_lengths:
        raise InputError(
            f"{option} {given}: needs a unit, such as km, since the network's lengths do not match its positions"
        )
    return number * METRES[unit] / plane.metres if unit and plane.metres else number
