"""Moves places to the nodes of a grid in kilometres, without crossing water or forbidden ground."""

import numpy as np

from ... import logs
from ...geo.coast import COAST_ERROR, FURTHEST_NODE, Coast
from ...geo.coordinates import distance
from ...geo.lazy import shapely
from ...network.graph import Graph
from ...network.mask import Mask
from .snapping import NAMED_FAR, Snapper, Stranded

log = logs.logger(__name__)


class LandSnapper(Snapper):
    def _snap_to_graph(self, graph: Graph | Mask) -> tuple[np.ndarray, np.ndarray]:
        """Snap as on any graph, and note the places that would be moved over water, over a barrier, or far."""
        assert self.region
        if self.sites.own_nodes is not None:
            return self._at_own_nodes(self.sites.own_nodes, graph), np.zeros(len(self.points), bool)
        coast = Coast(self.region)
        at_sea = coast.are_at_sea(self.points) & (self.group >= 0)
        may_cross = coast.region.is_water_open
        self._warn_of(at_sea)
        cells = np.clip(np.rint(np.nan_to_num(self.points)), 0, np.subtract(coast.region.shape, 1)).astype(int)
        nodes = nearest_cells = cells @ (1, coast.region.shape[0])
        is_far, is_cut_off = np.zeros(len(nodes), bool), np.ones(len(nodes), bool)
        if graph.edge_count:
            nodes, is_far = super()._snap_to_graph(graph)
            is_cut_off = ~self._keep_to_own_side(nodes, graph) | (self._moved(nodes) > FURTHEST_NODE)
        at_sea &= not may_cross
        on_island = coast.are_apart(self.points, self.nodes[nodes]) & ~at_sea & (not may_cross)
        self._note_stranded(at_sea, on_island, is_cut_off)
        if self.stranded:  # once that ground has a price, each place will go to its nearest cell
            nodes, self.rerouted = nearest_cells, self.rerouted[:0]
        return nodes, is_far

    def _at_own_nodes(self, nodes: np.ndarray, graph: Graph | Mask) -> np.ndarray:
        """Note the places from whose own nodes no way leads to the others."""
        assert self.region and isinstance(graph, Graph) and graph.terrain
        land, is_used = graph.terrain.coast.shape, self.group >= 0
        spots = shapely.points(np.nan_to_num(self.points))
        at_sea = is_used & ~shapely.dwithin(land, spots, COAST_ERROR / self.region.spacing)
        self._warn_of(at_sea)
        piece, home = graph.components(), nodes.copy()
        size = np.bincount(piece)
        for group in np.unique(self.group[is_used]).tolist():
            own = nodes[self.group == group]
            count = np.bincount(piece[own])
            home[self.group == group] = self.anchors.get(
                group, max(own, key=lambda node: (count[piece[node]], size[piece[node]]))
            )
        is_cut_off = is_used & ((piece[nodes] != piece[home]) | (size[piece[nodes]] == 1))
        islands, on_island = shapely.get_parts(land), np.zeros(len(nodes), bool)
        if is_cut_off.any() and len(islands) and not self.region.is_water_open:
            tree = shapely.STRtree(islands)
            on_island = tree.nearest(spots) != tree.nearest(shapely.points(self.nodes[home]))
        at_sea &= is_cut_off & (not self.region.is_water_open)
        self._note_stranded(at_sea, on_island & is_cut_off & ~at_sea, is_cut_off)
        return nodes

    def _warn_of(self, at_sea: np.ndarray) -> None:
        for row in np.flatnonzero(at_sea)[:NAMED_FAR].tolist():
            log.warning(f"{self.places.named(row)} {Stranded.AT_SEA}")

    def _note_stranded(self, at_sea: np.ndarray, on_island: np.ndarray, is_cut_off: np.ndarray) -> None:
        for cause, is_bad in zip(Stranded, (at_sea, on_island, is_cut_off & ~at_sea & ~on_island), strict=True):
            if sentence := self._sentence(is_bad, cause):
                self.stranded[cause] = sentence

    def _keep_to_own_side(self, nodes: np.ndarray, graph: Graph | Mask) -> np.ndarray:
        """Change each node that lies behind a forbidden zone for one that does not. Mark the places that have one."""
        has_node, used = np.ones(len(nodes), bool), np.flatnonzero(self.group >= 0)
        if not (are_parted := self.sites.are_parted) or not len(used):
            return has_node
        piece = graph.components()
        for row in used[are_parted(self.points[used], self.nodes[nodes[used]])]:
            apart = distance(self.nodes, self.points[row], False)
            near = np.flatnonzero((apart <= FURTHEST_NODE) & (piece == piece[nodes[row]]))
            near = near[~are_parted(np.tile(self.points[row], (len(near), 1)), self.nodes[near])]
            has_node[row] = len(near) > 0
            nodes[row] = min(near, key=apart.__getitem__, default=nodes[row])
        return has_node
