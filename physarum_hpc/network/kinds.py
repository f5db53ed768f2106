"""The three kinds of network. Each has a size, positions, names and grounds, and can build any part of itself."""

from .graph import Graph, Part
from .grid import Grid
from .mask import Mask

Network = Graph | Grid | Mask


def whole(network: Network) -> Part:
    return network.part(range(network.node_count))
