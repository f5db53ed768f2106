"""Joins a network's edges into links, each of which leads from one hub to the next."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...network.graph import Part


class Chain(NamedTuple):
    nodes: list[int]  # from hub to hub
    edges: list[int]


def chains_of(part: Part, kept: np.ndarray, terminals: np.ndarray, phase: np.ndarray) -> list[Chain]:
    """Return chains that hold each kept edge once.

    A hub is a terminal, a junction, a dead end, or a node at which the `phase` of the kept edges changes.
    A ring without any of those gets its lowest node as a hub.
    """
    arms: dict[int, list[tuple[int, int]]] = defaultdict(list)  # for each node, its edges and their other ends
    for edge, (first, second) in zip(kept.tolist(), part.ends[kept].tolist(), strict=True):
        arms[first].append((edge, second))
        arms[second].append((edge, first))
    phase_of = dict(zip(kept.tolist(), phase.tolist(), strict=True))
    hubs = {node for node, at in arms.items() if len(at) != 2 or phase_of[at[0][0]] != phase_of[at[1][0]]}
    hubs |= arms.keys() & terminals.tolist()
    chains, walked = [], set()
    for start in [*sorted(hubs), *sorted(arms.keys() - hubs)]:
        for edge, node in arms[start]:
            if edge in walked:
                continue
            chain = Chain([start, node], [edge])
            while node not in hubs and node != start:
                edge, node = next(arm for arm in arms[node] if arm[0] != edge)
                chain.nodes.append(node)
                chain.edges.append(edge)
            walked.update(chain.edges)
            chains.append(chain)
    return chains
