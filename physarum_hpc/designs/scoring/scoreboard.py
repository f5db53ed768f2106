"""Designs, the networks that they are set against, and a user's own, all under the same measures."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np

from ... import logs
from ...measures.evaluator import BackboneEvaluator
from ...measures.skeleton import links_of, skeleton
from ...measures.tero import cut_tolerance
from ...results.result_file import ResultFile
from ...study.study import Study
from ..budgets import LEAST
from ..options import AIMS, DesignOptions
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
            self.problem = (
                without_sweep(subject.problem) if isinstance(subject, ResultFile) else read_for_design(subject)
            )
        self.options = DesignOptions(**self.design_data.options) if self.design_data else DesignOptions()
        self.is_weighted = weighted or self.options.weighted
        self.design_problem = DesignProblem(self.problem, DesignOptions())
        self._evaluator = BackboneEvaluator(self.problem)
        self.paths = list(map(Path, [own] if isinstance(own, str | PathLike) else own))
        self.entries = [*self._of_budgets(), self._entry(TREE, TREE, self.design_problem.tree.edges)]
        longest_spur = None if reach is None else reach_in_unit(self.design_problem, reach)
        with logs.collected() as of_own:
            for path in self.paths:
                found = own_networks(self.design_problem, path, longest_spur)
                self.entries += [self._entry(OWN, name, edges) for name, edges in found]
        self.notes = [*(note for note in of_reading if note.is_warning), *of_own]
        self.planner = Planner(self.design_problem, self.options.separation if separation is None else separation)
        self._figures: dict[int, PlanningFigures] = {}

    def _entry(self, kind: str, name: str, edges: np.ndarray, member: int = -1) -> Entry:
        return Entry(kind, name, np.union1d(edges, self.design_problem.existing).astype(np.int32), member)

    def _of_budgets(self) -> Iterator[Entry]:
        for member, plain in enumerate(self.design_data.plain if self.design_data else ()):
            assert self.result
            yield self._entry(DESIGN, DESIGN, np.flatnonzero(self.result.read_member(member)), member)
            yield self._entry(PLAIN, PLAIN, np.flatnonzero(plain), member)

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        member = np.array([entry.member for entry in self.entries])
        measured = np.array(
            [self._evaluator.measure(self.design_problem.part, entry.edges, 0) for entry in self.entries]
        ).T
        robustness, efficiency, cost = measured
        columns = {"network": np.array([entry.name for entry in self.entries]), "cost": cost}
        columns |= {
            "relative_cost": cost / self.design_problem.tree.weight,
            "robustness": robustness,
            "efficiency": efficiency,
        }
        if self.is_weighted:
            columns |= {f"weighted_{aim}": self._weighted(aim, robustness > 0) for aim in AIMS}
        pairs = zip(self.entries, robustness > 0, strict=True)
        survives = [bool(is_connected) and self._survives_cut(entry) for entry, is_connected in pairs]
        columns |= {"connected": robustness > 0, "survives_cut": np.array(survives)}
        if not self.design_data:
            return columns
        budget = np.where(member >= 0, self.design_data.budget[member], np.nan)
        return {"member": member, "budget": budget, **columns, "design_gain": self._gains(columns[self.measure], cost)}

    @property
    def measure(self) -> str:
        """The column that the designs aimed at."""
        return self.options.measure.replace(" ", "_")

    def _weighted(self, aim: str, are_connected: np.ndarray) -> np.ndarray:
        design_problem = DesignProblem(self.problem, DesignOptions(aim, weighted=True))
        pairs = zip(self.entries, are_connected, strict=True)
        complete = design_problem.search.complete
        return np.array(
            [
                design_problem.candidate(complete(entry.edges), "").score if is_connected else 0
                for entry, is_connected in pairs
            ]
        )

    def _survives_cut(self, entry: Entry) -> bool:
        keys = {int(node): int(self.design_problem.keys[node]) for node in self.problem.demands.site_nodes}
        return cut_tolerance(skeleton(links_of(self.design_problem.part, entry.edges), keys), keys) == 1

    def _gains(self, score: np.ndarray, cost: np.ndarray) -> np.ndarray:
        """Return each network's gain by the design of its budget, or else by the best design that costs no more.

        A design for `least` does not count, since it has another aim.
        """
        assert self.design_data
        kind, member = (np.array([getattr(entry, name) for entry in self.entries]) for name in ("kind", "member"))
        gains = np.full(len(score), np.nan)
        is_aimed = np.array(self.design_data.asked)[member] != LEAST
        for row in np.flatnonzero((kind != DESIGN) & (score > 0)):
            rivals = (kind == DESIGN) & (member == member[row] if member[row] >= 0 else cost <= cost[row] * (1 + 1e-9))
            if (rivals & is_aimed).any():
                gains[row] = score[rivals & is_aimed].max() / score[row] - 1
        return gains

    def rows_of(self, *kinds: str) -> list[int]:
        return [row for row, entry in enumerate(self.entries) if entry.kind in kinds]

    def figures(self, row: int) -> PlanningFigures:
        if row not in self._figures:
            self._figures[row] = self.planner.figures(self.entries[row].edges, self.columns["connected"][row])
        return self._figures[row]

    @cached_property
    def planning_columns(self) -> dict[str, np.ndarray]:
        figures, names = list(map(self.figures, range(len(self.entries)))), self.problem.demands.site_names
        numbers = "length", "mean_trip", "detour", "twin_share", "survives_disc", "lost_share"
        columns = {name: np.array([getattr(each, name) for each in figures], float) for name in numbers}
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
        bound = lower_bound(self.design_problem, self.options.survive_cut) if is_least.any() else np.nan
        return np.where(is_least, bound, np.nan)
