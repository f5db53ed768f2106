"""Which edges their flux keeps alive. docs/methods/model.md gives the reasons for each rule."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..dynamics.growth import Growth
from ..dynamics.problem import Problem
from ..network.graph import Part
from ..parallel import Communicator, largest
from .background import FLOOR_MARGIN, Background, Values
from .flux import FluxSolver
from .windows import Window, Windows

# An edge is dying if it loses more than a share of its decay. A weak one is so already if it falls as fast as a power
# of the time, as the losers of a close contest do, or if it is so near the floor that the floor's own flow feeds it.
MOST_LOSS, LEAST_LOSS, POWER_OF_TIME = 0.1, 1e-3, 0.4
WEAK = 0.05  # of the largest strength
NEAR_FLOOR = 1000
TREND_NOISE = 2  # a window's trend is this much noisier than its mean


class Verdict(NamedTuple):
    strength: np.ndarray  # gamma D where an edge stands out of the background, and else 0
    is_living: np.ndarray | None  # None if the model never comes to rest, so that only the strength can tell
    may_live: np.ndarray  # if a demand has no other way


class Scales(NamedTuple):
    rate: Values
    floor: Values
    time: Values
    weak: Values  # the strength below which an edge is weak

    def is_dying(self, strength: np.ndarray, loss: np.ndarray, level: Values, noisiness: float = 1) -> np.ndarray:
        """`loss` is the decay less the growth. Noise explains `noisiness` times its part of the `level`."""
        floor = self.rate * self.floor
        loss = loss - noisiness * (level - FLOOR_MARGIN * floor)
        slow_loss = np.maximum(POWER_OF_TIME / np.maximum(self.rate * self.time, POWER_OF_TIME), LEAST_LOSS)
        is_fading = (loss > slow_loss * strength) | (strength < NEAR_FLOOR * floor)
        return (loss > MOST_LOSS * strength) | (is_fading & (strength < self.weak))


class LivingEdges:
    """An edge lives if it stands out of the background, and its growth makes up for its decay."""

    def __init__(self, problem: Problem, part: Part, group: Communicator) -> None:
        self.problem, self.part, self.group = problem, part, group
        self.background = Background(problem, part)
        self.needs_flux = problem.settings.model.demands_per_step == "all" and not problem.has_python_rule
        self._existing = problem.existing_in(part.numbers)
        self._growth = lru_cache(1)(lambda point: Growth.of(problem, point, part.numbers, part.length))
        self._in_lanes: dict[int, Window] = {}  # for which `_bars` and `_rates` hold
        self._bars = self._rates = np.zeros(0)

    @cached_property
    def _solver(self) -> FluxSolver:
        return FluxSolver(self.problem)

    def of_mean(self, conductivity: np.ndarray, point: int, step: int, flux: np.ndarray | None) -> Verdict:
        """Judge a window's mean, whose growth follows from its flux. Without a `flux`, this solves for it."""
        if self.needs_flux and flux is None:
            flux = self._solver.flux(conductivity, point, step)
        rates, values = self.background.rates(point), self.problem.sweep.points[point]
        strength, level = rates * conductivity.astype(float), rates * self.background.level(point, step, flux)
        strength[self._existing] = 0
        stands_out = strength > level
        standing = np.where(stands_out, strength, 0)
        if flux is None:
            return Verdict(standing, None, stands_out)
        with np.errstate(all="ignore"):
            rule = replace(self._growth(point), step=step)
            growth = rule(flux.astype(float), np.maximum(conductivity, values.floor, dtype=float))
        if not self.problem.comes_to_rest:
            return Verdict(standing, None, stands_out | (growth > level))
        weak = WEAK * largest(self.group, strength.max(initial=0))
        scales = Scales(rates, values.floor, step * self.problem.settings.time.step, weak)
        return Verdict(standing, stands_out & ~scales.is_dying(strength, strength - growth, level), growth > level)

    def of_windows(self, windows: Windows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the lane, edge and strength of what stands out and is not dying, ordered by lane and edge.

        A running member needs no solve for that, since its window shows how fast each edge shrinks.
        """
        self._enter(windows)
        scale, width, step_size = windows.scale, windows.width, self.problem.settings.time.step
        places = np.flatnonzero(windows.total > self._bars)
        places = places[np.argsort((places % width).astype(np.uint8), kind="stable")]
        edge, lane = np.divmod(places, width)
        mean, rates = windows.total.take(places) * scale[lane], self._rates.take(places)
        strength = rates * mean
        if not self.problem.comes_to_rest:
            return lane, edge, strength

        bounds = np.searchsorted(lane, np.arange(width + 1)).tolist()
        of_lanes = np.zeros((width, 4))
        for number, window in windows.lanes.items():
            weak = WEAK * largest(self.group, strength[bounds[number] : bounds[number + 1]].max(initial=0))
            trend = window.length > 1 and 2 / ((window.length - 1) * step_size)
            of_lanes[number] = self.problem.sweep.points[window.point].floor, window.step * step_size, weak, trend
        floor, time, weak_ones, trends = of_lanes.take(lane, axis=0).T
        loss, level = (mean - windows.last.take(places)) * trends, rates * self._bars.take(places) * scale[lane]
        is_living = ~Scales(rates, floor, time, weak_ones).is_dying(strength, loss, level, TREND_NOISE)
        return lane[is_living], edge[is_living], strength[is_living]

    def _enter(self, windows: Windows) -> None:
        """Set the totals that the edges of each lane must pass. Most windows have those of the one before."""
        if self._bars.shape != windows.total.shape or self._bars.dtype != windows.total.dtype:
            self._bars, self._rates = np.full_like(windows.total, np.inf), np.ones_like(windows.total)
            self._in_lanes.clear()
        for lane in self._in_lanes.keys() - windows.lanes.keys():
            self._bars[:, lane] = np.inf
            del self._in_lanes[lane]
        for lane, window in windows.lanes.items():
            key = window if self.background.varies_in_time else Window(window.point, 0, window.length)
            if self._in_lanes.get(lane) != key:
                self._in_lanes[lane] = key
                self._bars[:, lane] = self.background.level(window.point, window.step) * window.length
                self._bars[self._existing, lane] = np.inf
                self._rates[:, lane] = self.background.rates(window.point)
