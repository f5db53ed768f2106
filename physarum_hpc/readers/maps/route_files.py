"""A file of existing or planned lines: drawn, or listed by the names of their ends."""

import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import shortest_turn
from ...geo.crs import System
from ...geo.lazy import shapely
from ...geo.node_finder import NodeFinder
from ...network.kinds import Network, on_globe
from ...study.settings import NetworkSettings
from ...study.validation import nearest
from ..graphs.graphml import read_graphml
from ..opening import open_for
from ..tables.delimited import Delimited
from ..tables.request import FileRequest
from ..tables.roles import ROUTES, Schema
from ..tables.table import Table
from ..unpacking.formats import VECTOR_FORMATS, Format
from ..unpacking.sources import Source
from ..vectors.features import Features, Kind, Layer
from ..vectors.opening import read_features
from .tracks import Track

log = logs.logger(__name__)
ON_NODE = 1e-6  # in degrees, or in the unit of the plane


@dataclass(frozen=True)
class RouteFile:
    name: str

    def require(self, edges: int) -> None:
        if not edges:
            raise InputError(f"{self.name}: none of its lines lies on the network, or all are shorter than an edge")


@dataclass(frozen=True)
class Listed(RouteFile):
    stops: list[list[str]]  # of each row, from end to end
    place: Callable[[int], str]

    def nodes(self, network: Network, places: Mapping[str, int]) -> list[Track]:
        """A name may be that of a node, or else of one of the `places`."""
        labels = network.labels(np.arange(network.node_count)).tolist()
        known = {**places, **{name: node for node, name in enumerate(labels)}}

        def node(name: str, row: int) -> int:
            if (found := known.get(name, known.get(name.replace(", ", ",")))) is None:
                hint = nearest(name, list(known)[:100_000])
                raise InputError(f"{self.place(row)}: there is no node or place {name!r}{hint}")
            return found

        return [[node(name, row) for name in names] for row, names in enumerate(self.stops)]


@dataclass(frozen=True)
class Drawn(RouteFile):
    features: Features
    lines: np.ndarray
    owners: np.ndarray  # the feature of each line
    listed: Listed | None = None  # the same lines by names, if the file has those for all their nodes

    @cached_property
    def system(self) -> System:
        return self.features.system_on_globe(self.lines, self.owners)

    def note_left_out(self, lines: Sequence[int]) -> None:
        if lines:
            example = self.features.place(self.owners[lines[0]])
            log.info(f"left out {len(lines):,} line(s) that lie off the network, such as {example}")

    def through_nodes(self, network: Network) -> list[Track]:
        """Return the nodes of each line that is drawn as `export` draws it, and none for any other.

        On a grid, that is with every vertex on a node. Elsewhere a street may bend between its nodes.
        """
        globe = on_globe(network)
        places = network.positions(np.arange(network.node_count)) if globe is None else globe
        if not len(known := np.flatnonzero(np.isfinite(places).all(axis=1))):
            return [[] for _ in self.lines]
        vertices, line = shapely.get_coordinates(self.lines, return_index=True)
        nodes = NodeFinder(places, known, globe is not None).nearest(vertices)
        offsets = vertices - places[nodes]
        nodes[(np.abs(offsets if globe is None else shortest_turn(offsets)) >= ON_NODE).any(axis=1)] = -1
        tracks = np.split(nodes, np.flatnonzero(np.diff(line)) + 1)
        fixed = slice(None) if network.shape else [0, -1]
        return [track[track >= 0].tolist() if track[fixed].min() >= 0 else [] for track in tracks]


def steps_of(tracks: Sequence[Track]) -> np.ndarray:
    steps = [step for track in tracks for step in itertools.pairwise(track) if step[0] != step[1]]
    return np.array(steps, int).reshape(-1, 2)


def read_route_file(path: Path, settings: NetworkSettings) -> Drawn | Listed:
    request = FileRequest("file", path, ROUTES, settings.without_columns())
    source = open_for(request)
    if source.format == Format.GRAPHML:
        return _of_graphml(source)
    if source.format in VECTOR_FORMATS:
        features = read_features(source, request.files, Kind.LINES, ROUTES.usual_name)
        drawn = _drawn(features)
        log.info(features.table(np.unique(drawn.owners), Schema("lines", {}), "lines").note())
        return drawn
    table = Delimited(source, request).table()
    log.info(table.note())
    if "from" in table and not table.has_values("shape"):
        return _listed(table)
    lines = table.lines(optional=False)
    return _drawn(Features(source, request.files, Layer(list(lines), [{}] * len(lines), table.texts("crs")[0] or None)))


def _drawn(features: Features, listed: Listed | None = None) -> Drawn:
    lines, owners = features.lines()
    return Drawn(features.source.name, features, shapely.force_2d(lines), owners, listed)


def _listed(table: Table) -> Listed:
    stops = [list(ends) for ends in zip(table.names("from"), table.names("to"), strict=True)]
    for row, cell in enumerate(table.texts("via")):
        if cell.startswith("["):  # as `export --links` writes all nodes of a link
            try:
                stops[row] = list(map(str, json.loads(cell)))
            except ValueError:
                raise InputError(f'{table.place(row)}: via must be one name, or a list such as ["A", "B"]') from None
        elif cell:
            stops[row].insert(1, cell)
    return Listed(table.name, stops, table.place)


def _of_graphml(source: Source) -> Drawn | Listed:
    links = read_graphml(source, settings := NetworkSettings())
    listed = Listed(source.name, np.array(list(links.index))[links.ends].tolist(), links.place)
    globe = links.positions.globe if links.positions else None
    if globe is None or not len(links.ends) or np.isnan(globe[links.ends]).any():
        return listed
    layer = Layer(list(shapely.linestrings(globe[links.ends])), [{}] * len(links.ends), "EPSG:4326")
    return _drawn(Features(source, settings, layer), listed)
