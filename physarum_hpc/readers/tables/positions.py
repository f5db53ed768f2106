"""Where a table's nodes or places lie: on the globe, on a plane, or both."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import distance, look_like_degrees, within_globe
from ...geo.crs import System, find_system, refuse_outside_files, stated_system
from ...study.settings import DataFiles, NetworkSettings
from .angles import HEMISPHERES, is_marked_as_angle, is_titled_negative
from .numbers import is_missing
from .points import points_in_one_column
from .roles import UNUSED
from .table import Table

log = logs.logger(__name__)

GLOBE, PLANE = ("longitude", "latitude"), ("x", "y")
FAR_FROM_EQUATOR = 10  # a plane of one's own seldom begins that far from zero
MOST_DISTORTION = 0.1  # of a map projection within one network


@dataclass(frozen=True)
class Positions:
    """Arrays are [row, 2], with NaN where a position is unknown."""

    globe: np.ndarray | None
    plane: np.ndarray | None
    in_degrees: bool  # whether `globe` or `plane` is the one to use
    metres: float | None = None  # in a unit of the plane
    unused_roles: tuple[str, ...] = ()
    is_in_one_column: bool = False

    @property
    def coordinates(self) -> np.ndarray:
        chosen = self.globe if self.in_degrees else self.plane
        assert chosen is not None
        return chosen

    def of_rows(self, rows: np.ndarray) -> "Positions":
        """Return the positions of these rows. Row -1 stands for a node that has none."""
        globe, plane = (
            None if values is None else np.where(rows[:, None] < 0, np.nan, values[rows])
            for values in (self.globe, self.plane)
        )
        return Positions(globe, plane, self.in_degrees, self.metres, self.unused_roles)


def node_positions(table: Table, settings: NetworkSettings, is_graph: bool) -> Positions | None:
    """Return the positions of nodes, if the table has any.

    Where there are both degrees and x and y, a table goes by its degrees, and a graph by x and y unless those are only
    a drawing.
    """
    has_plane, has_globe = _has(table, PLANE), _has(table, GLOBE)
    system = _system(table, settings, "network.crs") if has_plane else None
    if has_plane and has_globe:
        wanted = {"plane": PLANE, "degrees": GLOBE}.get(settings.positions) or _stated_pair(settings)
        plane = _optional_pair(table, PLANE)
        globe = _optional_pair(table, GLOBE)
        is_projected = not system.is_geographic if system else _is_projection(plane, globe)
        by_default = PLANE if is_graph and (is_projected or globe is None) else GLOBE
        if (wanted or by_default) == GLOBE:
            globe = _on_globe(table, _pair(table, GLOBE))
            return Positions(globe, plane if is_projected else None, True, unused_roles=PLANE)
        found = _from_plane(table, system, settings)
        return found if found.in_degrees or globe is None else Positions(globe, found.plane, False, found.metres)
    if has_globe:
        globe = _pair(table, GLOBE)
        if settings.positions == "plane":
            return Positions(None, globe, False)
        return Positions(_on_globe(table, globe), None, True)
    if has_plane:
        return _from_plane(table, system, settings)
    points = points_in_one_column(table)
    return None if points is None else Positions(_on_globe(table, points), None, True)


def place_positions(table: Table, settings: DataFiles) -> Positions | None:
    """Return the positions of places, if the table has any. Plain x and y are in the network's coordinates."""
    if _has(table, GLOBE) and not (_has(table, PLANE) and _stated_pair(settings) == PLANE):
        return Positions(_pair(table, GLOBE), _optional_pair(table, PLANE) if _has(table, PLANE) else None, True)
    if not _has(table, PLANE):
        points = points_in_one_column(table)
        return None if points is None else Positions(points, None, True, is_in_one_column=True)
    plane = _pair(table, PLANE)
    system = _system(table, settings, "demands.crs")
    if _has_angles(table) or (system and system.is_geographic):
        return Positions(system.to_degrees(plane) if system else plane, None, True)
    globe = system.to_degrees(plane) if system and system.is_on_earth else None
    return Positions(globe, plane, globe is not None)


