"""What has to flow from where to where."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels import _graph


@dataclass(frozen=True)
class Demands:
    """Demands run between sites. A site is one node, or a zone that shares its load equally among several."""

    site_names: tuple[str, ...]
    site_start: np.ndarray  # site s has site_nodes[site_start[s]:site_start[s + 1]]
    site_nodes: np.ndarray
    pairs: np.ndarray  # [demand, 2]: the sites of source and sink
    fixed: np.ndarray  # a demand carries fixed + share * demands.flow
    share: np.ndarray

    def __len__(self) -> int:
        return len(self.pairs)

    def flows(self, flow: float) -> np.ndarray:
        return self.fixed + self.share * flow

    def nodes_of(self, site: int) -> np.ndarray:
        return self.site_nodes[self.site_start[site] : self.site_start[site + 1]]

    @cached_property
    def leaders(self) -> np.ndarray:
        """For each site, the lowest-numbered site that a chain of demands connects it to."""
        return leaders(len(self.site_names), self.pairs)

    @cached_property
    def leading_terminals(self) -> np.ndarray:
        """For each of `site_nodes`, the index of the first one that the demands tie it to."""
        return self.site_start[np.repeat(self.leaders, np.diff(self.site_start))]

    def are_connected(self, component: np.ndarray) -> bool:
        """Whether every demand lies within one component, given the component of each of `site_nodes`."""
        return np.array_equal(component, component[self.leading_terminals])


def leaders(count: int, pairs: np.ndarray) -> np.ndarray:
    """Return the lowest member of each item's connected component."""
    return _graph.lowest_in_component(pairs, count).astype(int)
