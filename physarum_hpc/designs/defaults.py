"""The options that depend on the problem, where the user gives none."""

from dataclasses import replace

import numpy as np

from ..dynamics.problem import Problem
from .options import USUAL, DesignOptions
from .problem import DesignProblem

TWIN_CELLS = 1.5  # lines on a grid are twins if they are closer than this
TWIN_EDGES = 0.5  # and on any other network, if they are closer than this part of a typical edge


def with_defaults(problem: Problem, options: DesignOptions) -> DesignOptions:
    weighted = has_volumes(problem) if options.weighted is None else options.weighted
    if options.separation != USUAL:
        return replace(options, weighted=weighted)
    return replace(options, weighted=weighted, separation=usual_separation(DesignProblem(problem, DesignOptions())))


def has_volumes(problem: Problem) -> bool:
    """Whether some demands have more flow than others."""
    flows = problem.demands.flows(problem.settings.demands.flow)
    return bool(np.ptp(flows) > 1e-12 * flows.max())


def usual_separation(problem: DesignProblem) -> str | None:
    """There is none without positions."""
    if not (plane := problem.plane):
        return None
    if problem.base.network.shape:
        distance = TWIN_CELLS * (problem.base.region.spacing if problem.base.region else 1)
    else:
        drawn = plane.lengths(problem.part.ends)
        distance = TWIN_EDGES * np.median(drawn[drawn > 0])
    return plane.written(max(distance, 1.001 * problem.finest_separation(plane)))
