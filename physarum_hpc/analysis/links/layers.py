"""The tables of a network for a GIS: its links, its places and its junctions."""

import json
from typing import Any, NamedTuple

import numpy as np

from ...geo.coordinates import shortest_turn
from ...geo.lazy import shapely
from ...network.kinds import on_globe
from ..positions import plane_of
from .failures import Failures
from .links import Links, bends_of


class Layer(NamedTuple):
    columns: dict[str, np.ndarray]
    shapes: Any  # Shapely's, or None if the nodes have no positions


class Layers:
    def __init__(self, links: Links) -> None:
        self.links, network = links, links.problem.network
        nodes = np.union1d(links.part.ends[links.edges], links.hubs)
        globe = on_globe(network)
        self.is_on_globe = globe is not None and bool(np.isfinite(globe[nodes]).all())
        self.points = (
            globe if globe is not None and self.is_on_globe else network.positions(np.arange(network.node_count))
        )
        self.has_positions = bool(np.isfinite(self.points[nodes]).all())

    def of_links(self) -> Layer:
        columns = link_columns(self.links)
        if not self.has_positions:  # so that `score` can tell which edges it has
            names = (self.links.problem.network.labels(np.array(chain.nodes)).tolist() for chain in self.links.chains)
            via = np.array([json.dumps(each, ensure_ascii=False) for each in names], object)
            return Layer(columns | {"via": via}, None)
        network = self.links.problem.network
        has_their_system = self.is_on_globe or on_globe(network) is None
        lines = self.links.vertices(self.points, bends_of(network) if has_their_system else {})
        if self.is_on_globe:
            lines = list(map(_continuous, lines))
        return Layer(columns, np.array(list(map(shapely.linestrings, lines)), object))

    def of_places(self) -> Layer:
        links, demands = self.links, self.links.problem.demands
        ending = np.bincount(links.trips.ends.ravel(), np.repeat(links.trips.flow, 2), len(links.hubs))
        columns = {
            "name": np.array(demands.site_names, object)[demands.site_of],
            "trips": links.trips_at_terminals,
            "served_trips": ending[links.terminals],
        }
        return self._of_hubs(columns, links.terminals)

    def of_junctions(self) -> Layer:
        hubs = np.setdiff1d(np.arange(len(self.links.hubs)), self.links.terminals)
        return self._of_hubs({"name": np.array(self.links.hub_names, object)[hubs]}, hubs)

    def _of_hubs(self, columns: dict[str, np.ndarray], hubs: np.ndarray) -> Layer:
        links, points = self.links, self.points[self.links.hubs[hubs]]
        columns["links"] = np.bincount(links.ends.ravel(), minlength=len(links.hubs))[hubs]
        if links.phase is not None:
            first = np.full(len(links.hubs), np.nan)
            np.fmin.at(first, links.ends.ravel(), np.repeat(links.phase, 2))
            columns["phase"] = first[hubs]
        return Layer(columns, shapely.points(shortest_turn(points) if self.is_on_globe else points))


def link_columns(links: Links) -> dict[str, np.ndarray]:
    first, second = np.array(links.hub_names, object)[links.ends.T]
    failures = Failures(links, plane_of(links.problem.network, links.part))
    columns = {
        "from": first,
        "to": second,
        "length": links.length,
        "water_length": links.water_length,
        "cost": links.cost,
        "traffic": links.routing.load,
        "traffic_share": links.traffic_share,
        "existing": links.exists,
        "most_traffic": failures.most_traffic(),
        "lost_share": failures.lost_shares,
        "phase": links.phase,
        "name": links.streets,
    }
    return {name: values for name, values in columns.items() if values is not None}


def _continuous(line: np.ndarray) -> np.ndarray:
    """A link stays one line at the 180th meridian: its longitudes run on past it."""
    turns = np.round((np.unwrap(line[:, 0], period=360) - line[:, 0]) / 360) - np.round(line[0, 0] / 360)
    return line + turns[:, None] * (360, 0)
