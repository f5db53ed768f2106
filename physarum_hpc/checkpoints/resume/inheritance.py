"""What a study takes over from the stored one that it resumes or extends."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...dynamics.problem import Problem
from ...results.manifest import Identity, Manifest
from ...study.document import Origin
from . import extension
from .identity import PRECISION, journal_key


def _has_same_sweep(before: Identity, now: Identity) -> bool:
    return all(before.get(key) == now.get(key) for key in extension.sweep_keys(before, now))


def continuing(earlier: Manifest, identity: Identity, problem: Problem, notes: list[str]) -> Problem:
    """Return the problem in which stored points keep their noise and precision, whatever `auto` would choose now."""
    named = json.loads(earlier.identity[PRECISION])
    points = extension.earlier_points(earlier.identity, identity)
    if named == "auto":
        pairs = zip(points.tolist(), problem.precisions, strict=True)
        precisions = [earlier.precisions[point] if point >= 0 else by_rule for point, by_rule in pairs]
        if ("single", "double") in zip(precisions, problem.precisions, strict=True):
            notes.append("warning: begun in single precision where auto now takes double; --overwrite starts again")
    else:
        precisions = [named] * len(points)
    streams = earlier.streams
    if not _has_same_sweep(earlier.identity, identity):
        new_streams = extension.earlier_streams(earlier, identity)
        is_new = points < 0
        new_streams[is_new] = np.arange((~is_new).sum(), len(new_streams))
        streams = new_streams.tolist()
        notes.append(f"extending: the sweep keeps its {(~is_new).sum():,} point(s), and gains {is_new.sum():,}")
    solver = problem.settings.solver.model_copy(update={"precision": named})
    settings = problem.settings.model_copy(update={"solver": solver})
    problem = replace(problem, settings=settings, measures_version=earlier.measures_version)
    return replace(problem, precisions=tuple(precisions), streams=tuple(streams))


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
