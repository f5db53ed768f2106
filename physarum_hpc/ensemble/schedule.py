"""Assigns the unfinished members to the workers."""

import math

import numpy as np

from ..checkpoints.resume.recovery import ResumeState
from ..dynamics.problem import Problem

STAGES = [5**power // 4**power for power in range(90)]  # whole numbers, on which all nodes agree


def assign(
    resumed: ResumeState, problem: Problem, lanes: dict[str, int], worker: int, workers: int
) -> dict[str, np.ndarray]:
    """Return this worker's member ids for each precision, assigned round-robin, with resumed members first.

    `lanes` is the size of a batch in each precision.

    The ensemble grows in stages, each a quarter larger, and point by point within a stage. So a stopped study has about
    as many members at every point, and the final write finds long stretches of its rows together on disk.
    """
    sweep, is_fresh = problem.sweep, ~resumed.finished
    is_fresh[list(resumed.begun)] = False
    fresh = np.flatnonzero(is_fresh)
    point, number = sweep.point_and_number(fresh)
    stage = np.searchsorted(STAGES, number, side="right")
    order = np.lexsort((number, point, stage))
    is_single = np.array(problem.precisions) == "single"
    turn = _turns(is_single[point[order]], lanes, workers)
    fresh_here = fresh[order][(turn + len(resumed.begun)) % workers == worker]
    assigned = np.concatenate([np.array(resumed.resumed_here, np.int64), fresh_here])
    runs_in_single = is_single[sweep.point_and_number(assigned)[0]]
    return {precision: assigned[runs_in_single == (precision == "single")] for precision in lanes}


def _turns(is_single: np.ndarray, lanes: dict[str, int], workers: int) -> np.ndarray:
    """Return for each member a number whose remainder, by the number of workers, is its worker.

    A batch takes as long with one member as with all. So in a study of mixed precision, the members in double fill as
    few batches as they can, and those in single are spread over the batches that are left of the last round.
    """
    singles, doubles = int(is_single.sum()), int((~is_single).sum())
    if not singles or not doubles:
        return np.arange(len(is_single))
    in_double = math.ceil(doubles / lanes["double"])
    in_single = math.ceil(singles / lanes["single"])
    left = math.ceil((in_double + in_single) / workers) * workers - in_double
    turn = np.empty(len(is_single), np.int64)
    turn[~is_single] = np.arange(doubles) % in_double
    turn[is_single] = in_double + np.arange(singles) % left
    return turn
