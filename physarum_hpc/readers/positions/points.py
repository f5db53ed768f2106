"""Positions that stand in one column."""

import re

import numpy as np

from ...errors import InputError
from ..tables.angles import parse_angle
from ..tables.numbers import is_missing
from ..tables.table import Table

ROLES = ("latitude_longitude", "longitude_latitude", "coordinates")
NUMBER = r"[-+−]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
WKT = re.compile(rf"(?:SRID=\d+;)?POINT\s*Z?\s*\(\s*({NUMBER})\s+({NUMBER})(?:\s+({NUMBER}))?\s*\)", re.IGNORECASE)
WITH_HEMISPHERES = re.compile(r"(\d[^NSEW]*[NSEW])[\s,;]*(\d[^NSEW]*[NSEW])|([NSEW][^NSEW,;]+)[\s,;]*([NSEW][^NSEW]+)")
BARE = re.compile(rf"({NUMBER})°?\s*[,;/ ]\s*({NUMBER})°?|(-?\d+,\d+)\s*(?:[;/ ]|, )\s*(-?\d+,\d+)")


def points_in_one_column(table: Table) -> tuple[np.ndarray, bool] | None:
    """Return each row's x, y and height, and whether x and y are sure to be a longitude and a latitude."""
    role = next(filter(table.__contains__, ROLES), "")
    cells = [cell.replace("\u200b", "").strip() for cell in table.cells.get(role, ())]
    points, forms = np.full((len(cells), 3), np.nan), np.full(len(cells), "none")
    for row, cell in enumerate(cells):
        if found := _point(cell, table.place(row)):
            forms[row], points[row, : len(found[1])] = found
    if (forms == "none").all():
        return None
    for row in np.flatnonzero(forms == "none").tolist():
        if not is_missing(cells[row]):
            raise InputError(f"{table.place(row)}: {cells[row][:60]!r} is no latitude and longitude")
    if (is_bare := forms == "bare").any() and _is_latitude_first(table, role, points[is_bare, :2]):
        points[is_bare, :2] = points[is_bare, 1::-1]
    return points, "WKT" not in forms


def _point(text: str, place: str) -> tuple[str, list[float | None]] | None:
    """Return the form of a position, and its numbers. Unless they are bare, x comes first."""
    if wkt := WKT.fullmatch(text):
        return "WKT", _numbers(wkt)
    # Wikipedia gives a position in several forms, with slashes between them and the plainest last.
    for form in reversed(text.split(" / ")):
        if marked := WITH_HEMISPHERES.match(form.strip(" ([")):
            longitude, latitude = sorted(filter(None, marked.groups()), key=lambda part: "N" in part or "S" in part)
            angles = [parse_angle(longitude, place, "longitude"), parse_angle(latitude, place, "latitude")]
            return None if None in angles else ("NSEW", angles)
    bare = BARE.fullmatch(text.strip("()[] "))
    return ("bare", _numbers(bare)) if bare else None


def _numbers(match: re.Match[str]) -> list[float | None]:
    return [float(text.replace("−", "-").replace(",", ".")) for text in match.groups() if text]


def _is_latitude_first(table: Table, role: str, pairs: np.ndarray) -> bool:
    if role != "coordinates":
        return role == "latitude_longitude"
    title = table.titles[role]
    if order := re.search(r"(lat).*(lon|lng)|(lon|lng).*lat", title, re.IGNORECASE):
        return bool(order[1])
    if (np.abs(pairs) > 90).any():
        return bool(np.abs(pairs[:, 0]).max() <= 90)
    raise InputError(
        f"{table.name}: the latitude could be the first or the second number in {title!r}; say "
        f"`columns: {{latitude_longitude: {title}}}` or `columns: {{longitude_latitude: {title}}}`"
    )
