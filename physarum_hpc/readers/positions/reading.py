"""The positions in a table of nodes or places."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import unwrapped, within_globe
from ...geo.crs import find_system, refuse_outside_files
from ...study.data_files import DataFiles
from ...study.settings import NetworkSettings
from ..tables.angles import HEMISPHERES, is_marked_as_angle, is_titled_negative
from ..tables.roles import GLOBE, PLANE, UNUSED, plain_name
from ..tables.table import Table
from ..tables.units import METRES, unit_in
from .points import points_in_one_column
from .positions import Positions
from .systems import reference_system

log = logs.logger(__name__)
OPEN_SEA = 4  # degrees around (0, 0), in which there is no land


def read_positions(table: Table, files: DataFiles, is_graph: bool = False) -> Positions | None:
    """Return the positions, if the table has any. Those of places are checked only when they are used.

    Degrees go before x and y, unless the study says otherwise, or a graph names the projection of its x and y.
    """
    kind = files.positions if isinstance(files, NetworkSettings) else "of places"
    refuse_outside_files(table.crs or "", table.name)
    is_projected = is_graph and (system := find_system(table.crs or files.crs or "WGS 84")) and not system.is_geographic
    prefers_plane = (is_projected or "x" in files.columns) and "longitude" not in files.columns
    wants_plane = kind == "plane" or (kind != "degrees" and prefers_plane)
    points, has_globe, has_plane = table.points, table.has_values(*GLOBE), table.has_values(*PLANE)
    if points is not None:
        found = _of_plane(table, points[:, :2], files, kind)
    elif has_plane and (wants_plane or not has_globe):
        is_marked = is_marked_as_angle(table.cells["x"].blocks[0])
        found = _of_plane(table, _pair(table, PLANE), files, "degrees" if is_marked else kind)
        if has_globe and found.globe is None:
            found = replace(found, globe=_spare_pair(table, GLOBE))
    elif has_globe:
        globe, plane = _pair(table, GLOBE), _spare_pair(table, PLANE) if has_plane else None
        found = Positions(None, globe, False) if kind == "plane" else Positions(globe, plane, True, 1.0)
    elif in_one_column := points_in_one_column(table):
        points, is_sure = in_one_column
        is_sure |= kind == "of places" and not files.crs and bool(within_globe(np.nan_to_num(points)).all())
        found = _of_plane(table, points[:, :2], files, kind) if not is_sure else Positions(points[:, :2], None, True, 1)
    else:
        return None
    if found.in_degrees and kind != "of places":
        _check_on_globe(table, found.coordinates)
    if found.in_degrees and table.points is None:
        _blank_null_island(found.coordinates)
    return found if files.columns.get("z") == UNUSED else _with_heights(found, table, points, "z" in files.columns)


def _of_plane(table: Table, values: np.ndarray, files: DataFiles, kind: str) -> Positions:
    system, unit = reference_system(table, values, files), unit_in(table.titles.get("x", ""))
    if system and system.name != "WGS 84":
        log.info(f"x and y are in the reference system {system.name}")
    if system and system.is_geographic:
        return Positions(system.to_degrees(values), None, True, 1.0)
    if system:
        globe = system.to_degrees(values) if system.is_on_earth else None
        is_place = kind == "of places" and globe is not None
        return Positions(globe, values, is_place, 1.0 if is_place else system.metres, system)
    if unit != unit_in(table.titles.get("y", "")):
        raise InputError(f"{table.name}: {table.titles['x']!r} and {table.titles['y']!r} must have the same unit")
    known, in_degrees, doubt = values[np.isfinite(values).all(axis=1)], kind == "degrees", ""
    if kind == "auto" and not unit and len(known) and within_globe(known).all():
        corner, span, furthest = known.min(axis=0), np.ptp(unwrapped(known), axis=0).max(), np.abs(known).max()
        is_own_plane = furthest <= OPEN_SEA or (span <= 90 and -span / 10 <= corner.min() <= corner.max() <= span / 2)
        # For pictures, if nothing else depends on it.
        in_degrees = not is_own_plane and span < 5 and furthest > 5 * span
        if in_degrees or ((known % 1).any() and not is_own_plane):
            keys = "say `network.positions: degrees` or `network.positions: plane`, or name `network.crs`"
            doubt = f"{table.name}: x and y could be degrees, or lie on a plane; {keys}"
    if in_degrees:
        return Positions(values, None, True, 1.0, doubt=doubt)
    return Positions(None, values, False, METRES.get(unit or ""), doubt=doubt)


def _pair(table: Table, pair: tuple[str, str]) -> np.ndarray:
    return np.stack([_with_hemisphere(table, role) for role in pair], axis=1)


def _spare_pair(table: Table, pair: tuple[str, str]) -> np.ndarray | None:
    """Read a pair of columns that only places may be matched to, and whose errors therefore do not matter."""
    with suppress(InputError):
        return _pair(table, pair)
    return None


def _with_hemisphere(table: Table, role: str) -> np.ndarray:
    """Return a column's numbers, negated where its title or a column beside it says west or south."""
    values, title = table.numbers(role, optional=True), table.titles[role]
    positive, negative = tuple(HEMISPHERES[role])
    side = "east_west" if negative == "W" else "north_south"
    if role in GLOBE and side in table:
        is_negative = [cell.casefold() in ("s", "south", "w", "west") for cell in table.texts(side)]
        return np.where(is_negative, -np.abs(values), values)
    if not is_titled_negative(title, role) or (role in PLANE and "°" not in title):
        return values
    is_bare = np.array([not re.search(f"[{positive}{negative}]", cell, re.IGNORECASE) for cell in table.cells[role]])
    if (values[is_bare] < 0).any() and (values[is_bare] > 0).any():
        raise InputError(
            f"{table.place(int((is_bare & (values < 0)).argmax()))}: has a minus sign under {title!r}, and other rows "
            f"have none; write {positive} or {negative} after each number, or take the hemisphere out of the title"
        )
    return np.where(is_bare, -np.abs(values), values)


