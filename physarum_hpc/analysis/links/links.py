"""The links of one network, with their names, lengths, costs and traffic."""

import itertools
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...dynamics.edges import Prices
from ...dynamics.problem import Problem
from ...geo.lazy import shapely
from ...geo.node_finder import NodeFinder
from ...kernels import _design
from ...network.graph import SHAPE, STREET, Graph, Part, components
from ...network.kinds import Network
from .chains import chains_of
from .traffic import flows_between_terminals

WATER_SAMPLES = 32  # along each edge


class Trips(NamedTuple):
    ends: np.ndarray  # [trip, 2], as hubs
    flow: np.ndarray


def _column(network: Network, name: str) -> np.ndarray | None:
    return network.columns.get(name) if isinstance(network, Graph) else None


def bends_of(network: Network) -> dict[int, np.ndarray]:
    """Return the vertices between the two nodes of each edge that is not straight, in the coordinates of `SHAPE`."""
    if (shapes := _column(network, SHAPE)) is None:
        return {}
    return {edge: shapely.get_coordinates(shape)[1:-1] for edge, shape in enumerate(shapes) if shape}


class Links:
    """The kept edges as links. `part` is the whole network, and `point` gives the prices and the flows."""

    def __init__(
        self, problem: Problem, part: Part, kept: np.ndarray, point: int = 0, phases: np.ndarray | None = None
    ) -> None:
        """`phases` has the one in which each edge of the network is built: from 1 on, and 0 if it exists."""
        self.problem, self.part, self.point = problem, part, point
        demands, is_new = problem.demands, ~np.isin(kept, problem.existing_in(part.numbers))
        self.chains = chains_of(part, kept, demands.site_nodes, is_new if phases is None else phases[kept])
        self.phase = None if phases is None else phases[[chain.edges[0] for chain in self.chains]]
        self.edges = np.array([edge for chain in self.chains for edge in chain.edges], int)
        self.link_of = np.repeat(np.arange(len(self)), [len(chain.edges) for chain in self.chains])  # each of `edges`
        end_nodes = np.array([(chain.nodes[0], chain.nodes[-1]) for chain in self.chains], int).reshape(-1, 2)
        self.hubs = np.union1d(end_nodes, demands.site_nodes)  # their nodes
        self.ends = np.searchsorted(self.hubs, end_nodes)  # [link, 2], as hubs
        self.terminals = np.searchsorted(self.hubs, demands.site_nodes)
        self.length = self.total(part.length[self.edges])
        self.cost = self.total(part.length[self.edges] * Prices(problem).at(point, self.edges))
        self.exists = self.cost == 0

    def __len__(self) -> int:
        return len(self.chains)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum the values of `edges` over each link."""
        return np.bincount(self.link_of, values, len(self)).astype(float)

    @cached_property
    def flows(self) -> Any:
        demands = self.problem.demands
        return flows_between_terminals(demands, demands.flows(self.problem.sweep.points[self.point].flow))

    @cached_property
    def trips_at_terminals(self) -> np.ndarray:
        """The flow that starts or ends at each."""
        return np.asarray(self.flows.sum(axis=0) + self.flows.sum(axis=1).T).ravel()

    @cached_property
    def trips(self) -> Trips:
        """Those that have a route."""
        flows, piece = self.flows.tocoo(), components(self.ends, len(self.hubs))
        ends = self.terminals[np.stack([flows.row, flows.col], axis=1)]
        is_served = piece[ends[:, 0]] == piece[ends[:, 1]]
        return Trips(ends[is_served], flows.data[is_served])

    @cached_property
    def routing(self) -> _design.Traffic:
        return _design.Traffic(self.ends, self.length, len(self.hubs), *self.trips)

    @property
    def mean_trip(self) -> float:
        return self.routing.travelled / self.trips.flow.sum() if self.trips.flow.any() else np.nan

    @cached_property
    def traffic_share(self) -> np.ndarray:
        """The part of all flow that uses each link."""
        return np.minimum(self.routing.load / (self.flows.sum() or 1), 1)

    @cached_property
    def water_length(self) -> np.ndarray | None:
        """A study's result has only a picture of the coast to take it from."""
        if not (region := self.problem.region):
            return None
        start, end = self.problem.network.positions(self.part.ends[self.edges].T)
        if terrain := self.problem.terrain:
            return self.total(self.part.length[self.edges] * terrain.wet_shares(start, end))
        along = (np.arange(WATER_SAMPLES)[:, None, None] + 0.5) / WATER_SAMPLES
        pixels = (start + along * (end - start) + 0.5) / region.shape * region.land.shape[::-1]
        column, row = pixels.astype(int).T
        over_water = self.total(self.part.length[self.edges] * (1 - region.land[row, column].mean(axis=1)))
        return over_water if region.is_water_open else over_water * self.exists

    @cached_property
    def streets(self) -> np.ndarray | None:
        """The names of each link's streets, in the order in which it takes them."""
        if (names := _column(self.problem.network, STREET)) is None:
            return None
        in_turn = (itertools.groupby(filter(None, names[chain.edges].tolist())) for chain in self.chains)
        return np.array(["; ".join(name for name, _ in groups) for groups in in_turn], object)

    def vertices(self, points: np.ndarray, bends: dict[int, np.ndarray]) -> list[np.ndarray]:
        """Return the line of each link, through these points of the nodes and these bends."""
        lines = []
        for chain in self.chains:
            pieces = [points[chain.nodes[:1]]]
            for edge, node in zip(chain.edges, chain.nodes[1:], strict=True):
                if edge in bends:
                    pieces.append(bends[edge] if self.part.ends[edge, 1] == node else bends[edge][::-1])
                pieces.append(points[[node]])
            lines.append(np.concatenate(pieces))
        return lines

    @cached_property
    def hub_names(self) -> list[str]:
        """A name for each hub, and no name twice. On a grid, a junction is named after the nearest place."""
        network, demands = self.problem.network, self.problem.demands
        labels = network.labels(self.hubs).tolist()
        names: dict[int, str] = {}
        for hub, site in zip(self.terminals.tolist(), demands.site_of.tolist(), strict=True):
            name = demands.site_names[site]
            if len(demands.nodes_of(site)) > 1:
                name = f"{name} (node {labels[hub]})"
            names[hub] = f"{names[hub]} / {name}" if hub in names else name
        taken = set(names.values())
        others = np.setdiff1d(np.arange(len(self.hubs)), self.terminals)
        wanted = self._junction_names(others) if network.shape else [labels[hub] for hub in others]
        for hub, name in zip(others.tolist(), wanted, strict=True):
            names[hub] = f"node {labels[hub]}" if name in taken else name
        return [names[hub] for hub in range(len(self.hubs))]

    def _junction_names(self, hubs: np.ndarray) -> list[str]:
        if not len(hubs):
            return []
        demands, positions = self.problem.demands, self.problem.network.positions(self.hubs)
        nearest = NodeFinder(positions[self.terminals], np.arange(len(self.terminals)), False).nearest(positions[hubs])
        degree = np.bincount(self.ends.ravel(), minlength=len(self.hubs))[hubs]
        return [
            f"{'junction' if arms > 1 else 'dead end'} {number} near {demands.site_names[site]}"
            for number, (arms, site) in enumerate(zip(degree, demands.site_of[nearest], strict=True), 1)
        ]

    def name_of(self, link: int) -> str:
        return " – ".join(self.hub_names[hub] for hub in self.ends[link])
