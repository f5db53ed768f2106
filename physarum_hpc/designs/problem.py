"""What a design is asked to do, and the networks that answer it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..analysis.positions import Plane, plane_of
from ..dynamics.edges import Prices, prices_under_existing
from ..dynamics.problem import Problem
from ..errors import InputError
from ..kernels import _design
from ..measures.joining import terminal_keys
from ..network.demands import Demands
from ..network.graph import EXISTING, FOR_EXISTING, Part, components
from ..network.kinds import whole
from ..network.spanning import SpanningTree, spanning_tree
from .lengths import distance_in
from .options import DesignOptions
from .prices import usual_price, written_cost
from .separation import FINEST, Faults, keep_apart

ROUNDING = 1e-12  # of a sum of costs


@dataclass(frozen=True)
class Candidate:
    edges: list[int]  # the new ones, rising
    score: float  # by the aim
    cost: float
    origin: str  # where its search began

    def fits(self, budget: float) -> bool:
        return self.cost <= budget * (1 + 2 * ROUNDING)

    @property
    def rank(self) -> tuple[float, float]:
        return -self.score, self.cost


class DesignProblem:
    """A problem with the options of a design, and the compiled search on it."""

    def __init__(self, problem: Problem, options: DesignOptions) -> None:
        self.base = problem
        self.options = options
        self.part = whole(problem.network)
        self.cost = self.part.length * Prices(problem).at(0, self.part.numbers)
        self.existing = problem.existing_in(self.part.numbers)
        demands = problem.demands
        flows = demands.flows(problem.settings.demands.flow) if options.weighted else np.ones(len(demands))
        self.weights = flows / flows.sum()
        self.keys = terminal_keys(demands, problem.network.node_count)
        self.goal: _design.Goal = getattr(_design.Goal, options.aim)
        self.usual_price = usual_price(problem)
        # The search weighs lengths against costs, so it gets both in one unit.
        self.priced_length = self.part.length * self.usual_price
        self.waived = np.zeros(0, int)  # edges that need no protection, since the ground there is too tight
        self._allowed = Faults()

    @cached_property
    def search(self) -> _design.Search:
        return self.make_search(self.goal, _design.Joins.all)

    def make_search(
        self,
        goal: _design.Goal,
        joins: _design.Joins,
        demands: Demands | None = None,
        weights: np.ndarray | None = None,
        spares: bool = True,
    ) -> _design.Search:
        """Return a search under this problem's rules. If it `spares` them, edges without a way around are no fault."""
        demands, ties = demands or self.base.demands, self._ties()
        weights = self.weights if weights is None else weights
        search = _design.Search(
            ends=np.concatenate([self.part.ends, ties]),
            length=np.concatenate([self.priced_length, np.full(len(ties), self.priced_length.mean())]),
            cost=np.concatenate([self.cost, np.zeros(len(ties))]),
            key=terminal_keys(demands, len(self.part.nodes)),
            site_start=demands.site_start,
            site_node=demands.site_nodes,
            pairs=demands.pairs,
            weight=weights if goal == _design.Goal.coverage else weights / self.usual_price,
            goal=goal,
            joins=joins,
            survives_cut=self.options.survive_cut,
        )
        if self.separation and self.plane:
            keep_apart(search, self.plane, self.part, self.cost, self.separation)
            search.allow(*self._allowed.amounts)
        if self.options.survive_cut and spares:
            search.waive(self.waived)
        return search

    @cached_property
    def plane(self) -> Plane | None:
        return plane_of(self.base.network, self.part)

    @cached_property
    def separation(self) -> float:
        """In the plane's unit. It is 0 if there is none."""
        return distance_in(self.plane, self.options.separation, "separation") if self.options.separation else 0

    def finest_separation(self, plane: Plane) -> float:
        return FINEST * plane.lengths(self.part.ends[self.start_tree.edges]).sum()

    def check_separation(self) -> None:
        if not self.separation or not (plane := self.plane):
            return
        finest = self.finest_separation(plane)
        widest = np.hypot(*np.ptp(plane.positions[self.part.ends.ravel()], axis=0))
        if not finest <= self.separation <= widest:
            raise InputError(
                f"separation {self.options.separation}: must be between {plane.written(finest)} and "
                f"{plane.written(widest)} on this network; is its unit right?"
            )

    def faults(self, edges: np.ndarray | list[int]) -> Faults:
        """Return where a connected network with these new edges does not keep the separation."""
        return Faults(**self.search.faults(edges)) if self.separation else Faults()

    def allow(self, faults: Faults) -> None:
        narrow, cut, twin, exposed = (amount * (1 + 1e-9) for amount in faults.amounts)
        self._allowed = Faults(narrow, cut, twin, exposed)
        self.search.allow(*self._allowed.amounts)

    def waive(self, edges: np.ndarray) -> None:
        self.waived = edges
        self.search.waive(edges)

    def keeps_separation(self, candidate: Candidate) -> bool:
        return self.allows(self.faults(candidate.edges))

    def allows(self, faults: Faults) -> bool:
        return all(np.less_equal(faults.amounts, self._allowed.amounts))

    def narrowed(self, is_wanted: np.ndarray, built: list[int]) -> "DesignProblem":
        """Return the problem of some of the demands, once these edges exist."""
        exists = (self.flags(built) | (self.cost == 0)).astype(np.int8)
        values = self.base.edge_values | {EXISTING: exists}
        base = replace(self.base, demands=self.base.demands.only(is_wanted), edge_values=values, ground_price=None)
        narrowed = DesignProblem(base, self.options)
        narrowed.waived = self.waived
        narrowed.allow(self._allowed)
        return narrowed

    def _ties(self) -> np.ndarray:
        """Return free edges between the pieces of a network. No demand uses them, and the search sees one piece."""
        network = self.base.network
        roots = network.grounds(self.base.demands.site_nodes)
        roots = roots[np.isin(roots, self.base.demands.site_nodes)]
        return np.stack([roots[:-1], roots[1:]], axis=1).astype(np.int32)

    @cached_property
    def start_tree(self) -> SpanningTree:
        """The terminals' spanning tree from which searches start. Existing edges count with their length."""
        weight = np.where(self.cost > 0, self.cost, self.priced_length)
        return spanning_tree(self.part, weight, self.base.demands.site_nodes)

    @cached_property
    def tree(self) -> SpanningTree:
        """The terminals' spanning tree as if no line existed yet, so that a multiple of it is never zero.

        If the terminals cannot do without the lines that cross forbidden ground, these count with their length.
        """
        ground, part, demands = prices_under_existing(self.base), self.part, self.base.demands
        is_added = self.base.edge_values.get(FOR_EXISTING, np.zeros(len(self.cost))) > 0
        if (ground == 1).all() and not is_added.any():
            return self.start_tree
        weight = self.cost.copy()
        weight[self.existing] = part.length[self.existing] * ground
        allowed = np.flatnonzero(np.isfinite(weight) & ~is_added)
        if not demands.are_connected(components(part.ends[allowed], len(part.nodes))[demands.site_nodes]):
            return spanning_tree(part, np.where(np.isfinite(weight), weight, self.priced_length), demands.site_nodes)
        on_open_ground = Part(part.nodes, part.numbers[allowed], part.ends[allowed], part.length[allowed])
        found = spanning_tree(on_open_ground, weight[allowed], demands.site_nodes)
        return SpanningTree(found.weight, allowed[found.edges])

    def candidate(self, edges: np.ndarray, origin: str, search: _design.Search | None = None) -> Candidate:
        new = edges[self.cost[edges] > 0]
        return Candidate(new.tolist(), 1 / (search or self.search).value(new), math.fsum(self.cost[new]), origin)

    def written(self, cost: float, digits: int = 6) -> str:
        return written_cost(self.base, cost, digits)

    def flags(self, edges: list[int]) -> np.ndarray:
        return np.isin(self.part.numbers, edges)

    def seed(self, *place: int) -> int:
        """Return the seed of one task, which is the same whichever rank takes it."""
        words = np.random.SeedSequence(self.base.settings.ensemble.seed, spawn_key=place)
        return int(words.generate_state(1, np.uint64)[0])
