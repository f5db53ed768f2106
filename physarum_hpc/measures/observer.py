"""Measures the members of a batch as they run."""

import numpy as np

from ..dynamics.problem import Problem
from ..network.graph import Part
from .backbone import Filter
from .evaluator import BackboneEvaluator, Measures

Sample = tuple[float, float]  # robustness and cost
Lanes = dict[int, tuple[int, list[Sample]]]  # the point and the history of each lane's member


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
