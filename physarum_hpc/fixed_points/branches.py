"""Follows one fixed point through a parameter, with the same edges alive, and around its folds."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .dead_edges import DeadEdges, Onset
from .linearisation import Linearisation, Subnetwork
from .newton import FixedPoint, distance, fixed_point_near, has_converged, newton_step, with_all_alive
from .spectrum import Spectrum

STEPS = 50  # across the whole range, where nothing calls for shorter ones
RESOLUTION = 1e-4  # of the range
CORRECTIONS = 12
LARGEST_CHANGE = 1.3  # of any conductivity in one step; after a larger one, this might be another fixed point
LARGEST_DISTANCE = 0.05  # likewise, as `distance` measures it
FOLD = 0.03  # of the decay rate: an eigenvalue this close to 0 makes the end of a branch a fold
MOST_FOLDS, TURNING_STEPS = 3, 30  # on each side; and around one fold
FIRST_STRIDE, LONGEST_STRIDE = 0.01, 0.1  # the relative change of the edge that changes most
NUDGE = 1e-7  # of the range, for the slope in the parameter


@dataclass(frozen=True)
class Stop:
    value: float
    point: FixedPoint
    spectrum: Spectrum


@dataclass(frozen=True)
class Branch:
    """A stretch on which the fixed point moves one way in the parameter."""

    stops: list[Stop]  # in rising order of the value
    ends: tuple[str, str]  # why it goes no lower, and no higher
    folds: int  # between it and the first stop; negative if the way there begins downwards


def branches_through(first: Stop, key: str, low: float, high: float) -> list[Branch]:
    """Return the branch of a stop, and after it those that lie beyond its folds."""
    legs: dict[int, tuple[list[Stop], str]] = {}  # with the reason for the far end
    for side in (-1, 1):
        stops, way = [first], side
        for folds in range(MOST_FOLDS + 1):
            stops += _walk(stops[-1], key, high if way > 0 else low, high - low)
            why = _why_it_ends(stops[-1], high if way > 0 else low)
            turned = _turned(stops[-1], key, way, high - low) if why == "fold" else None
            legs[side * (folds + 1)] = stops, why
            if turned is None or (folds > 1 and _comes_back(stops, first, key)):
                break
            stops, way = [turned], -way
    (down, lower), (up, upper) = legs.pop(-1), legs.pop(1)
    branches = [Branch([*reversed(down), *up[1:]], (lower, upper), 0)]
    for number, (stops, why) in legs.items():
        is_rising = (number > 0) == (number % 2 == 1)
        folds = number - int(np.sign(number))
        branches.append(Branch(stops, ("fold", why), folds) if is_rising else Branch(stops[::-1], (why, "fold"), folds))
    return branches


def _comes_back(stops: list[Stop], first: Stop, key: str) -> bool:
    """Whether the curve is closed, and has passed its first stop again."""
    again = stop_on(stops, key, first.value)
    return again is not None and distance(again.point.conductivity, first.point.conductivity) < RESOLUTION


def side_branches(stops: list[Stop], key: str, low: float, high: float) -> Iterator[list[Stop]]:
    """Yield the stops of what branches off backwards where the stability changes, as when a symmetry breaks."""
    for lower, upper in itertools.pairwise(stops):
        for last, beyond, way in ((lower, upper, 1), (upper, lower, -1)):
            is_change = (last.spectrum.status, beyond.spectrum.status) == ("stable", "unstable")
            if is_change and (turned := _turned(last, key, way, high - low, beyond.spectrum.mode)):
                yield [turned, *_walk(turned, key, low if way > 0 else high, high - low)]


def _turned(last: Stop, key: str, way: int, span: float, mode: np.ndarray | None = None) -> Stop | None:
    """Return a stop on the other side of a fold, which was approached this `way`, or else along a mode.

    There the parameter turns, while the amplitude of the slowest mode keeps growing. So that takes its place.
    """
    if last.point.dead_edges.onset == Onset.STEEP:
        return None
    state, nudge = last.point.state, -way * NUDGE * span
    change = way * _slope(state, key, last.value, nudge) if mode is None else mode[last.point.living]
    if not (tangent := change / state.conductivity).any():
        return None
    tangent, value, stride = tangent / np.abs(tangent).max(), last.value, FIRST_STRIDE
    for _ in range(TURNING_STEPS):
        if (found := _along(state, key, value, stride * tangent, nudge)) is None:
            stride /= 4
            continue
        state, value = found
        # Close to where it begins, Newton would jump from a side branch to its symmetric neighbour.
        if way * (value - last.value) < (0 if mode is None else -span / STEPS / 4):
            return _stop_at(FixedPoint(state, DeadEdges(state.network.equations)), value)
        stride = min(2 * stride, LONGEST_STRIDE)
    return None


def _at(state: Linearisation, key: str, value: float, conductivity: np.ndarray) -> Linearisation:
    return Linearisation(Subnetwork(state.network.equations.changed(key, value), state.network.living), conductivity)


def _slope(state: Linearisation, key: str, value: float, nudge: float) -> np.ndarray:
    """Return how the fixed point's conductivities change with the parameter."""
    return newton_step(state, rates=(_at(state, key, value + nudge, state.conductivity).rates - state.rates) / nudge)


