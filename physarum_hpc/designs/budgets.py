"""Budgets as users write them, and what they come to in the unit of the costs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..analysis.positions import metres_in_unit
from ..dynamics.problem import Problem
from ..errors import InputError
from ..readers.tables.units import METRES
from ..study import limits
from ..study.money import amount_and_currency, are_one_currency
from .lengths import LENGTH_UNITS, number_and_unit
from .prices import money_per_length
from .problem import DesignProblem

LEAST, TREES, MONEY = "least", "x", "money"
FORMS = (
    "a length, a length with a unit such as 900km, money such as 200M, "
    "a multiple of the spanning tree such as 1.5x, or least"
)
COMMAS = "; write a decimal point, and give each budget by itself"
GIVE_A_PRICE = "give `network.price: {per_km: AMOUNT, currency: EUR}`"


@dataclass(frozen=True)
class Budget:
    text: str
    number: float
    unit: str  # of length, or empty for that of the costs, or one of the three words above
    currency: str = ""

    @classmethod
    def parse(cls, given: object) -> "Budget":
        text = str(given).strip()
        if text.casefold() == LEAST:
            return cls(LEAST, 0, LEAST)
        length = number_and_unit(text, LENGTH_UNITS | {"x": TREES, "×": TREES})
        if length and not (length[1] == "m" and text.endswith("M")):
            return cls(text, *length)
        if money := amount_and_currency(text):
            return cls(text, money[0], MONEY, money[1])
        raise InputError(f"budget {text[:60]!r}: must be {FORMS}{COMMAS if ',' in text else ''}")

    def amount(self, problem: DesignProblem) -> float:
        """Return the budget in the unit of the costs. For `least` it is 0, since only a search can tell."""
        if self.unit in ("", LEAST):
            return self.number
        if self.unit == TREES:
            return self.number * problem.tree.weight
        return self._as_money(problem.base) if self.unit == MONEY else self._as_length(problem.base)

    def _as_money(self, problem: Problem) -> float:
        if problem.currency is None and "," in self.text:
            raise InputError(f"budget {self.text}: is no length{COMMAS}")
        if problem.currency is None:
            raise InputError(
                f"budget {self.text}: is an amount of money, and the study has no price; {GIVE_A_PRICE}, "
                "or a length such as 200km or 200m"
            )
        if not are_one_currency(self.currency, problem.currency):
            raise InputError(f"budget {self.text}: the study's costs are in {problem.currency}")
        return self.number

    def _as_length(self, problem: Problem) -> float:
        if problem.currency is not None and self.unit == "m" and amount_and_currency(self.text):
            remedy = f"write {self.number:g}M for millions, or {self.number / 1000:g}km"
            raise InputError(f"budget {self.text}: may be money or a length; {remedy}")
        if not (rate := 1 if problem.currency is None else money_per_length(problem)):
            raise InputError(f"budget {self.text}: is a length, and the links' costs are money; give an amount")
        if not (metres := metres_in_unit(problem.network)):
            remedy = "name it with network.length_unit, lay the grid with network.spacing, or give a plain number"
            raise InputError(f"budget {self.text}: the unit of the network's lengths is not known; {remedy}")
        return self.number * (METRES[self.unit] / metres) * rate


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
        f"{problem.written(length)}, or {trees:g}x; `least` asks for that one, and `--partial` leaves places out"
    )
