"""The growth rules that `model.activation` can name. Their formulas stand in kernels/src/model/model.hpp."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class GrowthRule:
    """What is known of a growth f in dD/dt = f - gamma D, as a rising function of x = (Q / kappa)^n."""

    # The largest slope of f against log x, over the largest f. `precision: auto` estimates the rounding from it.
    steepest_slope: float
    uses_conductivity_exponent: bool = False
    # The value that f approaches under a large flux, or None if it grows without bound.
    upper_bound: float | None = None
    # Whether the estimate in ensemble/traffic.py holds, by which volumes are scaled and flows are judged.
    has_flow_estimate: bool = False


GROWTH_RULES = {
    "hill": GrowthRule(steepest_slope=1 / 4, upper_bound=1, has_flow_estimate=True),
    "power": GrowthRule(steepest_slope=1, uses_conductivity_exponent=True),
}


def known_rule(name: Any) -> str:
    """Return the name if it is that of a rule, and raise otherwise."""
    if not isinstance(name, str) or name not in GROWTH_RULES:
        given = "empty" if name is None else repr(name)[:60]
        raise ValueError(f"must be {' or '.join(map(repr, GROWTH_RULES))}, not {given}")
    return name
