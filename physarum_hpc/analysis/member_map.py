"""Streams the backbones of a result's members, over all ranks if there are several."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import parallel
from ..errors import InputError
from ..measures.backbone import Filter
from ..measures.definitions import StoredMember
from ..measures.living import dropped_edges_note_once
from ..measures.summary import incomplete_note, outdated_note
from ..network.graph import share_of
from ..parallel import Communicator
from ..results.moments import Moment, end_of
from ..results.result_file import ResultFile
from ..study.document import Origin
from ..study.settings import BackboneSettings
from ..study.validation import validated

METHOD_OF = {"offset": "disparity", "significance": "disparity", "threshold": "threshold", "fraction": "spanning"}


def make_filter(result: ResultFile, members: Sequence[int] | None = None, /, **changes: float | None) -> Filter:
    """Return the filter of the run, or the filter that the changed settings belong to.

    All post-processing starts here, so this also warns of a result that is not to be taken at face value.
    It checks the filter on the `members` of interest, or by default on a sample of all.
    """
    given = {name: value for name, value in changes.items() if value is not None}
    methods = {METHOD_OF[name] for name in given}
    if len(methods) > 1:
        raise InputError(f"{' and '.join(given)} belong to different filters; give one kind")
    if methods == {"spanning"} and result.problem.settings.backbone.method == "median":
        methods = {"median"}  # which has a fraction too
    data = result.problem.settings.backbone.model_dump() | given | ({"method": methods.pop()} if methods else {})
    chosen = Filter(validated(BackboneSettings, data, Origin("filter")), result.part, result.problem)
    if parallel.is_root():
        for note in (
            incomplete_note(result),
            outdated_note(result.problem),
            dropped_edges_note_once(result, chosen, members),
        ):
            if note:
                warnings.warn(f"{result.name}: {note}", stacklevel=3)
    return chosen


def require_members(result: ResultFile) -> None:
    if not len(result):
        raise InputError(f"{result.name}: has no finished member yet; resume its run first")


def stored_member(result: ResultFile, backbone_filter: Filter, row: int, moment: Moment | None = None) -> StoredMember:
    moment = moment or end_of(result)
    return _filtered(result, backbone_filter, row, moment, result.read_member(row, moment.dataset))


def _filtered(
    result: ResultFile, backbone_filter: Filter, row: int, moment: Moment, values: np.ndarray
) -> StoredMember:
    point = int(result.point[row])
    return StoredMember(row, point, moment.steps[point], values, backbone_filter.keep(values))


def map_members(
    result: ResultFile,
    backbone_filter: Filter,
    describe: Callable[[StoredMember], Sequence[Any]],
    dtype: Any,
    moment: Moment | None = None,
    world: Communicator | None = None,
) -> np.ndarray:
    """Return `describe(member)` for each member, as records. Every rank gets all of them."""
    require_members(result)
    world = world or parallel.world(only_if_launched=True)
    rows = share_of(len(result), world.rank, world.size)

    def describe_rows() -> np.ndarray:
        at = moment or end_of(result)
        members = (
            _filtered(result, backbone_filter, row, at, values) for row, values in result.iter_members(rows, at.dataset)
        )
        return np.fromiter((tuple(describe(member)) for member in members), dtype, len(rows))

    with parallel.abort_on_failure(world):
        return np.concatenate(world.allgather(parallel.run_on_all(world, describe_rows)))
