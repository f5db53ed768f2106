"""Deals the unfinished members out to the workers."""

import math

import numpy as np

from ..checkpoints.resume.recovery import ResumeState
from ..dynamics.problem import Problem

STAGES = [5**power // 4**power for power in range(90)]  # whole numbers, on which all nodes agree


def assign(
    resumed: ResumeState, problem: Problem, lanes: dict[str, int], worker: int, workers: int
) -> dict[str, np.ndarray]:
    """A worker's member_ids by precision: like cards, begun members first. `lanes` is the size of a batch in each.

    The ensemble grows in stages, each a quarter larger, and point by point within a stage. So a stopped study has
    about as many members at every point, and the final write finds long stretches of its rows together on disk.
    """
    sweep, is_fresh = problem.sweep, ~resumed.finished
    is_fresh[list(resumed.begun)] = False
    fresh = np.flatnonzero(is_fresh)
    point, number = sweep.point_and_number(fresh)
    stage = np.searchsorted(STAGES, number, side="right")
    order = np.lexsort((number, point, stage))
    is_single = np.array(problem.precisions) == "single"
    turn = _turns(is_single[point[order]], lanes, workers)
    own_fresh = fresh[order][(turn + len(resumed.begun)) % workers == worker]
    own = np.concatenate([np.array(resumed.resumed_here, np.int64), own_fresh])
    is_own_single = is_single[sweep.point_and_number(own)[0]]
    return {precision: own[is_own_single == (precision == "single")] for precision in lanes}


def _turns(is_single: np.ndarray, lanes: dict[str, int], workers: int) -> np.ndarray:
    """For each member, a number whose remainder names its worker.

    A batch takes as long with one member as with all. So in a mixed study those in double fill as few batches as they
    can, and those in single are dealt over the batches that are left of the last round.
    """
    singles, doubles = int(is_single.sum()), int((~is_single).sum())
    if not singles or not doubles:
        return np.arange(len(is_single))
    in_double, in_single = math.ceil(doubles / lanes["double"]), math.ceil(singles / lanes["single"])
    left = math.ceil((in_double + in_single) / workers) * workers - in_double
    turn = np.empty(len(is_single), np.int64)
    turn[~is_single], turn[is_single] = np.arange(doubles) % in_double, in_double + np.arange(singles) % left
    return turn
