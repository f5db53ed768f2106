"""The links of one network, with their names, lengths, costs and traffic."""

from functools import cached_property
from typing import Any

import numpy as np

from ...dynamics.edges import Prices
from ...dynamics.problem import Problem
from ...geo.node_finder import NodeFinder
from ...network.graph import Part
from .chains import chains_of
from .traffic import Routing, flows_between_terminals, route

WATER_SAMPLES = 32  # along each edge


class Links:
    """The kept edges as links. `part` is the whole network, and `point` gives the prices and the flows."""

    def __init__(self, problem: Problem, part: Part, kept: np.ndarray, point: int = 0) -> None:
        self.problem, self.part, self.point = problem, part, point
        demands = problem.demands
        self.chains = chains_of(part, kept, demands.site_nodes, problem.existing_in(part.numbers))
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
    def routing(self) -> Routing:
        return route(self.ends, self.length, len(self.hubs), self.terminals, self.flows)

    @cached_property
    def traffic_share(self) -> np.ndarray:
        """The part of all flow that uses each link."""
        return np.minimum(self.routing.traffic / (self.flows.sum() or 1), 1)

    @cached_property
    def water_length(self) -> np.ndarray | None:
        """Taken from the stored picture of the coast, if there is one."""
        if not (region := self.problem.region):
            return None
        start, end = self.problem.network.positions(self.part.ends[self.edges].T)
        along = (np.arange(WATER_SAMPLES)[:, None, None] + 0.5) / WATER_SAMPLES
        pixels = (start + along * (end - start) + 0.5) / region.shape * region.land.shape[::-1]
        column, row = pixels.astype(int).T
        over_water = self.total(self.part.length[self.edges] * (1 - region.land[row, column].mean(axis=1)))
        return over_water if region.is_water_open else over_water * self.exists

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

    def columns(self) -> dict[str, np.ndarray]:
        first, second = np.array(self.hub_names, object)[self.ends.T]
        water = {} if self.water_length is None else {"water_length": self.water_length}
        return {
            "from": first,
            "to": second,
            "length": self.length,
            **water,
            "cost": self.cost,
            "traffic": self.routing.traffic,
            "traffic_share": self.traffic_share,
            "existing": self.exists,
        }
