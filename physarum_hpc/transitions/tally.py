"""What one repeat counts as it runs."""

from collections import defaultdict

import numpy as np

from ..results.samples import Repeat, Samples, Size, elsewhere, target_of
from ..study.settings import ELSEWHERE
from .courses import Past, course_of
from .importance import GENERAL, LEVELS

NAMED_NETWORKS, UNNAMED = 8, "others"


class Tally:
    """The first third of the segments is the burn-in, and the other two are counted apart, to see a drift."""

    def __init__(self, size: Size, segment: float, rng: np.random.Generator) -> None:
        self.size, self.segment, self.rng = size, segment, rng
        self.escaped = 0.0  # all weight, with that of the burn-in
        self._half = -1
        self._watched, self._moved, self._segments = np.zeros(2), np.zeros(2), np.zeros(2)
        self._hopped = np.zeros(2)
        self._arrived: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
        self._seen = np.zeros((len(GENERAL), LEVELS))
        self._chosen: dict[str, tuple[float, Past, np.ndarray, np.ndarray]] = {}
        self._networks: dict[str, tuple[float, np.ndarray]] = {}

    def begin(self, segment: int, third: int) -> None:
        self._half = segment // third - 1

    def watch(self, weights: np.ndarray, levels: np.ndarray, distances: np.ndarray) -> None:
        if self._half < 0:
            return
        self._segments[self._half] += 1
        self._watched[self._half] += self.segment
        self._moved[self._half] += (weights * distances).sum()
        for seen, of_walkers in zip(self._seen, levels[: len(GENERAL)], strict=True):
            seen += np.bincount(of_walkers, weights, LEVELS)

    def count_hop(self, weight: float) -> None:
        if self._half >= 0:
            self._hopped[self._half] += weight

    def count(self, destination: str, weight: float, delay: int, past: Past, ends: tuple[np.ndarray, ...]) -> None:
        """`delay` is the segments since the walker arrived, in which it no longer was in its state."""
        self.escaped += weight
        if self._half < 0 or not weight:
            return
        self._arrived[destination][self._half] += weight
        self._watched[self._half] -= weight * delay * self.segment
        rank, target = self.rng.exponential() / weight, target_of(destination)
        if target not in self._chosen or rank < self._chosen[target][0]:
            self._chosen[target] = rank, past, ends[0], ends[1]
        if target == ELSEWHERE and (destination not in self._networks or rank < self._networks[destination][0]):
            self._networks[destination] = rank, ends[1].astype(np.float32)

    def samples(self, number: int, steps: int) -> Samples:
        arrived, networks = dict(self._arrived), dict(self._networks)
        for name in sorted(networks, key=lambda name: -arrived[name].sum())[NAMED_NETWORKS:]:
            arrived[elsewhere(UNNAMED)] = arrived.get(elsewhere(UNNAMED), 0) + arrived.pop(name)
            del networks[name]
        tails = self._seen[:, ::-1].cumsum(axis=1)[:, ::-1] / self._segments.sum()
        arrived = dict(sorted(arrived.items()))
        moved = self._moved / self._segments
        repeat = Repeat(self.size, number, steps, self._watched, arrived, self._hopped, moved, tails)
        courses = {
            target: course_of(past, start, end, self.segment, (-self.size.work, rank))
            for target, (rank, past, start, end) in self._chosen.items()
        }
        return Samples(self.segment, {(self.size, number): repeat}, courses, networks)
