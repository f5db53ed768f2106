"""Which edges their flux keeps alive. docs/methods/model.md gives the reasons for each rule."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..dynamics.growth import Growth
from ..dynamics.problem import Problem
from ..dynamics.windows import Window, Windows
from ..kernels import _graph
from ..network.graph import Part
from ..parallel import Communicator, largest
from .background import FLOOR_MARGIN, Background, Values
from .flux import FluxSolver

TREND_NOISE = 2  # a window's trend is this much noisier than its mean
IDLE: tuple[float, ...] = (0.0,) * 7  # stands for the window of a lane that has none


class Verdict(NamedTuple):
    strength: np.ndarray  # gamma D where an edge stands out of the background, and else 0
    is_living: np.ndarray | None  # None if the model never comes to rest, so that only the strength can tell
    may_live: np.ndarray  # if a demand has no other way


Found = tuple[np.ndarray, np.ndarray, float]  # edges, their strengths, and the largest of all that stand out


class LivingEdges:
    """An edge lives if it stands out of the background, and its growth makes up for its decay."""

    def __init__(self, problem: Problem, part: Part, group: Communicator) -> None:
        self.problem, self.part, self.group = problem, part, group
        self.background = Background(problem, part)
        self.needs_flux = problem.settings.model.demands_per_step == "all" and not problem.has_python_rule
        self._existing = problem.existing_in(part.numbers)
        self._growth = lru_cache(1)(lambda point: Growth.of(problem, point, part.numbers, part.length))
        self._in_lanes: dict[int, object] = {}  # for which `_levels` and `_rates` hold
        self._levels = self._rates = np.zeros((0, 0))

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
        mean, levels = conductivity.astype(float), np.where(stands_out, level / rates, np.inf)
        columns = [np.reshape(each, (-1, 1)) for each in (mean, mean - (strength - growth), levels, np.float64(rates))]
        [(edges, _, _)] = self._find(columns, [self._describe(Window(point, step, 1), trend=1, noisiness=1)])
        is_living = np.zeros(len(strength), bool)
        is_living[edges] = True
        return Verdict(standing, is_living, growth > level)

    def of_windows(self, windows: Windows) -> list[Found]:
        """Return what stands out and is not dying, in each lane.

        A running member needs no solve for that, since its window shows how fast each edge shrinks. In strong noise
        it shows that poorly, so what is left of the start counts as background.
        """
        described, remnants = {}, {}
        for window in set(windows.lanes.values()):
            described[window], remnants[window] = self.describe(window)
        self._enter(windows, remnants)
        lanes = [described[windows.lanes[lane]] if lane in windows.lanes else IDLE for lane in range(windows.width)]
        return self._find([windows.total, windows.last, self._levels, self._rates], lanes)

    def describe(self, window: Window) -> tuple[tuple[float, ...], float]:
        """Return what the kernel must know of a running member's window, and the remnant that adds to its level."""
        trend = 2 / ((window.length - 1) * self.problem.settings.time.step) if window.length > 1 else 0
        remnant = self.background.remnant(window)
        return self._describe(window, trend, TREND_NOISE, remnant), remnant

    def _describe(self, window: Window, trend: float, noisiness: float, remnant: float = 0) -> tuple[float, ...]:
        """Return the fields of the kernel's `living::Window`."""
        floor, time = self.problem.sweep.points[window.point].floor, window.step * self.problem.settings.time.step
        return 1 / window.length, trend, time, floor, FLOOR_MARGIN * floor + remnant, noisiness, 0

    def _find(self, arrays: list[np.ndarray], lanes: list[tuple[float, ...]]) -> list[Found]:
        """The `arrays` are the totals, last states, levels and decay rates, each over [edge, lane]."""
        total, last, levels, rates = arrays
        table, drops_dying = np.array(lanes, float), self.problem.comes_to_rest
        if drops_dying and self.group.size > 1:
            here = _graph.living_edges(total, last, levels, rates, table, False)
            table[:, -1] = [largest(self.group, strongest) for _, _, strongest in here]
        return _graph.living_edges(total, last, levels, rates, table, drops_dying)

    def _enter(self, windows: Windows, remnants: dict[Window, float]) -> None:
        """Set the totals that the edges of each lane must pass. Most windows have those of the one before."""
        if self._levels.shape[1] != windows.width or self._levels.dtype != windows.total.dtype:
            self._levels = np.full(
                (len(windows.total) if len(self._existing) else 1, windows.width), np.inf, windows.total.dtype
            )
            self._rates = np.ones((1, windows.width), windows.total.dtype)
            self._in_lanes.clear()
        for lane in self._in_lanes.keys() - windows.lanes.keys():
            self._levels[:, lane] = np.inf
            del self._in_lanes[lane]
        for lane, window in windows.lanes.items():
            remnant = remnants[window]
            key = window if remnant or self.background.varies_in_time else (window.point, window.length)
            if self._in_lanes.get(lane) != key:
                self._in_lanes[lane] = key
                level = (self.background.level(window.point, window.step) + remnant) * window.length
                self._levels = _with_column(self._levels, lane, level)
                self._levels[self._existing, lane] = np.inf
                self._rates = _with_column(self._rates, lane, self.background.rates(window.point))


def _with_column(table: np.ndarray, lane: int, values: Values) -> np.ndarray:
    """A table has one row for all edges until they differ."""
    if len(table) < np.size(values):
        table = table.repeat(np.size(values), axis=0)
    table[:, lane] = values
    return table
