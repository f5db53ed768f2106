"""Rules that tie several keys together."""

import itertools
import math
import shlex

from .. import limits
from ..document import Key, Origin
from ..growth_rules import GROWTH_RULES
from ..section import Section
from ..settings import (
    ANYWHERE,
    ELSEWHERE,
    METHOD_OF,
    NOISE_TIME,
    PARAMETERS,
    STEP,
    BackboneSettings,
    InitialState,
    NetworkSettings,
    Range,
    RatesSettings,
    Settings,
    SolverSettings,
    TimeSettings,
    axis_values,
)
from ..sweep import Sweep, sweepable
from ..validation import nearest
from .drives import check_drives
from .formulas import check_formulas

SMALLEST_FLOOR = {"single": 1e-15, "double": 1e-150, "auto": 1e-150}
OF_ANY_SIGN = (".conductivity_exponent", ".mean", ".amplitude", ".phase")
MAY_BE_ZERO = ("model.noise", NOISE_TIME, "demands.moving_sink")


def check(settings: Settings, origin: Origin, has_graph: bool) -> None:
    _check_sources(settings, origin, has_graph)
    _check_lattice(settings.network, origin)
    _check_reading(settings, origin)
    _check_sweep(settings, origin)
    _check_sinks(settings, origin)
    check_formulas(settings, origin)
    _check_model(settings, origin)
    check_drives(settings, origin)
    _check_filter(settings.backbone, origin)
    _check_solver(settings, origin)
    _check_device(settings.solver, origin)
    _check_states(settings.rates, origin)


def setting_key(settings: Settings, dotted: str) -> Key:
    """Return the key under which a sweepable number was given: in `sweep`, or in its own section."""
    return ("sweep", dotted) if dotted in settings.sweep else tuple(dotted.split("."))


def _exactly_one(section: Section, names: tuple[str, ...], origin: Origin, key: Key) -> None:
    given = [name for name in names if getattr(section, name) is not None]
    if len(given) != 1:
        found = f", not {' and '.join(given)}" if given else ""
        raise origin.error((*key, *given[1:2]), f"give exactly one of {', '.join(names)}{found}")


def _check_sources(settings: Settings, origin: Origin, has_graph: bool) -> None:
    network, demands = settings.network, settings.demands
    if has_graph and (network.is_grid or network.file):
        raise origin.error(("network",), "the graph is given, so there can be no grid, mask or file")
    if not has_graph and (network.file or network.spacing or not network.mask):
        _exactly_one(network, ("grid", "mask", "file", "spacing"), origin, ("network",))
    if network.nodes and not network.file:
        raise origin.error(("network", "nodes"), "goes with network.file")
    if network.grid and not 2 <= math.prod(network.grid) <= limits.EDGES // 4:
        raise origin.error(("network", "grid"), f"must have from 2 to {limits.EDGES // 4:,} nodes to fit in memory")
    _exactly_one(demands, ("pairs", "all_pairs", "file", "source"), origin, ("demands",))
    for name in ("gravity", "distance_exponent"):
        if getattr(demands, name) and not demands.all_pairs:
            raise origin.error(("demands", name), "goes with demands.all_pairs")
    if demands.places and demands.all_pairs:
        raise origin.error(("demands", "places"), "all_pairs lists the places itself")
    has_flow = [pair.flow is not None for pair in demands.pairs or ()]
    if demands.total and any(has_flow) and not all(has_flow):
        raise origin.error(("demands", "total"), "needs a flow on every pair or on none")
    if has_flow and all(has_flow) and not demands.total and "demands.flow" in settings.sweep:
        raise origin.error(("sweep", "demands.flow"), "would change nothing, since every pair has its own flow")


def _check_lattice(network: NetworkSettings, origin: Origin) -> None:
    if network.seed is not None and network.lattice != "random":
        raise origin.error(("network", "seed"), "goes with `lattice: random`; the members' seed is ensemble.seed")
    if not network.lattice:
        return
    if network.file or not (network.grid or network.mask):
        raise origin.error(("network", "lattice"), "takes its numbers of columns and rows from network.grid or mask")
    for name in ("neighbours", "bounds", "existing"):
        if getattr(network, name) != getattr(NetworkSettings(), name):
            raise origin.error(("network", name), f"goes with a square grid, and not with a {network.lattice} lattice")


