"""What has to flow from where to where."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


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


def leaders(count: int, pairs: np.ndarray) -> np.ndarray:
    """Return the lowest member of each item's connected component.

    This uses NumPy alone, because importing SciPy would slow the start of every rank.
    """
    leader = np.arange(count)
    while (leader[pairs[:, 0]] != leader[pairs[:, 1]]).any():
        ends = leader[pairs]
        np.minimum.at(leader, ends.max(axis=1), ends.min(axis=1))
        while (leader != leader[leader]).any():
            leader = leader[leader]
    return leader
