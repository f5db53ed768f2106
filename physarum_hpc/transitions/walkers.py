"""The weighted ensemble: walkers take noisy steps, are split and merged, and start again once they have escaped."""

import hashlib
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..dynamics.rows import RowStepper
from ..fixed_points.basins import Settler, are_same, has_reached
from ..results.samples import Samples, Size
from .courses import Past, backwards, extended
from .importance import Coordinates, Importance, resampled
from .pace import Pace
from .states import Landscape, State
from .tally import Tally

KEY_BITS = 59  # the rest is room for the walker's number
LEAVING_SHARE = 0.25  # of the copies; a walker that is past the barrier adds little to the variance
NEGLIGIBLE = 0.01  # of the weight that escapes between two looks


@dataclass(frozen=True)
class Source:
    """A state at one point of the sweep, with what moves its walkers."""

    state: State
    landscape: Landscape
    pace: Pace
    seed: str  # names the study's seed, the point's values and the state
    noisy: RowStepper
    settler: Settler


class Walkers:
    """Those of some repeats, one repeat after the other. They step together, but nothing else passes between them."""

    def __init__(self, source: Source, size: Size, numbers: Sequence[int]) -> None:
        self.source, self.size, self.numbers = source, size, numbers
        self.coordinates = Coordinates(source.state, source.landscape.states)
        keys = [_key(f"{source.seed} {size.walkers} {size.segments} {number}") for number in numbers]
        self.rngs = [np.random.default_rng(key) for key in keys]
        self.tallies = [Tally(size, source.pace.segment, rng) for rng in self.rngs]
        self.importances = [Importance(self.coordinates) for _ in numbers]
        # Noise belongs to a place in this row, so copies of a walker part at their next step.
        self.noise_keys = np.concatenate([key + np.arange(size.walkers) for key in keys])
        count, batch = len(self.noise_keys), source.noisy.batch
        self.starts: np.ndarray = source.state.starts.astype(batch.dtype)
        self.weight = np.full(count, 1 / size.walkers)
        self.start = np.concatenate([rng.integers(len(self.starts), size=size.walkers) for rng in self.rngs])
        self.home = self.starts[self.start]
        self.distance = np.zeros(count, int)  # the edges by which the home differs from the start
        self.nearness_of_starts = np.array([source.landscape.nearness(start) for start in self.starts])
        self.nearness = self.nearness_of_starts[self.start]
        self.is_leaving = np.zeros(count, bool)
        # The last looks in a row at which it would have settled elsewhere than at home, and outside its state.
        self.looks_away = np.zeros((count, 2), int)
        self.past: list[Past] = [None] * count
        self.rows = {"conductivity": np.maximum(self.home, source.settler.equations.floor)}
        if batch.problem.settings.has_noise_memory:
            self.rows["noise_memory"] = np.zeros_like(self.home)

    def run(self, check_stop: Callable[[], None]) -> list[Samples]:
        source, pace = self.source, self.source.pace
        steppers = source.noisy, source.settler.stepper
        before = sum(each.steps_taken for each in steppers)
        # Escapes are found only at looks, so each third holds a whole number of those.
        third = max(1, round(self.size.segments / 3 / pace.look)) * pace.look
        for segment in range(3 * third):
            check_stop()
            self.rows = source.noisy.advanced(self.rows, pace.steps, self.noise_keys, segment * pace.steps)
            self.past = extended(self.past, self.rows["conductivity"])
            ahead = source.settler.ahead(self.rows["conductivity"], pace.ahead)
            for tally in self.tallies:
                tally.begin(segment, third)
            if (segment + 1) % pace.look == 0:
                self._look(ahead)
            self._resample(self.coordinates.levels(ahead, self.home), segment)
        steps = (sum(each.steps_taken for each in steppers) - before) // len(self.numbers)
        return [tally.samples(number, steps) for number, tally in zip(self.numbers, self.tallies, strict=True)]

    def _look(self, ahead: np.ndarray) -> None:
        """Settle the walkers that were leaving at the last look too, and move on those that have arrived."""
        settler, state = self.source.settler, self.source.state
        was_leaving, self.is_leaving = self.is_leaving, settler.are_leaving(ahead, self.home)
        before, self.looks_away = self.looks_away, np.zeros_like(self.looks_away)
        suspects = np.flatnonzero(was_leaving & self.is_leaving)
        for walker, rest in zip(suspects.tolist(), settler.settled(ahead[suspects]), strict=True):
            if are_same(self.home[walker], rest):
                continue
            destination = self.source.landscape.destination(rest, state)
            is_outside = destination != state.name
            self.looks_away[walker] = (before[walker] + 1) * (True, is_outside)
            if segments := self._since_arrival(walker, rest, self.looks_away[walker, int(is_outside)]):
                self._arrive(walker, rest, destination, ahead, segments - 1)

    def _since_arrival(self, walker: int, rest: np.ndarray, looks: int) -> int:
        """Return for how many segments the walker has been at this other fixed point, or 0 if it is not yet."""
        home, pace = self.home[walker], self.source.pace
        there = itertools.takewhile(lambda state: has_reached(state, home, rest), backwards(self.past[walker]))
        in_basin = round((looks - 0.5) * pace.look) if looks >= pace.stay else 0
        return max(sum(1 for _ in there), in_basin)

    def _arrive(self, walker: int, rest: np.ndarray, destination: str, ahead: np.ndarray, delay: int) -> None:
        start, repeat = self.starts[self.start[walker]], walker // self.size.walkers
        self.is_leaving[walker], self.looks_away[walker] = False, 0
        if destination == self.source.state.name:
            self.home[walker], self.distance[walker] = rest, np.count_nonzero((rest > 0) != (start > 0))
            self.nearness[walker] = self.source.landscape.nearness(rest)
            self.tallies[repeat].count_hop(float(self.weight[walker]))
            return
        self.tallies[repeat].count(destination, float(self.weight[walker]), delay, self.past[walker], (start, rest))
        self.start[walker] = self.rngs[repeat].integers(len(self.starts))
        self.home[walker] = ahead[walker] = self.starts[self.start[walker]]
        self.rows["conductivity"][walker] = np.maximum(self.home[walker], self.source.settler.equations.floor)
        self.distance[walker], self.past[walker] = 0, None
        self.nearness[walker] = self.nearness_of_starts[self.start[walker]]

    def _resample(self, levels: np.ndarray, segment: int) -> None:
        count, parents = self.size.walkers, np.empty(len(self.weight), int)
        for repeat, (tally, importance) in enumerate(zip(self.tallies, self.importances, strict=True)):
            own = slice(repeat * count, (repeat + 1) * count)
            weight = self.weight[own]
            tally.watch(weight, levels[:, own], self.distance[own])
            negligible = NEGLIGIBLE * tally.escaped * self.source.pace.look / (segment + 1)
            per_weight = importance.of(levels[:, own], self.nearness[own], weight, negligible)
            wanted = per_weight * weight * np.where(self.is_leaving[own], LEAVING_SHARE, 1)
            order = np.argsort(-per_weight, kind="stable")
            chosen, self.weight[own] = resampled(weight, order, wanted, self.rngs[repeat].random())
            parents[own] = own.start + chosen
        self.rows = {name: values[parents] for name, values in self.rows.items()}
        self.start, self.home = self.start[parents], self.home[parents]
        self.distance, self.nearness = self.distance[parents], self.nearness[parents]
        self.is_leaving, self.looks_away = self.is_leaving[parents], self.looks_away[parents]
        self.past = [self.past[parent] for parent in parents.tolist()]


def _key(text: str) -> int:
    return int(hashlib.blake2b(text.encode(), digest_size=8).hexdigest(), 16) >> (64 - KEY_BITS)
