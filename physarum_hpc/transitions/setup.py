"""Everything that is decided, or refused, before rates are sampled."""

import json
from dataclasses import dataclass, replace

from .. import logs
from ..checkpoints.output import Output
from ..checkpoints.resume.identity import START, identify
from ..dynamics.problem import Activation, Problem
from ..ensemble.preparation import network_line, settled_problem
from ..errors import REMEDY, InputError
from ..fixed_points.equations import Equations, why_no_fixed_point
from ..fixed_points.following import WITHOUT_EFFECT
from ..results.manifest import Identity
from ..results.named_problem import NamedProblem
from ..results.output_checks import check_not_input
from ..results.rates_file import Place, RatesFile, read_rates
from ..results.samples import Samples
from ..runtime import resources
from ..solvers.choice import DIRECT, choose
from ..solvers.memory_estimate import MemoryEstimate
from ..study.checks.consistency import setting_key
from ..study.formula import parse_formula
from ..study.study import Study
from .pace import Pace
from .schedule import REPEATS, first_size
from .states import Given, State, read_states, settled_states

log = logs.logger(__name__)

WALKER_BYTES = 160  # for each edge: its states, their copies and its share of the pasts
WITHOUT_SAY = ("sweep", "backbone.", "output.", START)  # in the rates


@dataclass(frozen=True)
class RatesSetup:
    stored: RatesFile  # with the samples of earlier jobs
    is_new: bool  # or has other settings than the file
    states: list[list[State]]  # of each point
    paces: dict[Place, Pace]
    preconditioner: str
    most_walkers: int  # that fit a rank's memory
    notes: list[logs.Note]


def set_up(study: Study, output: Output, overwrite: bool, activation: Activation | None, here: int) -> RatesSetup:
    """Check a study and lock the output. It runs on rank 0, whose node has `here` ranks."""
    _check_study(study, activation)
    output.check_name(study.settings)
    check_not_input(output.name, study.settings.rates.files)
    with resources.refusing_if_out_of_memory(study.origin), logs.collected() as notes:
        problem = settled_problem(_for_walkers(study), activation)
        log.info(network_line(problem))
        _check_model(study, problem, activation)
        given = read_states(problem, study.origin)
        estimate, memory = MemoryEstimate(problem), resources.memory_per_rank(here)
        preconditioner, edges = choose(estimate, memory), problem.network.edge_count
        if preconditioner not in DIRECT:
            problem = replace(problem, precisions=("double",) * len(problem.precisions))
        of_solver = 2 * estimate.memory(preconditioner)
        needed = of_solver + first_size(edges).walkers * edges * WALKER_BYTES
        resources.check_memory(problem, needed, here, study.origin)
        stored = RatesFile(str(output.name), problem, _identity(problem, activation, given), {}, {})
        states, paces = _states_and_paces(NamedProblem(stored.name, problem), given, activation)
    stored.samples = {place: Samples(pace.segment) for place, pace in paces.items()}
    output.take_lock()
    earlier = _earlier(output, stored, overwrite)
    is_new = not earlier or _asked(earlier) != _asked(stored)
    most_walkers = int((memory - of_solver) / (edges * WALKER_BYTES))
    return RatesSetup(stored, is_new, states, paces, preconditioner, most_walkers, notes)


def _check_study(study: Study, activation: Activation | None) -> None:
    settings, origin = study.settings, study.origin
    if study.cases:
        raise origin.error(("cases",), "`rates` takes a study without cases; a sweep is fine")
    if not settings.rates.states:
        example = "{upper: {file: upper.csv}, F: {result: run.h5, class: F}}"
        raise origin.error(("rates", "states"), f"must name the networks between which to find rates, as in {example}")
    if settings.solver.ranks_per_member > 1:
        raise origin.error(("solver", "ranks_per_member"), "must be 1 for `rates`, whose ranks share the repeats")
    if activation and settings.solver.device == "cuda":
        raise origin.error(
            ("solver", "device"), "a GPU cannot run a Python rule; write it as model.formula, or use cpu"
        )


