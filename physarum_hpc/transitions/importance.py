"""Which walkers deserve copies. No choice here can bias a rate; a poor one only makes the repeats disagree.

A network changes when an edge dies or is born. So there are coordinates for both, which are read after a few noiseless
steps: these remove the noise on single edges, and leave what the dynamics would amplify.
"""

import numpy as np

from .states import State

LEVELS, DECADES = 1000, 5  # the levels lie closer near home, where a weak noise keeps the walkers
NEARNESSES = 16  # of a home to the border of its class
GENERAL = THINNING, BIRTH = 0, 1  # every escape passes the levels of one of these coordinates
RAREST = 1e-250  # which keeps the weights within floating point


class Coordinates:
    def __init__(self, source: State, states: list[State]) -> None:
        self.is_class = source.of_class is not None
        self.largest = float(source.starts.max())
        targets = [state.starts[0] for state in states if not state.of_class and state is not source]
        # The edges that each single fixed point has beyond the source's, with their values there.
        new_edges = [np.flatnonzero((target > 0) & (source.starts[0] == 0)) for target in targets]
        self.targets = [(edges, target[edges]) for edges, target in zip(new_edges, targets, strict=True) if len(edges)]

    def levels(self, ahead: np.ndarray, homes: np.ndarray) -> np.ndarray:
        """Return the levels as [coordinate, walker]."""
        is_living = homes > 0
        lost = 1 - np.divide(ahead, homes, out=np.ones_like(ahead), where=is_living)
        # Within a class single edges die often, and would hide the thinning of a whole link.
        thinning = (
            np.sqrt(np.square(lost.clip(0)).sum(axis=1) / is_living.sum(axis=1)) if self.is_class else lost.max(axis=1)
        )
        values = [np.sqrt(thinning.clip(0)), _logarithmic(np.where(is_living, 0, ahead).max(axis=1) / self.largest)]
        values += [_logarithmic((ahead[:, edges] / target).mean(axis=1)) for edges, target in self.targets]
        return (np.array(values) * LEVELS).clip(0, LEVELS - 1).astype(int)


def _logarithmic(share: np.ndarray) -> np.ndarray:
    return 1 + np.log10(share.clip(10.0**-DECADES)) / DECADES


class Importance:
    """Learns how much weight lies beyond each level, and gives every factor by which that falls as many walkers.

    Within a class, an escape can be a chain of small steps. So births also count as rarer from homes that lie nearer
    to its border.
    """

    def __init__(self, coordinates: Coordinates) -> None:
        self.named = range(len(GENERAL), len(GENERAL) + len(coordinates.targets))
        rows = [1, NEARNESSES if coordinates.is_class else 1, *[1] * len(self.named)]
        self._seen = [np.zeros((count, LEVELS)) for count in rows]  # from the rarest down
        self._segments = 0

    def of(self, levels: np.ndarray, nearness: np.ndarray, weights: np.ndarray, negligible: float) -> np.ndarray:
        """Return the walkers that each unit of weight should get. Below a `negligible` weight, they get no more."""
        self._segments += 1
        total = np.zeros(len(weights))
        # A named target is wanted however rare it is beside the others. All such share half of the walkers.
        for group, least in ((GENERAL, max(negligible, RAREST)), (self.named, RAREST)):
            for at in group:
                seen = self._seen[at]
                cells = ((1 - nearness) * (len(seen) - 1)).round().astype(int), LEVELS - 1 - levels[at]
                np.add.at(seen, cells, weights)
                rarity = 1 / (seen.cumsum(axis=0).cumsum(axis=1)[cells] / self._segments + least)
                total += rarity / (rarity * weights).sum() / len(group)
        return total


def resampled(weights: np.ndarray, order: np.ndarray, wanted: np.ndarray, draw: float) -> tuple[np.ndarray, np.ndarray]:
    """Split and merge the walkers. Return the parent and the weight of each new one.

    The walkers are laid end to end in `order`, each as long as the copies that are `wanted` of it, and the row is cut
    into equal cells. A cell's weight goes to one of its walkers, by their shares in it. So the total weight is kept
    exactly, and each walker's in expectation. The order must begin with the light ones, or sums would lose them.
    """
    lengths, totals = (np.append(0, np.cumsum(values[order])) for values in (wanted, weights))
    cuts = np.interp(np.linspace(0, lengths[-1], len(weights) + 1), lengths, totals)
    new = np.diff(cuts)
    chosen = np.searchsorted(totals, cuts[:-1] + draw * new, "right") - 1
    return order[chosen.clip(0, len(order) - 1)], new