def _check_reading(settings: Settings, origin: Origin) -> None:
    network, demands = settings.network, settings.demands
    for section_name, section, files in (
        ("network", network, ("file", "nodes")),
        ("demands", demands, ("file", "all_pairs", "places")),
    ):
        for key in section.header if isinstance(section.header, dict) else ():
            if key not in files:
                raise origin.error((section_name, "header", key), "unknown key" + nearest(key, files))
    is_grid = network.is_grid
    for name in ("crs", "length_unit", "join_within"):
        is_for_maps = name == "crs" and (network.spacing or network.existing)
        if is_grid and getattr(network, name) and not is_for_maps:
            raise origin.error(("network", name), "goes with network.file; a grid is placed by network.bounds")
    if network.bounds and not is_grid:
        raise origin.error(("network", "bounds"), "goes with network.mask, network.grid or network.spacing")
    for name in ("land", "water", "zones"):
        if getattr(network, name) and not network.spacing:
            raise origin.error(("network", name), "goes with network.spacing, which lays a grid in kilometres")
    for number, zone in enumerate(network.zones or ()):
        if zone.bounds and not zone.price:
            raise origin.error(("network", "zones", number), "a picture needs a `price`, which is that of black")


def _check_sweep(settings: Settings, origin: Origin) -> None:
    points = 1
    for name, axis in settings.sweep.items():
        key = ("sweep", name)
        if name not in (known := sweepable(settings)) and not name.startswith(PARAMETERS):
            raise origin.error(key, f"cannot be swept{nearest(name, known)}; `cases` can vary any key")
        if isinstance(axis, Range) and axis.spacing == "log" and min(axis.start, axis.to) <= 0:
            raise origin.error(key, "a log spacing needs positive ends")
        values = axis_values(axis)
        points *= len(values)
        if points > limits.SWEEP_POINTS:
            raise origin.error(key, f"the sweep has more than the limit of {limits.SWEEP_POINTS:,} points")
        if len(set(values)) < len(values):
            raise origin.error(key, "has a value twice")
        if name.endswith(OF_ANY_SIGN) or name.startswith(PARAMETERS):
            continue
        if min(values) < 0 or (min(values) == 0 and name not in MAY_BE_ZERO):
            wanted = "must not be negative" if name in MAY_BE_ZERO else "must be greater than 0"
            raise origin.error(key, f"{wanted}, not {min(values):g}")


def _check_sinks(settings: Settings, origin: Origin) -> None:
    for number, dotted in enumerate(settings.fluctuations):
        key = setting_key(settings, dotted)
        if settings.demands.source is None:
            raise origin.error(key, "goes with demands.source, which feeds all other nodes")
        if number:
            raise origin.error(key, "give a moving sink or sinks that open at random, not both")
        if (largest := max(axis_values(settings.sweep.get(dotted, 0.0)))) > 1:
            raise origin.error(key, f"must be at most 1, not {largest:g}")


