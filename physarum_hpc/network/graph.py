"""An undirected network, whole or as the part that one rank holds."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..geo.coordinates import Degrees
from ..geo.region import Region
from ..geo.terrain import Terrain
from ..kernels import _graph
from .minimum_degree import minimum_degree

EXISTING = "existing"  # among the values for each edge: 1 for one that is always kept, and costs nothing
GROUND_PRICE = "ground_price"  # among a graph's columns: the price of each edge if no line existed; it may be infinite
FOR_EXISTING = "for_existing"  # 1 for an edge that the graph would lack without its existing lines
# Further columns, which only the graph of a design has.
COST = "cost"  # of building each edge, in money; NaN where the file gives none
SPUR = "spur"  # 1 for the edge from a place beside a network to its nearest node
STREET = "street"  # each edge's name
SHAPE = "shape"  # each edge's line from its first node on, in degrees if the graph has those; None if it is straight


@dataclass(frozen=True)
class Part:
    """A run of nodes, and every edge that touches one of them.

    An edge between two parts is in both. Each updates it alike, so conductivities are never sent.
    """

    nodes: range
    numbers: np.ndarray  # of its edges in the whole network, rising
    ends: np.ndarray  # [edge, 2], as node numbers of the whole network
    length: np.ndarray

    @cached_property
    def ghosts(self) -> np.ndarray:
        """The nodes of other parts that the edges of this part reach."""
        return np.unique(self.ends[(self.ends < self.nodes.start) | (self.ends >= self.nodes.stop)])

    @cached_property
    def local_ends(self) -> np.ndarray:
        """The ends of the edges, numbered from zero: first the nodes of this part, then the ghosts."""
        if not self.nodes.start and not len(self.ghosts):
            return self.ends
        local = self.ends - np.int32(self.nodes.start)
        foreign = (local < 0) | (local >= len(self.nodes))
        local[foreign] = len(self.nodes) + np.searchsorted(self.ghosts, self.ends[foreign])
        return local

    @cached_property
    def owned(self) -> np.ndarray:
        """Marks the edges that this part is responsible for: those whose lower-numbered end is one of its nodes."""
        return np.minimum(self.ends[:, 0], self.ends[:, 1]) >= self.nodes.start


@dataclass(frozen=True)
class Graph:
    """Edges have positive lengths and two different ends, and no two join the same nodes."""

    edges: np.ndarray  # [edge, 2], int32
    length: np.ndarray
    coordinates: np.ndarray  # [node, 2], NaN where unknown
    names: np.ndarray = field(repr=False)
    degrees: Degrees | None = None
    shape: tuple[int, int] | None = None  # width and height, if its first nodes are those of a grid
    globe: np.ndarray | None = field(default=None, repr=False)  # longitudes and latitudes, beside plane coordinates
    # The model's values for each edge, such as `gamma`, by name.
    columns: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    region: Region | None = None  # if it is a grid in kilometres
    unit: str | None = None  # of its lengths, if that is known
    terrain: Terrain | None = field(default=None, repr=False)  # of the region, if nodes may lie off its grid
    currency: str | None = None  # of the column of costs; empty if its title names none

    @property
    def node_count(self) -> int:
        return len(self.coordinates)

    @property
    def edge_count(self) -> int:
        return len(self.edges)

    @cached_property
    def minimum_degree(self) -> tuple[np.ndarray, int]:
        """An order of elimination, and the size of its factor. Once found, it travels with the graph."""
        return minimum_degree(self.edges, self.node_count)

    def part(self, nodes: range) -> Part:
        numbers = np.flatnonzero(((self.edges >= nodes.start) & (self.edges < nodes.stop)).any(axis=1))
        return Part(nodes, numbers.astype(np.int32), self.edges[numbers], self.length[numbers])

    def positions(self, nodes: np.ndarray) -> np.ndarray:
        return self.coordinates[nodes]

    def labels(self, nodes: np.ndarray) -> np.ndarray:
        return self.names[nodes]

    def has_edges(self) -> np.ndarray:
        """Return a flag for each node."""
        return np.bincount(self.edges.ravel(), minlength=self.node_count) > 0

    def components(self) -> np.ndarray:
        return components(self.edges, self.node_count)

    def grounds(self, terminals: np.ndarray) -> np.ndarray:
        """Return one node of each component to hold at zero potential.

        It is the component's first terminal, so that potentials are small where the flow is.
        """
        candidates = np.concatenate([terminals, np.arange(self.node_count)])
        return candidates[np.unique(self.components()[candidates], return_index=True)[1]]


def components(edges: np.ndarray, node_count: int) -> np.ndarray:
    """Return the number of each node's connected component. They are numbered in the order of their lowest nodes."""
    lowest = _graph.lowest_in_component(edges, node_count)
    is_lowest = lowest == np.arange(node_count)
    return np.cumsum(is_lowest, dtype=np.int32)[lowest] - 1


def share_of(count: int, index: int, parts: int) -> range:
    """Cut `count` items into `parts` ranges of nearly equal size, and return the one at `index`."""
    return range(count * index // parts, count * (index + 1) // parts)
