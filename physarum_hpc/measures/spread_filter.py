"""The filter of a member whose parts lie on different ranks."""

import numpy as np

from ..dynamics.problem import Problem
from ..kernels import _graph
from ..parallel import largest
from .backbone import Filter, random_words, site_keys, uncounted_edges, with_zeros
from .halo import Halo, places_in


class SpreadFilter:
    """Each rank finds just those edges of its part that `Filter` would keep of the whole network."""

    def __init__(self, problem: Problem, halo: Halo) -> None:
        self.settings, self.demands = problem.settings.backbone, problem.demands
        self.halo, self.part, self.group = halo, halo.part, halo.group
        if self.settings.method == "spanning":
            self._existing, self._site_keys = problem.existing_in(self.part.numbers), site_keys(problem.demands)
            self._uncounted = uncounted_edges(self.settings, self.part, problem)
        else:
            self._filter = Filter(self.settings, self.part, problem)

    def keep(self, conductivity: np.ndarray) -> np.ndarray:
        """Return the kept edges of the part, in rising order."""
        if self.settings.method == "spanning":
            return self._keep_spanning(conductivity.astype(float))
        kept = self._filter.keep(conductivity)
        return self.halo.kept_by_either(kept) if self.settings.method == "disparity" else kept

    def _keep_spanning(self, conductivity: np.ndarray) -> np.ndarray:
        counted = with_zeros(conductivity, self._uncounted)
        strong = self.settings.fraction * largest(self.group, counted.max(initial=-np.inf))
        is_kept = conductivity > strong
        component = self.halo.components(np.flatnonzero(is_kept))
        of_terminals = self.halo.at_nodes(component, self.demands.site_nodes)
        if not self.demands.are_connected(of_terminals):
            pieces = self.group.gather(self._weak_candidates(np.nan_to_num(conductivity), strong, component))
            needed = self.group.bcast(pieces and self._needed(pieces, of_terminals))
            is_kept[places_in(self.part.numbers, needed)] = True
        is_kept[self._existing] = True
        return np.flatnonzero(is_kept).astype(np.int32)

    def _weak_candidates(self, conductivity: np.ndarray, strong: float, component: np.ndarray) -> list[np.ndarray]:
        """Return the numbers, components and conductivities of the weak edges that the whole network might need."""
        part, nodes = self.part, self.demands.site_nodes
        is_own = (nodes >= part.nodes.start) & (nodes < part.nodes.stop)
        # Any path to another part may be needed there, so the ghosts count as terminals.
        keys = np.concatenate([np.zeros(len(part.nodes), np.uint64), random_words(len(part.ghosts), seed=1)])
        np.bitwise_xor.at(keys, nodes[is_own] - part.nodes.start, self._site_keys[is_own])
        edges = _graph.needed_edges(part.local_ends, conductivity, strong, keys)
        ends = component[part.local_ends[edges]]
        is_link = part.owned[edges] & (ends[:, 0] != ends[:, 1])
        return [part.numbers[edges[is_link]], ends[is_link], conductivity[edges[is_link]]]

    def _needed(self, pieces: list[list[np.ndarray]], of_terminals: np.ndarray) -> np.ndarray:
        """Return the numbers of the needed edges, from a network whose nodes are the components of strong edges."""
        numbers, ends, conductivity = (np.concatenate(arrays) for arrays in zip(*pieces, strict=True))
        order = np.argsort(numbers)  # which breaks ties
        components, node = np.unique(np.append(ends[order], of_terminals), return_inverse=True)
        keys = np.zeros(len(components), np.uint64)
        np.bitwise_xor.at(keys, node[ends.size :], self._site_keys)
        return numbers[order][_graph.needed_edges(node[: ends.size], conductivity[order], np.inf, keys)]
