"""Which reference system holds: the file's, or the study's."""

import numpy as np

from ...errors import InputError
from ...geo.coordinates import within_globe
from ...geo.crs import System, find_system, refuse_outside_files, stated_system
from ...study.data_files import DataFiles
from ..tables.table import Table

IMPLIED = "GeoJSON's CRS84"  # as the system of such a file that names none
SAME_PLACE = 1e-4  # degrees


def system_of_map(own: str | None, values: np.ndarray, files: DataFiles, name: str) -> System:
    """Return the system of a file that must lie on the globe."""
    if not (system := _named_system(own, values, files, name)):
        raise InputError(f"{name}: names no reference system; name it, as in `network.crs: EPSG:4326`")
    return system


def _named_system(own: str | None, values: np.ndarray, files: DataFiles, name: str) -> System | None:
    """Return the system that a file names, or else the study's."""
    key = f"{files.section}.crs"
    if own == IMPLIED and files.crs and not within_globe(values).all():
        own = None
    refuse_outside_files(own or "", name)
    if found := own and find_system(own):
        return found
    if own and not files.crs:
        raise InputError(f"{name}: its reference system {own[:60]!r} is unknown; name it under `{key}`")
    return stated_system(files.crs, key) if files.crs else None


def reference_system(table: Table, values: np.ndarray, files: DataFiles) -> System | None:
    """Return the system of a table's x and y, and refuse keys that contradict the file."""
    kind, own = getattr(files, "positions", "auto"), table.crs
    stated = stated_system(files.crs, f"{files.section}.crs") if files.crs else None
    is_open = own == IMPLIED and (kind == "plane" or (stated and stated.is_geographic))
    if is_open or (own and kind != "auto" and not find_system(own)):
        own = None
    system = _named_system(own, values, files, table.name)
    if system and kind != "auto" and system.is_geographic != (kind == "degrees"):
        raise InputError(f"{table.name}: is in the reference system {system.name}, but network.positions is {kind}")
    serves_others = getattr(files, "existing", None) or (table.points is not None and getattr(files, "nodes", None))
    if system and stated and not serves_others:
        ours, theirs = (each.to_degrees(values[:1000]) for each in (system, stated))
        if not np.allclose(ours, theirs, rtol=0, atol=SAME_PLACE, equal_nan=True):
            raise InputError(
                f"{table.name}: is in the reference system {system.name}, but `{files.section}.crs` is {stated.name}; "
                "leave out that key, or correct the file"
            )
    return system
