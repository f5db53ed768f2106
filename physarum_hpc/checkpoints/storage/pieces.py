"""Members that were saved in pieces, one for each rank's run of nodes."""

from collections.abc import Iterable

import numpy as np

from ...network.graph import Part
from ...network.kinds import Network
from .records import Record


def padded_rows(total: np.ndarray, rows: int, edges: int) -> np.ndarray:
    """Return a state's second array as [row, edge]. A state from before the sweep gained a noise time has no memory."""
    return np.pad(total, (0, rows * edges - len(total))).reshape(rows, edges)


def repartition(
    pieces: Iterable[Record], network: Network, part: Part, has_noise_memory: bool
) -> tuple[np.ndarray, ...] | None:
    """Return a state's arrays for `part`, from pieces that were cut differently, or None if they do not cover it."""
    arrays: tuple[np.ndarray, ...] = ()
    covered = 0
    rows = 1 + has_noise_memory  # in the second array: the window's sum, and then the memory
    for piece in pieces:
        nodes = range(piece.label.first, piece.label.stop)
        if nodes == part.nodes:
            return piece.arrays
        conductivity, total, guess, history = piece.arrays
        guess = guess.reshape(len(nodes), guess.size // len(nodes))
        if not arrays:
            over_edges = [np.zeros(count * len(part.numbers), conductivity.dtype) for count in (1, rows)]
            arrays = *over_edges, np.empty(len(part.nodes) * guess.shape[1]), history.copy()
        # A piece has every edge that touches its nodes, so those that overlap the part have all of the part's.
        their_edges = network.part(nodes).numbers
        _, ours, theirs = np.intersect1d(part.numbers, their_edges, assume_unique=True, return_indices=True)
        arrays[0][ours] = conductivity[theirs]
        arrays[1].reshape(rows, -1)[:, ours] = padded_rows(total, rows, len(conductivity))[:, theirs]
        shared = np.arange(max(nodes.start, part.nodes.start), min(nodes.stop, part.nodes.stop))
        part_guess = arrays[2].reshape(len(part.nodes), guess.shape[1])
        part_guess[shared - part.nodes.start] = guess[shared - nodes.start]
        covered += len(shared)
    return arrays if covered == len(part.nodes) else None


class OwnedEdges:
    """Which edges a finished piece holds."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._known: dict[tuple[int, int], tuple[np.ndarray, int]] = {}

    def of(self, first: int, stop: int, width: int) -> tuple[np.ndarray | slice, int]:
        """Return the index of a piece's edges in a whole row of that width, and how many they are."""
        if stop - first == self.network.node_count:
            return slice(None), width
        if (first, stop) not in self._known:
            part = self.network.part(range(first, stop))
            numbers = part.numbers[part.owned]
            self._known[first, stop] = numbers, len(numbers)
        return self._known[first, stop]
