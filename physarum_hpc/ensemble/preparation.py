"""Reads a study's files into a problem, and says what a user should know before it runs."""

from dataclasses import replace

from .. import logs
from ..dynamics.problem import Activation, Problem
from ..measures import backbone
from ..measures.summary import PYTHON_RULE
from ..network.graph import EXISTING, GROUND_PRICE, Graph
from ..readers.build import build
from ..readers.edge_values import edge_values
from ..solvers.precision import precisions, report_on_single
from ..study.checks.formulas import formulas_of, warn_of_unused_numbers
from ..study.settings import axis_values
from ..study.study import Study
from .checks.drives import check_driven_demands
from .checks.formulas import check_formula_values
from .flows import warn_of_unsuited_flows, with_scaled_volumes
from .initial_states import with_initial_states
from .time_step import with_times

log = logs.logger(__name__)


def read_problem(study: Study, is_for_design: bool = False) -> Problem:
    """Read the network, the demands and the numbers of each edge."""
    network, demands = build(study, is_for_design)
    values = edge_values(study, network, demands)
    ground = network.columns.get(GROUND_PRICE) if isinstance(network, Graph) else None
    under_existing = None if ground is None else ground[values[EXISTING] > 0]
    return Problem(study.settings, network, demands, edge_values=values, ground_price=under_existing)


def settled_problem(study: Study, activation: Activation | None) -> Problem:
    """Return the problem with every default settled."""
    settings = study.settings.model_copy(update={"backbone": backbone.resolved(study.settings)})
    problem = replace(read_problem(study), settings=settings, has_python_rule=activation is not None)
    if problem.varies_demands:
        check_driven_demands(problem, study.origin)
    check_formula_values(problem, study.origin)
    problem = with_initial_states(with_scaled_volumes(problem), study.origin)
    problem = with_times(problem, activation, study.origin)
    return replace(problem, precisions=precisions(problem))


def prepare(study: Study, activation: Activation | None = None) -> Problem:
    """Return the settled problem of a run, and log what it is."""
    with logs.collected() as details:
        problem = settled_problem(study, activation)
        _advise(problem)
    _headline(problem)
    logs.pass_on(details)
    return problem


def network_line(problem: Problem) -> str:
    network = problem.network
    return f"network: {network.node_count:,} nodes, {network.edge_count:,} edges, {len(problem.demands):,} demands"


def _headline(problem: Problem) -> None:
    sweep, formulas = problem.sweep, formulas_of(problem.settings.model)
    log.info(network_line(problem))
    log.info(f"ensemble: {sweep.members:,} member(s) at {len(sweep.points):,} point(s), {problem.steps:,} steps each")
    log.info(f"backbone: {backbone.describe(problem.settings.backbone)}")
    if problem.has_python_rule:
        log.info(PYTHON_RULE)
    elif "formula" in formulas:
        log.info(f"growth rule: f = {formulas['formula'].text}")
    if "noise_formula" in formulas:
        log.info(f"factor on the noise: {formulas['noise_formula'].text}")


def _advise(problem: Problem) -> None:
    settings = problem.settings
    warn_of_unused_numbers(settings.model, "exponent" in problem.edge_values)
    warn_of_unsuited_flows(problem)
    if settings.network.price:
        log.info("network.price counts only in designs and scores; a study's cost is a length")
    if settings.solver.precision == "single":
        report_on_single(problem)
    if late := len(axis_values(settings.output.snapshots or ())) - len(settings.snapshot_times):
        log.warning(f"{late} of output.snapshots lie after time.end, and wait for a run that goes on")
