"""Tells the search how far apart lines must keep, and describes where a network does not."""

from dataclasses import dataclass, field

import numpy as np

from ..analysis.positions import Plane
from ..kernels import _design
from ..network.graph import Part

JITTER = 1e-7  # of the separation; it keeps any three nodes off one straight line
FINEST = 2e-4  # of the spanning tree's length; the checks of a finer separation would take all the work


@dataclass(frozen=True)
class Faults:
    """How far a network is from keeping the separation. The amounts are lengths."""

    narrow: float = 0  # loops
    cut: float = 0  # grows with the area in which a disc disconnects a demand
    twin: float = 0  # track
    exposed: float = 0  # single lines where the ground was too tight for a second
    twin_share: float = 0  # of the cost, in twin track or narrow loops
    doubled: list[int] = field(default_factory=list)  # the edges that are in those all along

    def __bool__(self) -> bool:
        return any(self.amounts)

    @property
    def amounts(self) -> tuple[float, ...]:
        return self.narrow, self.cut, self.twin, self.exposed

    @property
    def rank(self) -> tuple[float, ...]:
        return bool(self.narrow or self.cut), self.cut, self.narrow, self.twin, self.exposed


def keep_apart(search: _design.Search, plane: Plane, part: Part, cost: np.ndarray, separation: float) -> None:
    is_known = np.isfinite(plane.positions).all(axis=1)
    positions = np.where(is_known[:, None], plane.positions, plane.positions[is_known][0])
    positions += JITTER * separation * np.random.default_rng(0).uniform(-1, 1, positions.shape)
    drawn = plane.lengths(part.ends)
    is_new = (cost > 0) & (drawn > 0)
    price = np.median(cost[is_new] / drawn[is_new]) if is_new.any() else 1
    search.keep_apart(positions, len(cost), separation, price * separation)
