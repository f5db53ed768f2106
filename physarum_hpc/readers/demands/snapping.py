"""Moves places to the nodes of a network, and says how far."""

from enum import StrEnum
from functools import cache
from typing import Any

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import EARTH_RADIUS, distance, fit_to_grid, from_degrees, to_degrees, unwrapped, within_globe
from ...geo.node_finder import NodeFinder
from ...network.graph import Graph
from ...network.grid import Grid
from ...network.kinds import Network, edges_at
from ...network.mask import Mask
from ..graphs.node_names import Sites
from .places import Places

log = logs.logger(__name__)

FAR_SHARES = (0.05, 0.25)  # of the network's extent: a shorter move is never far, and a longer one always
NAMED_FAR = 10
TRIED_PIECES = 10


class Stranded(StrEnum):
    AT_SEA = "lies in the sea or a lake"
    ON_ISLAND = "lies on an island that no line reaches"
    CUT_OFF = "is cut off from the other places by water or forbidden ground"


class Snapper:
    """Holds the places and the nodes in the same coordinates.

    Places that demands tie together have one number in `group`, and those that no demand uses -1. `anchors` has, for a
    group, a node that one of its demands names directly.
    """

    def __init__(
        self, places: Places, group: np.ndarray, anchors: dict[int, int], network: Network, sites: Sites
    ) -> None:
        assert places.positions
        self.places, self.group, self.anchors, self.sites = places, group, anchors, sites
        positions, name, plane = places.positions, places.table.name, sites.positions.plane if sites.positions else None
        self.stranded: dict[Stranded, str] = {}  # a sentence on the places that no line reaches, for each cause
        self.network, self.degrees, self.name = network, network.degrees, name
        self.given, self.given_in_degrees, self.in_degrees = positions.coordinates, positions.in_degrees, False
        self.rerouted = np.zeros(0, int)  # the places whose nearest node could not serve them
        self.nodes = network.coordinates if isinstance(network, Graph) else np.zeros((0, 2))
        if isinstance(network, Mask):
            self.nodes = network.positions(np.arange(network.node_count))
        self.region = network.region if isinstance(network, Graph) else None
        # In units of length, which on a lattice are not its columns and rows.
        self.size: Any = network.shape
        if network.shape and isinstance(network, Graph):
            self.size = self.nodes.max(axis=0) + 1
        if self.region:
            self.points = self.region.to_cells(np.where(within_globe(self.given)[:, None], self.given, 0))
            self.points[np.isnan(self.given)] = np.nan
            return
        if network.shape:
            self.points = self._on_grid(self.size) if positions.in_degrees else positions.coordinates
            return
        assert isinstance(network, Graph)
        globe = network.coordinates if network.degrees else network.globe
        if positions.globe is not None and globe is not None:
            self.points, self.nodes, self.in_degrees = positions.globe, globe, True
        elif sites.positions and sites.positions.doubt and (positions.in_degrees or network.degrees):
            raise InputError(sites.positions.doubt)
        elif (
            positions.plane is not None
            and plane is not None
            and not (network.degrees and within_globe(positions.plane).all())
        ):
            self.points, self.nodes, self.given_in_degrees = positions.plane, plane, False
        elif not positions.in_degrees and network.degrees:
            self.points, self.in_degrees = positions.coordinates, True
        else:
            is_placed = np.isfinite(network.coordinates).any()
            lacking = "positions in degrees (see network.crs and network.positions)" if is_placed else "positions"
            raise InputError(f"{name}: its places cannot be snapped, since the network has no {lacking}")

    @property
    def gets_spurs(self) -> bool:
        return self.sites.is_for_design and not self.network.shape

    def _on_grid(self, shape: Any) -> np.ndarray:
        if self.degrees:
            return from_degrees(self.given, self.degrees, shape[0])
        is_whole_lattice = isinstance(self.network, Graph) and self.network.has_edges().all()
        if not (isinstance(self.network, Grid) or is_whole_lattice):
            cause = f"{self.name}: is in degrees, and the mask has no `network.bounds: [west, south, east, north]`"
            self.places.of_network.refuse(
                "stretched_mask", cause, "stretch the places over the mask, wherever its land is"
            )
        points, known = self.given.copy(), within_globe(self.given)
        if known.any():
            points[known], self.degrees = fit_to_grid(self.given[known], *shape)
        return points

    def snap(self) -> np.ndarray:
        """Return the node of each place that a demand uses."""
        network = self.network
        self._refuse(np.isnan(self.points).any(axis=1), "lacks a position")
        if self.given_in_degrees or self.in_degrees:
            cause = "is no longitude and latitude; if it is projected, name its reference system under demands.crs"
            self._refuse(~within_globe(self.given), cause)
        if network.shape:
            is_outside = (self.points < -0.5) | (self.points > np.subtract(self.size, 0.5))
            self._refuse(is_outside.any(axis=1), "is off the grid")
        if isinstance(network, Grid):
            cells = np.clip(np.rint(np.nan_to_num(self.points)), 0, np.subtract(network.shape, 1)).astype(int)
            nodes = cells[:, 1] * network.width + cells[:, 0]
            is_far = np.zeros(len(cells), bool)
        else:
            nodes, is_far = self._snap_to_graph(network)
        if (self.group >= 0).any() and (self.sites.own_nodes is None or self.places.settings.merge_places):
            self._report(nodes, is_far)
        return nodes

    def _refuse(self, is_bad: np.ndarray, cause: str) -> None:
        if sentence := self._sentence(is_bad, cause):
            raise InputError(sentence)

    def _sentence(self, is_bad: np.ndarray, cause: str) -> str:
        if not (rows := np.flatnonzero(is_bad & (self.group >= 0)).tolist()):
            return ""
        (x, y), (fault, separator, remedy) = self.given[rows[0]], cause.partition("; ")
        others = ", ".join(f"{self.places.names[row]!r} ({self.places.table.within_file(row)})" for row in rows[1:])
        others = others and f", and the same holds for {others}"
        return f"{self.places.named(rows[0])} at ({x:g}, {y:g}) {fault}{others}{separator}{remedy}"

    def _snap_to_graph(self, graph: Graph | Mask) -> tuple[np.ndarray, np.ndarray]:
        """Return the nodes, and flags for the places that lie far from theirs."""
        usable = np.flatnonzero(graph.has_edges() & np.isfinite(self.nodes).all(axis=1))
        if not len(usable):
            raise InputError(f"{self.name}: its places cannot be snapped, since no link's node has a position")
        used = self.group >= 0
        extent = self._extent(self.nodes[usable])
        nearest = np.zeros(len(used), int)
        nearest[used] = NodeFinder(self.nodes, usable, self.in_degrees).nearest(self.points[used])
        if not self.region:
            self._refuse(self._moved(nearest) > extent, "lies far outside the network; are the axes swapped?")
        self._choose_levels(nearest, usable)
        nodes = self._in_one_piece(nearest, usable, graph)
        self.rerouted = rows = np.flatnonzero(nodes != nearest)
        if len(rows):
            names = ", ".join(self.places.names[row] for row in rows[:NAMED_FAR])
            log.info(f"{len(rows):,} place(s) passed over a nearer node that is cut off from the rest: {names}")
        reach = np.clip(self._longest_links(nodes, graph), FAR_SHARES[0] * extent, FAR_SHARES[1] * extent)
        return nodes, self._moved(nodes) > np.maximum(reach, 1 if graph.shape else 0)

    def _choose_levels(self, nearest: np.ndarray, usable: np.ndarray) -> None:
        """Let a place's height choose among nodes above each other, or among all those of a model in space."""
        given, nodes = self.places.positions, self.sites.positions
        if not given or not nodes or nodes.heights is None:
            return
        spots = self.nodes[usable]
        for row in np.flatnonzero(self.group >= 0).tolist():
            height = np.nan if given.heights is None or given.height_doubt else given.heights[row]
            is_stacked = (spots == self.nodes[nearest[row]]).all(axis=1)
            among = usable if nodes.globe is None and np.isfinite(height) else usable[is_stacked]
            if np.ptp(levels := nodes.heights[among]) > 0:
                if np.isnan(height):
                    raise InputError(f"{self.places.named(row)} lies at nodes above each other; give its `z`")
                away = distance(self.nodes[among], self.points[row], self.in_degrees)
                nearest[row] = among[np.hypot(away, levels - height).argmin()]

    def _extent(self, nodes: np.ndarray) -> float:
        """Return the diagonal of the nodes' bounding box."""
        nodes = unwrapped(nodes) if self.in_degrees else nodes
        if self.in_degrees and np.ptp(nodes[:, 0]) > 180:
            return np.pi * EARTH_RADIUS
        return float(distance(nodes.min(axis=0), nodes.max(axis=0), self.in_degrees))

    def _moved(self, nodes: np.ndarray) -> np.ndarray:
        return distance(self.nodes[nodes], self.points, self.in_degrees)

    def _in_one_piece(self, nearest: np.ndarray, usable: np.ndarray, graph: Graph | Mask) -> np.ndarray:
        """Move a group whose nearest nodes lie in several pieces to the piece that moves its places least in all."""
        piece = graph.components()
        nodes = nearest.copy()
        largest = np.bincount(piece[usable]).argmax()

        @cache
        def finder_in(choice: int) -> NodeFinder | None:
            among = usable[piece[usable] == choice]
            return NodeFinder(self.nodes, among, self.in_degrees) if len(among) else None

        for group in np.unique(self.group[self.group >= 0]).tolist():
            rows = self.group == group
            pieces, count = np.unique(piece[nodes[rows]], return_counts=True)
            anchored = [piece[self.anchors[group]]] if group in self.anchors else []
            if len({*pieces, *anchored}) == 1:
                continue
            choices = []
            for choice in anchored or dict.fromkeys([largest, *pieces[np.argsort(-count)[:TRIED_PIECES]]]):
                if finder := finder_in(choice):
                    found = finder.nearest(self.points[rows])
                    choices.append((distance(self.nodes[found], self.points[rows], self.in_degrees).sum(), found))
            if choices:
                nodes[rows] = min(choices, key=lambda choice: choice[0])[1]
        return nodes

    def _longest_links(self, nodes: np.ndarray, graph: Graph | Mask) -> np.ndarray:
        """Return the straight length of each node's longest link. A place that is nearer than that is not far off."""
        edges = edges_at(graph, nodes)[1]
        longest = np.zeros(graph.node_count)
        spans = distance(self.nodes[edges[:, 0]], self.nodes[edges[:, 1]], self.in_degrees)
        np.fmax.at(longest, edges.ravel(), np.repeat(spans, 2))
        return longest[nodes]

    def _report(self, nodes: np.ndarray, is_far: np.ndarray) -> None:
        rows, network = np.flatnonzero(self.group >= 0), self.network
        if self.region:
            moved, unit = distance(self.region.to_degrees(network.positions(nodes)), self.given, True), "m"
        elif network.shape and self.given_in_degrees and self.degrees:
            moved, unit = distance(to_degrees(network.positions(nodes), self.degrees), self.given, True), "m"
        elif network.shape:
            moved, unit = distance(network.positions(nodes), self.points, False), "cells"
        else:
            moved, unit = self._moved(nodes), "m" if self.in_degrees else "units of x and y"

        def amount(value: float) -> str:
            return f"{value / 1000:,.1f} km" if unit == "m" and value >= 1000 else f"{value:.4g} {unit}"

        rows = rows[np.argsort(-moved[rows], kind="stable")]
        median, most, name = amount(np.median(moved[rows])), amount(moved[rows[0]]), self.places.names[rows[0]]
        if self.gets_spurs:
            log.info(f"spurs lead to the places: of {median} in the median, and the longest, to {name!r}, of {most}")
        else:
            log.info(
                f"moved {len(rows):,} places to their nodes: by {median} in the median, "
                f"and {name!r} furthest, by {most}"
            )
        far = rows[is_far[rows]]
        for row in far[:NAMED_FAR].tolist():
            node = network.labels(nodes[row : row + 1])[0]
            log.warning(f"{self.places.named(row)} lies {amount(moved[row])} from its node, {node}")
        if len(far) > NAMED_FAR:
            log.warning(f"{len(far) - NAMED_FAR:,} more places lie far from their nodes")
