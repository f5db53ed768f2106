"""A table of named places, and the nodes that they stand for."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...network.graph import Graph
from ...network.grid import Grid
from ...network.kinds import Network
from ...study import limits
from ...study.settings import DemandSettings, NetworkSettings
from ..graphs.node_names import Names, Nodes, Sites
from ..opening import read_table
from ..positions.positions import Positions
from ..positions.reading import read_positions
from ..tables.column import Column
from ..tables.request import FileRequest
from ..tables.roles import PLACES, single_roles
from ..tables.table import Table
from .misplaced import misplaced
from .on_land import LandSnapper
from .snapping import PlacesToSnap, Snapper

log = logs.logger(__name__)


class Places:
    def __init__(self, settings: DemandSettings, network: Network) -> None:
        self.settings, self.network = settings, network
        self._snapper: Snapper | None = None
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
        is_placed = "node" not in table or network.shape
        self.positions = read_positions(table, settings) if is_placed else None
        if not self.positions and (network.shape or not ("node" in table or "name" in table)):
            header = ", ".join(table.header)
            raise InputError(f"{table.name}: needs columns latitude and longitude, or x and y; it has {header}")
        self.names = _names(table, self.positions)
        self.rows = {name: row for row, name in enumerate(table.texts("stop")) if name}
        self.rows |= {name: row for row, name in enumerate(self.names)}
        self.namesakes: dict[str, list[str]] = {}  # by the name that they share
        for written, name in zip(table.texts("name"), self.names, strict=True):
            if written and written not in self.rows and "stop" not in table:
                self.namesakes.setdefault(written, []).append(name)

        if self.namesakes:
            example = " and ".join(map(repr, next(iter(self.namesakes.values()))[:2]))
            log.info(f"{len(self.namesakes):,} name(s) belong to several places, which are told apart as {example}")

    def locate(
        self, group: np.ndarray, anchors: dict[int, int], sites: Sites, settings: NetworkSettings
    ) -> dict[int, Nodes]:
        """Return the nodes of each row that a demand uses. `PlacesToSnap` explains `group` and `anchors`.

        If the network is a grid without bounds, this also fixes where it lies on the globe.
        """
        table, rows = self.table, np.flatnonzero(group >= 0).tolist()
        if not rows and not self.network.shape:
            return {}
        are_nodes = "name" in table and not self.network.shape and all(map(sites.knows, table.texts("name")))
        has_own_columns = table.points is not None or "x" in table or "longitude" in table
        if self.positions and (has_own_columns or not are_nodes):
            kind = LandSnapper if isinstance(self.network, Graph) and self.network.region else Snapper
            snapper = self._snapper = kind(self.positions, self.network, sites, table.name, settings)
            nodes = snapper.snap(PlacesToSnap(self.names, table, group, anchors))
            self.network = replace(self.network, degrees=snapper.degrees)
            return {row: [int(nodes[row])] for row in rows}
        role = "node" if "node" in table else "name"
        names = table.names(role)
        wanted = Names(
            [names[row] for row in rows], lambda at: table.place(rows[at]), table.titles[role], self.settings.ids
        )
        return dict(zip(rows, sites.locate(wanted, self.network), strict=True))

    def sharing_nodes(self, located: dict[int, Nodes], network: NetworkSettings) -> list[list[int]]:
        """Group the rows by their nodes.

        Places that no line reaches are an error. So are several on one node, unless the study merges them.
        """
        by_nodes: dict[tuple[int, ...], list[int]] = {}
        for row, nodes in located.items():
            by_nodes.setdefault(tuple(nodes), []).append(row)
        shared = [rows for rows in by_nodes.values() if len(rows) > 1]
        stranded = self._snapper.stranded if self._snapper else {}
        sentences = list(stranded.values())
        if shared and not self.settings.merge_places:
            sentences.append(self._on_shared_nodes(sorted(shared, key=lambda rows: rows[1]), located))
        if sentences:
            spacing = self._snapper.region.spacing if self._snapper and self._snapper.region else None
            raise misplaced(sentences, set(stranded), len(sentences) > len(stranded), network, spacing)
        if shared:
            listed = "; ".join(self.joint_name(rows) for rows in shared[:10]) + ("; …" if len(shared) > 10 else "")
            log.info(f"merged places that share a node, on {len(shared):,} node(s): {listed}")
        return list(by_nodes.values())

    def _on_shared_nodes(self, shared: list[list[int]], located: dict[int, Nodes]) -> str:
        (first, second, *further), *others = shared
        node = self.network.labels(np.array(located[first][:1]))[0]
        if cut_off := {first, second}.intersection(self._snapper.rerouted.tolist() if self._snapper else ()):
            node = f"{node}, since no path leads from the node nearest to {self.names[min(cut_off)]!r} to the others"
        groups = [
            " and ".join(repr(self.names[row]) for row in rows) for rows in ([first, *further], *others) if rows[1:]
        ]
        return (
            f"{self.table.place(second)}: {self.names[second]!r} and {self.names[first]!r} "
            f"({self.table.within_file(first)}) fall on one node, {node}"
            + "".join(f"; so do {group}" for group in groups)
        )

    def joint_name(self, rows: list[int]) -> str:
        return " + ".join([self.names[row] for row in rows[:3]] + ([f"{len(rows) - 3} more"] if rows[3:] else []))


def positions_of_places(settings: DemandSettings) -> tuple[list[str], Positions] | None:
    """Return the names and positions of the places that are to be snapped. Their errors come when they are used."""
    if settings.all_pairs or settings.places:
        with suppress(InputError), logs.collected():
            places = Places(settings, Grid(2, 2))
            if places.positions and "node" not in places.table:
                return places.names, places.positions
    return None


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