def _for_walkers(study: Study) -> Study:
    """The states take the place of the initial conductivity, and the walkers that of the members."""
    settings = study.settings
    model = settings.model.model_copy(update={"initial_conductivity": 0.5})
    ensemble = settings.ensemble.model_copy(update={"members": REPEATS})
    return replace(study, settings=settings.model_copy(update={"model": model, "ensemble": ensemble}))


def _check_model(study: Study, problem: Problem, activation: Activation | None) -> None:
    origin, model = study.origin, problem.settings.model
    for point, values in enumerate(problem.sweep.points):
        if obstacle := why_no_fixed_point(problem, point, activation):
            raise InputError(f"{origin.name}: the model has no fixed point, and so no states: {obstacle}")
        if not values.noise:
            raise origin.error(setting_key(study.settings, "model.noise"), "must be above 0, or nothing escapes")
    if model.noise_schedule:
        raise origin.error(("model", "noise_schedule"), "a rate needs a constant noise; leave it out")
    if model.noise_formula and "t" in parse_formula(model.noise_formula).names:
        raise origin.error(("model", "noise_formula"), "a rate needs a noise that does not depend on the time")


def _states_and_paces(
    study: NamedProblem, given: list[Given], activation: Activation | None
) -> tuple[list[list[State]], dict[Place, Pace]]:
    sweep, states = study.problem.sweep, []
    paces: dict[Place, Pace] = {}
    by_model: dict[str, list[State]] = {}
    for point, values in enumerate(sweep.points):
        equations = Equations(study.problem, study.part, point, activation)
        model = ", ".join(f"{key} = {values.value(key)}" for key in sweep.keys if key not in WITHOUT_EFFECT)
        if model not in by_model:
            by_model[model] = settled_states(study, equations, given, model and f", at {model}")
        states.append(by_model[model])
        paces |= {(point, state.name): Pace.of(state, equations) for state in states[point]}
    return states, paces


def _identity(problem: Problem, activation: Activation | None, given: list[Given]) -> Identity:
    identity = {key: value for key, value in identify(problem, activation).items() if not key.startswith(WITHOUT_SAY)}
    states = {f"rates.states.{each.name}": each.digest for each in given}
    return identity | states | {"sweep": json.dumps(sorted(problem.sweep.keys))}


def _asked(stored: RatesFile) -> object:
    rates = stored.problem.settings.rates
    return rates.error, rates.effort, [(stored.swept(point), state) for point, state in stored.samples]


def _earlier(output: Output, stored: RatesFile, overwrite: bool) -> RatesFile | None:
    """Take over the samples of the same study, which may have had fewer points. Refuse to lose any others."""
    if output.folder.path.exists() and not overwrite:
        raise InputError(f"{output.folder.path}: exists, from a study or a design that was stopped; {REMEDY}")
    if not output.path.exists():
        return None
    try:
        earlier = read_rates(output.name)
    except InputError as error:
        if overwrite:
            return None
        raise InputError(f"{error}; {REMEDY}") from None
    before, now = earlier.identity, stored.identity
    keys = sorted(key for key in before.keys() | now.keys() if before.get(key) != now.get(key))
    points = [stored.swept(point) for point in range(len(stored.problem.sweep.points))]
    if not keys and any(earlier.swept(point) not in points for point, _ in earlier.samples):
        keys = ["sweep, which had other values too"]
    # A requeued job repeats --overwrite, and must not lose its own work by that.
    if overwrite and (keys or earlier.provenance["complete"] or stored.problem.has_python_rule):
        return None
    if keys:
        raise InputError(f"{output.name}: exists, from rates that differ in {', '.join(keys)}; {REMEDY}")
    stored.samples |= {(points.index(earlier.swept(at)), name): each for (at, name), each in earlier.samples.items()}
    return earlier
