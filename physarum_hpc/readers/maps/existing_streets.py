"""Existing lines on a network that is no grid: the edges that they follow, and elsewhere edges of their own."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ... import logs
from ...geo.coordinates import EARTH_RADIUS, distance, shortest_turn, spans
from ...geo.lazy import shapely
from ...network.extending import edge_numbers, with_edges, with_existing, with_nodes_at
from ...network.graph import SHAPE, Graph
from ...network.kinds import on_globe
from ...study.settings import NetworkSettings
from ..demands.spurs import length_scale
from .graph_tracks import GraphTracks
from .route_files import Drawn, read_route_file, steps_of
from .router import Router
from .routes import tracks_on_graph
from .tracks import Track

log = logs.logger(__name__)

DRAWING_ERROR = 20  # metres
ASIDE = 0.15  # of a stretch's length: how far from a street it may lie, and how much shorter it may be
LONGER = 1.25  # than an edge of unknown shape; a line that winds more is another one
LOOK_AHEAD = 4  # nodes; a bend of a street may come near a node that is not on it


def with_existing_lines(graph: Graph, settings: NetworkSettings, places: Mapping[str, int]) -> Graph:
    assert settings.existing
    routes, globe, router = read_route_file(settings.existing, settings), on_globe(graph), Router(graph)
    count = graph.edge_count
    if isinstance(routes, Drawn) and globe is not None and not routes.listed:
        matcher = Matcher(graph, globe, router)
        for vertices in matcher.tracks.vertices_of(routes):
            matcher.match(vertices)
        graph, edges = matcher.finished()
    elif isinstance(routes, Drawn) and not routes.listed:
        graph, edges = _on_plane(
            graph, steps_of([track for _, track in tracks_on_graph(routes, graph, places)]), router
        )
    else:
        edges = router.follow(tracks_on_graph(routes, graph, places))
    routes.require(len(edges))
    log.info(f"{len(edges):,} edges exist already, with a length of {graph.length[edges].sum():.6g}")
    return with_existing(graph, edges, count)


def _on_plane(graph: Graph, steps: np.ndarray, router: Router) -> tuple[Graph, np.ndarray]:
    """Without a globe, lines run from node to node. A step follows edges only if they are about straight."""
    scale = length_scale(graph, spans(graph.coordinates, graph.edges, False), in_metres=False)
    limits = (1 + ASIDE) * scale * spans(graph.coordinates, steps, False)
    ends = steps_of(
        [router.way(step[0], step[1], limit) or step for step, limit in zip(steps.tolist(), limits, strict=True)]
    )
    graph, edges = with_edges(graph, ends, scale * spans(graph.coordinates, ends, False))
    return graph, np.unique(edges)


@dataclass
class Matcher:
    """Sorts the stretches of lines, which are in degrees, into those that follow streets and those that do not."""

    graph: Graph
    globe: np.ndarray
    router: Router
    followed: list[Track] = field(default_factory=list)
    own: list[tuple[int, int, np.ndarray]] = field(default_factory=list)  # the nodes at the ends, and the vertices
    new_nodes: dict[tuple[float, ...], int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.tracks = GraphTracks(self.graph, self.globe)
        self.scale = length_scale(self.graph, spans(self.globe, self.graph.edges, True), in_metres=True)

    def match(self, vertices: np.ndarray) -> None:
        passed = dict(zip(*self.tracks.passed(vertices), strict=True))
        for end in (0, len(vertices) - 1):
            if end not in passed or distance(self.globe[passed[end]], vertices[end], True) > DRAWING_ERROR:
                passed[end] = self._new_node(vertices[end])
        stops, at = sorted(passed.items()), 0
        while at < len(stops) - 1:
            first, start = stops[at]
            for ahead, (last, end) in enumerate(stops[at + 1 :][:LOOK_AHEAD], 1):
                if way := self._way_along(start, end, vertices[first : last + 1]):
                    self.followed.append(way)
                    at += ahead
                    break
            else:
                at += 1
                self._add_own(start, stops[at][1], vertices[first : stops[at][0] + 1])

    def _new_node(self, point: np.ndarray) -> int:
        return self.new_nodes.setdefault(tuple(point.tolist()), self.graph.node_count + len(self.new_nodes))

    def _add_own(self, start: int, end: int, vertices: np.ndarray) -> None:
        """A node in its middle keeps it from doubling an edge."""
        if len(vertices) == 2:
            vertices = np.array([vertices[0], vertices.mean(axis=0), vertices[1]])
        middle = len(vertices) // 2
        node = self._new_node(vertices[middle])
        self.own += [(start, node, vertices[: middle + 1]), (node, end, vertices[middle:])]

    def _way_along(self, start: int, end: int, vertices: np.ndarray) -> Track:
        """Return the nodes of the streets that a stretch follows, if it does."""
        if max(start, end) >= self.graph.node_count:
            return []
        if start == end:
            return [start]
        drawn, way = _metres_along(vertices), [start]
        for step in itertools.pairwise(self.tracks.filled(start, end, vertices)):
            if not (onward := self.router.way(*step, limit=(1 + ASIDE) * drawn * self.scale)):
                return []
            way += onward[1:]
        edges, shapes = [self.router.edge(*step) for step in steps_of([way])], self.graph.columns.get(SHAPE)
        if len(edges) == 1 and (shapes is None or shapes[edges[0]] is None):
            return (
                way if drawn * self.scale <= LONGER * self.graph.length[edges[0]] + DRAWING_ERROR * self.scale else []
            )
        streets = [
            self.globe[self.graph.edges[edge]]
            if shapes is None or not shapes[edge]
            else shapely.get_coordinates(shapes[edge])
            for edge in edges
        ]
        ours, theirs = (
            shapely.MultiLineString([_flat(each, vertices[0]) for each in side]) for side in ([vertices], streets)
        )
        allowed = ASIDE * drawn + DRAWING_ERROR
        return way if max(shapely.hausdorff_distance(ours, theirs, 0.25), theirs.length - drawn) <= allowed else []

    def finished(self) -> tuple[Graph, np.ndarray]:
        """Return the graph with the lines' own edges, and all edges that exist."""
        graph, edges = self.graph, edge_numbers(self.graph, steps_of(self.followed))
        if not (own := [stretch for stretch in self.own if stretch[0] != stretch[1]]):
            return graph, np.unique(edges)
        points = np.array(list(self.new_nodes))
        graph = with_nodes_at(graph, points, True, [f"line {number + 1}" for number in range(len(points))])
        ends = np.array([stretch[:2] for stretch in own])
        length = self.scale * np.array([max(_metres_along(vertices), 0.01) for *_, vertices in own])
        shapes = np.array([shapely.linestrings(vertices) if len(vertices) > 2 else None for *_, vertices in own])
        graph, added = with_edges(graph, ends, length, shape=shapes)
        log.info(f"existing lines follow no edge for a length of {length.sum():.6g}, and are edges of their own there")
        return self._with_spurs(graph, ends), np.union1d(edges, added)

    def _with_spurs(self, graph: Graph, own_ends: np.ndarray) -> Graph:
        """Offer a way on from each new dead end, to the two nodes and the other dead end nearest to it."""
        nodes, arms = np.unique(own_ends, return_counts=True)
        globe, loose = on_globe(graph), nodes[(arms == 1) & (nodes >= self.graph.node_count)]
        assert globe is not None
        spurs = []
        for node in loose.tolist():
            gap = np.nan_to_num(distance(globe, globe[node], True), nan=np.inf)
            nearest = self.tracks.usable[np.argsort(gap[self.tracks.usable], kind="stable")[:2]]
            others = [*nearest, *loose[np.argsort(gap[loose], kind="stable")[1:2]]]
            spurs += [(node, other) for other in others if gap[other] <= self.tracks.longest[nearest[0]]]
        ends = np.array(spurs, int).reshape(-1, 2)
        return with_edges(graph, ends, self.scale * np.maximum(spans(globe, ends, True), 0.01))[0]


def _metres_along(vertices: np.ndarray) -> float:
    return float(distance(vertices[:-1], vertices[1:], True).sum())


def _flat(points: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Return metres east and north of the origin."""
    return EARTH_RADIUS * np.radians(shortest_turn(points - origin)) * (np.cos(np.radians(origin[1])), 1)
