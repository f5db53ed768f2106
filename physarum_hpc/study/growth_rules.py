"""The growth rules that `model.activation` can name. A new entry in `GROWTH_RULES` is all that a new rule needs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# In the kernel's `Rule`, the number that stands for a growth that was computed outside it.
GIVEN_GROWTH = 2


@dataclass(frozen=True)
class GrowthRule:
    """The growth f in dD/dt = f - gamma D.

    `formula(x, conductivity, m)` computes f from x = (Q / kappa)^n, D and `model.conductivity_exponent`.
    It must work on NumPy arrays and on plain numbers, and f must rise with x.
    """

    formula: Callable[[Any, Any, float], Any]
    # A vectorised copy of the formula in kernels/src/step/euler_step.hpp. Without one, NumPy evaluates `formula`.
    kernel_number: int = GIVEN_GROWTH
    uses_conductivity_exponent: bool = False
    # The value that f approaches under a large flux, or None if it grows without bound.
    upper_bound: float | None = None
    # The largest slope of f against log x, over the largest f. `precision: auto` needs it to estimate the rounding
    # error, and takes double precision where it is None.
    steepest_slope: float | None = None
    # Whether the estimate in ensemble/traffic.py holds, by which volumes are scaled and flows are judged.
    has_flow_estimate: bool = False


GROWTH_RULES = {
    "hill": GrowthRule(
        formula=lambda x, conductivity, m: x / (1 + x),
        kernel_number=0,
        upper_bound=1,
        steepest_slope=1 / 4,
        has_flow_estimate=True,
    ),
    "power": GrowthRule(
        formula=lambda x, conductivity, m: x * conductivity**m,
        kernel_number=1,
        uses_conductivity_exponent=True,
        steepest_slope=1,
    ),
}


def known_rule(name: Any) -> str:
    """Return the name if it is that of a rule, and raise otherwise."""
    if not isinstance(name, str) or name not in GROWTH_RULES:
        given = "empty" if name is None else repr(name)[:60]
        raise ValueError(f"must be {' or '.join(map(repr, GROWTH_RULES))}, not {given}")
    return name