def _along(
    state: Linearisation, key: str, value: float, shares: np.ndarray, nudge: float
) -> tuple[Linearisation, float] | None:
    """Change the conductivities by these shares, and correct them and the parameter across that direction."""
    start, error = state.conductivity, np.inf
    conductivity, normal = start * (1 + shares), shares / start
    for _ in range(CORRECTIONS):
        state = _at(state, key, value, conductivity)
        previous, error = error, _error(state)
        if has_converged(error, previous):
            return state, value
        try:
            change, slope = newton_step(state), _slope(state, key, value, nudge)
        except np.linalg.LinAlgError:
            return None
        shift = -(normal @ change) / (normal @ slope)
        conductivity, value = conductivity + change + shift * slope, float(value + shift)
        if not (_is_near(conductivity, start) and abs(shift) < abs(nudge) / NUDGE / STEPS):
            return None
    return None


def _error(state: Linearisation) -> float:
    return float(np.abs(state.rates / (state.network.equations.rate * state.conductivity)).max(initial=0))


def _is_near(conductivity: np.ndarray, start: np.ndarray) -> bool:
    return bool(((conductivity < start * LARGEST_CHANGE) & (conductivity > start / LARGEST_CHANGE)).all())


def stop_on(stops: list[Stop], key: str, value: float) -> Stop | None:
    """Return the fixed point of a branch at this value, if the branch reaches it."""
    values = [stop.value for stop in stops]
    if not min(values) <= value <= max(values):
        return None
    return _corrected(min(stops, key=lambda stop: abs(stop.value - value)), key, value)


def _walk(last: Stop, key: str, end: float, span: float) -> Iterator[Stop]:
    """Yield the stops up to `end`. Steps are halved to close in on the branch's end, and on a change of stability."""
    step = span / STEPS
    while last.value != end:
        value = end if abs(end - last.value) <= step else last.value + np.copysign(step, end - last.value)
        stop, is_shortest = _corrected(last, key, float(value)), step <= RESOLUTION * span
        if stop is None and is_shortest:
            return
        if stop is None or (stop.spectrum.status != last.spectrum.status and not is_shortest):
            step /= 2
            continue
        yield (last := stop)
        step = min(1.5 * step, span / STEPS)


def _corrected(last: Stop, key: str, value: float) -> Stop | None:
    equations = last.point.state.network.equations.changed(key, value)
    dead_edges = DeadEdges(equations)
    if Onset.STEEP in (dead_edges.onset, last.point.dead_edges.onset):
        return _with_all_edges(last, dead_edges, value)
    network = Subnetwork(equations, last.point.living)
    start = conductivity = last.point.state.conductivity
    error = np.inf
    for _ in range(CORRECTIONS):
        state = Linearisation(network, conductivity)
        previous, error = error, _error(state)
        if has_converged(error, previous):
            return _stop_at(FixedPoint(state, dead_edges), value)
        try:
            conductivity = conductivity + newton_step(state)
        except np.linalg.LinAlgError:
            return None
        if not _is_near(conductivity, start):
            return None
    return None


def _with_all_edges(last: Stop, dead_edges: DeadEdges, value: float) -> Stop | None:
    """Under a steep onset no edge is truly dead, and weak ones change by decades. So each search starts with all."""
    before = last.point.conductivity
    if (dead_edges.onset == Onset.STEEP) != (last.point.dead_edges.onset == Onset.STEEP) and not before.all():
        return None  # dead edges come to life there, or the reverse, so the fixed point is another one
    point = fixed_point_near(with_all_alive(before), dead_edges)
    return _stop_at(point, value) if point and distance(point.conductivity, before) < LARGEST_DISTANCE else None


def _stop_at(point: FixedPoint, value: float) -> Stop | None:
    spectrum = Spectrum.of(point)
    return Stop(value, point, spectrum) if spectrum else None


def _why_it_ends(stop: Stop, end: float) -> str:
    if stop.value == end:
        return "range"
    is_fold = np.abs(stop.spectrum.eigenvalues).min() < FOLD * stop.point.state.network.equations.rate
    return "fold" if is_fold else "lost"
