"""Whether a study's flows can grow a network, and the factor with which volumes from a file can."""

from dataclasses import replace

import numpy as np

from .. import logs
from ..dynamics.problem import Problem
from ..measures.background import FLOOR_MARGIN
from ..study.sweep import Point
from .traffic import FlowEstimate

log = logs.logger(__name__)

SPARSE_TREES, MESH_TREES = 1.5, 5  # a network's size, in spanning trees
MESH_SHARE = 0.02  # of all edges


def with_scaled_volumes(problem: Problem) -> Problem:
    """Set `demands.flow` for volumes that come in a unit of their own, such as trips a day."""
    settings = problem.settings
    model, demands = settings.model, settings.demands
    if not demands.file or demands.total or demands.is_given("flow") or "demands.flow" in settings.sweep:
        return problem
    if not (model.growth_rule.has_flow_estimate or model.formula or problem.has_python_rule):
        log.info("the volumes are not scaled, since this growth rule grows a network under any flow")
        return problem
    volumes, point = problem.demands.flows(1), problem.sweep.points[0]
    total = _total_for(SPARSE_TREES, FlowEstimate.of(problem.network, problem.demands, volumes), problem, point)
    factor = float(f"{total / volumes.sum():.2g}")  # rounded, so that every machine finds the same study
    log.info(
        f"scaled the volumes by {factor:g}, to a total of {factor * volumes.sum():.3g}, so that a network can grow; "
        "demands.flow or demands.total sets another scale"
    )
    return replace(
        problem, settings=settings.model_copy(update={"demands": demands.model_copy(update={"flow": factor})})
    )


def warn_of_unsuited_flows(problem: Problem) -> None:
    model, demands, points = problem.settings.model, problem.demands, problem.sweep.points
    if not model.growth_rule.has_flow_estimate or problem.has_python_rule or model.formula:
        return
    if problem.settings.demands.source is not None:
        return
    flows = demands.flows(max(point.flow for point in points))
    traffic = FlowEstimate.of(problem.network, demands, flows if flows.any() else np.ones(len(flows)))
    # On a fine grid, many paths side by side are still a thin bundle.
    mesh = max(MESH_TREES, MESH_SHARE * traffic.whole / traffic.tree)
    fixed, share, found = demands.fixed.sum(), demands.share.sum(), {}
    for point in points:
        total, suitable = fixed + share * point.flow, _total_for(SPARSE_TREES, traffic, problem, point)
        advice = f"against kappa = {point.kappa:g}; a sparse network grows from about `demands.total: {suitable:.2g}`"
        unit = _unit(problem, point)
        if total > _total_for(mesh, traffic, problem, point):
            found["large"] = f"edges will saturate into a mesh: the total flow {total:g} is large {advice}"
        elif total < unit and (total / unit) ** point.exponent < FLOOR_MARGIN * point.floor * point.gamma:
            found["small"] = f"every edge will die: the total flow {total:g} is small {advice}"
    for warning in found.values():
        log.warning(warning)


def _total_for(trees: float, traffic: FlowEstimate, problem: Problem, point: Point) -> float:
    return traffic.total_for(trees, point.exponent) * _unit(problem, point)


def _unit(problem: Problem, point: Point) -> float:
    """Return the total flow at which one step's flow is kappa."""
    return point.kappa * (len(problem.demands) if problem.settings.model.demands_per_step == "one" else 1)
