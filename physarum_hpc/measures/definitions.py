"""Every measure of a backbone. A new entry in `MEASURES` appears in tables, figures, comparisons and the report."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ..network.demands import Demands
from ..results.result_file import ResultFile
from . import tero
from .evaluator import BackboneEvaluator
from .flux import MOST_SOLVED_EDGES, FluxSolver
from .joining import terminal_keys
from .skeleton import Link, count_loops, links_of, skeleton


class StoredMember(NamedTuple):
    """One member at one time, with the edges that a filter keeps of it."""

    row: int
    point: int
    step: int
    conductivity: np.ndarray
    kept: np.ndarray


class Measurer:
    """Computes measures for the backbones of one result. It holds what they have in common, once that is needed."""

    def __init__(self, result: ResultFile, names: Sequence[str] = ()) -> None:
        self.result, self.part, self.problem = result, result.part, result.problem
        self.evaluator: BackboneEvaluator = BackboneEvaluator(self.problem)
        self.fields = [(name, MEASURES[name].dtype) for name in names]  # of a NumPy record
        self.tree = cache(lambda demands: tero.spanning_tree(self.part, demands))
        self.terminal_keys = cache(self._find_keys)

    def measure(self, member: StoredMember) -> tuple[float, ...]:
        """Return the values of the named measures, in their order."""
        backbone = Backbone(self, member)
        return tuple(MEASURES[name].compute(backbone) for name, _ in self.fields)

    def _find_keys(self, demands: Demands) -> dict[int, int]:
        keys = terminal_keys(demands, self.problem.network.node_count)
        return {int(node): int(keys[node]) for node in demands.site_nodes}

    @cached_property
    def flux_solver(self) -> FluxSolver:
        return FluxSolver(self.problem)

    @cached_property
    def power_solver(self) -> FluxSolver:
        return FluxSolver(self.problem, norm=2)


class Backbone:
    """What a measure is computed from: one member's kept edges, and the results that several measures share."""

    def __init__(self, network: Measurer, member: StoredMember) -> None:
        self.network, self.member = network, member
        self.kept, self.conductivity, self.point = member.kept, member.conductivity, member.point
        self.robustness, self.efficiency, self.cost = network.evaluator.measure(
            network.part, self.kept, self.point, member.step
        )
        self.demands = network.evaluator.demands.at(self.point, member.step)
        self.is_connected = self.robustness > 0

    @cached_property
    def flux(self) -> np.ndarray:
        """The flux through every edge of the whole network."""
        return self.network.flux_solver.flux(self.conductivity, self.point, self.member.step)

    @cached_property
    def links(self) -> list[Link]:
        """The two nodes and the length of each kept edge."""
        return links_of(self.network.part, self.kept)


@dataclass(frozen=True)
class Measure:
    compute: Callable[[Backbone], float]
    higher_is_better: bool  # decides which member is the best by this measure
    dtype: type = float
    symbol: str = ""  # for figures
    is_stored: bool = False  # a run writes it to the result; the file format fixes which ones are
    is_basic: bool = True  # so cheap that it comes with every pass over the members


def _relative_length(backbone: Backbone) -> float:
    """The backbone's length over that of the terminals' minimum spanning tree."""
    network = backbone.network
    length = network.part.length[backbone.kept].sum() if network.evaluator.cost_factors else backbone.cost
    return length / network.tree(backbone.demands)[0]


def _relative_distance(backbone: Backbone) -> float:
    """The demands' mean shortest path over their mean path along that tree."""
    if not backbone.is_connected:
        return math.nan
    return 1 / backbone.efficiency / backbone.network.tree(backbone.demands)[1]


def _cut_tolerance(backbone: Backbone) -> float:
    """The share of links that can be cut, one at a time, with every demand still connected."""
    if not backbone.is_connected:
        return 0
    keys = backbone.network.terminal_keys(backbone.demands)
    return tero.cut_tolerance(skeleton(backbone.links, keys), keys)


def _dissipation(backbone: Backbone) -> float:
    """The power that the flows lose in the whole network, at its true conductivities."""
    return backbone.network.power_solver.dissipation(backbone.conductivity, backbone.point, backbone.member.step)


def _robustness_by_conductivity(backbone: Backbone) -> float:
    """Like the robustness, but each kept edge has the conductance D / L."""
    network = backbone.network
    conductivity = np.maximum(backbone.conductivity, network.problem.sweep.points[backbone.point].floor, dtype=float)
    weighted = replace(network.part, length=network.part.length / conductivity)
    return network.evaluator.robustness_and_cost(weighted, backbone.kept, backbone.point, backbone.demands)[0]


MEASURES = {
    "robustness": Measure(lambda backbone: backbone.robustness, higher_is_better=True, symbol="r", is_stored=True),
    "efficiency": Measure(lambda backbone: backbone.efficiency, higher_is_better=True, symbol="σ", is_stored=True),
    "cost": Measure(lambda backbone: backbone.cost, higher_is_better=False, symbol="c", is_stored=True),
    "relative_length": Measure(_relative_length, higher_is_better=False),
    "relative_distance": Measure(_relative_distance, higher_is_better=False),
    "cut_tolerance": Measure(_cut_tolerance, higher_is_better=True),
    "loops": Measure(lambda backbone: count_loops(backbone.links), higher_is_better=True, dtype=int),
    "dissipation": Measure(_dissipation, higher_is_better=False, is_basic=False),
    "robustness_by_conductivity": Measure(_robustness_by_conductivity, higher_is_better=True, is_basic=False),
}
MAIN_MEASURES = tuple(name for name, measure in MEASURES.items() if measure.is_stored)
BASIC_MEASURES = tuple(name for name, measure in MEASURES.items() if measure.is_basic)


def all_measures(result: ResultFile) -> list[str]:
    """Return the measures that a table has by default. Dissipation needs a solve, which a huge network may not fit."""
    is_huge = result.problem.network.edge_count > MOST_SOLVED_EDGES
    return [name for name in MEASURES if not (is_huge and name == "dissipation")]
