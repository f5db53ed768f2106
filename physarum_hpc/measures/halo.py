"""What a rank learns about the nodes that its part's edges reach, and the components of a spread backbone."""

import numpy as np

from ..kernels import _graph
from ..network.graph import Part, share_of
from ..parallel import Communicator


class Halo:
    """Links a part to those of the other ranks of a group. All of them must make the same calls.

    An array over nodes has the part's own nodes first, and then its ghosts, as `Part.local_ends` numbers them.
    """

    def __init__(self, part: Part, node_count: int, group: Communicator) -> None:
        self.part, self.node_count, self.group = part, node_count, group
        starts = [share_of(node_count, rank, group.size).start for rank in range(1, group.size)]
        ghosts_by_rank = np.split(part.ghosts, np.searchsorted(part.ghosts, starts))
        self._wanted_by_rank = [nodes - part.nodes.start for nodes in group.alltoall(ghosts_by_rank)]

    def _swap(self, to_each: list[np.ndarray]) -> list[np.ndarray]:
        """Send arrays to the neighbouring ranks, and return theirs. The others get None, which is quicker to send."""
        sent = [array if len(nodes) else None for array, nodes in zip(to_each, self._wanted_by_rank, strict=True)]
        return [array for array in self.group.alltoall(sent) if array is not None]

    def at_ghosts(self, values: np.ndarray) -> np.ndarray:
        """Return the values [..., ghost] that the ghosts have on their own ranks."""
        received = self._swap([values.take(nodes, axis=-1) for nodes in self._wanted_by_rank])
        return np.concatenate([values[..., :0], *received], axis=-1)

    def at_nodes(self, values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Return, on every rank, the values [..., node] at these nodes of the whole network."""
        own = self.part.nodes
        is_own = (nodes >= own.start) & (nodes < own.stop)
        return self.group.allreduce(np.where(is_own, values[..., np.where(is_own, nodes - own.start, 0)], 0))

    def _is_crossing(self, ends: np.ndarray) -> np.ndarray:
        return np.maximum(ends[:, 0], ends[:, 1]) >= len(self.part.nodes)

    def kept_by_either(self, kept: np.ndarray) -> np.ndarray:
        """Add to the kept edges those that the rank at their other end keeps."""
        part = self.part
        crossing = part.numbers[kept[self._is_crossing(part.local_ends.take(kept, axis=0))]]
        theirs = np.concatenate([crossing[:0], *self._swap([crossing] * self.group.size)])
        return np.union1d(kept, places_in(part.numbers, theirs)).astype(np.int32)

    def components(self, kept: np.ndarray) -> np.ndarray:
        """Return for each node the lowest-numbered node that the kept edges of all ranks connect it to."""
        own, ends = self.part.nodes, self.part.local_ends.take(kept, axis=0)
        is_crossing = self._is_crossing(ends)
        lowest = own.start + _graph.lowest_in_component(ends.compress(~is_crossing, axis=0), len(own))
        lowest = np.concatenate([lowest, self.at_ghosts(lowest)])
        first, second = lowest[ends[is_crossing]].astype(np.int64).T
        links = np.concatenate(self.group.allgather(np.unique(first * self.node_count + second)))
        linked, link_ends = np.unique(np.divmod(links, self.node_count), return_inverse=True)
        lowest_of_linked = linked[_graph.lowest_in_component(link_ends.reshape(2, -1).T, len(linked))]
        is_linked = np.isin(lowest, linked)
        lowest[is_linked] = lowest_of_linked[np.searchsorted(linked, lowest[is_linked])]
        return lowest


def places_in(rising: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the indices in `rising` of those wanted numbers that it has."""
    first, end = (np.searchsorted(rising, wanted, side) for side in ("left", "right"))
    return first[first < end]
