"""How high an edge without flux can get: by the floor, by growth that needs no flux, and by the noise."""

import math
from functools import lru_cache

import numpy as np

from ..dynamics import rules
from ..dynamics.drives import factors_at
from ..dynamics.edges import EdgeNumbers
from ..dynamics.formulas import PointFormula
from ..dynamics.growth import Growth
from ..dynamics.problem import Problem
from ..dynamics.windows import Window
from ..network.graph import Part
from ..study.formula import parse_formula

Values = np.ndarray | float  # for each edge, or one for all

FLOOR_MARGIN, RESTING_MARGIN = 10, 2
DEVIATIONS, CHANCE = 6, 1e-9  # a normal number passes the first with the second
LEAST_DEVIATIONS = 3  # of one state: below that, an edge conducts by the noise, however long it is averaged
MEAN_OF_FOLDED = math.sqrt(2 / math.pi)  # in deviations, where a boundary keeps the noise above the floor
LAGS, DENSITY_POINTS, LENGTHS = 256, 2000, 8


class Background:
    def __init__(self, problem: Problem, part: Part) -> None:
        self.problem, self.part = problem, part
        model = problem.settings.model
        self._noise_names = parse_formula(model.noise_formula).names if model.noise_formula else {}
        self._is_modulated = bool(model.noise_schedule) or problem.settings_at(0).drives_decay
        self.varies_in_time = self._is_modulated or "t" in self._noise_names
        has_rates = EdgeNumbers(problem, "gamma").may_differ
        self.may_differ_by_edge = has_rates or bool(model.formula) or "L" in self._noise_names
        self.rates = lru_cache(16)(self._find_rates)
        self._resting, self._spread = lru_cache(16)(self._find_resting), lru_cache(16)(self._find_spread)
        self._modulation = lru_cache(10_000)(self._find_modulation)
        self._reach, self._fading = lru_cache(16)(self._find_reach), lru_cache(16)(self._find_fading)

    def level(self, point: int, step: int, flux: np.ndarray | None = None) -> Values:
        """Return what no dead edge's mean passes, in the window that ends at this step.

        The flux counts only for noise that depends on it.
        """
        strength = self.problem.sweep.points[point].noise
        if strength and self._is_modulated:
            strength *= self._modulation(point, step)
        noise = strength * self._spread(point)
        if strength and self.problem.settings.model.noise_formula:
            of_state = self._reach(point, step if "t" in self._noise_names else 0, float(np.max(noise)) / DEVIATIONS)
            if flux is None or "Q" not in self._noise_names:
                return self._resting(point) + of_state
            factor = self._noise_factor(point, step, self.part.length, flux, np.zeros(len(flux)))
            return self._resting(point) + np.maximum(of_state, noise * factor)
        return self._resting(point) + noise

    def remnant(self, window: Window) -> float:
        """Return what is surely left of the start in the mean of a window, or 0 once that is below the floor."""
        start, left, floor = self._fading(window.point)
        at_start = start * left ** (window.step - window.length + 1)
        return at_start * (1 - left**window.length) / (1 - left) / window.length if at_start > floor else 0

    def _find_fading(self, point: int) -> tuple[float, float, float]:
        """Return the least start, the least share of it that a step leaves, and the floor."""
        settings, values = self.problem.settings_at(point), self.problem.sweep.points[point]
        fastest = float(np.max(self.rates(point))) * max(drive.extremes[1] for drive in settings.decay_drives)
        left = min(max(1 - fastest * settings.time.step, 0), 1 - 1e-9)
        return rules.initial_range(self.problem, values)[0], left, values.floor

    def _find_rates(self, point: int) -> Values:
        """Return the decay rates."""
        rates = EdgeNumbers(self.problem, "gamma")
        return rates.at(point, self.part.numbers) if rates.may_differ else self.problem.sweep.points[point].gamma

    def _find_resting(self, point: int) -> Values:
        problem, part = self.problem, self.part
        level = FLOOR_MARGIN * problem.sweep.points[point].floor
        if not problem.settings.model.formula or problem.has_python_rule:
            return level
        nothing = np.zeros(len(part.length))
        growth = Growth.of(problem, point, part.numbers, part.length)(nothing, nothing)
        return level + RESTING_MARGIN * np.where(np.isfinite(growth), growth, 0).clip(0) / self.rates(point)

    def _find_spread(self, point: int) -> Values:
        """Return the level for a constant noise of strength 1. A dead edge is then an Ornstein-Uhlenbeck process."""
        settings, rates = self.problem.settings_at(point), self.rates(point)
        step = settings.time.step
        window = self.problem.window_steps(point) * step
        of_state, of_mean = 1.0, _averaged(rates * window)
        if noise_time := settings.model.noise_time:
            lag = np.where(abs(rates * noise_time - 1) < 1e-4, 1 - 1e-4, rates * noise_time)  # the quotient is 0/0 at 1
            of_state, of_mean = 1 / (1 + lag), (of_mean - lag * _averaged(rates * window / lag)) / (1 - lag**2)
        spread = np.maximum(DEVIATIONS * np.sqrt(of_mean), LEAST_DEVIATIONS * np.sqrt(of_state))
        if settings.model.boundary != "truncate":
            spread += MEAN_OF_FOLDED * np.sqrt(of_state)
        return spread / np.sqrt(1 - rates * step / 2)  # Euler's steps widen it

    def _find_modulation(self, point: int, step: int) -> float:
        """Return what the noise's schedule and the decay's drives have made of the deviation, by the window's ends."""
        settings, rates = self.problem.settings_at(point), self.rates(point)
        variances = []
        for end in {max(step - self.problem.window_steps(point), 0) + 1, max(step, 1)}:
            lags = np.unique(np.geomspace(1, end, LAGS).round())
            spans = np.diff(lags, prepend=0) * settings.time.step
            noise = factors_at([rules.noise_drive(settings)], settings.time.step, end - lags)[0]
            decay = factors_at(settings.decay_drives, settings.time.step, end - lags).min(axis=0).clip(1e-9)
            for rate in {np.min(rates), np.max(rates)}:
                left = np.exp(-2 * rate * np.cumsum(np.append(0, decay * spans)))  # of the variance added at each lag
                variances.append((noise**2 / decay) @ -np.diff(left))
        return math.sqrt(max(variances))

    def _find_reach(self, point: int, step: int, strength: float) -> Values:
        """Return the level under noise that depends on the state, from the tail of a dead edge's stationary density.

        With the factor g(D), that density is exp(-∫ D / (strength g)² dD) / g².
        """
        has_length = "L" in self._noise_names
        lengths = np.unique(np.quantile(self.part.length, np.linspace(0, 1, LENGTHS))) if has_length else np.ones(1)
        values = np.geomspace(max(self.problem.sweep.points[point].floor, 1e-40), 1e9, DENSITY_POINTS)
        widths, reach = np.gradient(values), []
        for length in lengths:
            factor = self._noise_factor(point, step, np.full(len(values), length), 0 * values, values).clip(1e-100)
            exponent = np.cumsum(values * widths / (strength * factor) ** 2)
            logarithm = np.log(widths / factor**2) - (exponent - exponent[0])
            tail = np.cumsum(np.exp(logarithm - logarithm.max())[::-1])[::-1]
            reach.append(values[np.flatnonzero(tail > CHANCE * tail[0])[-1]])
        return np.interp(self.part.length, lengths, reach) if has_length else reach[0]

    def _noise_factor(
        self, point: int, step: int, length: np.ndarray, flux: np.ndarray, conductivity: np.ndarray
    ) -> np.ndarray:
        factor = PointFormula("noise_formula", self.problem, point, length).values(flux, conductivity, step)
        return np.abs(np.where(np.isfinite(factor), factor, 0))


def _averaged(spans: Values) -> Values:
    """Return the variance of a mean over this many correlation times, where that of one value is 1."""
    return np.where(spans < 1e-4, 1, 2 * (spans + np.expm1(-spans)) / spans**2)
