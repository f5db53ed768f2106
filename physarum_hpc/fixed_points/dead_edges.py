"""Whether dead edges stay dead. Their eigenvalues depend on how f starts from Q = D = 0."""

from enum import Enum, auto

import numpy as np

from .equations import Equations

TINY = 1e-150
SMALL = 1e-9  # for a rule such as log(1 + Q), which rounds a tiny flux away
FLAT = 0.02  # the change in f / D over two decades, below which f counts as linear
MOST_ROUNDS, SETTLED = 1000, 1e-9
NEGLIGIBLE = 1e-9  # of the largest conductivity
DEAD_RANGE = 1e-16, NEGLIGIBLE
ZERO_DROP = 1e-6  # of the largest drop


class Onset(Enum):
    STEEP = auto()  # as Q^0.8, so that no edge with any drop along it can be dead
    LINEAR = auto()  # as Q, so that a dead edge grows if the drop along it is large enough
    FLAT = auto()  # as Q^1.2, so that the drop does not matter


class DeadEdges:
    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self._growth = equations.growth_on(equations.part.numbers)
        ones = np.ones(len(equations.decay))
        coarse, fine = (self._gain(ones, size) for size in (100 * SMALL, SMALL))
        self._size = np.where((fine > 0) & (np.abs(coarse - fine) < FLAT * fine), SMALL, TINY)
        self._gain_at_one, at_two = self._gain(ones, self._size), self._gain(2 * ones, self._size)
        with np.errstate(all="ignore"):  # how far the exponent of f lies below 1; it is NaN where f is 0
            self._shortfall = np.log(self._gain(ones, TINY) / self._gain(ones, TINY**0.5)) / -np.log(TINY**0.5)
        if (self._shortfall > SETTLED).any() or not np.isfinite(self._gain_at_one).all():
            self.onset = Onset.STEEP
        else:
            self.onset = Onset.FLAT if np.allclose(at_two, self._gain_at_one, rtol=0, atol=SMALL) else Onset.LINEAR

    def _gain(self, flux_over_conductivity: np.ndarray, size: np.ndarray | float) -> np.ndarray:
        """Return f / D on every edge, if D has this size."""
        conductivity = np.full(len(flux_over_conductivity), size)
        with np.errstate(all="ignore"):
            return self._growth(flux_over_conductivity * conductivity, conductivity) / conductivity

    def leading(self, conductivity: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the largest rate at which the edges with D = 0 grow, and the mode in which they do."""
        decay, is_dead = self.equations.decay, conductivity == 0
        if not is_dead.any():
            return -np.inf, np.zeros(len(decay))
        if self.onset == Onset.LINEAR:
            return self._fastest_path(conductivity, is_dead)
        rates = self._gain_at_one - decay if self.onset == Onset.FLAT else self._at_negligible_rest(conductivity)
        rates = np.where(is_dead, rates, -np.inf)
        return float(rates.max()), (rates == rates.max()).astype(float)

    def _at_negligible_rest(self, conductivity: np.ndarray) -> np.ndarray:
        """Under a steep onset, an edge with a drop only seems dead: it rests at a D too small to count."""
        equations = self.equations
        values = np.maximum(conductivity, DEAD_RANGE[0] * conductivity.max())
        drop = equations.flux_solver.flux(values, equations.point, equations.problem.steps, floor=values.min()) / values
        is_steep = (self._shortfall > SETTLED) & (drop > ZERO_DROP * drop.max())
        return -equations.decay * np.where(is_steep, np.minimum(self._shortfall, 1), 1)

    def _fastest_path(self, conductivity: np.ndarray, is_dead: np.ndarray) -> tuple[float, np.ndarray]:
        """Let the dead edges grow against each other, far below the living ones, until the fastest has won."""
        equations, (least, most) = self.equations, np.multiply(DEAD_RANGE, conductivity.max())
        values, leading = np.where(is_dead, most, conductivity), np.inf
        for _ in range(MOST_ROUNDS):
            flux = equations.flux_solver.flux(values, equations.point, equations.problem.steps, floor=least)
            rates = (self._gain(flux / values, self._size) - equations.decay)[is_dead]
            previous, leading = leading, float(rates.max())
            if not abs(leading - previous) > SETTLED * equations.rate:
                break
            grown = values[is_dead] * np.exp((rates - leading) / (equations.rate + abs(leading)))
            values[is_dead] = np.maximum(grown * (most / grown.max()), least)
        return leading, np.where(is_dead, values / most, 0)
