"""Every measure of a backbone. A new entry in `MEASURES` appears in tables, figures, comparisons and the report."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..results.result_file import ResultFile
from . import tero
from .backbone import terminal_keys
from .evaluator import BackboneEvaluator
from .skeleton import Link, count_loops, links_of, skeleton


class Measurer:
    """Computes all measures for the backbones of one result. It holds what they have in common."""

    def __init__(self, result: ResultFile) -> None:
        problem = result.problem
        self.part = result.part
        self.evaluator = BackboneEvaluator(problem)
        self.tree_length, self.tree_distance = tero.spanning_tree(result)
        keys = terminal_keys(problem.demands, problem.network.node_count)
        self.terminal_keys = {int(node): int(keys[node]) for node in problem.demands.site_nodes}

    def measure(self, kept: np.ndarray, point: int) -> tuple[float, ...]:
        """Return the values of all `MEASURES`, in their order, for the kept edges of a member at this sweep point."""
        backbone = Backbone(self, kept, point)
        return tuple(measure.compute(backbone) for measure in MEASURES.values())


class Backbone:
    """What a measure is computed from: one member's kept edges, and the results that several measures share."""

    def __init__(self, network: Measurer, kept: np.ndarray, point: int) -> None:
        self.network, self.kept = network, kept
        self.robustness, self.efficiency, self.cost = network.evaluator.measure(network.part, kept, point)
        self.is_connected = self.robustness > 0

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


def _relative_length(backbone: Backbone) -> float:
    """The backbone's length over that of the terminals' minimum spanning tree."""
    network = backbone.network
    length = network.part.length[backbone.kept].sum() if network.evaluator.cost_factors else backbone.cost
    return length / network.tree_length


def _relative_distance(backbone: Backbone) -> float:
    """The demands' mean shortest path over their mean path along that tree."""
    if not backbone.is_connected:
        return math.nan
    return 1 / backbone.efficiency / backbone.network.tree_distance


def _cut_tolerance(backbone: Backbone) -> float:
    """The share of links that can be cut, one at a time, with every demand still connected."""
    if not backbone.is_connected:
        return 0
    keys = backbone.network.terminal_keys
    return tero.cut_tolerance(skeleton(backbone.links, keys), keys)


MEASURES = {
    "robustness": Measure(lambda backbone: backbone.robustness, higher_is_better=True, symbol="r", is_stored=True),
    "efficiency": Measure(lambda backbone: backbone.efficiency, higher_is_better=True, symbol="σ", is_stored=True),
    "cost": Measure(lambda backbone: backbone.cost, higher_is_better=False, symbol="c", is_stored=True),
    "relative_length": Measure(_relative_length, higher_is_better=False),
    "relative_distance": Measure(_relative_distance, higher_is_better=False),
    "cut_tolerance": Measure(_cut_tolerance, higher_is_better=True),
    "loops": Measure(lambda backbone: count_loops(backbone.links), higher_is_better=True, dtype=int),
}
MAIN_MEASURES = tuple(name for name, measure in MEASURES.items() if measure.is_stored)


def measure_fields() -> list[tuple[str, type]]:
    """Return the fields of a NumPy record that holds all measures."""
    return [(name, measure.dtype) for name, measure in MEASURES.items()]
