"""Measures the members of a batch as they run."""

import math
from typing import Any

import numpy as np

from ..dynamics.problem import Problem
from ..network.graph import Part
from .backbone import Filter, strong_and_needed, terminal_keys
from .evaluator import BackboneEvaluator, Measures

Sample = tuple[float, float]  # robustness and cost
Lanes = dict[int, tuple[int, list[Sample]]]  # the point and the history of each lane's member
Pieces = list[list[np.ndarray]]  # from each rank: the numbers, ends, lengths and conductivities of its kept edges


class Sampler:
    """Measures the backbones of windows. One that has not changed in its lane is not measured again."""

    def __init__(self, problem: Problem) -> None:
        self.evaluator = BackboneEvaluator(problem)
        self._last: dict[int, tuple[tuple[bytes, int], Sample]] = {}

    def measure(self, lane: int, part: Part, kept: np.ndarray, point: int) -> Sample:
        key = part.numbers[kept].tobytes(), point
        if lane not in self._last or self._last[lane][0] != key:
            self._last[lane] = key, self.evaluator.robustness_and_cost(part, kept, point)
        return self._last[lane][1]


class Observer:
    """Measures members that are whole on this rank."""

    def __init__(self, problem: Problem, part: Part) -> None:
        self.part, self.sampler = part, Sampler(problem)
        self.filter = Filter(problem.settings.backbone, part, problem)

    def sample(self, total: np.ndarray, scale: np.ndarray, lanes: Lanes) -> None:
        """Add the windows that have just ended in these lanes to their histories."""
        backbones = self.filter.keep_lanes(total, scale)
        for lane, (point, history) in lanes.items():
            history.append(self.sampler.measure(lane, self.part, backbones[lane], point))

    def catch_up(self, history: list[Sample]) -> None:
        """Fill in the windows that have not been measured yet. Only a group leaves any."""

    def final(self, conductivity: np.ndarray, point: int) -> Measures:
        return self.sampler.evaluator.measure(self.part, self.filter.keep(conductivity), point)


class GroupObserver:
    """Measures one member that is spread over a group of ranks.

    Each rank filters its part, and sends on only what may belong to the backbone. The windows go to the measuring ranks
    in turn, and wait there until each of those has one, so that all measure at the same time.
    """

    def __init__(self, problem: Problem, part: Part, group: Any) -> None:
        self.problem, self.part, self.group = problem, part, group
        self.settings = problem.settings.backbone
        self.filter = Filter(self.settings, part, problem, group)
        # A graph is on every rank anyway. A grid is not, so only the first rank takes its backbones.
        self.measuring_ranks = 1 if problem.network.shape else group.size
        if group.rank < self.measuring_ranks:
            self.sampler = Sampler(problem)
        self._waiting_windows = 0
        self._window: tuple[Pieces, int] | None = None  # the one that waits on this rank, with its point

    def sample(self, total: np.ndarray, scale: np.ndarray, lanes: Lanes) -> None:
        point, history = lanes[0]
        pieces = self.group.gather(self._piece(total[:, 0].astype(float) * scale[0]), self._waiting_windows)
        if pieces:
            self._window = pieces, point
        history.append((math.nan, math.nan))
        self._waiting_windows += 1
        if self._waiting_windows == self.measuring_ranks:
            self.catch_up(history)

    def catch_up(self, history: list[Sample]) -> None:
        if self._waiting_windows:
            sample = self._window and self.sampler.measure(0, *self._backbone(self._window[0]), self._window[1])
            history[-self._waiting_windows :] = self.group.allgather(sample)[: self._waiting_windows]
        self._waiting_windows, self._window = 0, None

    def final(self, conductivity: np.ndarray, point: int) -> Measures:
        piece = self._piece(conductivity)
        if self.measuring_ranks > 1:
            return BackboneEvaluator(self.problem, self.group).measure(
                *self._backbone(self.group.allgather(piece)), point
            )
        pieces = self.group.gather(piece)
        return self.group.bcast(pieces and self.sampler.evaluator.measure(*self._backbone(pieces), point))

    def _piece(self, conductivity: np.ndarray) -> list[np.ndarray]:
        part, chosen = self.part, self.filter.keep(conductivity)
        if self.settings.method != "disparity":  # which alone can judge an edge differently at its two ends
            chosen = chosen[part.owned[chosen]]
        return [array[chosen] for array in (part.numbers, part.ends, part.length, conductivity)]

    def _backbone(self, pieces: Pieces) -> tuple[Part, np.ndarray]:
        """Return a part with the edges that the ranks have kept, and the backbone in it."""
        numbers, ends, length, values = (np.concatenate(arrays) for arrays in zip(*pieces, strict=True))
        kept = np.unique(numbers, return_index=True)[1]
        if self.settings.method == "spanning":
            kept = kept[self._still_spanning(numbers[kept], ends[kept], values[kept].astype(float))]
        return Part(self.part.nodes, numbers, ends, length), kept

    def _still_spanning(self, numbers: np.ndarray, ends: np.ndarray, conductivity: np.ndarray) -> np.ndarray:
        keys = terminal_keys(self.problem.demands, self.problem.network.node_count)
        kept = strong_and_needed(ends, conductivity, self.settings.fraction * conductivity.max(), keys)
        existing = self.problem.existing_in(numbers)
        return np.union1d(kept, existing) if len(existing) else kept


def make_observer(problem: Problem, part: Part, group: Any) -> Observer | GroupObserver:
    """Return the observer that suits the number of ranks that share each member."""
    return Observer(problem, part) if group.size == 1 else GroupObserver(problem, part, group)
