"""The demands that a backbone has to serve: those that are not switched off for the whole of its window."""

from functools import lru_cache

import numpy as np

from ..network.demands import Demands
from .drives import drive_of_demands, factors_at
from .problem import Problem


class ActiveDemands:
    """Equal sets of demands are one object, so whatever is built for a set can be cached by it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        settings = problem.settings_at(0)
        has_schedule = any(drive.schedule for drive in settings.demand_drives)
        self.may_pause = has_schedule and settings.backbone.demands == "active"
        self._in_window = lru_cache(10_000)(self._find)
        self._of_drives = lru_cache(100)(self._select)

    def at(self, point: int, step: int | None = None) -> Demands:
        """Return the demands of the window that ends at this step, or else at the end of the run."""
        if not self.may_pause:
            return self.problem.demands
        return self._in_window(point, self.problem.steps if step is None else max(step, 1))

    def _find(self, point: int, step: int) -> Demands:
        settings = self.problem.settings_at(point)
        window = np.arange(max(0, step - self.problem.window_steps(point)), step)
        return self._of_drives(tuple(factors_at(settings.demand_drives, settings.time.step, window).any(axis=1)))

    def _select(self, is_on: tuple[bool, ...]) -> Demands:
        """With none switched on, all count, since the measures are means over them."""
        demands = self.problem.demands
        is_active = np.array(is_on)[drive_of_demands(self.problem.settings, demands)]
        return demands.only(is_active) if 0 < is_active.sum() < len(demands) else demands
