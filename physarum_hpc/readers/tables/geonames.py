"""GeoNames' dumps, which have no header but are known by their shape."""

import re

from .header import FirstLines, Header

DEGREES = r"-?[\d.]+\t-?[\d.]+"
# The pattern of a row, and the titles of its columns.
LAYOUTS = (
    (
        rf"\d+(\t[^\t]*){{3}}\t{DEGREES}\t[A-Z]?(\t[^\t]*){{11}}\t\d{{4}}-\d\d-\d\d\s*",
        "geonameid name asciiname alternatenames latitude longitude feature_class feature_code country_code cc2 "
        "admin1_code admin2_code admin3_code admin4_code population elevation dem timezone modification_date",
    ),
    (
        rf"[A-Z]{{2}}(\t[^\t]*){{8}}\t{DEGREES}\t\d?",
        "country_code postal_code name admin_name1 admin_code1 admin_name2 admin_code2 admin_name3 admin_code3 "
        "latitude longitude accuracy",
    ),
)


def geonames_header(top: FirstLines) -> Header | None:
    """Return the titles that a dump of places or of postal codes would have, if the table is one."""
    lines = [line for line in top.lines[:3] if line.strip()]
    for row, titles in LAYOUTS:
        if lines and all(re.fullmatch(row, line) for line in lines):
            return Header(top, "\t", 0, titles.split(), 0)
    return None
