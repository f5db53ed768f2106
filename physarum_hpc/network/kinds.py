"""The three kinds of network. Each has a size, positions, names and grounds, and can build any part of itself."""

import numpy as np

from ..geo.coordinates import to_degrees
from .graph import Graph, Part
from .grid import Grid
from .mask import Mask

Network = Graph | Grid | Mask


def whole(network: Network) -> Part:
    return network.part(range(network.node_count))


def edges_at(network: Network, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the numbers and ends of the edges that touch these nodes. A grid builds only the rows with one of them."""
    if isinstance(network, Graph):
        numbers = np.flatnonzero(np.isin(network.edges, nodes).any(axis=1))
        return numbers, network.edges[numbers]
    width, found = network.shape[0], [np.zeros((0, 3), int)]
    for row in np.unique(nodes // width).tolist():
        part = network.part(range(row * width, (row + 1) * width))
        found.append(np.column_stack([part.numbers, part.ends])[np.isin(part.ends, nodes).any(axis=1)])
    edges = np.unique(np.concatenate(found), axis=0)
    return edges[:, 0], edges[:, 1:]


def on_globe(network: Network) -> np.ndarray | None:
    """Return each node's longitude and latitude, if the network has them. They are NaN where unknown."""
    if isinstance(network, Graph) and network.globe is not None:
        return network.globe
    return to_degrees(network.positions(np.arange(network.node_count)), network.degrees) if network.degrees else None
