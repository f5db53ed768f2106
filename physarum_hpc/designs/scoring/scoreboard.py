"""Designs, the networks that they are set against, and a user's own, all under the same measures."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from os import PathLike
from pathlib import Path

import numpy as np

from ... import logs
from ...analysis.links.failures import Failures
from ...analysis.links.links import Links
from ...analysis.links.phases import phases_of_edges
from ...analysis.links.traffic import flows_between_terminals
from ...dynamics.problem import Problem
from ...kernels import _design
from ...measures.evaluator import BackboneEvaluator, Measures
from ...measures.skeleton import links_of, skeleton
from ...measures.tero import cut_tolerance
from ...network.graph import components
from ...results.result_file import ResultFile
from ...study.study import Study
from ..budgets import LEAST
from ..defaults import has_volumes
from ..options import AIMS, DesignOptions
from ..prices import with_one_price
from ..problem import DesignProblem
from ..reading import read_for_design, without_sweep
from ..search.trees import PLAIN
from .lower_bound import lower_bound
from .own_networks import own_networks, reach_in_unit
from .planning import Planner, PlanningFigures

DESIGN, TREE, OWN = "the design", "the spanning tree", "own"
Paths = str | PathLike[str] | Iterable[str | PathLike[str]]


@dataclass(frozen=True)
class Entry:
    kind: str
    name: str
    problem: DesignProblem  # which has further edges if the network is drawn off the grid
    edges: np.ndarray  # with the existing ones
    member: int = -1  # whose budget it was made for


class Scoreboard:
    """The networks to score on one problem, and their measures."""

    def __init__(
        self,
        subject: Study | ResultFile,
        own: Paths = (),
        weighted: bool = False,
        separation: str | float | None = None,
        reach: str | float | None = None,
    ) -> None:
        self.result = subject if isinstance(subject, ResultFile) else None
        self.design_data = self.result.design if self.result else None
        with logs.collected() as of_reading:
            self.problem = _problem_of(subject)
        self.options = DesignOptions(**self.design_data.options) if self.design_data else DesignOptions()
        self.is_weighted = weighted or bool(self.options.weighted if self.design_data else has_volumes(self.problem))
        self.design_problem = problem = DesignProblem(self.problem, DesignOptions())
        self.paths = list(map(Path, [own] if isinstance(own, str | PathLike) else own))
        self.entries = [*self._of_budgets(), _entry(TREE, TREE, problem, problem.tree.edges)]
        longest_spur = None if reach is None else reach_in_unit(problem, reach)
        with logs.collected() as of_own:
            self.entries += [
                _entry(OWN, *found) for path in self.paths for found in own_networks(problem, path, longest_spur)
            ]
        self.notes = [*(note for note in of_reading if note.is_warning), *of_own]
        self.planner = Planner(problem, self.options.separation if separation is None else separation)
        self._figures: dict[int, PlanningFigures] = {}

    def _of_budgets(self) -> Iterator[Entry]:
        for member, plain in enumerate(self.design_data.plain if self.design_data else ()):
            assert self.result
            yield _entry(DESIGN, DESIGN, self.design_problem, np.flatnonzero(self.result.read_member(member)), member)
            yield _entry(PLAIN, PLAIN, self.design_problem, np.flatnonzero(plain), member)

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        member = np.array([entry.member for entry in self.entries])
        robustness, efficiency, cost = np.array(list(map(_measures, self.entries))).T
        columns = {"network": np.array([entry.name for entry in self.entries]), "cost": cost}
        columns |= {
            "relative_cost": cost / self.design_problem.tree.weight,
            "robustness": robustness,
            "efficiency": efficiency,
        }
        if self.is_weighted:
            columns |= {f"weighted_{aim}": self._weighted(aim, robustness > 0) for aim in AIMS}
        pairs = zip(self.entries, robustness > 0, strict=True)
        survives = [_survives_cut(entry, is_connected) for entry, is_connected in pairs]
        columns |= {"connected": robustness > 0, "survives_cut": np.array(survives)}
        if not self.design_data:
            return columns
        if self.options.partial:
            weights = DesignProblem(self.problem, self.options).weights
            columns["served"] = np.array([_served(entry, weights) for entry in self.entries])
        budget = np.where(member >= 0, self.design_data.budget[member], np.nan)
        return {"member": member, "budget": budget, **columns, "design_gain": self._gains(columns[self.measure], cost)}

    @property
    def measure(self) -> str:
        """The column that the designs aimed at."""
        return self.options.measure.replace(" ", "_")

    def _weighted(self, aim: str, are_connected: np.ndarray) -> np.ndarray:
        @cache
        def search(problem: DesignProblem) -> _design.Search:
            weighted = DesignProblem(problem.base, DesignOptions(aim, weighted=True))
            return weighted.make_search(weighted.goal, _design.Joins.demands)

        pairs = zip(self.entries, are_connected, strict=True)
        return np.array([1 / search(entry.problem).value(entry.edges) if is_so else 0 for entry, is_so in pairs])

    def _gains(self, score: np.ndarray, cost: np.ndarray) -> np.ndarray:
        """Return each network's gain by the design of its budget, or else by the best design that costs no more.

        A design for `least` has another aim, so it is not set against its own plain heuristic.
        """
        assert self.design_data
        kind, member = (np.array([getattr(entry, name) for entry in self.entries]) for name in ("kind", "member"))
        gains = np.full(len(score), np.nan)
        is_aimed = np.array(self.design_data.asked)[member] != LEAST
        for row in np.flatnonzero((kind != DESIGN) & (score > 0)):
            rivals = (kind == DESIGN) & (member == member[row] if member[row] >= 0 else cost <= cost[row] * (1 + 1e-9))
            if (rivals := rivals & (score > 0) & (is_aimed | (member[row] < 0))).any():
                gains[row] = score[rivals].max() / score[row] - 1
        return gains

    def rows_of(self, *kinds: str) -> list[int]:
        return [row for row, entry in enumerate(self.entries) if entry.kind in kinds]

    def figures(self, row: int) -> PlanningFigures:
        if row not in self._figures:
            entry, planner = self.entries[row], self.planner
            if entry.problem is not planner.problem:
                planner = Planner(entry.problem, planner.separation)
            has_its_routes = self.columns["connected"][row] or entry.member >= 0
            phases = phases_of_edges(self.result) if self.result and entry.kind == DESIGN else None
            self._figures[row] = planner.figures(entry.edges, has_its_routes, phases)
        return self._figures[row]

    @cached_property
    def planning_columns(self) -> dict[str, np.ndarray]:
        figures, names = list(map(self.figures, range(len(self.entries)))), self.problem.demands.site_names
        numbers = "length", "mean_trip", "detour", "twin_share", "survives_disc", "lost_share"
        columns = {name: np.array([getattr(each, name) for each in figures], float) for name in numbers}
        if self.problem.region:
            columns["water_length"] = np.array([each.water_length for each in figures])
        failures = [each.failure for each in figures]
        columns["worst_failure"] = np.array([failure.name if failure else "" for failure in failures])
        cut_off = [failure.cut_off if failure else () for failure in failures]
        columns["cut_off"] = np.array(["; ".join(names[site] for site in sites) for sites in cut_off])
        return columns | {"lower_bound": self.lower_bounds}

    @cached_property
    def lower_bounds(self) -> np.ndarray:
        """On the cost of each design for `least`; NaN in the other rows."""
        asked = self.design_data.asked if self.design_data else []
        is_least = np.array([entry.kind == DESIGN and asked[entry.member] == LEAST for entry in self.entries])
        # Where a spur cannot be protected, the bound on networks without bridges does not hold.
        lacks_bridges = self.options.survive_cut and self.columns["survives_cut"][is_least].all()
        bound = lower_bound(self.design_problem, lacks_bridges) if is_least.any() else np.nan
        return np.where(is_least, bound, np.nan)


def _problem_of(subject: Study | ResultFile) -> Problem:
    if isinstance(subject, Study):
        return read_for_design(subject)
    return subject.problem if subject.design else with_one_price(without_sweep(subject.problem))


def _entry(kind: str, name: str, problem: DesignProblem, edges: np.ndarray, member: int = -1) -> Entry:
    return Entry(kind, name, problem, np.union1d(edges, problem.existing).astype(np.int32), member)


def _measures(entry: Entry) -> Measures:
    return BackboneEvaluator(entry.problem.base).measure(entry.problem.part, entry.edges, 0)


def _served(entry: Entry, weights: np.ndarray) -> float:
    demands, part = entry.problem.base.demands, entry.problem.part
    flows = flows_between_terminals(demands, weights).tocoo()
    piece = components(part.ends[entry.edges], len(part.nodes))[demands.site_nodes]
    return float(flows.data[piece[flows.row] == piece[flows.col]].sum() / flows.data.sum())


def _survives_cut(entry: Entry, is_connected: bool) -> bool:
    """A partial design has to keep only the demand that it serves."""
    if not is_connected:
        links = Links(entry.problem.base, entry.problem.part, entry.edges)
        return bool(entry.member >= 0 and links.trips.flow.any() and not Failures(links, None).lost_shares.any())
    keys = {int(node): int(entry.problem.keys[node]) for node in entry.problem.base.demands.site_nodes}
    return cut_tolerance(skeleton(links_of(entry.problem.part, entry.edges), keys), keys) == 1
