"""Follows one fixed point through a parameter, with the same edges alive, for as long as it exists."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .dead_edges import DeadEdges
from .linearisation import Linearisation, Subnetwork
from .newton import FixedPoint, has_converged, newton_step
from .spectrum import Spectrum

STEPS = 50  # across the whole range, where nothing calls for shorter ones
RESOLUTION = 1e-4  # of the range
CORRECTIONS = 12
LARGEST_CHANGE = 1.3  # of any conductivity in one step; after a larger one, this might be another fixed point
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
    network = Subnetwork(equations, last.point.living)
    start = conductivity = last.point.state.conductivity
    error = np.inf
    for _ in range(CORRECTIONS):
        state = Linearisation(network, conductivity)
        previous, error = error, np.abs(state.rates / (equations.rate * conductivity)).max(initial=0)
        if has_converged(error, previous):
            point = FixedPoint(state, DeadEdges(equations))
            spectrum = Spectrum.of(point)
            return Stop(value, point, spectrum) if spectrum else None
        try:
            conductivity = conductivity + newton_step(state)
        except np.linalg.LinAlgError:
            return None
        if not ((conductivity < start * LARGEST_CHANGE) & (conductivity > start / LARGEST_CHANGE)).all():
            return None
    return None


def _why_it_ends(stop: Stop, end: float) -> str:
    if stop.value == end:
        return "range"
    is_fold = np.abs(stop.spectrum.eigenvalues).min() < FOLD * stop.point.state.network.equations.rate
    return "fold" if is_fold else "lost"
