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
from ..tables.column import Column
from ..tables.positions import GLOBE, PLANE, Positions, place_positions
from ..tables.request import FileRequest
from ..tables.roles import PLACES, POINT_ROLES
from ..tables.table import Table
from .misplaced import misplaced
from .on_land import LandSnapper
from .snapping import PlacesToSnap, Snapper

log = logs.logger(__name__)


class Places:
    def __init__(self, settings: DemandSettings, network: Network) -> None:
        self.settings, self.network = settings, network
        self._snapper: Snapper | None = None
        schema = replace(PLACES, roles={**PLACES.roles, "gravity": (settings.gravity,)}) if settings.gravity else PLACES
        whole = read_table(FileRequest.of(settings, "all_pairs" if settings.all_pairs else "places", schema))
        self.table = table = _stations(whole) if "stop" in whole else whole
        if settings.all_pairs and not 2 <= len(table) <= limits.PLACES:
            raise InputError(f"{table.name}: must list from 2 to {limits.PLACES:,} places, not {len(table):,}")
        if settings.gravity and "gravity" not in table:
            raise InputError(f"{table.name}: has no column {settings.gravity!r}, only {', '.join(table.header)}")

        is_placed = "node" not in table or network.shape
        with logs.collected() as of_positions:
            self.positions = place_positions(table, settings) if is_placed else None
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

        unused = [] if self.positions else [*GLOBE, *PLANE]
        unused += [] if self.positions and self.positions.is_in_one_column else POINT_ROLES
        log.info(table.note(without=unused))
        logs.pass_on(of_positions)
        if self.namesakes:
            example = " and ".join(map(repr, next(iter(self.namesakes.values()))[:2]))
            log.info(f"{len(self.namesakes):,} name(s) belong to several places, which are told apart as {example}")
        if len(table) < len(whole):
            log.info(f"left out {len(whole) - len(table):,} platforms, entrances and other parts of stations")

    def locate(self, group: np.ndarray, anchors: dict[int, int], sites: Sites) -> dict[int, Nodes]:
        """Return the nodes of each row that a demand uses. `PlacesToSnap` explains `group` and `anchors`.

        If the network is a grid without bounds, this also fixes where it lies on the globe.
        """
        table, rows = self.table, np.flatnonzero(group >= 0).tolist()
        if not rows and not self.network.shape:
            return {}
        are_nodes = "name" in table and not self.network.shape and all(map(sites.knows, table.texts("name")))
        if self.positions and not (self.positions.is_in_one_column and are_nodes):
            kind = LandSnapper if isinstance(self.network, Graph) and self.network.region else Snapper
            snapper = self._snapper = kind(self.positions, self.network, sites, table.name)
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
    return table.only(
        np.array([kind not in ("2", "3", "4") and not (parent and parent in ids) for kind, parent in parts])
    )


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
