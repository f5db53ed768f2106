"""Fits the Arrhenius form, rate = prefactor × exp(-barrier / noise²), and tests it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from .estimates import Estimate

NORMAL_95, REJECTED_BELOW = 1.959964, 0.01


class Barrier(NamedTuple):
    barrier: float
    barrier_error: float  # one standard error, widened by as much as the rates scatter beyond their own
    prefactor: float
    p_value: float  # of the test of the form, which takes three rates
    arrhenius: str


def fitted(noises: Sequence[float], rates: Sequence[Estimate]) -> Barrier:
    x, y = np.array(noises) ** -2.0, np.log([each.rate for each in rates])
    # From the intervals, which allow for errors that are themselves known from few repeats.
    weights = (NORMAL_95 / np.log([each.rate / each.low for each in rates])) ** 2
    middle, mean = np.average(x, weights=weights), np.average(y, weights=weights)
    leverage = (weights * (x - middle) ** 2).sum()
    slope = (weights * (x - middle) * y).sum() / leverage
    misfit, freedom = (weights * (y - mean - slope * (x - middle)) ** 2).sum(), len(x) - 2
    p_value = float(chdtrc(freedom, misfit)) if freedom else math.nan
    error = math.sqrt(max(1, misfit / max(freedom, 1)) / leverage)
    verdict = "untested" if not freedom else "fails" if p_value < REJECTED_BELOW else "holds"
    return Barrier(float(-slope), error, float(np.exp(mean - slope * middle)), p_value, verdict)
