"""Ornstein-Uhlenbeck noise, with the correlation exp(-|t| / tau) / (2 tau).

A step needs the noise's integral over that step. Those integrals are exactly an ARMA(1, 1) series, so they take only
the one normal number n that white noise takes, and one number m of memory on each edge. In units of sqrt(dt):

    integral = m + fresh n
    m <- m + gain n - loss m

This holds for any tau, however it compares with the step, and at tau = 0 it is white noise.
"""

import math
from typing import NamedTuple

SERIES_BELOW = 0.01  # where 1 - tanh(x) / x loses more digits than its series


class NoiseMemory(NamedTuple):
    fresh: float
    gain: float
    loss: float

    @classmethod
    def of(cls, noise_time: float, step: float) -> "NoiseMemory":
        if not noise_time:
            return cls(1, 0, 1)
        x, loss = step / noise_time / 2, -math.expm1(-step / noise_time)
        rest = x**2 / 3 * (1 - 2 * x**2 / 5 + 17 * x**4 / 105) if x < SERIES_BELOW else 1 - math.tanh(x) / x
        # The roots of the spectrum of integral[k] - (1 - loss) integral[k - 1], at its lowest and highest frequency.
        low, high = loss, (2 - loss) * math.sqrt(rest)
        fresh = (low + high) / 2
        return cls(fresh, loss * (1 - fresh), loss)

    @property
    def deviation(self) -> float:
        """The standard deviation of the memory in the stationary state."""
        return self.gain / math.sqrt(self.loss * (2 - self.loss))
