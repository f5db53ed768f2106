"""Whether work that an earlier release stored was right, so that this one can go on with it."""

from dataclasses import replace

import numpy as np

from ..checkpoints.output import REMEDY
from ..dynamics.problem import MEASURES_VERSION
from ..errors import InputError
from ..measures.backbone import Filter, with_zeros
from ..measures.summary import outdated_note
from ..results.result_file import ResultFile

MAIN_EDGE = 0.5  # of the largest conductivity among the new edges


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
