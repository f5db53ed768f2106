"""Follows one fixed point through a parameter, with the same edges alive, for as long as it exists."""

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


@dataclass(frozen=True)
class Stop:
    value: float
    point: FixedPoint
    spectrum: Spectrum


@dataclass(frozen=True)
class Branch:
    stops: list[Stop]  # in rising order of the value
    ends: tuple[str, str]  # why it goes no lower, and no higher

    @classmethod
    def through(cls, first: Stop, key: str, low: float, high: float) -> "Branch":
        down, up = (list(_walk(first, key, end, high - low)) for end in (low, high))
        stops = [*reversed(down), first, *up]
        return cls(stops, (_why_it_ends(stops[0], low), _why_it_ends(stops[-1], high)))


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
        previous, error = error, np.abs(state.rates / (equations.rate * conductivity)).max(initial=0)
        if has_converged(error, previous):
            return _stop_at(FixedPoint(state, dead_edges), value)
        try:
            conductivity = conductivity + newton_step(state)
        except np.linalg.LinAlgError:
            return None
        if not ((conductivity < start * LARGEST_CHANGE) & (conductivity > start / LARGEST_CHANGE)).all():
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
