"""Lines from GeoJSON or an edge list, laid on the edges of a network."""

import itertools
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.coordinates import from_degrees
from ...network.demands import Demands
from ...network.graph import Graph
from ...network.kinds import Network, whole
from ...network.spanning import symmetric
from ...study.settings import DataFiles, NetworkSettings
from ...study.validation import nearest
from ..opening import open_for
from ..tables.delimited import Delimited
from ..tables.request import FileRequest
from ..tables.roles import ROUTES
from ..unpacking.formats import Format
from ..unpacking.sources import Source
from ..vectors.geojson import Collection
from . import tracks
from .areas import in_degrees

Route = tuple[str, list[tracks.Track]]  # where the file has it, and its parts


def existing_edges(
    settings: NetworkSettings, network: Network, places: Mapping[str, int], notes: list[str]
) -> np.ndarray:
    """Return a flag for each edge that an existing line follows."""
    assert settings.existing
    flags = np.zeros(network.edge_count, np.int8)
    flags[read_routes(settings.existing, settings, network, places, notes)] = 1
    notes.append(f"{flags.sum():,} edges exist already, with a length of {whole(network).length[flags > 0].sum():.6g}")
    return flags


def nodes_of_sites(demands: Demands) -> dict[str, int]:
    return {name: int(demands.nodes_of(site)[0]) for site, name in enumerate(demands.site_names)}


def read_routes(
    path: Path, settings: NetworkSettings, network: Network, places: Mapping[str, int], notes: list[str]
) -> np.ndarray:
    """Return the numbers of the edges that the lines follow. An edge list may name nodes, or else `places`."""
    request = FileRequest("file", path, ROUTES, DataFiles(encoding=settings.encoding))
    source = open_for(request)
    if source.format == Format.GEOJSON:
        routes = _drawn(Collection(source, request.files), network, places, notes)
    else:
        routes = _listed(source, request, network, places, notes)
    edges = _Router(network).follow(routes, notes)
    if not len(edges):
        raise InputError(f"{source.name}: none of its lines lies on the network, or all are shorter than an edge")
    if outside := [place for place, parts in routes if not parts]:
        notes.append(f"left out {len(outside):,} line(s) that lie off the network, such as {outside[0]}")
    return edges


def _drawn(collection: Collection, network: Network, places: Mapping[str, int], notes: list[str]) -> list[Route]:
    source = collection.source
    owners = [feature for feature in collection.features for _ in feature.lines]
    lines = [in_degrees(collection, feature, line) for feature in collection.features for line in feature.lines]
    if not lines:
        raise InputError(f"{source.name}: has no lines")
    notes.append(f"read {source.label}: {source.described('GeoJSON')}, {len(lines):,} lines")
    if isinstance(network, Graph) and network.region:
        parts = tracks.on_grid(list(map(network.region.to_cells, lines)), network.region.shape, places.values())
    elif network.shape and network.degrees:
        cells = [from_degrees(line, network.degrees, network.shape[0]) for line in lines]
        parts = tracks.on_grid(cells, network.shape, places.values())
    elif (
        isinstance(network, Graph) and (globe := network.coordinates if network.degrees else network.globe) is not None
    ):
        parts = tracks.on_graph(lines, network, globe)
    else:
        raise InputError(f"{source.name}: is in degrees, and the network has none; list its edges as from,to instead")
    return [(f"{source.name}: feature {owner.number}", of_line) for owner, of_line in zip(owners, parts, strict=True)]


def _listed(
    source: Source, request: FileRequest, network: Network, places: Mapping[str, int], notes: list[str]
) -> list[Route]:
    table = Delimited(source, request).table()
    notes.append(table.note())
    labels = network.labels(np.arange(network.node_count)).tolist()
    known = {**places, **{name: node for node, name in enumerate(labels)}}
    ends = []
    for row, names in enumerate(zip(table.names("from"), table.names("to"), strict=True)):
        nodes = [known.get(name, known.get(name.replace(", ", ","))) for name in names]
        if None in nodes:
            name = names[nodes.index(None)]
            hint = nearest(name, list(known)[:100_000])
            raise InputError(f"{table.place(row)}: there is no node or place {name!r}{hint}")
        ends.append(np.array(nodes))
    if network.shape:
        parts = tracks.on_grid([network.positions(of_row) for of_row in ends], network.shape, places.values())
    else:
        parts = [[of_row.tolist()] for of_row in ends]
    return [(table.place(row), of_row) for row, of_row in enumerate(parts)]


class _Router:
    """Leads a track from each of its nodes to the next: along their edge, or else along the shortest path."""

    def __init__(self, network: Network) -> None:
        self.network, self.part = network, whole(network)
        self.numbers = symmetric(self.part, self.part.numbers + 1)

    @cached_property
    def _lengths(self) -> Any:
        return symmetric(self.part, self.part.length)

    def follow(self, routes: list[Route], notes: list[str]) -> np.ndarray:
        is_linked = np.diff(self.numbers.indptr) > 0
        edges: list[int | None] = []
        diverted: list[str] = []
        for place, parts in routes:
            for track in parts:
                nodes = [node for node, _ in itertools.groupby(node for node in track if is_linked[node])]
                for start, end in itertools.pairwise(nodes):
                    way = [start, end]
                    if self._edge(start, end) is None:
                        way = self._shortest_way(start, end, place)
                        diverted.append(place)
                    edges += itertools.starmap(self._edge, itertools.pairwise(way))
        if diverted:
            count = len(set(diverted))
            notes.append(f"{count:,} line(s) take the shortest way where they follow no edge, such as {diverted[0]}")
        return np.unique(np.array(edges, np.int32))

    def _edge(self, start: int, end: int) -> int | None:
        row = slice(*self.numbers.indptr[start : start + 2])
        found = self.numbers.data[row][self.numbers.indices[row] == end]
        return int(found[0]) - 1 if len(found) else None

    def _shortest_way(self, start: int, end: int, place: str) -> list[int]:
        from scipy.sparse.csgraph import dijkstra

        before = dijkstra(self._lengths, indices=start, return_predecessors=True)[1]
        way = [end]
        while way[-1] != start:
            if before[way[-1]] < 0:
                first, second = self.network.labels(np.array([start, end]))
                raise InputError(f"{place}: no way on the network leads from {first} to {second}")
            way.append(int(before[way[-1]]))
        return way
