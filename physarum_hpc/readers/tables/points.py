"""Longitude and latitude in one column."""

import re

import numpy as np

from ... import logs
from ...errors import InputError
from .angles import parse_angle
from .numbers import is_missing
from .roles import POINT_ROLES
from .table import Table

log = logs.logger(__name__)

NUMBER = r"[-+−]?\d+(?:\.\d+)?"
WKT = re.compile(rf"(?:SRID=4326;)?POINT\s*Z?\s*\(\s*({NUMBER})\s+({NUMBER})(?:\s+{NUMBER})?\s*\)", re.IGNORECASE)
WITH_HEMISPHERES = re.compile(r"(\d[^NSEW]*[NSEW])[\s,;]*(\d[^NSEW]*[NSEW])|([NSEW][^NSEW,;]+)[\s,;]*([NSEW][^NSEW]+)")
BARE = re.compile(rf"({NUMBER})°?\s*[,;/ ]\s*({NUMBER})°?|(-?\d+,\d+)\s*(?:[;/ ]|, )\s*(-?\d+,\d+)")


def points_in_one_column(table: Table) -> np.ndarray | None:
    """Return each row's longitude and latitude, or None if no column holds both."""
    role = next(filter(table.__contains__, POINT_ROLES), None)
    if role is None:
        return None
    cells = list(table.cells[role])
    found = [None if is_missing(cell) else _point(cell, table.place(row)) for row, cell in enumerate(cells)]
    if not any(found):
        return None
    for row, (cell, point) in enumerate(zip(cells, found, strict=True)):
        if point is None and not is_missing(cell):
            raise InputError(f"{table.place(row)}: {cell.strip()[:60]!r} is no latitude and longitude")
    values = np.array([point or (np.nan, np.nan, False) for point in found], float)
    points, is_bare = values[:, :2], values[:, 2] > 0
    if is_bare.any() and _is_latitude_first(table, role, points[is_bare]):
        points[is_bare] = points[is_bare, ::-1]
    return points


def _point(cell: str, place: str) -> tuple[float, float, bool] | None:
    """Return two numbers, and whether their order is open. If it is not, the longitude comes first."""
    text = cell.replace("\u200b", "").strip()
    if wkt := WKT.fullmatch(text):
        return _number(wkt[1]), _number(wkt[2]), False
    # Wikipedia gives a position in several forms, with slashes between them and the plainest last.
    for form in reversed(text.split(" / ")):
        if marked := WITH_HEMISPHERES.match(form.strip(" ([")):
            first, second = filter(None, marked.groups())
            latitude, longitude = (first, second) if re.search("[NS]", first) else (second, first)
            x, y = parse_angle(longitude, place, "longitude"), parse_angle(latitude, place, "latitude")
            return None if x is None or y is None else (x, y, False)
    if bare := BARE.fullmatch(text.strip("()[] ")):
        first, second = filter(None, bare.groups())
        return _number(first), _number(second), True
    return None


def _number(text: str) -> float:
    return float(text.replace("−", "-").replace(",", "."))


def _is_latitude_first(table: Table, role: str, pairs: np.ndarray) -> bool:
    if role != "coordinates":
        return role == "latitude_longitude"
    title = table.titles[role]
    if order := re.search(r"(lat).*(lon|lng)|(lon|lng).*lat", title, re.IGNORECASE):
        return bool(order[1])
    if (np.abs(pairs) > 90).any():
        return bool(np.abs(pairs[:, 0]).max() <= 90)
    log.warning(
        f"{table.name}: took the first number in {title!r} for the latitude; say "
        f"`columns: {{latitude_longitude: {title}}}` or `columns: {{longitude_latitude: {title}}}`"
    )
    return True
