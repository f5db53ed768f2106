"""A result as the figures see it, with costly parts worked out once."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from .. import logs
from ..analysis.exporting import choose_member
from ..analysis.member_map import make_filter, require_members
from ..analysis.remeasure import MemberMeasures, table_over_time
from ..analysis.replaying import Replay, replay_many
from ..analysis.tables import Table
from ..designs.scoring.scoreboard import Scoreboard
from ..errors import InputError
from ..fixed_points.following import FLOW, Branches, branches_of
from ..fixed_points.members import FixedPointFinder
from ..measures.definitions import BASIC_MEASURES, MAIN_MEASURES, MEASURES, Measurer
from ..results.result_file import ResultFile
from ..results.several import ResultsOrPaths, named_results
from ..topology.classifier import Classifier
from ..topology.history import History, history_of
from ..topology.shares import shares_of
from ..topology.survey import ClassSurvey, are_mostly_rare
from ..transitions.survival import Lifetimes, lifetimes_of
from .drawing.maps import Map
from .view import NOISE, Line, NotApplicable, Slices, View

MOST_PANELS = 24
T = TypeVar("T")


class PlotData:
    """One result under one view. `notes` collects the footnotes of the figure that is being drawn."""

    def __init__(self, result: ResultFile, view: View, known: Sequence[str] | None = None) -> None:
        require_members(result)
        if view.member is not None:
            result.check_member(view.member)
        if view.own and not result.design:
            raise InputError(f"{result.name}: is no design; `score` measures a network of your own on its study")
        self.result = result
        self.view = view
        self.filter = make_filter(result, **view.filter)
        self.slices = Slices(result, view, list(result.sweep) if known is None else known)
        self.measured = MemberMeasures(result, self.filter, lambda: self.records)
        self.surveyed_measures: Sequence[str] = BASIC_MEASURES  # any other takes a pass of its own
        self.notes: list[str] = []
        self._over_time: dict[str, Table] = {}

    @cached_property
    def member(self) -> int:
        return choose_member(self.measured, self.view.member, self.view.best, self.slices.members)

    @cached_property
    def map(self) -> Map:
        return Map(self.result)

    @cached_property
    def scoreboard(self) -> Scoreboard:
        board = Scoreboard(self.result, self.view.own)
        logs.pass_on(note for note in board.notes if note.is_warning)
        return board

    @cached_property
    def survey(self) -> ClassSurvey:
        return ClassSurvey(self.result, self.filter, Classifier(self.result))

    @cached_property
    def filled_points(self) -> list[int]:
        return np.unique(self.result.point[self.slices.members]).tolist()

    @cached_property
    def _surveyed(self) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """The measures, classes and edge usage, from a single pass over all members."""
        return self.survey.of_measures(self.surveyed_measures, _evenly(self.filled_points, MOST_PANELS))

    @property
    def records(self) -> np.ndarray:
        return self._surveyed[0]

    @property
    def usage(self) -> dict[int, np.ndarray]:
        return self._surveyed[1]

    @cached_property
    def group(self) -> str:
        return self.view.group or ("loops" if are_mostly_rare(self.records) else "class")

    @cached_property
    def all_shares(self) -> dict[str, np.ndarray]:
        """The shares at the end, also at the points that the view leaves out."""
        return shares_of(self.result, self.records, self.survey.grouping(self.records, self.group))

    @cached_property
    def shares(self) -> dict[str, np.ndarray]:
        return self.chosen_rows(self.all_shares)

    @cached_property
    def history(self) -> History:
        if not self.result.snapshots:
            raise NotApplicable(f"{self.result.name}: this figure needs a run with output.snapshots")
        found = history_of(self.survey, self.records, self.group)
        return History(self.chosen_rows(found.shares), self.chosen_rows(found.transitions))

    @cached_property
    def branches(self) -> Branches:
        finder = FixedPointFinder(self.result, self.view.activation)
        members = None if self.view.member is None else [self.view.member]
        return branches_of(finder, self.view.along or FLOW, self.view.span, None, members, lambda _: None)

    @cached_property
    def lifetimes(self) -> Lifetimes:
        if len(self.result.snapshots) < 2:
            raise NotApplicable(f"{self.result.name}: this figure needs a run with several output.snapshots")
        return lifetimes_of(self.survey, None, 2, self.view.activation)

    def over_time(self, measure: str) -> Table:
        """Return a measure of every member at every snapshot."""
        if measure not in MEASURES:
            raise NotApplicable(f"{self.result.name}: snapshots have no {measure}")
        if measure not in self._over_time:
            measurer = Measurer(self.result, list(dict.fromkeys([*MAIN_MEASURES, measure])))
            self._over_time[measure] = table_over_time(self.result, self.filter, measurer)
        return self._over_time[measure]

    def caption_of(self, name: str) -> str:
        """Return the caption of a class that `shares` or `history` has named."""
        return self.survey.captions.get(name, name)

    def short_name_of(self, caption: str) -> str:
        """Return the name that gives a class its colour."""
        self.survey.grouping(self.records, "class")
        return {text: name for name, text in self.survey.captions.items()}.get(caption, caption)

    def chosen_rows(self, table: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        rows = np.isin(table["point"], self.slices.points)
        return {name: column[rows] for name, column in table.items()}

    @cached_property
    def replays(self) -> dict[int, Replay]:
        """Replays of the chosen member, and of two more from its point."""
        activation = self.view.activation
        if self.result.manifest.has_custom_rule and not activation:
            raise NotApplicable(f"{self.result.name}: this figure needs the run's own Python activation function")
        others = np.flatnonzero(self.result.point == self.result.point[self.member])[:3].tolist()
        members = list(dict.fromkeys([self.member, *others]))[:3]
        return dict(zip(members, replay_many(self.result, members, 0, activation, self.filter), strict=True))

    def backbone(self, member: int) -> np.ndarray:
        return self.filter.keep(self.result.read_member(member), int(self.result.point[member]))

    def backbone_at(self, member: int, time: float) -> np.ndarray:
        """Return a member's backbone in the snapshot of that time, or at the end."""
        step = round(time / self.result.problem.settings.time.step)
        return self.filter.keep(self.at_time(member, time), int(self.result.point[member]), step)

    def at_time(self, member: int, time: float) -> np.ndarray:
        """Return a member's conductivities in the snapshot of that time, or at the end."""
        problem = self.result.problem
        times = problem.settings.time.at(np.array(problem.snapshot_steps(self.result.point[member])))
        return self.result.read_member(
            member, dict(zip(times.tolist(), self.result.snapshot_datasets, strict=True)).get(time)
        )

    def caption(self, member: int) -> str:
        parts = [f"member {member}", self.slices.where(self.result.point[member])]
        return ", ".join(filter(None, parts))

    def some(self, items: Sequence[T], what: str) -> list[T]:
        """Choose as many items as a figure can hold, and add a note if that is not all."""
        if len(items) > MOST_PANELS:
            self.notes.append(
                f"shows {MOST_PANELS} of {len(items):,} {what}, evenly chosen; --at KEY=VALUE chooses others"
            )
        return _evenly(items, MOST_PANELS)

    def lines(self) -> list[Line]:
        return self.some(self.slices.lines_along(self.slices.x), "slices")

    def noiseless(self, line: Line, values: np.ndarray) -> float | None:
        """Return a line's value without noise, from `values` for each point, if it can serve as a unit."""
        usable = self.slices.x == NOISE and line.values[0] == 0 and values[line.points[0]] > 0
        return float(values[line.points[0]]) if usable else None


def plot_data_of(results: ResultsOrPaths, view: View) -> dict[str, PlotData]:
    named = named_results(results)
    if len(named) > 1:
        for result in named.values():
            result.refuse_design("a comparison")
    known = list(dict.fromkeys(key for result in named.values() for key in result.sweep))
    return {name: PlotData(result, view, known) for name, result in named.items()}


def _evenly(items: Sequence[T], most: int) -> list[T]:
    return [items[at] for at in np.linspace(0, len(items) - 1, min(len(items), most)).round().astype(int)]
