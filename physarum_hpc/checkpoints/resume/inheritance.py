"""What a study takes over from the stored one that it resumes or extends."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import logs
from ...dynamics.problem import Problem
from ...results.manifest import Identity, Manifest
from ...study.document import Origin
from . import extension
from .identity import PRECISION, journal_key

log = logs.logger(__name__)


def _has_same_sweep(before: Identity, now: Identity) -> bool:
    return all(before.get(key) == now.get(key) for key in extension.sweep_keys(before, now))


def continuing(earlier: Manifest, identity: Identity, problem: Problem) -> Problem:
    """Return the problem in which stored points keep their noise and precision, whatever `auto` would choose now."""
    named = json.loads(earlier.identity[PRECISION])
    points = extension.earlier_points(earlier.identity, identity)
    begun = earlier.precisions or [named] * (points.max() + 1)
    pairs = zip(points.tolist(), problem.precisions, strict=True)
    # A study that was begun in double precision stays in it, even if it now says `auto`.
    precisions = [begun[point] if point >= 0 else "double" if named == "double" else now for point, now in pairs]
    streams = earlier.streams
    if not _has_same_sweep(earlier.identity, identity):
        new_streams = extension.earlier_streams(earlier, identity)
        is_new = points < 0
        new_streams[is_new] = np.arange((~is_new).sum(), len(new_streams))
        streams = new_streams.tolist()
        log.info(f"extending: the sweep keeps its {(~is_new).sum():,} point(s), and gains {is_new.sum():,}")
    solver = problem.settings.solver.model_copy(update={"precision": named})
    settings = problem.settings.model_copy(update={"solver": solver})
    return replace(problem, settings=settings, precisions=tuple(precisions), streams=tuple(streams))


def earlier_sweeps(earlier: Manifest, identity: Identity) -> Sequence[tuple[int, Sequence[int]]]:
    if _has_same_sweep(earlier.identity, identity):
        return earlier.earlier_sweeps
    count = int((extension.earlier_points(earlier.identity, identity) >= 0).sum())
    return [*earlier.earlier_sweeps, (journal_key(earlier), earlier.streams or list(range(count)))]


def check_later_end(shorter: Manifest, problem: Problem, origin: Origin) -> None:
    """Raise unless the last window lies wholly after the earlier end, and the earlier run had a whole window."""
    time = problem.settings.time
    before = time.model_copy(update={"end": json.loads(shorter.identity[extension.END])})
    window = max(map(problem.window_steps, range(len(problem.sweep.points))))
    if min(time.steps - before.steps, before.steps) < window:
        cause = f"to go on from {before.end:g}, both stretches must last a window of {window * time.step:g} or more"
        raise origin.error(("time", "end"), cause)
