"""Reads the states between which rates are found, and checks that they are stable fixed points."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dynamics.problem import Problem
from ..ensemble.initial_states import edges_in, from_file
from ..errors import InputError
from ..fixed_points.basins import Settler, are_same, lone_settler
from ..fixed_points.dead_edges import DeadEdges
from ..fixed_points.equations import Equations
from ..fixed_points.newton import fixed_point_near
from ..fixed_points.spectrum import Spectrum
from ..results.layout import RATES_FORMAT
from ..results.named_problem import NamedProblem
from ..results.opening import format_of
from ..results.rates_file import read_rates
from ..results.result_file import ResultFile
from ..results.samples import elsewhere
from ..study.document import Origin
from ..study.settings import NamedState
from ..topology.classes import members_in_class
from ..topology.classifier import Classifier
from ..topology.naming import short_name
from .networks import found_networks

MOST_MEMBERS = 64  # of a class
STRONG, MOST_LOST = 0.2, 0.1  # of the usual living edge of a file, and of what such edges hold


@dataclass(frozen=True)
class Given:
    """A state as the study names it."""

    name: str
    conductivity: np.ndarray  # [member, edge]
    is_file: bool
    is_class: bool
    of_class: str | None  # its hash, if the study names the class
    place: str

    @property
    def digest(self) -> str:
        hashed = hashlib.blake2b(self.conductivity.tobytes(), digest_size=8)
        return hashed.hexdigest() + " with its class" * self.is_class


@dataclass(frozen=True)
class State:
    name: str
    starts: np.ndarray  # [start, edge]: the fixed point of each member that was given
    of_class: str | None  # the hash of the class, if all its fixed points belong to the state
    slowest: float  # the rate at which a usual start relaxes


class Landscape:
    """The states at one point of the sweep."""

    def __init__(self, study: NamedProblem, states: list[State]) -> None:
        self.study, self.states = study, states

    @cached_property
    def _classifier(self) -> Classifier:
        return Classifier(self.study)

    def class_of(self, fixed_point: np.ndarray) -> tuple[str, str]:
        """Return the hash and the name of the class of the living edges. No filter has a say in it."""
        name, loops = self._classifier.with_loops(np.flatnonzero(fixed_point))
        return name, self._classifier.labels.get(name) or short_name(name, loops)

    def nearness(self, fixed_point: np.ndarray) -> float:
        return self._classifier.nearness_to_border(np.flatnonzero(fixed_point))

    def destination(self, fixed_point: np.ndarray, source: State) -> str:
        """Return the state that holds a fixed point, or else a name that is as coarse as the source's."""
        for state in self.states:
            if not state.of_class and are_same(state.starts[0], fixed_point):
                return state.name
        of_class, name = self.class_of(fixed_point)
        for state in self.states:
            if state.of_class == of_class:
                return state.name
        form = hashlib.blake2b(np.packbits(fixed_point > 0).tobytes(), digest_size=3).hexdigest()
        return elsewhere(name if source.of_class else f"{name}, form {form}")


def read_states(problem: Problem, origin: Origin) -> list[Given]:
    states = problem.settings.rates.states
    return [_read(name, state, problem, origin.describe(("rates", "states", name))) for name, state in states.items()]


def _read(name: str, state: NamedState, problem: Problem, place: str) -> Given:
    of_class = None
    if state.file:
        rows = from_file(state.file, problem, is_network=True)[None]
    elif state.result and format_of(state.result) == RATES_FORMAT:
        stored = read_rates(state.result)
        networks = found_networks(stored)
        if state.of_class is not None or state.member >= len(networks):
            raise InputError(f"{place}: {stored.name} has {len(networks)} network(s); name one by `member`, from 0")
        rows = networks[state.member].conductivity[edges_in(stored, problem.network)][None]
    else:
        assert state.result
        with ResultFile(state.result) as result:
            members = np.array([state.member])
            if state.of_class is not None:
                members, of_class = members_in_class(result, state.of_class, place)
                members = members[np.unique(np.linspace(0, len(members) - 1, MOST_MEMBERS).round().astype(int))]
            edges = edges_in(result, problem.network)
            rows = np.array([result.read_intact_member(member)[edges] for member in members.tolist()])
    return Given(name, rows.astype(float), bool(state.file), bool(of_class or state.whole_class), of_class, place)


def settled_states(study: NamedProblem, equations: Equations, given: list[Given], where: str) -> list[State]:
    """Return the states at one point of the sweep, which `where` describes for an error."""
    landscape, dead_edges = Landscape(study, []), DeadEdges(equations)
    with lone_settler(equations) as settler:
        landscape.states += [_settled(each, settler, dead_edges, landscape, where) for each in given]
    own = []
    for state, each in zip(landscape.states, given, strict=True):
        holders = np.array([landscape.destination(start, state) for start in state.starts])
        if state.name not in holders:
            raise InputError(f"{each.place}: settles into the state {holders[0]}{where}, so the two are one")
        own.append(State(state.name, state.starts[holders == state.name], state.of_class, state.slowest))
    return own


def _settled(given: Given, settler: Settler, dead_edges: DeadEdges, landscape: Landscape, where: str) -> State:
    rests = settler.settled(np.maximum(given.conductivity, settler.equations.floor))
    if given.is_file:
        _check_kept(given, rests[0], where)
    starts, relaxations, faults = [], [], []
    for rest in rests:
        point = fixed_point_near(rest, dead_edges)
        spectrum = point and Spectrum.of(point)
        if not (point and spectrum):
            faults.append("comes to rest at no fixed point")
        elif spectrum.status != "stable":
            leading = f"{spectrum.real_part(0):+.3g}"
            faults.append(f"is no stable fixed point: it is {spectrum.status}, with the leading eigenvalue {leading}")
        elif given.of_class and (found := landscape.class_of(rest))[0] != given.of_class:
            faults.append(f"is no class of stable fixed points: its members settle into others, such as {found[1]}")
        else:
            starts.append(np.where(point.conductivity > settler.least_living(rest), point.conductivity, 0))
            relaxations.append(-spectrum.real_part(0))
    if not starts:
        raise InputError(f"{given.place}: {faults[0]}{where}")
    of_class = landscape.class_of(starts[0])[0] if given.is_class else None
    return State(given.name, np.array(starts), of_class, float(np.median(relaxations)))


def _check_kept(given: Given, rest: np.ndarray, where: str) -> None:
    """A file need not have the values of a fixed point, but it must have its edges."""
    (values,) = given.conductivity
    is_strong = values > STRONG * np.median(values[rest > 0])
    if values[is_lost := is_strong & (rest == 0)].sum() > MOST_LOST * values[is_strong].sum():
        counts = f"{is_lost.sum():,} of its {is_strong.sum():,} edges"
        raise InputError(f"{given.place}: is no stable fixed point: without noise it loses {counts}{where}")
