"""Deals the unfinished members out to the workers."""

import numpy as np

from ..checkpoints.takeover import Stock
from ..study.sweep import Sweep

STAGES = [5**power // 4**power for power in range(90)]  # whole numbers, on which all nodes agree


def assign(stock: Stock, sweep: Sweep, worker: int, workers: int) -> np.ndarray:
    """A worker's tickets: like cards, begun members first. All take the same time, so loads differ by one at most.

    The ensemble grows in stages, each a quarter larger, and point by point within a stage. So a stopped study has
    about as many members at every point, and the final write finds long stretches of its rows together on disk.
    """
    is_fresh = ~stock.finished
    is_fresh[list(stock.begun)] = False
    fresh = np.flatnonzero(is_fresh)
    point, number = sweep.identify(fresh)
    stage = np.searchsorted(STAGES, number, side="right")
    fresh = fresh[np.lexsort((number, point, stage))]
    own = fresh[(worker - len(stock.begun)) % workers :: workers]
    return np.concatenate([np.array(stock.resumed_here, np.int64), own])
