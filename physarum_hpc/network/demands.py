"""What has to flow from where to where."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels import _graph

NAMED_PLACES = 5  # in a message


@dataclass(frozen=True, eq=False)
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

    def only(self, is_chosen: np.ndarray) -> "Demands":
        """Return some of the demands, without the sites that only the others have."""
        sites, pairs = np.unique(self.pairs[is_chosen].ravel(), return_inverse=True)
        return Demands(
            tuple(self.site_names[site] for site in sites),
            np.cumsum([0, *np.diff(self.site_start)[sites]], dtype=np.int32),
            self.site_nodes[np.isin(self.site_of, sites)],
            pairs.reshape(-1, 2).astype(np.int32),
            self.fixed[is_chosen],
            self.share[is_chosen],
        )

    def nodes_of(self, site: int) -> np.ndarray:
        return self.site_nodes[self.site_start[site] : self.site_start[site + 1]]

    @cached_property
    def site_of(self) -> np.ndarray:
        """The site of each of `site_nodes`."""
        return np.repeat(np.arange(len(self.site_names)), np.diff(self.site_start))

    @cached_property
    def leaders(self) -> np.ndarray:
        """For each site, the lowest-numbered site that a chain of demands connects it to."""
        return leaders(len(self.site_names), self.pairs)

    @cached_property
    def leading_terminals(self) -> np.ndarray:
        """For each of `site_nodes`, the index of the first one that the demands tie it to."""
        return self.site_start[self.leaders[self.site_of]]

    def are_connected(self, component: np.ndarray) -> bool:
        """Whether every demand lies within one component, given the component of each of `site_nodes`."""
        return np.array_equal(component, component[self.leading_terminals])

    def cut_off(self, component: np.ndarray) -> np.ndarray:
        """Return the sites that lie apart from most of those that the demands tie them to."""
        groups_and_components = np.stack([self.leading_terminals, component], axis=1)
        (group, piece), sizes = (found.T for found in np.unique(groups_and_components, axis=0, return_counts=True))
        main = np.zeros(len(component), int)
        order = np.lexsort((-piece, sizes))
        main[group[order]] = piece[order]  # the last one counts
        return np.unique(self.site_of[component != main[self.leading_terminals]])

    def listed(self, sites: np.ndarray, most: int = NAMED_PLACES) -> str:
        more = f" and {len(sites) - most:,} more" if len(sites) > most else ""
        return ", ".join(repr(self.site_names[site]) for site in sites[:most]) + more


def leaders(count: int, pairs: np.ndarray) -> np.ndarray:
    """Return the lowest member of each item's connected component."""
    return _graph.lowest_in_component(pairs, count).astype(int)
