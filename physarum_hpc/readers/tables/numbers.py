"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from ...errors import InputError
from .column import SEPARATOR, Column

# A value such as 1,234 or 1.234 may be a fraction or a grouped whole number.
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark} ']\d{{3}})+(?!\d)") for mark in ".,"}
NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?")
LOOKALIKES = str.maketrans("−－\u202f’．，０１２３４５６７８９", "-- '.,0123456789")
MISSING = ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "\\n", "-", "–", "—")
AS_NAN = {spelling: "nan" for word in MISSING for spelling in (word, word.upper())}
PLAIN_CHARACTERS = f"0123456789eE+- naN{SEPARATOR}"


def _tidy(text: str) -> str:
    text = text.strip()
    return text if text.isascii() else text.translate(LOOKALIKES)


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(_tidy(text)))


def is_missing(text: str) -> bool:
    return text.strip().casefold() in MISSING


def decimal_mark(column: Column, others: Sequence[Column], point_is_safe: bool, place: Callable[[int], str]) -> str:
    """Find the decimal mark from the column itself or, failing that, from the file's other numbers."""
    blocks = [block for each in (column, *others) for block in each.blocks]
    if point_is_safe and not any("," in block or not block.isascii() for block in blocks):
        return "," if any(re.search(r"\.\d{3}\.\d", block) for block in column.blocks) else "."
    if mark := next(filter(None, map(_evident_mark, blocks)), None):
        return mark
    for row, text in enumerate(map(_tidy, column) if any(map(_is_marked, column.blocks)) else ()):
        if EITHER.fullmatch(text) and ("," in text or not point_is_safe):
            raise InputError(
                f"{place(row)}: {text!r} may be a fraction or thousands; "
                "put `decimal: point` or `decimal: comma` beside this file in the study"
            )
    return "."


def _is_marked(block: str) -> bool:
    return "." in block or "," in block or not block.isascii()


def _evident_mark(block: str) -> str | None:
    for text in map(_tidy, block.split(SEPARATOR) if _is_marked(block) else ()):
        if not EITHER.fullmatch(text) and NUMBER.fullmatch(text) and (marks := re.findall("[.,]", text)):
            is_repeated = marks.count(marks[-1]) > 1
            return {".": ",", ",": "."}[marks[-1]] if is_repeated else marks[-1]
    return None


def parse_number(raw: str, mark: str) -> float | None:
    """Return a finite number, NaN for a missing one, and None for anything else."""
    text, grouping = _tidy(raw), "," if mark == "." else "."
    if is_missing(text):
        return math.nan
    if grouped := GROUPED[grouping].match(text):
        text = re.sub(r"[., ']", "", grouped[0]) + text[grouped.end() :]
    try:
        value = math.nan if grouping in text or "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def parse_column(column: Column, mark: str, otherwise: Callable[[str, int], float]) -> np.ndarray:
    """Parse a column, with NaN where a cell is missing. `otherwise` gets each cell that is no number, and its row."""
    values, row = np.empty(len(column)), 0
    for block in column.blocks:
        plain = _parse_plain(block, mark)
        if plain is not None:
            values[row : row + len(plain)] = plain
            row += len(plain)
            continue
        for cell in block.split(SEPARATOR):
            value = parse_number(cell, mark)
            values[row] = otherwise(cell, row) if value is None else value
            row += 1
    return values


def _is_plain(block: str, mark: str) -> bool:
    return not block.encode().translate(None, (PLAIN_CHARACTERS + mark).encode())


def _parse_plain(block: str, mark: str) -> np.ndarray | None:
    """Parse a whole block at once, if `float` reads each of its cells as `parse_number` would."""
    if not _is_plain(block, mark) or SEPARATOR * 2 in f"{SEPARATOR}{block}{SEPARATOR}":
        block = SEPARATOR.join([AS_NAN.get(cell, cell) for cell in block.split(SEPARATOR)])
        if not _is_plain(block, mark):
            return None
    cells = block.replace(",", ".").split(SEPARATOR)
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    return None if np.isinf(values).any() else values
