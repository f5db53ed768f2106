"""Checks of a result's backbones: against the living edges, and against its stored measures."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import InputError
from ..results.result_file import ResultFile
from ..study.settings import BackboneSettings
from .backbone import Filter
from .evaluator import BackboneEvaluator

OTHER_FILTER = "was measured with a filter that let existing lines crowd new ones out of the backbone"
RUN_AGAIN = "its members cannot be mixed with others, so run its study again with --overwrite"
CHECKED_MEMBERS, CHECKED_VALUES = 40, 400_000
MOST_EDGES = 300_000  # no rank of a run is to hold a huge network whole
_NOTES: WeakKeyDictionary[ResultFile, dict[BackboneSettings, str]] = WeakKeyDictionary()


def filter_note(result: ResultFile, settings: BackboneSettings) -> str:
    """Count the living edges that a filter drops, and the others that it adds. Of a large result, some members do."""
    if settings.method == "living" or result.design or not len(result):
        return ""
    if result.problem.network.edge_count > MOST_EDGES:
        return f"the network is too large to compare the {settings.method} filter with the living edges here"
    notes = _NOTES.setdefault(result, {})
    if settings not in notes:
        notes[settings] = _counted(result, settings)
    return notes[settings]


def other_filter_note(result: ResultFile) -> str:
    return f"{OTHER_FILTER}, so its stored measures may differ from new ones" * result.manifest.had_other_filter


def _some_members(result: ResultFile) -> list[int]:
    count = max(1, min(len(result), CHECKED_MEMBERS, CHECKED_VALUES // result.problem.network.edge_count))
    # Without a point's first member, a large ensemble would hide the noiseless one.
    firsts = np.unique(result.point, return_index=True)[1]
    return np.union1d(np.linspace(len(result) - 1, 0, count).round().astype(int), firsts[: count // 4]).tolist()


def _counted(result: ResultFile, settings: BackboneSettings) -> str:
    named, living = (
        Filter(each, result.part, result.problem)
        for each in (settings, settings.model_copy(update={"method": "living"}))
    )
    members, counts = _some_members(result), []
    for member in members:
        conductivity, point = result.read_member(member), int(result.point[member])
        kept, alive = named.keep(conductivity, point), living.keep(conductivity, point)
        common = len(np.intersect1d(kept, alive, assume_unique=True))
        counts.append((len(alive) - common, len(kept) - common))
    dropped, added = np.array(counts).T
    among = f"{len(members):,} members" + (" that were checked" if len(members) < len(result) else "")
    return (
        f"the {settings.method} filter drops {dropped.sum():,} living edges in {np.count_nonzero(dropped):,} of "
        f"{among}, and adds {added.sum():,} others in {np.count_nonzero(added):,}"
    )


def check_stored_measures(result: ResultFile) -> None:
    """Before a result's members are mixed with others, raise if they were measured on other backbones than today's."""
    if not result.manifest.had_other_filter:
        return
    problem = result.problem
    backbone_filter, evaluator = Filter(problem.settings.backbone, result.part, problem), BackboneEvaluator(problem)
    for member, conductivity in result.iter_members(range(len(result)), result.datasets[0]):
        point = int(result.point[member])
        cost = evaluator.measure(result.part, backbone_filter.keep(conductivity, point), point)[2]
        if not math.isclose(cost, result.cost[member]):
            raise InputError(f"{result.name}: {OTHER_FILTER}, as member {member} shows; {RUN_AGAIN}")