def _check_model(settings: Settings, origin: Origin) -> None:
    model = settings.model
    time = settings.time
    sweep = Sweep(settings)
    if sweep.members > limits.MEMBERS:
        cause = f"{sweep.members:,} members in all are more than the limit of {limits.MEMBERS:,}"
        raise origin.error(("ensemble", "members"), cause)
    if sweep.members * (3 + len(settings.snapshot_times)) > limits.ROWS:
        raise origin.error(("output", "snapshots"), f"with all members, they pass the limit of {limits.ROWS:,} rows")
    gamma = max(point.gamma for point in sweep.points)
    if gamma * time.step >= 1:
        cause = f"unstable: gamma × step is {gamma:g} × {time.step:g}, and must stay below 1"
        raise origin.error(("time", "step"), f"{cause}; time.step={STEP / gamma:g} would do")
    check_steps(time, origin)
    if not model.growth_rule.uses_conductivity_exponent and any(point.conductivity_exponent for point in sweep.points):
        rules = " or ".join(name for name, rule in GROWTH_RULES.items() if rule.uses_conductivity_exponent)
        raise origin.error(setting_key(settings, "model.conductivity_exponent"), f"goes with activation: {rules}")
    smallest = SMALLEST_FLOOR[settings.solver.precision]
    if min(point.floor for point in sweep.points) < smallest:
        cause = f"must be at least {smallest:g} in {settings.solver.precision} precision"
        raise origin.error(setting_key(settings, "model.floor"), cause)
    if any(early[0] >= late[0] for early, late in itertools.pairwise(model.noise_schedule or ())):
        raise origin.error(("model", "noise_schedule"), "its times must rise")
    start, key = model.initial_conductivity, ("model", "initial_conductivity")
    if isinstance(start, InitialState):
        _exactly_one(start, ("random", "file", "result"), origin, key)
        if not start.result and (start.of_class is not None or start.member == "each"):
            raise origin.error(key, "a `class` or `member: each` goes with a `result`")
        if start.of_class is not None and start.member:
            raise origin.error(key, "give a `class` or a `member`, not both")
        if start.random and start.random[0] >= start.random[1]:
            raise origin.error((*key, "random"), "must be [lowest, highest]")
        if "model.initial_conductivity" in settings.sweep:
            raise origin.error(key, "cannot be a mapping while it is swept")


def _check_states(rates: RatesSettings, origin: Origin) -> None:
    for name, state in rates.states.items():
        key = ("rates", "states", name)
        if name in (ELSEWHERE, ANYWHERE):
            raise origin.error(key, f"the tables use `{name}` themselves; choose another name")
        _exactly_one(state, ("file", "result"), origin, key)
        if state.file and (state.of_class is not None or state.is_given("member")):
            raise origin.error(key, "a `class` or a `member` goes with a `result`; see also `whole_class`")
        if state.of_class is not None and state.is_given("member"):
            raise origin.error(key, "give a `class` or a `member`, not both")


def check_steps(time: TimeSettings, origin: Origin) -> None:
    if time.end / time.step > limits.STEPS:
        raise origin.error(("time", "end"), f"takes more than the limit of {limits.STEPS:,} steps of {time.step:g}")


def _check_filter(backbone: BackboneSettings, origin: Origin) -> None:
    given = [key for key in METHOD_OF if backbone.is_given(key)]
    if not backbone.is_given("method") and len({METHOD_OF[key] for key in given}) > 1:
        raise origin.error(("backbone",), f"{' and '.join(given)} belong to different filters; name one as `method`")


def _check_device(solver: SolverSettings, origin: Origin) -> None:
    if solver.device == "cpu":
        return
    if solver.preconditioner not in ("auto", "lanes", "fronts"):
        cause = f"{solver.preconditioner} runs only on the CPU; with solver.device: cuda, leave it at auto"
        raise origin.error(("solver", "preconditioner"), cause)
    if solver.ranks_per_member > 1:
        raise origin.error(
            ("solver", "ranks_per_member"), "must be 1 with solver.device: cuda, which keeps each member whole"
        )


def _check_solver(settings: Settings, origin: Origin) -> None:
    solver = settings.solver
    try:
        shlex.split(solver.petsc_options)
    except ValueError as error:
        raise origin.error(("solver", "petsc_options"), str(error)) from None
    if solver.preconditioner == "fronts" and not settings.network.is_grid:
        raise origin.error(("solver", "preconditioner"), "fronts needs network.grid, network.mask or network.spacing")
    if solver.preconditioner == "fronts" and settings.network.lattice == "random":
        raise origin.error(("solver", "preconditioner"), "fronts needs a regular lattice; all others take a random one")
    if solver.precision == "single" and solver.preconditioner in ("cholesky", "amg"):
        raise origin.error(("solver", "precision"), "single needs the preconditioner lanes, blocks or fronts")
