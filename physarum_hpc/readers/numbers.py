"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

from ..errors import InputError

# A value such as 1,234 or 1.234 may be a fraction or a grouped whole number.
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark} ']\d{{3}})+(?!\d)") for mark in ".,"}
LOOKALIKES = str.maketrans("−－\u202f’．，０１２３４５６７８９", "-- '.,0123456789")
MISSING = ("", "na", "n/a", "null", "none")


def _tidy(text: str) -> str:
    text = text.strip()
    return text if text.isascii() else text.translate(LOOKALIKES)


def decimal_mark(cells: Iterable[tuple[str, str]], stated: str | None, point_is_safe: bool) -> str:
    """The decimal mark of a file, from its (place, text) cells. `stated` is the study's `decimal` key."""
    if stated:
        return "," if stated == "comma" else "."
    doubtful = None
    for place, raw in cells:
        text = _tidy(raw)
        if EITHER.fullmatch(text):
            if "," in text or not point_is_safe:
                doubtful = doubtful or (place, text)
        elif marks := re.findall("[.,]", text):
            repeated = marks.count(marks[-1]) > 1
            return {".": ",", ",": "."}[marks[-1]] if repeated else marks[-1]
    if doubtful:
        raise InputError(
            f"{doubtful[0]}: {doubtful[1]!r} may be a fraction or thousands; "
            "put `decimal: point` or `decimal: comma` beside this file in the study"
        )
    return "."


def parse_number(raw: str, mark: str, place: str, what: str, optional: bool = False) -> float:
    """A finite number, or NaN for an empty cell if that is allowed."""
    text, grouping = _tidy(raw), "," if mark == "." else "."
    if text.casefold() in MISSING:
        if optional:
            return math.nan
        raise InputError(f"{place}: {what} is missing")
    if grouped := GROUPED[grouping].match(text):
        text = re.sub(r"[., ']", "", grouped[0]) + text[grouped.end() :]
    try:
        value = math.nan if grouping in text or "_" in text else float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        mixed = f" (this file's decimal mark is {mark!r})" if grouping in text else ""
        raise InputError(f"{place}: {what} must be a finite number, not {raw.strip()!r}{mixed}")
    return value


def parse_amount(raw: str, mark: str, place: str, what: str, optional: bool = False) -> float:
    value = parse_number(raw, mark, place, what, optional)
    if value < 0:
        raise InputError(f"{place}: {what} must not be negative, but is {raw.strip()}")
    return value
