"""Rates and weights as a user reads them."""

import math

from .estimates import FOUND, Estimate


def interval_text(value: float, low: float, high: float, digits: int = 2) -> str:
    """
    >>> interval_text(2.04e-9, 1.5e-9, 2.8e-9), interval_text(math.nan, 0, 1e-20), interval_text(math.nan, 3, math.inf)
    ('2e-09 (1.5e-09 to 2.8e-09)', '< 1e-20', '> 3')
    """
    ends = f"{low:.{digits}g} to {high:.{digits}g}"
    if not math.isnan(value):
        return f"{value:.{digits}g} ({ends})"
    if high == math.inf:
        return f"> {low:.{digits}g}" if low else "unknown"
    return ends if low else f"< {high:.{digits}g}"


def rate_text(estimate: Estimate) -> str:
    status = "" if estimate.status == FOUND else f", {estimate.status}"
    return interval_text(estimate.rate, estimate.low, estimate.high) + status
