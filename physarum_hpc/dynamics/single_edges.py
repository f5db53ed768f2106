"""Edges that each carry a fixed flux: where they come to rest, and how fast."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .growth import Growth
from .problem import Activation, Problem

CONDUCTIVITIES = np.geomspace(1e-15, 1e15, 76)  # between which rest states are looked for
BISECTIONS = 12
CHANGE = 0.02  # relative, for slopes; it is wide, so that a rule with a jump has a finite one


@dataclass(frozen=True)
class SingleEdges:
    problem: Problem
    point: int
    activation: Activation | None
    step: int
    flux: np.ndarray
    length: np.ndarray
    rate: np.ndarray
    exponent: np.ndarray

    def only(self, chosen: np.ndarray) -> "SingleEdges":
        return replace(self, **{name: getattr(self, name)[chosen] for name in ("flux", "length", "rate", "exponent")})

    @cached_property
    def _growth(self) -> Growth:
        growth = Growth.with_numbers(self.problem, self.point, self.exponent, self.length, self.activation)
        return replace(growth, step=self.step)

    def change(self, conductivity: np.ndarray, factor_on_flux: float = 1) -> np.ndarray:
        """Return dD/dt. It is NaN under a Python rule that does not give a number for each edge."""
        growth = self._growth(self.flux * factor_on_flux, conductivity)
        return (growth if growth.shape == conductivity.shape else np.nan) - self.rate * conductivity

    def at_rest(self) -> tuple["SingleEdges", np.ndarray]:
        """Return an edge for each stable rest state of each of these, and its conductivity there."""
        edge, place = np.indices((len(self.flux), len(CONDUCTIVITIES)))
        changes = self.only(edge.ravel()).change(CONDUCTIVITIES[place.ravel()]).reshape(edge.shape)
        edge, place = np.nonzero((changes[:, :-1] > 0) & (changes[:, 1:] <= 0))
        resting, low, high = self.only(edge), CONDUCTIVITIES[place], CONDUCTIVITIES[place + 1]
        for _ in range(BISECTIONS if len(edge) else 0):
            middle = np.sqrt(low * high)
            grows = resting.change(middle) > 0
            low, high = np.where(grows, middle, low), np.where(grows, high, middle)
        return resting, high

    def damping(self, rest: np.ndarray, start: float) -> np.ndarray:
        """Return the fastest rate at which each edge nears its rest state, from close by or from a start above it.

        Side by side with others, an edge's flux rises with its D. That damps too, if the growth falls with the flux.
        """
        up, down = 1 + CHANGE, 1 - CHANGE
        by_own = self.change(rest * down) - self.change(rest * up)
        by_flux = np.maximum(self.change(rest, down) - self.change(rest, up), 0)
        high = np.maximum(start, rest * 2)
        from_start = np.where(start > 2 * rest, -self.change(high) / (high - rest), 0)
        return np.fmax((by_own + by_flux) / (2 * CHANGE * rest), from_start)
