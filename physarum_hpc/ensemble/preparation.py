"""Reads a study's files into a problem, and says what a user should know before it runs."""

from dataclasses import replace

import numpy as np

from ..dynamics.edges import EdgeNumbers
from ..dynamics.problem import Problem
from ..measures import backbone
from ..measures.summary import PYTHON_RULE
from ..network.graph import EXISTING, GROUND_PRICE, Graph
from ..readers.build import build
from ..readers.edge_values import edge_values
from ..solvers.precision import precisions, warnings_on_single
from ..study.checks.formulas import formulas_of, unused_number_warnings
from ..study.settings import Settings, axis_values
from ..study.study import Study
from .checks.drives import check_variation
from .checks.formulas import check_formula_values
from .initial_states import with_initial_states
from .traffic import FlowEstimate

SPARSE_TREES, MESH_TREES = 1.5, 5  # a network's size, in spanning trees
MESH_SHARE = 0.02  # of all edges
DECAY_RATIO = 2  # between the edges' decay rates, beyond which the filters may mislead


def read_problem(study: Study, notes: list[str]) -> Problem:
    """Read the network, the demands and the numbers of each edge."""
    network, demands = build(study, notes)
    values = edge_values(study, network, demands, notes)
    ground = network.columns.get(GROUND_PRICE) if isinstance(network, Graph) else None
    under_existing = None if ground is None else ground[values[EXISTING] > 0]
    return Problem(study.settings, network, demands, edge_values=values, ground_price=under_existing)


def prepare(study: Study, custom_rule: bool = False) -> tuple[Problem, list[str]]:
    notes: list[str] = []
    problem = read_problem(study, notes)
    settings = study.settings.model_copy(update={"backbone": backbone.resolved(problem)})
    problem = replace(problem, settings=settings)
    check_variation(problem, study.origin)
    check_formula_values(problem, study.origin)
    problem = with_initial_states(problem, study.origin, notes)
    problem = replace(problem, precisions=precisions(problem, custom_rule))
    notes += unused_number_warnings(settings.model)
    if settings.model.growth_rule.has_flow_estimate and not (
        custom_rule or settings.model.formula or settings.demands.source
    ):
        notes += _flow_warnings(problem)
    notes += _filter_warnings(problem)
    if settings.solver.precision == "single":
        notes += warnings_on_single(problem)
    if late := len(axis_values(settings.output.snapshots or ())) - len(settings.snapshot_times):
        notes.append(f"warning: {late} of output.snapshots lie after time.end, and wait for a run that goes on")
    return problem, [*_headline(problem), *_model_notes(settings, custom_rule), *notes]


def _headline(problem: Problem) -> list[str]:
    network, sweep = problem.network, problem.sweep
    return [
        f"network: {network.node_count:,} nodes, {network.edge_count:,} edges, {len(problem.demands):,} demands",
        f"ensemble: {sweep.members:,} member(s) at {len(sweep.points):,} point(s), {problem.steps:,} steps each",
        f"backbone: {backbone.describe(problem.settings.backbone)}",
    ]


def _model_notes(settings: Settings, custom_rule: bool) -> list[str]:
    formulas = formulas_of(settings.model)
    notes = [PYTHON_RULE] if custom_rule else []
    if "formula" in formulas and not custom_rule:
        notes.append(f"growth rule: f = {formulas['formula'].text}")
    if "noise_formula" in formulas:
        notes.append(f"factor on the noise: {formulas['noise_formula'].text}")
    return notes


def _filter_warnings(problem: Problem) -> list[str]:
    """Warn where decay rates differ widely, since an edge's conductivity is its growth over its decay rate."""
    if problem.settings.backbone.method == "threshold" or not {"gamma", "group"} & problem.edge_values.keys():
        return []
    gamma, edges = EdgeNumbers(problem, "gamma"), np.arange(problem.network.edge_count)
    keys = [key for key in problem.sweep.keys if key.endswith(".gamma")]
    distinct = {tuple(map(point.value, keys)): number for number, point in enumerate(problem.sweep.points)}
    ratio = max(rates.max() / rates.min() for rates in (gamma.at(point, edges) for point in distinct.values()))
    if ratio <= DECAY_RATIO:
        return []
    return [
        f"warning: some edges decay {ratio:.3g} times as slowly as others, and their larger D can crowd busy edges out "
        f"of the {problem.settings.backbone.method} filter's backbone; check it with `filter --threshold`"
    ]


def _flow_warnings(problem: Problem) -> list[str]:
    demands, points = problem.demands, problem.sweep.points
    shared_steps = len(demands) if problem.settings.model.demands_per_step == "one" else 1
    fixed, share = demands.fixed.sum(), demands.share.sum()
    flows = demands.flows(max(point.flow for point in points))
    traffic = FlowEstimate.of(problem.network, demands, flows if flows.any() else np.ones(len(flows)))
    # On a fine grid, many paths side by side are still a thin bundle.
    mesh = max(MESH_TREES, MESH_SHARE * traffic.whole / traffic.tree)
    warnings = {}
    for point in points:
        total = fixed + share * point.flow
        unit = shared_steps * point.kappa
        suitable = traffic.total_for(SPARSE_TREES, point.exponent) * unit
        advice = f"against kappa = {point.kappa:g}; a sparse network grows from about `demands.total: {suitable:.2g}`"
        if total / unit > traffic.total_for(mesh, point.exponent):
            warnings["large"] = f"warning: edges will saturate into a mesh: the total flow {total:g} is large {advice}"
        elif total < unit and (total / unit) ** point.exponent < backbone.DEAD:
            warnings["small"] = f"warning: every edge will die: the total flow {total:g} is small {advice}"
    return list(warnings.values())
