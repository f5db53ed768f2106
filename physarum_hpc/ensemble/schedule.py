"""Deals the unfinished members out to the workers."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..checkpoints.checkpoint import Survey


@dataclass(frozen=True)
class Assignment:
    tickets: np.ndarray
    resumed: dict[int, int]  # the slot of each member that has a saved state
    slots: tuple[list[int], list[int]]  # where the lanes save their states, by turns


def assign(survey: Survey, worker: int, workers: int, lanes: int) -> Assignment:
    """Like cards, begun members first. Every member takes the same time, so loads differ by one at most."""
    begun = sorted(survey.running, key=lambda ticket: survey.running[ticket])
    fresh = ~survey.finished
    fresh[begun] = False
    tickets = np.concatenate([np.array(begun, np.int64), np.flatnonzero(fresh)])[worker::workers].copy()
    resumed = {ticket: slot for ticket, (_, slot) in survey.running.items()}
    # The states that this run starts from stay untouched, in case it dies before saving any.
    taken = set(resumed.values())
    free = (slot for slot in itertools.count() if slot not in taken)
    mine = list(itertools.islice(free, 2 * lanes * worker, 2 * lanes * (worker + 1)))
    return Assignment(tickets, resumed, (mine[::2], mine[1::2]))
