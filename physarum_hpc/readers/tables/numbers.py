"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ...errors import InputError
from .column import SEPARATOR, Column

# A value such as 1,234 or 1.234 may be a fraction or a grouped whole number.
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark} ']\d{{3}})+(?!\d)") for mark in ".,"}
NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?")
LOOKALIKES = str.maketrans("−－\u202f’．，０１２３４５６７８９", "-- '.,0123456789")
MISSING = ("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "\\n", "-", "–", "—")


def _tidy(text: str) -> str:
    return text.strip() if text.isascii() else text.strip().translate(LOOKALIKES)


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(_tidy(text)))


def as_text(value: object) -> str:
    """Return a typed value as a cell. An added zero keeps the number 1.234 from passing for thousands."""
    text = str(value).replace(SEPARATOR, " ")
    return f"{text}0" if isinstance(value, float) and EITHER.fullmatch(text) else text


def is_missing(text: str) -> bool:
    return text.strip().casefold() in MISSING


def decimal_mark(column: Column, others: Sequence[Column], point_is_safe: bool, place: Callable[[int], str]) -> str:
    """Find the decimal mark from the column itself or, failing that, from the file's other numbers."""
    blocks = [_tidy(block) for each in (column, *others) for block in each.blocks]
    if point_is_safe and not any("," in block for block in blocks):
        return "," if any(re.search(r"\.\d{3}\.\d", block) for block in column.blocks) else "."
    marked = [block for block in blocks if "." in block or "," in block]
    for text in (cell.strip() for block in marked for cell in block.split(SEPARATOR)):
        if not EITHER.fullmatch(text) and NUMBER.fullmatch(text) and (marks := re.findall("[.,]", text)):
            return {".": ",", ",": "."}[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]
    for row, text in enumerate(map(_tidy, column) if marked else ()):
        if EITHER.fullmatch(text) and ("," in text or not point_is_safe):
            raise InputError(
                f"{place(row)}: {text!r} may be a fraction or thousands; "
                "put `decimal: point` or `decimal: comma` beside this file in the study"
            )
    return "."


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
    values, first = np.full(len(column), np.nan), 0
    for block in column.blocks:
        cells = block.replace(mark, ".").split(SEPARATOR)
        of_block = values[first : first + len(cells)]
        if "_" not in block and (mark == "." or "." not in block):
            with suppress(ValueError):  # most blocks hold nothing but plain numbers
                of_block[:] = np.fromiter(map(float, cells), float, len(cells))
        if len(rows := np.flatnonzero(~np.isfinite(of_block))):
            cells = block.split(SEPARATOR)
            for row in rows.tolist():
                value = parse_number(cells[row], mark)
                of_block[row] = otherwise(cells[row], first + row) if value is None else value
        first += len(cells)
    return values
