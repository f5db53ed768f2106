"""The past of a walker, and the path of a transition that is cut from it."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from ..results.samples import Course

FRAMES = 24

# The last state, and the past before it. Copies of a walker share theirs, and what no walker descends from is freed.
Past: TypeAlias = "tuple[bytes, Past] | None"


def extended(pasts: list[Past], states: np.ndarray) -> list[Past]:
    return [(state.tobytes(), past) for state, past in zip(states.astype(np.float32), pasts, strict=True)]


def backwards(past: Past) -> Iterator[np.ndarray]:
    while past:
        state, past = past
        yield np.frombuffer(state, np.float32)


def course_of(past: Past, start: np.ndarray, end: np.ndarray, segment: float, rank: tuple[float, float]) -> Course:
    """Cut the path from shortly before the walker last was at rest, and average it down to a few frames."""
    states = np.array([*backwards(past), start], float)[::-1]
    change = end - start
    progress = ((states - start) * change).sum(axis=1) / np.square(change).sum()
    usual = np.median(progress[: max(1, int(np.argmax(progress > 0.5)))])
    onset = int(np.flatnonzero(progress <= usual)[-1])
    states = states[max(0, onset - (len(states) - onset) // 3) :]
    groups = np.array_split(np.arange(len(states)), min(FRAMES, len(states)))
    dying, born = np.flatnonzero((start > 0) & (end == 0)), np.flatnonzero((end > 0) & (start == 0))
    return Course(
        rank,
        segment * np.array([group.mean() for group in groups]),
        np.array([states[group].mean(axis=0) for group in groups], np.float32),
        np.array([start, end], np.float32),
        _first_for_good(dying, 0.5 - states[:, dying] / start[dying]),
        _first_for_good(born, states[:, born] / end[born] - 0.5),
    )


def _first_for_good(edges: np.ndarray, excess: np.ndarray) -> int:
    """Return the edge whose excess [time, edge] first stays positive. Of several at once, the furthest wins."""
    if not len(edges):
        return -1
    since = len(excess) - np.logical_and.accumulate(excess[::-1] > 0).sum(axis=0)
    first = np.flatnonzero(since == since.min())
    return int(edges[first[excess[min(since.min(), len(excess) - 1), first].argmax()]])
