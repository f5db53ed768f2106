"""A table of named places."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...study import limits
from ...study.settings import DemandSettings, NetworkSettings
from ..graphs.checks import refuse_far_positions
from ..opening import read_table
from ..positions.positions import Positions
from ..positions.reading import read_positions
from ..tables.column import Column
from ..tables.request import FileRequest
from ..tables.roles import PLACES, single_roles
from ..tables.table import Table

log = logs.logger(__name__)


class Places:
    def __init__(self, settings: DemandSettings, network: NetworkSettings) -> None:
        self.settings, self.of_network = settings, network
        request = FileRequest.of(settings, "all_pairs" if settings.all_pairs else "places", PLACES)
        if settings.gravity:
            schema = replace(PLACES, groups={**PLACES.groups, **single_roles(gravity="")})
            request = replace(request, schema=schema.stating({**settings.columns, "gravity": settings.gravity}))
        whole = read_table(request)
        log.info(whole.note())
        table = _stations(whole) if "stop" in whole else whole
        self.table = table = _without_repeats(table) if settings.merge_places else table
        if settings.all_pairs and not 2 <= len(table) <= limits.PLACES:
            raise InputError(f"{table.name}: must list from 2 to {limits.PLACES:,} places, not {len(table):,}")
        self.positions = read_positions(table, settings) if "node" not in table or network.is_grid else None
        if not self.positions and (network.is_grid or not ("node" in table or "name" in table)):
            header = ", ".join(table.header)
            raise InputError(f"{table.name}: needs columns latitude and longitude, or x and y; it has {header}")
        self.names = _names(table, self.positions)
        if self.positions and self.positions.in_degrees and network.is_grid and not network.bounds:
            refuse_far_positions(self.positions, self.named, settings)  # since the grid is laid around the places
        self.rows = {name: row for row, name in enumerate(table.texts("stop")) if name}
        self.rows |= {name: row for row, name in enumerate(self.names)}
        self.namesakes: dict[str, list[str]] = {}  # by the name that they share
        for written, name in zip(table.texts("name"), self.names, strict=True):
            if written and written not in self.rows and "stop" not in table:
                self.namesakes.setdefault(written, []).append(name)
        if self.namesakes:
            example = " and ".join(map(repr, next(iter(self.namesakes.values()))[:2]))
            log.info(f"{len(self.namesakes):,} name(s) belong to several places, which are told apart as {example}")

    def named(self, row: int) -> str:
        return f"{self.table.place(row)}: {self.names[row]!r}"

    def joint_name(self, rows: list[int]) -> str:
        return " + ".join([self.names[row] for row in rows[:3]] + ([f"{len(rows) - 3} more"] if rows[3:] else []))


def _stations(table: Table) -> Table:
    """Keep, of GTFS stops, the stations and the stops that belong to none."""
    ids = set(table.texts("stop"))
    parts = zip(table.texts("kind"), table.texts("parent"), strict=True)
    is_station = np.array([kind not in ("2", "3", "4") and not (parent and parent in ids) for kind, parent in parts])
    if not is_station.all():
        log.info(f"left out {(~is_station).sum():,} platforms, entrances and other parts of stations")
    return table.only(is_station)


def _without_repeats(table: Table) -> Table:
    """Keep the first of the records that agree in all that is used."""
    points = () if table.points is None else (map(bytes, table.points),)
    first: dict[tuple[object, ...], int] = {}
    records = enumerate(zip(*map(table.texts, table.cells), *points, strict=True))
    is_first = np.array([first.setdefault(record, row) == row for row, record in records], bool)
    if "name" not in table or is_first.all():
        return table
    log.info(f"left out {(~is_first).sum():,} record(s) that repeat an earlier place")
    return table.only(is_first)


def _names(table: Table, positions: Positions | None) -> list[str]:
    """Return a distinct name for each place. Those that share one also get their id, their position or their node."""
    if "stop" in table:  # both sides of a street have a stop of one name
        names = table.texts("name")
        uses = Counter(names)
        ids = table.unique_names("stop")
        return [
            name if name and uses[name] == 1 else f"{name} ({stop_id})" if name else stop_id
            for name, stop_id in zip(names, ids, strict=True)
        ]
    label = next((role for role in ("name", "node") if role in table), None)
    if not label:
        return [f"place {row + 1}" for row in range(len(table))]
    names, nodes = table.names(label), table.texts("node")
    uses = Counter(names)
    for row, name in enumerate(names):
        if uses[name] > 1 and label == "name" and (nodes[row] or positions):
            where = "{1:.7g}, {0:.7g}" if positions and positions.in_degrees else "{0:.7g}, {1:.7g}"
            names[row] += f" ({where.format(*positions.coordinates[row]) if positions else nodes[row]})"
    return list(replace(table, cells={label: Column(names)}).unique_names(label))
