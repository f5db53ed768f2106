"""The times at which a result has its members' conductivities: those of the snapshots, and the end."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .datasets import MemberDataset
from .result_file import ResultFile

LISTED_TIMES = 12


@dataclass(frozen=True)
class Moment:
    time: float  # as the study gave it
    dataset: MemberDataset
    steps: list[int]  # at each point, the step that ended the window


def moments_of(result: ResultFile) -> list[Moment]:
    """Return the snapshots in order, and last the end."""
    problem = result.problem
    steps = [problem.snapshot_steps(point) for point in range(len(result.precision))]
    snapshots = zip(result.snapshot_times.tolist(), result.snapshot_datasets, zip(*steps, strict=True), strict=True)
    return [*(Moment(time, dataset, list(due)) for time, dataset, due in snapshots), end_of(result)]


def end_of(result: ResultFile) -> Moment:
    return Moment(result.problem.settings.time.end, result.datasets[0], [result.problem.steps] * len(result.precision))


def moment_at(result: ResultFile, time: float | str | None) -> Moment:
    """Return the snapshot of this time. None stands for the end."""
    if time is None:
        return end_of(result)
    moments = moments_of(result)
    for moment in reversed(moments):
        if isinstance(time, int | float | np.number) and np.isclose(moment.time, time, rtol=1e-5, atol=0):
            return moment
    times = ", ".join(f"{moment.time:g}" for moment in moments[:LISTED_TIMES]) + ", …" * (len(moments) > LISTED_TIMES)
    raise InputError(f"{result.name}: has no snapshot at t = {time}, only at {times}; see output.snapshots")


def distinct_moments(result: ResultFile) -> list[Moment]:
    """Return all moments, without a snapshot that falls into the same window as the next."""
    moments = moments_of(result)
    return [
        early
        for early, late in zip(moments, [*moments[1:], None], strict=True)
        if not late or early.steps != late.steps
    ]
