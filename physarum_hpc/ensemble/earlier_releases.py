"""Whether work that an earlier release stored was right, so that this one can go on with it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..checkpoints.output import REMEDY, Output
from ..dynamics.problem import MEASURES_VERSION
from ..errors import InputError, OtherStudyError
from ..measures.backbone import Filter, with_zeros
from ..measures.summary import outdated_note
from ..results.result_file import ResultFile
from ..study.study import Study

T = TypeVar("T")
MAIN_EDGE = 0.5  # of the largest conductivity among the new edges


def also_as_stored(study: Study, output: Output, set_up: Callable[[Study], T]) -> T:
    """Set a study up. If the output holds another one, try once more with drawn lines laid vertex by vertex.

    An earlier release laid them so. That may have chosen slightly other edges, and yet have been right.
    """
    try:
        return set_up(study)
    except OtherStudyError:
        if study.settings.network.existing or study.settings.network.file:
            output.lock.release()
            with suppress(OtherStudyError):
                return set_up(replace(study, keeps_vertices=True))
        raise


def check_filter(result: ResultFile) -> None:
    """Raise if existing lines crowded a main edge out of any stored backbone.

    If only minor edges are missing, the filter was merely stricter than it is now, and the study may keep it.
    """
    problem = result.problem
    if not outdated_note(problem):
        return
    existing = problem.existing_in(result.part.numbers)
    before, now = (
        Filter(problem.settings.backbone, result.part, each)
        for each in (problem, replace(problem, measures_version=MEASURES_VERSION))
    )
    for member, conductivity in result.iter_members(range(len(result)), result.datasets[0]):
        lost = np.setdiff1d(now.keep(conductivity), before.keep(conductivity))
        if (conductivity[lost] >= MAIN_EDGE * with_zeros(conductivity, existing).max()).any():
            raise InputError(
                f"{result.name}: exists, from an earlier release whose filter let existing lines crowd new ones out of "
                f"the backbone, as in member {member}. That is now corrected, so the result still opens and replays, "
                f"but cannot go on; {REMEDY}"
            )
