"""Where `solver.precision: auto` takes single precision. benchmarks/rounding.py holds the rule to measurements."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import logs
from ..dynamics import rules
from ..dynamics.formulas import PointFormula
from ..dynamics.growth import named_growth
from ..dynamics.problem import Problem
from ..kernels import _graph
from ..network.grid import Grid
from ..network.mask import Mask
from ..study.checks.consistency import SMALLEST_FLOOR
from ..study.formula import parse_formula
from ..study.sweep import Point
from .direct import may_float

log = logs.logger(__name__)

EPSILON = 2.0**-24
NOISE_OVER_ROUNDING = 100
GROWTH_OVER_NOISE = 6  # in standard deviations of D
STARKEST_CONTRAST = 1e4  # between initial conductivities; it costs four of single precision's seven digits
SAMPLED_FLUXES = np.geomspace(1e-9, 1, 2000)  # as shares of the total flow
NARROWEST_GRID = 8  # across which noise never closes every edge at once


def precisions(problem: Problem) -> tuple[str, ...]:
    """Return "single" or "double" for each point of the sweep."""
    wanted, points, rounding = problem.settings.solver.precision, problem.sweep.points, RoundingModel(problem)
    if wanted == "single":
        return tuple("double" if rounding.drowns(point) else "single" for point in points)
    has_unknown_rounding = problem.has_python_rule or not _has_rounding_model(problem)
    if (
        wanted == "double"
        or has_unknown_rounding
        or may_float(problem)
        or problem.varies_edges
        or problem.varies_demands
    ):
        return ("double",) * len(points)
    return tuple("single" if rounding.is_negligible(point) else "double" for point in points)


def _has_rounding_model(problem: Problem) -> bool:
    model = problem.settings.model
    if model.noise_formula or problem.settings.has_noise_memory:
        return False
    return not (model.formula and {"D", "L", "t"} & parse_formula(model.formula).names.keys())


def report_on_single(problem: Problem) -> None:
    """Say what became of a study's wish for single precision at every point."""
    in_single = np.array(problem.precisions) == "single"
    if not in_single.all():
        log.info(
            f"precision: double at {(~in_single).sum():,} of {len(in_single):,} points, where single precision's "
            "rounding would drown the potentials behind edges that are all but dead"
        )
    if (in_single & ~problem.sweep.is_random).any():
        log.warning("single precision's rounding can tip a symmetric noiseless network; use auto or double")


@dataclass(frozen=True)
class RoundingModel:
    problem: Problem

    def is_negligible(self, point: Point) -> bool:
        noise_scale = rules.noise_scale(self.problem.settings, point)
        if not noise_scale or point.floor < SMALLEST_FLOOR["single"] or point.conductivity_exponent:
            return False
        weakest_noise = noise_scale * min(self._schedule)
        return self.stays_open(point) and weakest_noise >= NOISE_OVER_ROUNDING * self.of_one_step(point)

    def drowns(self, point: Point) -> bool:
        """Whether a flow may have to pass an edge so weak that the potentials beyond it are lost in rounding."""
        return not self.stays_open(point) or self.contrast_at_start(point) > STARKEST_CONTRAST

    def stays_open(self, point: Point) -> bool:
        """Whether noise leaves every flow a path.

        Flow through an edge that noise has pushed to the floor raises all potentials beyond it, and their differences
        are then lost in rounding.
        """
        return self._weakest_link(point) >= GROWTH_OVER_NOISE * point.noise * max(self._schedule)

    @cached_property
    def _schedule(self) -> tuple[float, float]:
        """The least and the largest factor on the noise."""
        return rules.noise_drive(self.problem.settings).extremes

    def of_one_step(self, point: Point) -> float:
        """Return the largest error of one step in any D, from its rounding and that of a drop in potential."""
        settings = self.problem.settings
        most_growth, steepest, of_formula = self._shape_of_rule(point)
        largest = max(most_growth / point.gamma, rules.initial_range(self.problem, point)[1])
        potential = max(self._extent, self.contrast_at_start(point))  # in drops along one strong edge
        return (
            EPSILON * largest * (1 + 2 * point.gamma * settings.time.step * steepest * potential)
            + settings.time.step * of_formula
        )

    def _shape_of_rule(self, point: Point) -> tuple[float, float, float]:
        """Return the largest f, its steepest slope against log Q over that, and how far a formula's f is rounded."""
        model, total_flow = self.problem.settings.model, self.problem.demands.flows(point.flow).sum()
        if not model.formula:
            rule = model.growth_rule
            return rule.upper_bound or self._growth(point, total_flow), point.exponent * rule.steepest_slope, 0
        fluxes = total_flow * SAMPLED_FLUXES
        growth, in_single = (self._formula_at(point, fluxes, precision) for precision in ("double", "single"))
        largest = np.abs(growth).max()
        if not (np.isfinite(in_single).all() and 0 < largest < math.inf):
            return math.inf, 1, 0
        steepest = np.abs(np.diff(growth) / np.diff(np.log(fluxes))).max() / largest
        return float(largest), float(steepest), float(np.abs(in_single - growth).max())

    def _formula_at(self, point: Point, fluxes: np.ndarray, precision: str = "double") -> np.ndarray:
        ones = np.ones(len(fluxes))
        return PointFormula("formula", self.problem, self._numbers[point], ones, precision).values(fluxes, ones)

    @cached_property
    def _numbers(self) -> dict[Point, int]:
        return {point: number for number, point in enumerate(self.problem.sweep.points)}

    def contrast_at_start(self, point: Point) -> float:
        """Return the largest initial conductivity over the smallest, through which some flow may have to pass."""
        smallest, largest = rules.initial_range(self.problem, point)
        return largest / max(smallest, point.floor)

    def _growth(self, point: Point, flux: float) -> float:
        """Return f at this flux, on an edge with D = 1. A formula may fall again, so take its least from here."""
        if self.problem.settings.model.formula:
            total_flow = self.problem.demands.flows(point.flow).sum()
            return float(self._formula_at(point, np.linspace(flux, total_flow, 100)).min())
        return named_growth(self.problem, point, flux, 1.0, point.exponent)

    def _weakest_link(self, point: Point) -> float:
        """Return the steady D of an edge that carries the smallest flow that has no other path."""
        network, demands, model = self.problem.network, self.problem.demands, self.problem.settings.model
        flows = demands.flows(point.flow)
        if model.demands_per_step == "one":
            return self._growth(point, flows.min()) / point.gamma / len(demands)
        if isinstance(network, Grid) and min(network.shape) >= NARROWEST_GRID:
            flows = np.bincount(demands.pairs.ravel(), np.repeat(flows**model.norm, 2)) ** (1 / model.norm)
        return self._growth(point, flows.min()) / point.gamma

    @cached_property
    def _extent(self) -> float:
        """The longest distance from a ground, in units of the shortest edge."""
        network = self.problem.network
        if isinstance(network, Grid):
            return max(network.shape)
        if isinstance(network, Mask):
            distance = _graph.distances_in_mask(network.walls(), network.grid.neighbours == 8, network.first_terminals)
            return float(distance.max(where=np.isfinite(distance), initial=0))
        grounds, distance = network.grounds(self.problem.demands.site_nodes), np.full(network.node_count, np.inf)
        distance[grounds] = 0
        _graph.Adjacency(network.edges, network.length, network.node_count).lower_distances(distance, grounds)
        return float(distance.max() / network.length.min())