def _from_plane(table: Table, system: System | None, settings: NetworkSettings) -> Positions:
    values = _pair(table, PLANE)
    if settings.positions != "auto":
        in_degrees = settings.positions == "degrees"
        system = system if system and system.is_geographic == in_degrees else None
    elif system or table.crs or _has_angles(table):
        in_degrees = system.is_geographic if system else not table.crs
    elif in_degrees := look_like_degrees(values):
        log.info("took x and y for longitude and latitude; `network.positions: plane` says otherwise")
    elif within_globe(values).all() and (values % 1).any():
        say = log.warning if np.abs(values[:, 1]).min() > FAR_FROM_EQUATOR else log.info
        say("took x and y for positions on a plane; `network.positions: degrees` says otherwise")
    globe = system.to_degrees(values) if system and system.is_on_earth else None
    if system and system.name != "WGS 84":
        log.info(f"x and y are in the reference system {system.name}")
    if in_degrees:
        return Positions(_on_globe(table, values if globe is None else globe), None, True)
    return Positions(globe, values, False, system.metres if system else None)


def _system(table: Table, settings: DataFiles, key: str) -> System | None:
    if settings.crs:
        return stated_system(settings.crs, key)
    refuse_outside_files(table.crs or "", table.name)
    system = find_system(table.crs) if table.crs else None
    if table.crs and not system:
        log.warning(f"{table.name}: its reference system {table.crs[:60]!r} is unknown; name it under `{key}`")
    return system


def _stated_pair(settings: DataFiles) -> tuple[str, str] | None:
    return next(
        (pair for pair in (GLOBE, PLANE) if any(settings.columns.get(role, UNUSED) != UNUSED for role in pair)), None
    )


def _has(table: Table, pair: tuple[str, str]) -> bool:
    return all(role in table and not all(map(is_missing, table.cells[role])) for role in pair)


def _has_angles(table: Table) -> bool:
    return is_marked_as_angle(table.cells["x"].blocks[0])


def _pair(table: Table, pair: tuple[str, str]) -> np.ndarray:
    return np.stack([_with_hemisphere(table, role) for role in pair], axis=1)


def _with_hemisphere(table: Table, role: str) -> np.ndarray:
    """Return a column's numbers, negated where its title or a column beside it says west or south."""
    values, title = table.numbers(role, optional=True), table.titles.get(role, "")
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


def _optional_pair(table: Table, pair: tuple[str, str]) -> np.ndarray | None:
    """Read a pair of columns that may never be used, and whose errors therefore do not matter."""
    with suppress(InputError):
        return _pair(table, pair)
    return None


def _on_globe(table: Table, globe: np.ndarray) -> np.ndarray:
    outside = ~within_globe(globe) & np.isfinite(globe).all(axis=1)
    if outside.any():
        row = int(outside.argmax())
        raise InputError(
            f"{table.place(row)}: longitude {globe[row, 0]:g}, latitude {globe[row, 1]:g} is not on the globe; "
            "if the columns are not swapped, say `network.positions: plane` or name `network.crs`"
        )
    return globe


def _is_projection(plane: np.ndarray | None, globe: np.ndarray | None) -> bool:
    """Whether distances on the plane keep in step with those on the globe, and are not degrees again."""
    if plane is None or globe is None or np.allclose(plane, globe, atol=1e-4, equal_nan=True):
        return False
    known = np.isfinite(plane).all(axis=1) & np.isfinite(globe).all(axis=1)
    plane, globe = plane[known], globe[known]
    metres = distance(globe, np.roll(globe, 1, axis=0), True)
    far = metres > 0.1 * metres.max(initial=0)
    scale = distance(plane, np.roll(plane, 1, axis=0), False)[far] / metres[far]
    return not far.any() or bool(np.ptp(scale) < MOST_DISTORTION * scale.max())
