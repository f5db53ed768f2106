"""Streams the backbones of a result's members, over all ranks if there are several."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import parallel
from ..errors import InputError
from ..measures.backbone import Filter, resolved
from ..measures.definitions import StoredMember
from ..measures.filter_check import other_filter_note
from ..measures.summary import incomplete_note
from ..network.graph import share_of
from ..parallel import Communicator
from ..results.moments import Moment, end_of
from ..results.result_file import ResultFile
from ..study.document import Origin
from ..study.settings import METHOD_OF, BackboneSettings
from ..study.validation import validated


def filter_options(
    method: str | None,
    offset: float | None,
    significance: float | None,
    threshold: float | None,
    fraction: float | None,
) -> dict[str, Any]:
    """Bundle the keywords with which the public functions choose a filter."""
    return {
        "method": method,
        "offset": offset,
        "significance": significance,
        "threshold": threshold,
        "fraction": fraction,
    }


def make_filter(result: ResultFile, method: str | None = None, **changes: float | None) -> Filter:
    """Return the filter of the run, the named one, or the one that the changed settings belong to.

    All post-processing starts here, so this also warns of a result that is not finished.
    """
    given = {name: value for name, value in changes.items() if value is not None}
    settings = result.problem.settings.backbone
    has_median = (method or settings.method) == "median"  # which has a fraction too
    methods = {"median" if name == "fraction" and has_median else METHOD_OF[name] for name in given}
    if len(methods | {method} - {None}) > 1:
        named = " and ".join([*([f"the method {method}"] if method else []), *given])
        raise InputError(f"{named} belong to different filters; give one kind")
    method = method or next(iter(methods), settings.method)
    data = settings.model_dump(exclude={"fraction"} if method != settings.method else None) | given | {"method": method}
    changed = result.problem.settings.model_copy(
        update={"backbone": validated(BackboneSettings, data, Origin("filter"))}
    )
    if parallel.is_root():
        for note in filter(None, [incomplete_note(result), other_filter_note(result)]):
            warnings.warn(f"{result.name}: {note}", stacklevel=3)
    return Filter(resolved(changed), result.part, result.problem)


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
    return StoredMember(
        row, point, moment.steps[point], values, backbone_filter.keep(values, point, moment.steps[point])
    )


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
        return np.concatenate(parallel.allgather_large(world, parallel.run_on_all(world, describe_rows)))
