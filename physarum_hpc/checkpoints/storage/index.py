"""Tables of where records lie, and the choice of those that are worth keeping."""

import numpy as np

from .records import LABEL, RecordLabel, stored_fields

# `run` numbers the run that wrote a record. A member's pieces fit together only if one run wrote them all.
ENTRY = np.dtype([*LABEL, ("run", "i4"), ("file", "i4"), ("offset", "i8")])
SAME_SET = ("member_id", "step", "run", "parts", "member_checksum")


class Index:
    """Entries as plain bytes, since a rank may have a million."""

    def __init__(self) -> None:
        self._raw = bytearray()

    def add(self, label: RecordLabel, offset: int, file: int = 0, run: int = 0) -> None:
        self._raw += np.array((*stored_fields(label), run, file, offset), ENTRY).tobytes()

    def entries(self) -> np.ndarray:
        return np.frombuffer(self._raw, ENTRY).copy()


def latest_complete_sets(entries: np.ndarray) -> np.ndarray:
    """For each member, return the pieces of its latest record that has them all, in order of member ids.

    Among copies it takes the run that holds most, so that a recovery which was cut short leaves nothing to keep.
    """
    entries = entries[np.lexsort([entries[field] for field in reversed((*SAME_SET, "first"))])]
    entries = entries[_starts(entries, (*SAME_SET, "first"))]
    sets = _set_numbers(entries)
    entries = entries[np.bincount(sets)[sets] == entries["parts"]]
    entries = _highest(entries, entries["step"])
    held = np.bincount(entries["run"][_starts(entries, SAME_SET)])
    entries = _highest(entries, held[entries["run"]])
    return _highest(entries, _set_numbers(entries))


def first_pieces(entries: np.ndarray) -> np.ndarray:
    """Return the first piece of each of the sets that `latest_complete_sets` chose."""
    return entries[_starts(entries, ("member_id",))]


def _starts(entries: np.ndarray, fields: tuple[str, ...]) -> np.ndarray:
    """Marks the entries that differ from the one before in any of these fields."""
    starts = np.arange(len(entries)) == 0
    for field in fields:
        starts[1:] |= entries[field][1:] != entries[field][:-1]
    return starts


def _set_numbers(entries: np.ndarray) -> np.ndarray:
    return np.cumsum(_starts(entries, SAME_SET)) - 1


def _highest(entries: np.ndarray, score: np.ndarray) -> np.ndarray:
    """Of each member's entries, return those with its highest score."""
    starts = _starts(entries, ("member_id",))
    best = np.maximum.reduceat(score, np.flatnonzero(starts))
    return entries[score == best[np.cumsum(starts) - 1]]