def _check_on_globe(table: Table, globe: np.ndarray) -> None:
    if (outside := ~within_globe(globe) & np.isfinite(globe).all(axis=1)).any():
        row = int(outside.argmax())
        raise InputError(
            f"{table.place(row)}: longitude {globe[row, 0]:g}, latitude {globe[row, 1]:g} is not on the globe; "
            "if the columns are not swapped, say `network.positions: plane` or name `network.crs`"
        )


def _blank_null_island(globe: np.ndarray) -> None:
    """Take (0, 0) for no position, where the other rows are real places."""
    is_zero = (globe == 0).all(axis=1)
    others = globe[~is_zero & np.isfinite(globe).all(axis=1)]
    if is_zero.any() and (others % 1).any() and np.abs(others).max(axis=1).min() > OPEN_SEA:
        globe[is_zero] = np.nan
        log.info(f"took longitude 0, latitude 0 for no position, in {is_zero.sum():,} row(s)")


def _with_heights(found: Positions, table: Table, points: np.ndarray | None, is_stated: bool) -> Positions:
    if points is not None and np.isfinite(points[:, 2]).any() and not (is_stated and "z" in table):
        return replace(found, heights=points[:, 2])
    title, names = table.titles.get("z", ""), set(map(plain_name, table.header))
    is_of_a_box = plain_name(title) == "height" and "width" in names and not is_stated
    if not table.has_values("z") or is_of_a_box:
        return found
    without = f"say `columns: {{z: {UNUSED}}}` to go without heights"
    try:
        heights = table.numbers("z", optional=True)
    except InputError as error:
        return replace(found, height_doubt=f"{error}; {without}")
    unit, doubt = unit_in(title), ""
    is_sure = not (found.in_degrees and "x" in table) if plain_name(title)[:1] == "z" else found.metres == 1
    if unit and found.metres:
        heights *= METRES[unit] / found.metres
    elif not is_stated and (unit or not is_sure) and np.nanmin(heights) < np.nanmax(heights):
        in_unit = "metres" if found.in_degrees else "the unit of x and y"
        doubt = f"{table.name}: if {title!r} is a height in {in_unit}, say `columns: {{z: {title}}}`; or else {without}"
    if (is_blank := np.isnan(heights) & np.isfinite(found.coordinates).all(axis=1)).any():
        doubt = f"{table.place(int(is_blank.argmax()))}: {title} is missing; fill it in, or {without}"
    return replace(found, heights=heights, height_doubt=doubt)
