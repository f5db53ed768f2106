"""Amounts of money and their currencies, as people write them."""

import math
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

MAGNITUDES = {"": 1, "k": 1e3, "thousand": 1e3, "m": 1e6, "mn": 1e6, "mio": 1e6, "million": 1e6}
MAGNITUDES |= {"b": 1e9, "bn": 1e9, "billion": 1e9}
SIGNS = {
    "€": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY"),
    "₹": ("INR",),
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"),
}
CODES = (*(code for codes in SIGNS.values() for code in codes), "CHF", "DKK", "NOK", "SEK", "PLN", "CZK", "BRL", "ZAR")
_CURRENCY = rf"[{''.join(SIGNS)}]|[A-Z]{{3}}"
# A comma before a magnitude, as in 1,500M, may as well be a decimal mark.
_NUMBER = rf"(\d{{1,3}}(?:,\d{{3}})+)|((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?i:{'|'.join(MAGNITUDES)}))"


def amount_and_currency(text: str) -> tuple[float, str] | None:
    """Read text such as `200M`, `$1.5bn` or `800,000 EUR`."""
    if not (match := re.fullmatch(rf"({_CURRENCY})?\s*(?:{_NUMBER})\s*({_CURRENCY})?", text.strip())):
        return None
    before, grouped, plain, magnitude, after = match.groups()
    amount = float(grouped.replace(",", "")) if grouped else float(plain) * MAGNITUDES[magnitude.casefold()]
    is_sound = amount < math.inf and are_one_currency(before or "", after or "")
    return (amount, after or before or "") if is_sound else None


def are_one_currency(first: str, second: str) -> bool:
    """A currency without a name may be any."""
    return not (first and second) or bool({first, *SIGNS.get(first, ())} & {second, *SIGNS.get(second, ())})


def _amount(value: Any) -> Any:
    read = amount_and_currency(value) if isinstance(value, str) and "," not in value else None
    return read[0] if read and not read[1] else value


def _currency(name: str) -> str:
    if name and not re.fullmatch(_CURRENCY, name := name.strip().upper()):
        raise ValueError(f"must be a code of three letters, such as EUR, or one of {' '.join(SIGNS)}")
    return name


Amount = Annotated[float, BeforeValidator(_amount), Field(gt=0)]
Currency = Annotated[str, AfterValidator(_currency)]
