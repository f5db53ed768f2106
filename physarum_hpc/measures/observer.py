"""Measures the members of a batch as they run."""

from typing import Any

import numpy as np

from ..dynamics.problem import Problem
from ..network.graph import Part
from ..network.grid import whole
from .backbone import Filter
from .evaluator import BackboneEvaluator, Measures


class Observer:
    """Measures members that are whole on this rank."""

    def __init__(self, problem: Problem, part: Part) -> None:
        self.part, self.evaluator = part, BackboneEvaluator(problem)
        self.filter = Filter(problem.settings.backbone, part, problem)
        self._last: dict[int, tuple[tuple[bytes, int], Measures]] = {}

    def sample(self, total: np.ndarray, scale: np.ndarray, lanes: dict[int, int]) -> list[Measures]:
        """Return robustness and cost of the windows that have just ended.

        `lanes` maps each lane to its point. A backbone that has not changed is not measured again.
        """
        backbones = self.filter.keep_lanes(total, scale)
        for lane, point in lanes.items():
            key = backbones[lane].tobytes(), point
            if lane not in self._last or self._last[lane][0] != key:
                self._last[lane] = key, self.evaluator.measure(self.part, backbones[lane], point, False)
        return [self._last[lane][1] for lane in lanes]

    def final(self, conductivity: np.ndarray, point: int) -> Measures:
        return self.evaluator.measure(self.part, self.filter.keep(conductivity), point)


class GroupObserver:
    """Measures one member that is spread over a group of ranks.

    Each rank filters its part, and only the backbone is sent to the first rank.
    """

    def __init__(self, problem: Problem, part: Part, group: Any) -> None:
        self.part, self.group = part, group
        self.needs_whole = problem.settings.backbone.method == "spanning"
        if not self.needs_whole:
            self.filter = Filter(problem.settings.backbone, part, problem)
        if group.rank == 0 and self.needs_whole:
            self.whole = Observer(problem, whole(problem.network))
        elif group.rank == 0:
            self.evaluator = BackboneEvaluator(problem)

    def sample(self, total: np.ndarray, scale: np.ndarray, lanes: dict[int, int]) -> list[Measures]:
        return [self.final(total[:, 0].astype(float) * scale[0], lanes[0], with_distance=False)]

    def final(self, conductivity: np.ndarray, point: int, with_distance: bool = True) -> Measures:
        part, measures = self.part, None
        chosen = part.owned if self.needs_whole else self.filter.keep(conductivity)
        pieces = self.group.gather([array[chosen] for array in (part.numbers, part.ends, part.length, conductivity)])
        if self.group.rank == 0:
            numbers, ends, length, values = (np.concatenate(arrays) for arrays in zip(*pieces, strict=True))
            kept = np.unique(numbers, return_index=True)[1]
            if self.needs_whole:
                measures = self.whole.final(values[kept], point)
            else:
                measures = self.evaluator.measure(Part(part.nodes, numbers, ends, length), kept, point, with_distance)
        return self.group.bcast(measures)


def make_observer(problem: Problem, part: Part, group: Any) -> Observer | GroupObserver:
    """Return the observer that suits the number of ranks that share each member."""
    return Observer(problem, part) if group.size == 1 else GroupObserver(problem, part, group)
