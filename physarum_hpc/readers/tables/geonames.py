"""GeoNames' dumps, which have no header but are known by their shape."""

import re

from .header import FirstLines, Header
from .numbers import is_number

PLACES = (
    *("geonameid", "name", "asciiname", "alternatenames", "latitude", "longitude", "feature_class", "feature_code"),
    *("country_code", "cc2", "admin1_code", "admin2_code", "admin3_code", "admin4_code", "population", "elevation"),
    *("dem", "timezone", "modification_date"),
)
POSTAL_CODES = (
    *("country_code", "postal_code", "name", "admin_name1", "admin_code1", "admin_name2", "admin_code2"),
    *("admin_name3", "admin_code3", "latitude", "longitude", "accuracy"),
)
CODES = {"country_code": "([A-Z]{2})?", "feature_class": "[A-Z]?", "accuracy": r"\d?"}
SAMPLE_ROWS = 3


def geonames_header(top: FirstLines) -> Header | None:
    """Return the titles that a dump of places or of postal codes would have, if the table is one."""
    rows = top.records("\t")[:SAMPLE_ROWS]
    for titles in (PLACES, POSTAL_CODES):
        if rows and all(_fits(row, titles) for row in rows):
            return Header(top, "\t", 0, list(titles), 0)
    return None


def _fits(row: list[str], titles: tuple[str, ...]) -> bool:
    if not len(titles) - 1 <= len(row) <= len(titles):  # the last field may be blank
        return False
    cells = dict(zip(titles, row, strict=False))
    has_codes = all(re.fullmatch(pattern, cells.get(title, "")) for title, pattern in CODES.items())
    return has_codes and bool(row[0]) and is_number(cells["latitude"]) and is_number(cells["longitude"])
