"""The right-hand sides to solve for, and how their potentials combine into the flux."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..kernels import _graph
from ..network.demands import Demands
from ..study.settings import Settings
from .sinks import Sinks

FEWEST_SORTED = 5
MANY_PAIRS = 50  # for each origin; the sum over them then takes longer than the solves


class Combination(IntEnum):
    EACH_COLUMN = 0
    LISTED_PAIRS = 1
    ALL_PAIRS = 2


@dataclass(frozen=True)
class Entries:
    """A sparse matrix of loads, ordered by column. A load is fixed + share * demands.flow."""

    node: np.ndarray
    column: np.ndarray
    fixed: np.ndarray
    share: np.ndarray

    def records(self) -> np.ndarray:
        """Return the entries as the kernels take them, with each column as a choice."""
        records = np.zeros(len(self.node), _graph.LOAD_SHARE)
        records["fixed"], records["share"], records["choice"] = self.fixed, self.share, self.column
        return records

    @classmethod
    def in_one_column(cls, node: np.ndarray, load: np.ndarray) -> "Entries":
        return cls(node, np.zeros(len(node), int), load, np.zeros(len(node)))


class Loads:
    """Potentials are linear in the loads, so k sites need at most k - 1 solves for any demands among them."""

    def __init__(self, demands: Demands, settings: Settings) -> None:
        self.demands, self.norm = demands, settings.model.norm
        self.one_at_a_time = settings.model.demands_per_step == "one"
        self.combination = Combination.EACH_COLUMN
        self.pairs = np.zeros((0, 2), np.int32)
        self.term_of_demand = np.arange(len(demands))  # in the sum over commodities
        self.feeds_all = settings.demands.source is not None
        self.has_unit_loads = settings.demands.commodities == "pairs" and not (self.one_at_a_time or self.feeds_all)
        if settings.demands.commodities == "origins" or self.feeds_all:
            self.term_of_demand = np.unique(demands.pairs[:, 0], return_inverse=True)[1]
        self.averages_sinks = bool(self.feeds_all and settings.fluctuations and not self.one_at_a_time)
        if self.feeds_all:
            self.norm = 2  # of one commodity, so that only a mean over its sinks' states depends on it
        if self.has_unit_loads:
            self.entries = self._unit_loads(drives_differ=len(settings.demand_drives) > 1)
        elif self.averages_sinks:  # the steady flow, and then each sink's part of it
            column = np.append(self.term_of_demand, 1 + np.arange(len(demands)))
            self.entries = _entries(
                demands, np.tile(demands.pairs, (2, 1)), column, *np.tile([demands.fixed, demands.share], 2)
            )
        else:
            self.entries = _entries(demands, demands.pairs, self.term_of_demand, demands.fixed, demands.share)
        self.commodities = int(self.entries.column[-1]) + 1
        self.columns = 1 if self.one_at_a_time else self.commodities
        self.choices = len(demands) if self.feeds_all else self.commodities  # among which such a step draws

    def _unit_loads(self, drives_differ: bool) -> Entries:
        demands = self.demands
        (source, sink), sites = demands.pairs.T, len(demands.site_names)
        keys = np.minimum(source, sink).astype(np.int64) * sites + np.maximum(source, sink)
        keys, self.term_of_demand = np.unique(keys, return_inverse=True)
        terms = np.stack(np.divmod(keys, sites), axis=1).astype(np.int32)
        other_sites = np.flatnonzero(demands.leaders != np.arange(len(demands.leaders)))
        count, solved = len(other_sites), terms
        if len(terms) > count:
            # Each column sends its flow to the first site of its group of demands, not to the ground. Between separate
            # networks the resistance is 1 / floor, and the drop across it would swamp every difference.
            solved = np.stack([other_sites, demands.leaders[other_sites]], axis=1)
            column = np.full(len(demands.leaders), count, np.int32)
            column[other_sites] = np.arange(count)
            self.pairs = column[terms]
            has_equal_flows = all(
                np.ptp(np.bincount(self.term_of_demand, part)) == 0 for part in (demands.fixed, demands.share)
            )
            has_all_pairs = 2 * len(terms) == count * (count + 1)
            sortable = (
                has_all_pairs and has_equal_flows and not drives_differ and self.norm == 1 and count >= FEWEST_SORTED
            )
            self.combination = Combination.ALL_PAIRS if sortable else Combination.LISTED_PAIRS
        return _entries(demands, solved, np.arange(count), np.ones(count), np.zeros(count))

    def by_choice(self) -> Entries:
        """Return the loads with a column for each of the `choices`."""
        if not self.feeds_all:
            return self.entries
        demands = self.demands
        return _entries(demands, demands.pairs, np.arange(len(demands)), demands.fixed, demands.share)

    def weights(self, flow: float, sinks: Sinks | None = None) -> np.ndarray:
        """Return the weight of each term in the sum over commodities."""
        if self.averages_sinks and sinks:
            return sinks.weights()
        if not self.has_unit_loads:
            return np.ones(self.columns)
        return np.bincount(self.term_of_demand, self.demands.flows(flow) ** self.norm)


def _entries(demands: Demands, pairs: np.ndarray, column: np.ndarray, fixed: np.ndarray, share: np.ndarray) -> Entries:
    """Each pair of sites adds its flow to its column: in at the source, and out at the sink."""
    sites = pairs.ravel()
    size = np.diff(demands.site_start)[sites]
    end = np.repeat(np.arange(len(sites)), size)
    within = np.arange(len(end)) - np.repeat(np.cumsum(size) - size, size)
    node = demands.site_nodes[demands.site_start[sites][end] + within]
    load = np.where(end % 2, -1.0, 1.0) / size[end]  # odd ends are sinks
    pair = end // 2
    span = int(node.max()) + 1
    cells, cell = np.unique(column[pair].astype(np.int64) * span + node, return_inverse=True)
    return Entries(cells % span, cells // span, *(np.bincount(cell, load * value[pair]) for value in (fixed, share)))
