"""How long a time step the model allows.

An edge relaxes fastest where its flux is fixed, as in a chain. So the rules are probed on single edges, at the rest
states of all fluxes that the demands can cause. That takes no solve, and is done before any work.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..network.graph import Graph
from ..study.checks.formulas import formulas_of
from ..study.settings import STEP
from . import rules
from .edges import EdgeNumbers, groups_of
from .formulas import PointFormula
from .problem import Activation, Problem
from .single_edges import CHANGE, SingleEdges

# A step may last so many times 1 / a rate: to be chosen, and to be allowed. McOpt's usual step of 0.5 comes to 1.
OF_DECAY, OF_RULE, OF_NOISE = (0.25, 1 - 1e-12), (0.25, 1.05), (0.1, 0.25)
OF_FREQUENCY = 2 * math.pi / 10, math.pi  # ten steps in a period, and two
PROBED_FLUXES, PROBED_TIMES = 12, 5
RULE_SHARE, NOISE_SHARE = 1e-3, 0.1  # of the largest rest state; weaker edges set no limit


class Limit(NamedTuple):
    best: float
    longest: float
    cause: str

    @classmethod
    def of(cls, rate: float, shares: tuple[float, float], cause: str) -> "Limit":
        best, longest = (share / rate if rate > 0 else math.inf for share in shares)
        return cls(best, longest, cause)


def longest_noiseless_step(problem: Problem, point: int, activation: Activation | None) -> float:
    """Return a step that is long, but with which no edge overshoots its rest."""
    longest = min(limit.longest for limit in Probe(problem, point, activation).limits())
    return max(problem.settings.time.step, longest / 2)


class Probe:
    """The model at one point of the sweep, on single edges with the network's extreme numbers."""

    def __init__(self, problem: Problem, point: int, activation: Activation | None) -> None:
        self.problem, self.point, self.activation = problem, point, activation
        self.values, self.settings = problem.sweep.points[point], problem.settings_at(point)
        self.formulas = formulas_of(self.settings.model)
        if activation:
            self.formulas.pop("formula", None)
        self.rates = self._extremes("gamma")

    def limits(self) -> Iterator[Limit]:
        yield self._of_decay()
        for drive in (*self.settings.decay_drives, *self.settings.demand_drives):
            if drive.period:
                yield Limit.of(2 * math.pi / drive.period, OF_FREQUENCY, f"a drive has the period {drive.period:g}")
        # A growth that rises with Q and does not fall with D, as Hill's, damps nothing beyond the decay.
        may_damp = self.activation or "formula" in self.formulas or self.values.conductivity_exponent < 0
        if not (may_damp or self.formulas):
            return
        is_timed = any("t" in formula.names for formula in self.formulas.values())
        for step in np.linspace(0, self.problem.steps, PROBED_TIMES if is_timed else 1, dtype=int).tolist():
            with np.errstate(all="ignore"):
                yield from self._of_rules(step)

    def _of_decay(self) -> Limit:
        peaks = np.array([drive.extremes[1] for drive in self.settings.decay_drives])
        fastest = self.values.gamma * peaks[0]
        if (rates := EdgeNumbers(self.problem, "gamma")).may_differ:
            edges = np.arange(self.problem.network.edge_count)
            fastest = (rates.at(self.point, edges) * peaks[groups_of(self.problem, edges)]).max()
        return Limit.of(fastest, OF_DECAY, f"an edge's gamma reaches {fastest:g}")

    def _of_rules(self, step: int) -> Iterator[Limit]:
        start = rules.initial_range(self.problem, self.values)[1]
        edges, rest = self._edges(step).at_rest()
        is_resting = rest > RULE_SHARE * rest.max(initial=0)
        if is_resting.any():
            rate = _largest(edges.only(is_resting).damping(rest[is_resting], start))
            yield Limit.of(rate, OF_RULE, f"the growth rule makes edges relax at a rate of up to {rate:.3g}")
            is_strong = rest > NOISE_SHARE * rest.max()
            edges, rest = edges.only(is_strong), rest[is_strong]
        else:
            edges = self._edges(step)
            rest = np.full(len(edges.flux), start)
        if "noise_formula" in self.formulas and self.values.noise:
            yield self._of_noise(edges, rest)
        for key, formula in self.formulas.items():
            if "t" in formula.names:
                frequency = self._frequency(key, edges, rest)
                yield Limit.of(
                    frequency, OF_FREQUENCY, f"model.{key} swings with a period near {math.tau / (frequency or 1):.2g}"
                )

    def _of_noise(self, edges: SingleEdges, rest: np.ndarray) -> Limit:
        """One step's noise must not change its own strength by much."""
        formula = PointFormula("noise_formula", self.problem, self.point, edges.length)

        def change(in_flux: float) -> np.ndarray:
            up, down = (
                formula.values(edges.flux * (1 + sign * in_flux), rest * (1 + sign * CHANGE), edges.step)
                for sign in (1, -1)
            )
            return np.abs(up - down) / (2 * CHANGE * rest)

        strength = self.values.noise * rules.noise_drive(self.settings).extremes[1]
        rate = _largest(2 * edges.rate * (strength * np.fmax(change(0), change(CHANGE))) ** 2)
        white = Limit.of(rate, OF_NOISE, "model.noise_formula changes too much under one step's noise")
        # Within its correlation time, the noise adds up more slowly than white noise.
        best, longest = (
            max(each, math.sqrt(2 * self.settings.model.noise_time * each)) if rate else each for each in white[:2]
        )
        return Limit(best, longest, white.cause)

    def _frequency(self, key: str, edges: SingleEdges, rest: np.ndarray) -> float:
        """Return the angular frequency of a formula in time, from its curvature at most times. A lone jump has none."""
        strongest, lag = [int(rest.argmax())], STEP / self.values.gamma / 64
        formula = PointFormula(key, self.problem, self.point, edges.length[strongest])
        times = self.settings.time.end * (np.arange(1, 41) * 0.618034 % 1)[:, None] + [0, lag, 2 * lag]
        steps = times.ravel() / self.settings.time.step
        values = np.reshape(
            [formula.values(edges.flux[strongest], rest[strongest], step) for step in steps], times.shape
        )
        curvature = np.quantile(np.abs(np.diff(values, 2)), 0.8) / lag**2
        return math.sqrt(_largest(np.array([2 * curvature / np.ptp(values)])))

    def _edges(self, step: int) -> SingleEdges:
        network, flows = self.problem.network, self.problem.demands.flows(self.values.flow)
        peak = max(abs(factor) for drive in self.settings.demand_drives for factor in drive.extremes) or 1
        fluxes = np.geomspace(flows[flows > 0].min() / 10, flows.sum() * peak, PROBED_FLUXES)
        lengths = {network.length.min(), network.length.max()} if isinstance(network, Graph) else {1, math.sqrt(2)}
        columns = np.array(list(itertools.product(fluxes, lengths, self.rates, self._extremes("exponent")))).T
        return SingleEdges(self.problem, self.point, self.activation, step, *columns)

    def _extremes(self, name: str) -> np.ndarray:
        numbers = EdgeNumbers(self.problem, name)
        if not numbers.may_differ:
            return np.array([getattr(self.values, name)])
        values = numbers.at(self.point, np.arange(self.problem.network.edge_count))
        return np.unique([values.min(), values.max()])


def _largest(values: np.ndarray) -> float:
    """A rule without a finite value gets its own message, once a member reaches that state."""
    return float(values.max(where=np.isfinite(values), initial=0))
