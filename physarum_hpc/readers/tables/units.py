"""Units of length, and the names of columns that carry one."""

import re

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344, "nmi": 1852.0, "yd": 0.9144, "cm": 0.01, "mm": 0.001}
SPELLINGS = {
    **{unit: unit for unit in METRES},
    **dict.fromkeys(("metre", "metres", "meter", "meters"), "m"),
    **dict.fromkeys(("kilometre", "kilometres", "kilometer", "kilometers", "kms"), "km"),
    **dict.fromkeys(("foot", "feet"), "ft"),
    **dict.fromkeys(("mile", "miles"), "mi"),
    **dict.fromkeys(("yard", "yards"), "yd"),
}


def unit_in(column: str) -> str | None:
    """Return the unit in a name such as `length (km)`, `distance in miles`, `length_ft` or `lengthKm`."""
    words = re.findall(r"[^\W_]+", column.casefold())
    last = re.sub(r"^(length|len|distance|dist)(in)?", "", words[-1]) if words else ""
    return SPELLINGS.get(last)


def unit_of(metres: float) -> str | None:
    """Return the unit that has this many metres. A survey foot counts as a foot."""
    return next((unit for unit, size in METRES.items() if abs(size / metres - 1) < 1e-4), None)
