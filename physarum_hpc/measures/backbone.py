"""Which edges count as the network. A run and its post-processing share this filter."""

import numpy as np

from ..dynamics.problem import Problem
from ..kernels import _graph, vector_code
from ..network.demands import Demands
from ..network.graph import Part
from ..network.grid import Grid
from ..study.settings import BackboneSettings

ONE = np.ones(1)
DEAD = 0.02  # a conductivity below this cannot rise out of the disparity filter's offset
FEW_EDGES = 3
OF_MEDIAN = 0.01  # the default fraction; in input/leaf.yaml, 0.05 loses a few living edges


def resolved(problem: Problem) -> BackboneSettings:
    """Return the study's filter, with the defaults that depend on its network and demands."""
    settings = problem.settings.backbone
    method = _default_method(problem) if settings.method == "auto" else settings.method
    is_default = method == "median" and "fraction" not in settings.model_fields_set
    return settings.model_copy(update={"method": method} | ({"fraction": OF_MEDIAN} if is_default else {}))


def _default_method(problem: Problem) -> str:
    """The disparity filter cannot keep an edge between nodes of degree 1 or 2, so it suits only grids.

    The veins of a leaf span decades, so there the scale must come from the fine ones.
    """
    if problem.settings.demands.source is not None:
        return "median"
    return "disparity" if isinstance(problem.network, Grid) else "spanning"


def describe(settings: BackboneSettings) -> str:
    if settings.method == "disparity":
        return f"disparity filter, offset {settings.offset:g}, significance {settings.significance:g}"
    if settings.method == "threshold":
        return f"threshold, D > {settings.threshold:g}"
    if settings.method == "median":
        return f"median filter: what keeps the demands connected, and D above {settings.fraction:g} of its median"
    return f"spanning filter: D above {settings.fraction:g} of the largest, and what keeps the demands connected"


def why_empty(settings: BackboneSettings, part: Part, conductivity: np.ndarray) -> str:
    """Explain why the filter keeps no edge of this member, and what to try."""
    largest = float(conductivity.max())
    remedy = "try `backbone.method: spanning`, or `filter --fraction 0.05` on this result"
    if largest < DEAD:
        cause = f"every edge has died (the largest D is {largest:.2g})"
        remedy = f"raise `demands.flow`, or {remedy}"
    elif settings.method == "threshold":
        cause = f"the largest D, {largest:.2g}, is not above the threshold"
    elif np.bincount(part.ends.ravel()).max() <= FEW_EDGES:
        cause = f"it looks for edges that stand out among a node's others, and no node has more than {FEW_EDGES}"
    else:
        cause = "no edge stands out among a node's others, as where the flow saturates all or the run was short"
    return f"the {settings.method} filter kept no edge: {cause}; {remedy}"


class Filter:
    """Chooses the edges of the backbone.

    `spanning` and `median` need the whole network. On a part, `disparity` judges an edge only at its ends in the part.
    Existing edges are always kept. Their conductivity is held and says nothing of their flow, so it sets no scale.
    """

    def __init__(self, settings: BackboneSettings, part: Part, problem: Problem) -> None:
        self.settings, self.part = settings, part
        nodes = len(part.nodes)
        self._existing = problem.existing_in(part.numbers).astype(np.int32)
        self._uncounted = uncounted_edges(settings, part, problem)
        if settings.method == "disparity":
            # (1 - w / s)^(k - 1) < significance, solved for w / s.
            degree = np.bincount(part.local_ends.ravel(), minlength=nodes)[:nodes]
            share = np.full(nodes + len(part.ghosts), np.inf)
            share[:nodes][degree > 1] = 1 - settings.significance ** (1 / (degree[degree > 1] - 1))
            self._disparity = vector_code().Disparity(part.local_ends, share, settings.offset)
        elif settings.method != "threshold":
            self._keys = terminal_keys(problem.demands, nodes)

    def keep(self, conductivity: np.ndarray) -> np.ndarray:
        """Return the kept edges of one member, in rising order."""
        return self.keep_lanes(np.ascontiguousarray(conductivity)[:, None], ONE)[0]

    def keep_lanes(self, total: np.ndarray, scale: np.ndarray) -> list[np.ndarray]:
        """Return the kept edges of each lane, whose conductivities are `total * scale`."""
        if self.settings.method == "disparity":
            kept = self._disparity.keep(with_zeros(total, self._uncounted), scale)
        else:
            kept = [self._keep_strong(total[:, lane].astype(float) * factor) for lane, factor in enumerate(scale)]
        return [np.union1d(of_lane, self._existing) for of_lane in kept] if len(self._existing) else kept

    def _keep_strong(self, conductivity: np.ndarray) -> np.ndarray:
        if self.settings.method == "threshold":
            return np.flatnonzero(conductivity > self.settings.threshold).astype(np.int32)
        if self.settings.method == "median":
            return self._keep_above_median(np.nan_to_num(conductivity))
        strong = self.settings.fraction * with_zeros(conductivity, self._uncounted).max(initial=-np.inf)
        is_kept = conductivity > strong
        is_kept[_graph.needed_edges(self.part.ends, np.nan_to_num(conductivity), strong, self._keys)] = True
        return np.flatnonzero(is_kept).astype(np.int32)

    def _keep_above_median(self, conductivity: np.ndarray) -> np.ndarray:
        needed = _graph.needed_edges(self.part.ends, conductivity, np.inf, self._keys)
        counted = np.setdiff1d(needed, self._uncounted)
        is_kept = conductivity > self.settings.fraction * max(np.median(conductivity[counted]), 0)
        is_kept[needed] = True
        return np.flatnonzero(is_kept).astype(np.int32)


def uncounted_edges(settings: BackboneSettings, part: Part, problem: Problem) -> np.ndarray:
    """Return the edges of a part that count as dead where the filter looks for a scale.

    If existing lines serve every demand, all new edges may be dead, and the largest of those is no scale either.
    """
    existing = problem.existing_in(part.numbers)
    if not len(existing) or problem.filter_counts_existing:
        return existing[:0]
    return existing if settings.method == "disparity" or problem.needs_new_edges else existing[:0]


def with_zeros(conductivity: np.ndarray, edges: np.ndarray) -> np.ndarray:
    if len(edges):
        conductivity = conductivity.copy()
        conductivity[edges] = 0
    return conductivity


def random_words(count: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(1, 2**64, count, np.uint64)


def site_keys(demands: Demands) -> np.ndarray:
    """Return a random word for each of `site_nodes`, such that they xor to zero over each group that demands connect.

    An edge of a tree is then needed exactly if the words on one side of it do not cancel.
    """
    words = random_words(len(demands.site_nodes), seed=0)
    keys = words.copy()
    np.bitwise_xor.at(keys, demands.leading_terminals, words)
    return keys


def terminal_keys(demands: Demands, node_count: int) -> np.ndarray:
    """Return `site_keys` for each node of the network, with zero where it is no terminal."""
    keys = np.zeros(node_count, np.uint64)
    np.bitwise_xor.at(keys, demands.site_nodes, site_keys(demands))
    return keys
