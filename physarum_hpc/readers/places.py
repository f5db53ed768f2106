"""Named places, snapped to the nodes of a network."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..network.geography import distance, fit_to_grid, within_globe
from ..network.graph import Degrees
from ..network.grid import Grid, Network
from ..study import limits
from ..study.settings import DemandSettings
from .table import POSITION_ROLES, Roles, Table, read_table

PLACE_ROLES: Roles = {
    "name": ("name", "city", "place", "town", "station", "zone", "label", "id"),
    "node": ("node", "node_id"),
    **POSITION_ROLES,
}


@dataclass(frozen=True)
class Places:
    table: Table
    names: list[str]
    nodes: list[list[int]]
    degrees: Degrees | None  # of the network, which on a grid follows from the places


def read_places(path: Path, settings: DemandSettings, network: Network, sites: dict[str, list[int]]) -> Places:
    roles = {**PLACE_ROLES, "gravity": (settings.gravity,)} if settings.gravity else PLACE_ROLES
    table = read_table(path, settings, roles, needed=(), named=("name", "node"))
    if not 2 <= len(table.lines) <= limits.PLACES:
        raise InputError(f"{path}: must list from 2 to {limits.PLACES:,} places, not {len(table.lines):,}")
    if settings.gravity and "gravity" not in table:
        raise InputError(f"{path}: has no column {settings.gravity!r}, only {', '.join(table.header)}")
    label = next((role for role in ("name", "node") if role in table), None)
    names = list(table.unique_names(label)) if label else [f"place {row + 1}" for row in range(len(table.lines))]
    degrees, found = network.degrees, table.positions()
    if label and not network.shape and ("node" in table or found is None):
        nodes = _named_nodes(table, "node" if "node" in table else label, sites)
    elif found is None:
        raise InputError(f"{path}: needs columns latitude and longitude, or x and y; it has {', '.join(table.header)}")
    else:
        snapped, degrees = _snap(table, *found, network)
        nodes = [[node] for node in snapped.tolist()]
    rows: dict[tuple[int, ...], int] = {}
    for row, own in enumerate(nodes):
        other = rows.setdefault(tuple(own), row)
        if other != row:
            raise InputError(
                f"{table.place(row)}: {names[row]!r} and {names[other]!r} (line {table.lines[other]}) fall on "
                f"one node, {network.labels(np.array(own[:1]))[0]}; drop one of them or use a finer network"
            )
    return Places(table, names, nodes, degrees)


def _named_nodes(table: Table, role: str, sites: dict[str, list[int]]) -> list[list[int]]:
    for row, name in enumerate(table.names(role)):
        if not sites.get(name):
            raise InputError(f"{table.place(row)}: {name!r} has no position and is no node of the network")
    return [sites[name] for name in table.names(role)]


def _snap(table: Table, positions: np.ndarray, in_degrees: bool, network: Network) -> tuple[np.ndarray, Degrees | None]:
    def refuse(bad: np.ndarray, cause: str) -> None:
        if bad.any():
            x, y = positions[bad.argmax()]
            raise InputError(f"{table.place(int(bad.argmax()))}: the position ({x:g}, {y:g}) {cause}")

    degrees = network.degrees
    if in_degrees:
        refuse(~within_globe(positions), "is no longitude and latitude")
    if network.shape:
        if in_degrees:
            positions, degrees = fit_to_grid(positions, *network.shape)
        cells = np.rint(positions).astype(int)
        refuse(((cells < 0) | (cells >= network.shape)).any(axis=1), "is off the grid")
        if isinstance(network, Grid):
            return cells[:, 1] * network.width + cells[:, 0], degrees
    assert not isinstance(network, Grid)
    linked = np.unique(network.edges)
    linked = linked[np.isfinite(network.coordinates[linked]).all(axis=1)]
    on_globe = network.degrees is not None
    if not len(linked) or (in_degrees and not on_globe and not network.shape):
        lacking = "positions in degrees (see network.positions)" if len(linked) else "positions"
        raise InputError(f"{table.path}: its places cannot be snapped, since the network has no {lacking}")
    known = network.coordinates[linked]
    nearest = np.array([distance(known, position, on_globe).argmin() for position in positions])
    extent = distance(known.min(axis=0), known.max(axis=0), on_globe)
    refuse(
        distance(known[nearest], positions, on_globe) > extent, "lies far outside the network; are the axes swapped?"
    )
    return linked[nearest], degrees
