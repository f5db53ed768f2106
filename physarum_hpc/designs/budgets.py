"""Budgets as users write them, and what they come to in the network's unit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..analysis.positions import metres_in_unit
from ..errors import InputError
from ..readers.tables.units import METRES
from ..study import limits
from .lengths import LENGTH_UNITS, number_and_unit
from .problem import DesignProblem

LEAST, TREES = "least", "x"
FORMS = "a length, a length with a unit such as 900km, a multiple of the spanning tree such as 1.5x, or least"


@dataclass(frozen=True)
class Budget:
    text: str
    number: float
    unit: str  # of length, or empty for the network's, or one of the two words above

    @classmethod
    def parse(cls, given: object) -> "Budget":
        text = str(given).strip()
        if text.casefold() == LEAST:
            return cls(LEAST, 0, LEAST)
        if not (parsed := number_and_unit(text, LENGTH_UNITS | {"x": TREES, "×": TREES})):
            hint = "; write a decimal point, and give each budget by itself" if "," in text else ""
            raise InputError(f"budget {text[:60]!r}: must be {FORMS}{hint}")
        return cls(text, *parsed)

    def amount(self, problem: DesignProblem) -> float:
        """Return the budget in the network's unit. For `least` it is 0, since only a search can tell."""
        if self.unit in ("", LEAST):
            return self.number
        if self.unit == TREES:
            return self.number * problem.tree.weight
        if not (metres := metres_in_unit(problem.base.network)):
            remedy = "name it with network.length_unit, lay the grid with network.spacing, or give a plain number"
            raise InputError(f"budget {self.text}: the unit of the network's lengths is not known; {remedy}")
        return self.number * (METRES[self.unit] / metres)


def parse_budgets(given: object) -> list[Budget]:
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not 0 < len(listed) <= limits.BUDGETS:
        raise InputError(f"budget: give from 1 to {limits.BUDGETS} of them, not {len(listed):,}")
    return list(map(Budget.parse, listed))


def too_small(budget: Budget, least: float, problem: DesignProblem) -> InputError:
    """Return the error for a budget that is too small.

    Its figures are rounded up, so that each would do as a budget.
    """
    step = 10.0 ** (math.floor(math.log10(least)) - 4)
    length = math.ceil(least / step - 1e-9) * step
    trees = math.ceil(1000 * least / problem.tree.weight) / 1000
    task = problem.options.survival or "connects all places"
    return InputError(
        f"budget {budget.text}: is too small: the cheapest network found that {task} costs "
        f"{problem.written(length)}, or {trees:g}x; `least` asks for that one"
    )
