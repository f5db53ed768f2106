"""The edges that the demands need, beyond those that a filter keeps anyway. They lie in a maximum spanning tree."""

from functools import lru_cache

import numpy as np

from ..kernels import _graph
from ..network.demands import Demands
from ..network.graph import Part
from .halo import Halo, places_in

LARGEST = float(np.finfo(float).max)


def _needed_edges(ends: np.ndarray, is_kept: np.ndarray, weight: np.ndarray, keys: np.ndarray) -> np.ndarray:
    return _graph.needed_edges(ends, np.where(is_kept, np.inf, np.nan_to_num(weight)), LARGEST, keys)


class Joiner:
    """For a whole network."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self._keys = lru_cache(4)(lambda demands: terminal_keys(demands, len(part.nodes)))

    def needed(self, is_kept: np.ndarray, weight: np.ndarray, demands: Demands) -> np.ndarray:
        return _needed_edges(self.part.ends, is_kept, weight, self._keys(demands))


class SpreadJoiner:
    """Each rank finds just those edges of its part that `Joiner` would find in the whole network."""

    def __init__(self, halo: Halo) -> None:
        self.halo, self.part, self.group = halo, halo.part, halo.group

    def needed(self, is_kept: np.ndarray, weight: np.ndarray, demands: Demands) -> np.ndarray:
        component = self.halo.components(np.flatnonzero(is_kept))
        of_terminals = self.halo.at_nodes(component, demands.site_nodes)
        if demands.are_connected(of_terminals):
            return np.zeros(0, int)
        pieces = self.group.gather(self._candidates(is_kept, weight, component, demands))
        return places_in(
            self.part.numbers, self.group.bcast(pieces and _between_components(pieces, of_terminals, demands))
        )

    def _candidates(
        self, is_kept: np.ndarray, weight: np.ndarray, component: np.ndarray, demands: Demands
    ) -> list[np.ndarray]:
        """Return the numbers, components and weights of the edges that the whole network might need."""
        part, nodes = self.part, demands.site_nodes
        is_own = (nodes >= part.nodes.start) & (nodes < part.nodes.stop)
        # Any path to another part may be needed there, so the ghosts count as terminals.
        keys = np.concatenate([np.zeros(len(part.nodes), np.uint64), random_words(len(part.ghosts), seed=1)])
        np.bitwise_xor.at(keys, nodes[is_own] - part.nodes.start, site_keys(demands)[is_own])
        edges = _needed_edges(part.local_ends, is_kept, weight, keys)
        ends = component[part.local_ends[edges]]
        is_link = part.owned[edges] & (ends[:, 0] != ends[:, 1])
        return [part.numbers[edges[is_link]], ends[is_link], np.nan_to_num(weight[edges[is_link]])]


def _between_components(pieces: list[list[np.ndarray]], of_terminals: np.ndarray, demands: Demands) -> np.ndarray:
    """Return the numbers of the needed edges, from a network whose nodes are the components of kept edges."""
    numbers, ends, weight = (np.concatenate(arrays) for arrays in zip(*pieces, strict=True))
    order = np.argsort(numbers)  # which breaks ties
    components, node = np.unique(np.append(ends[order], of_terminals), return_inverse=True)
    keys = np.zeros(len(components), np.uint64)
    np.bitwise_xor.at(keys, node[ends.size :], site_keys(demands))
    return numbers[order][_graph.needed_edges(node[: ends.size], weight[order], np.inf, keys)]


def random_words(count: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(1, 2**64, count, np.uint64)


def site_keys(demands: Demands) -> np.ndarray:
    """Return a random word for each of `site_nodes`, such that they xor to zero over each group that demands connect.

    An edge of a tree is then needed exactly if the words on one side of it do not cancel.
    """
    words = random_words(len(demands.site_nodes), seed=0)
    keys = words.copy()
    np.bitwise_xor.at(keys, demands.leading_terminals, words)
    return keys


def terminal_keys(demands: Demands, node_count: int) -> np.ndarray:
    """Return `site_keys` for each node of the network, with zero where it is no terminal."""
    keys = np.zeros(node_count, np.uint64)
    np.bitwise_xor.at(keys, demands.site_nodes, site_keys(demands))
    return keys
