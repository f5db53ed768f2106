"""Budgets as users write them, and what they come to in the network's unit."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..errors import InputError
from ..geo.coordinates import EARTH_RADIUS
from ..readers.tables.units import METRES, SPELLINGS
from ..study import limits
from .problem import DesignProblem

LEAST, TREES = "least", "x"
FORMS = "a length, a length with a unit such as 900km, a multiple of the spanning tree such as 1.5x, or least"
SQUARE = 0.01  # the most by which a cell's sides may differ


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
        match = re.fullmatch(r"\+?((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*|×)", text.casefold())
        units = {"": "", "x": TREES, "×": TREES, **SPELLINGS}
        if not match or match[2] not in units or math.isinf(float(match[1])):
            hint = "; write a decimal point, and give each budget by itself" if "," in text else ""
            raise InputError(f"budget {text[:60]!r}: must be {FORMS}{hint}")
        return cls(text, float(match[1]), units[match[2]])

    def amount(self, problem: DesignProblem) -> float:
        """Return the budget in the network's unit. For `least` it is 0, since only a search can tell."""
        if self.unit in ("", LEAST):
            return self.number
        if self.unit == TREES:
            return self.number * problem.tree.weight
        if not (metres := _metres_in_unit(problem)):
            remedy = "name it with network.length_unit, lay the grid with network.spacing, or give a plain number"
            raise InputError(f"budget {self.text}: the unit of the network's lengths is not known; {remedy}")
        return self.number * (METRES[self.unit] / metres)


def parse_budgets(given: object) -> list[Budget]:
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not 0 < len(listed) <= limits.BUDGETS:
        raise InputError(f"budget: give from 1 to {limits.BUDGETS} of them, not {len(listed):,}")
    return list(map(Budget.parse, listed))


def _metres_in_unit(problem: DesignProblem) -> float | None:
    """Return the metres in one unit of length, if known.

    A plain grid has a scale too, if its places were given in degrees and its cells are square.
    """
    network = problem.base.network
    if problem.base.unit or not (network.shape and network.degrees):
        return METRES.get(problem.base.unit or "")
    _, south, across, up = network.degrees
    across *= math.cos(math.radians(south + up * (network.shape[1] - 1) / 2))
    return EARTH_RADIUS * math.radians(up) if abs(across / up - 1) < SQUARE else None


def written(amount: float, problem: DesignProblem) -> str:
    return f"{amount:.6g} {problem.base.unit or ''}".strip()


def too_small(budget: Budget, least: float, problem: DesignProblem) -> InputError:
    """Return the error for a budget that is too small.

    Its figures are rounded up, so that each would do as a budget.
    """
    step = 10.0 ** (math.floor(math.log10(least)) - 4)
    length = math.ceil(least / step - 1e-9) * step
    trees = math.ceil(1000 * least / problem.tree.weight) / 1000
    task = "survives any one cut" if problem.options.survive_cut else "connects all places"
    return InputError(
        f"budget {budget.text}: is too small: the cheapest network found that {task} costs "
        f"{written(length, problem)}, or {trees:g}x; `least` asks for that one"
    )
