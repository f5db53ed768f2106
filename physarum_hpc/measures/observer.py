"""Measures the members of a batch as they run."""

import numpy as np

from ..dynamics.problem import Problem
from ..network.graph import Part
from .backbone import Filter
from .evaluator import BackboneEvaluator, Measures
from .windows import Window, Windows

Sample = tuple[float, float]  # robustness and cost
Histories = dict[int, list[Sample]]  # by lane


class Sampler:
    """Measures the backbones of windows. One that has not changed in its lane is not measured again."""

    def __init__(self, problem: Problem) -> None:
        self.evaluator = BackboneEvaluator(problem)
        self._last: dict[int, tuple[object, Sample]] = {}

    def measure(self, lane: int, part: Part, kept: np.ndarray, window: Window) -> Sample:
        demands = self.evaluator.demands.at(window.point, window.step)
        key = part.numbers.take(kept).tobytes(), window.point, demands
        if lane not in self._last or self._last[lane][0] != key:
            self._last[lane] = key, self.evaluator.robustness_and_cost(part, kept, window.point, demands)
        return self._last[lane][1]


class Observer:
    """Measures members that are whole on this rank."""

    def __init__(self, problem: Problem, part: Part) -> None:
        self.part, self.sampler = part, Sampler(problem)
        self.filter = Filter(problem.settings.backbone, part, problem)

    def sample(self, windows: Windows, histories: Histories) -> None:
        """Add the windows that have just ended to the histories of their lanes."""
        for lane, kept in self.filter.keep_windows(windows).items():
            histories[lane].append(self.sampler.measure(lane, self.part, kept, windows.lanes[lane]))

    def catch_up(self, history: list[Sample]) -> None:
        """Fill in the windows that have not been measured yet. Only a group leaves any."""

    def final(self, conductivity: np.ndarray, flux: np.ndarray | None, point: int) -> Measures:
        """`flux` is that under these conductivities, if the filter needs it."""
        return self.sampler.evaluator.measure(self.part, self.filter.keep(conductivity, point, flux=flux), point)
