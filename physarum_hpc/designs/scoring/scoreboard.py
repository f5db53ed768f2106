"""Designs, the networks that they are set against, and a user's own, all under the same measures."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np

from ...analysis.tables import Table
from ...checkpoints.output import RESULT_ENDINGS
from ...dynamics.problem import Problem
from ...errors import warn_if_warning
from ...measures.evaluator import BackboneEvaluator
from ...measures.skeleton import links_of, skeleton
from ...measures.summary import TextTable
from ...measures.tero import cut_tolerance
from ...network.graph import components
from ...readers.maps.routes import nodes_of_sites, read_routes
from ...results.files import is_hdf5
from ...results.result import ResultOrPath, result_file
from ...results.result_file import ResultFile
from ...study.study import Study
from ..budgets import LEAST
from ..problem import AIMS, DesignOptions, DesignProblem, read_for_design, without_sweep
from ..search.trees import PLAIN

DESIGN, TREE, OWN = "the design", "the spanning tree", "own"
Paths = str | PathLike[str] | Iterable[str | PathLike[str]]
NAMED_PLACES = 5


@dataclass(frozen=True)
class Entry:
    kind: str
    name: str
    edges: np.ndarray  # with the existing ones
    member: int = -1  # whose budget it was made for


class Scoreboard:
    """The networks to score on one problem, and their measures."""

    def __init__(self, subject: Study | ResultFile, own: Paths = (), weighted: bool = False) -> None:
        self.notes: list[str] = []
        self.result = subject if isinstance(subject, ResultFile) else None
        self.design_data = self.result.design if self.result else None
        if isinstance(subject, ResultFile):
            self.problem: Problem = without_sweep(subject.problem, self.notes)
        else:
            self.problem = read_for_design(subject, self.notes)
            self.notes = [note for note in self.notes if note.startswith("warning: ")]
        self.options = DesignOptions(**self.design_data.options) if self.design_data else DesignOptions()
        self.is_weighted = weighted or self.options.weighted
        self.design_problem, self._evaluator = (
            DesignProblem(self.problem, DesignOptions()),
            BackboneEvaluator(self.problem),
        )
        self.paths = list(map(Path, [own] if isinstance(own, str | PathLike) else own))
        self.entries = [*self._of_budgets(), self._entry(TREE, TREE, self.design_problem.tree.edges)]
        self.entries += [entry for path in self.paths for entry in self._of_file(path)]

    def _entry(self, kind: str, name: str, edges: np.ndarray, member: int = -1) -> Entry:
        return Entry(kind, name, np.union1d(edges, self.design_problem.existing).astype(np.int32), member)

    def _of_budgets(self) -> Iterator[Entry]:
        for member, plain in enumerate(self.design_data.plain if self.design_data else ()):
            assert self.result
            yield self._entry(DESIGN, DESIGN, np.flatnonzero(self.result.read_member(member)), member)
            yield self._entry(PLAIN, PLAIN, np.flatnonzero(plain), member)

    def _of_file(self, path: Path) -> Iterator[Entry]:
        """Yield a user's network. If it misses a place it has no robustness, so yield it again with that joined."""
        problem = self.problem
        edges = read_routes(
            path, problem.settings.network, problem.network, nodes_of_sites(problem.demands), self.notes
        )
        yield (entry := self._entry(OWN, path.name, edges))
        if not self._evaluator.measure(self.design_problem.part, entry.edges, 0)[0]:
            self.notes.append(f"warning: {path}: does not connect {self._missed_places(entry.edges)} with the rest")
            joined = np.union1d(edges, self.design_problem.search.complete(edges))
            yield self._entry(OWN, f"{path.name}, all places joined", joined)

    def _missed_places(self, edges: np.ndarray) -> str:
        demands = self.problem.demands
        piece = components(self.design_problem.part.ends[edges], self.problem.network.node_count)[demands.site_nodes]
        is_missed = np.logical_or.reduceat(piece != np.bincount(piece).argmax(), demands.site_start[:-1])
        names = [repr(demands.site_names[site]) for site in np.flatnonzero(is_missed)]
        more = f" and {len(names) - NAMED_PLACES:,} more" if len(names) > NAMED_PLACES else ""
        return ", ".join(names[:NAMED_PLACES]) + more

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
        design_problem = DesignProblem(self.problem, replace(self.options, aim=aim, weighted=True, survive_cut=False))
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

    def text_table(self) -> TextTable:
        columns = self.columns
        unit = f" ({self.problem.unit})" if self.problem.unit else ""
        cells = {"network": columns["network"].tolist(), f"cost{unit}": [f"{value:.6g}" for value in columns["cost"]]}
        cells["in trees"] = [f"{value:.3f}x" for value in columns["relative_cost"]]
        for name in (name for name in columns if name.endswith(AIMS)):
            cells[name.replace("_", " ")] = [f"{value:.5g}" if value else "unconnected" for value in columns[name]]
        cells["survives a cut"] = ["yes" if value else "no" for value in columns["survives_cut"]]
        if self.design_data:
            first = [entry.member if entry.kind == DESIGN else None for entry in self.entries]
            asked = {"member": ["" if value is None else str(value) for value in first]}
            asked["budget"] = ["" if value is None else self.design_data.asked[value] for value in first]
            gains = [
                "" if math.isnan(value) else f"{round(100 * value, 1) + 0:+.1f} %" for value in columns["design_gain"]
            ]
            cells = asked | cells | {"design's gain": gains}
        return TextTable(list(cells), list(map(list, zip(*cells.values(), strict=True))))

    def warn(self) -> None:
        for note in self.notes:
            warn_if_warning(note)

    def table(self) -> Table:
        return Table(self.columns, str(self.text_table()), [*self.problem.settings.files, *self.paths])


def score(subject: Study | ResultOrPath, own: Paths = (), *, weighted: bool = False) -> Table:
    """Measure networks that you supply, and set them beside the places' minimum spanning tree.

    Args:
        subject: A study or a result, or the path of one. It gives the graph and the demands. The result of a design
            also adds its own networks, and that of the plain heuristic at each budget.
        own: The files of your networks, as map files with lines or as edge lists.
        weighted: Whether to add the measures that weigh each demand by its flow.

    Returns:
        A table with a row for each network. It has the columns `network`, `cost`, `relative_cost` (in spanning
            trees), `robustness`, `efficiency`, `connected` and `survives_cut`. `weighted` adds `weighted_robustness`
            and `weighted_efficiency`. A design adds `member` (−1 for other networks), `budget`, and `design_gain`,
            which is the design's gain over that row.

    Raises:
        InputError: If a file cannot be read or laid on the graph.

    Examples:
        >>> import physarum_hpc as physarum
        >>> physarum.export("example.h5", "grown.csv", member=0)
        >>> physarum.score("example.yaml", ["grown.csv"])["network"].tolist()
        ['the spanning tree', 'grown.csv']
    """
    if isinstance(subject, str | PathLike) and not is_result(Path(subject)):
        subject = Study.from_file(subject)
    board = Scoreboard(subject if isinstance(subject, Study) else result_file(subject), own, weighted)
    board.warn()
    return board.table()


def is_result(path: Path) -> bool:
    return path.suffix.lower() in RESULT_ENDINGS or is_hdf5(path)
