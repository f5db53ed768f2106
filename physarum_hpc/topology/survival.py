"""How long members stay in the class in which they began."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..analysis.member_map import make_filter, map_members
from ..analysis.tables import Table, table_of_rows
from ..dynamics import rules
from ..errors import InputError
from ..measures.statistics import members_of, wilson_interval
from ..measures.summary import TextTable, point_cells
from ..results.moments import distinct_moments
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from .classifier import Classifier
from .escapes import Escapes, rates_differ
from .naming import NAME_LENGTH
from .survey import ClassSurvey

SHOWN_PER_POINT, NAMED_TARGETS = 6, 3
KIND = [("class", f"U{NAME_LENGTH + 1}"), ("loops", "i4")]
LEGEND = "rates are per unit of time, with 95 % intervals; < is the 95 % upper bound where none escaped"


@dataclass(frozen=True)
class Lifetimes:
    """The tables that `lifetimes` returns.

    Attributes:
        rates: A row for each class at each sweep point, with its rate of escape.
        survival: A row for each of those and each time, with the share of the members that have not yet escaped.
    """

    rates: Table
    survival: Table

    def __repr__(self) -> str:
        return repr(self.rates)


def lifetimes(result: ResultOrPath, *, since: float | None = None, confirm: int = 2) -> Lifetimes:
    """Find how long the members stay in the class in which they began, from a result's snapshots.

    Args:
        result: A result, or its path.
        since: Take each member's class from the first snapshot at this time or later. The default is the class of its
            initial state if the study started from a result or a file, and else that of the first snapshot.
        confirm: A member has escaped once it is outside its class this many times in a row. With 1, every passing
            change in the filter's view of it counts as an escape.

    Returns:
        The tables `rates` and `survival`.

    Raises:
        InputError: If the result has too few snapshots.

    Examples:
        >>> import physarum_hpc as physarum
        >>> line = {"network": {"grid": [9, 5]}, "demands": {"pairs": [{"source": [1, 2], "sink": [7, 2]}]}}
        >>> watched = {"model": {"noise": 0.001}, "ensemble": {"members": 10}, "output": {"snapshots": [50, 150]}}
        >>> rates = physarum.lifetimes(physarum.run(physarum.Study.from_dict(line | watched))).rates
        >>> rates["escapes"].tolist(), rates["rate"].tolist(), rates["rate_high"].round(4).tolist()
        ([0], [0.0], [0.003])
    """
    result = result_file(result)
    result.refuse_design("a lifetime")
    return lifetimes_of(ClassSurvey(result, make_filter(result), Classifier(result)), since, confirm)


def lifetimes_of(survey: ClassSurvey, since: float | None, confirm: int) -> Lifetimes:
    result = survey.result
    if not isinstance(confirm, int | np.integer) or confirm < 1:
        raise InputError(f"confirm: must be a whole number from 1 on, not {confirm!r}")
    steps, captions = _looks(survey, since, confirm)
    rates: list[dict[str, object]] = []
    survival: list[dict[str, object]] = []
    for point in np.unique(result.point).tolist():
        distinct, looks = np.unique(steps[:, point], return_index=True)
        if len(looks) <= confirm:
            raise InputError(f"{result.name}: its snapshots at point {point} fall into too few windows")
        times = result.problem.settings.time.at(distinct - distinct[0])
        at_point = captions[np.ix_(looks, members_of(result, point))]
        place = {key: float(values[point]) for key, values in result.sweep.items()} | {"point": point}
        for caption, _ in Counter(at_point[0].tolist()).most_common():
            cohort = Cohort(times, at_point[:, at_point[0] == caption], confirm)
            rates.append(place | {"class": caption} | cohort.rate_row())
            survival += [place | {"class": caption} | row for row in cohort.survival_rows()]
    summary = _summary(result, rates)
    return Lifetimes(*(table_of_rows(rows, summary, result.input_files) for rows in (rates, survival)))


def _looks(survey: ClassSurvey, since: float | None, confirm: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the steps of the looks as [look, point], and the captions of the classes as [look, member]."""
    result, problem = survey.result, survey.result.problem
    moments = [moment for moment in distinct_moments(result) if moment.time >= (since or 0)]
    begins_at_start = not since and (problem.initial is not None or problem.starts is not None)
    if len(moments) + begins_at_start <= confirm:
        cause = f"has {len(moments) + begins_at_start} state(s) of each member to look at, and needs {confirm + 1}"
        raise InputError(f"{result.name}: {cause}; run its study with more output.snapshots")
    kinds = [
        map_members(
            result, survey.filter, lambda each: survey.class_of_backbone(each.kept, each.point, each.step), KIND, at
        )
        for at in moments
    ]
    steps = [moment.steps for moment in moments]
    if begins_at_start:
        kinds.insert(0, np.array(list(_classes_of_starts(survey)), KIND))
        steps.insert(0, [0] * len(result.precision))
    survey.grouping(survey.of_main_measures("class"), "class")  # which numbers the captions as `classify` does
    distinct, index = np.unique(kinds, return_inverse=True)
    captions = np.array([survey.caption(name, loops) for name, loops in distinct.tolist()])
    return np.array(steps), captions[index].reshape(len(kinds), -1)


def _classes_of_starts(survey: ClassSurvey) -> Iterator[tuple[str, int]]:
    result = survey.result
    for point, number in zip(result.point.tolist(), result.member_provenance.number.tolist(), strict=True):
        yield survey.class_of(rules.initial_conductivity(result.problem, point, number, result.part.numbers), point)


class Cohort:
    """The members of one point that began in one class."""

    def __init__(self, times: np.ndarray, captions: np.ndarray, confirm: int) -> None:
        """`captions` is [look, member]. The last looks serve only to confirm, so the watch ends before them."""
        is_outside = captions != captions[0]
        is_gone = np.lib.stride_tricks.sliding_window_view(is_outside, confirm, axis=0).all(axis=2)
        self.times, self.has_escaped = times[: len(is_gone)], is_gone.any(axis=0)
        self.first_gone = np.where(self.has_escaped, is_gone.argmax(axis=0), len(is_gone))  # a look
        is_earlier = np.arange(len(is_gone))[:, None] < self.first_gone
        self.returned = int((is_outside[: len(is_gone)] & is_earlier).any(axis=0).sum())
        self.targets = Counter(captions[self.first_gone[self.has_escaped] + confirm - 1, self.has_escaped].tolist())

    def escapes(self, first: int, last: int) -> Escapes:
        """Return what happened between these two looks."""
        stayed = self.times[np.clip(self.first_gone - 1, first, last)] - self.times[first]
        leaving = self.first_gone[(self.first_gone > first) & (self.first_gone <= last)]
        return Escapes(float(stayed.sum()), self.times[leaving] - self.times[leaving - 1])

    def rate_row(self) -> dict[str, object]:
        last = len(self.times) - 1
        escapes = self.escapes(0, last)
        low, high = escapes.interval()
        # The look by which half of the escapes have happened.
        middle = min(int(np.median(self.first_gone[self.has_escaped])), last - 1) if len(escapes.gaps) else 0
        return {
            "members": len(self.first_gone),
            "escapes": len(escapes.gaps),
            "rate": escapes.rate,
            "rate_low": low,
            "rate_high": high,
            "watched_time": escapes.survived,
            "returned": self.returned,
            "rate_changes": rates_differ(self.escapes(0, middle), self.escapes(middle, last)),
            "escaped_to": "; ".join(f"{name}: {count}" for name, count in self.targets.most_common(NAMED_TARGETS)),
        }

    def survival_rows(self) -> Iterator[dict[str, object]]:
        members = len(self.first_gone)
        for look, time in enumerate(self.times.tolist()):
            staying = int((self.first_gone > look).sum())
            low, high = wilson_interval(staying, members) if look else (1.0, 1.0)
            yield {"time": time, "members": staying, "survival": staying / members, "low": low, "high": high}


def _summary(result: ResultFile, rates: list[dict]) -> str:
    rows, shown = [], Counter[int]()
    for row in rates:
        shown[row["point"]] += 1
        if shown[row["point"]] <= SHOWN_PER_POINT:
            counts = [str(row[name]) for name in ("class", "members", "escapes", "returned")]
            rate = _rate_text(row["rate"], row["rate_low"], row["rate_high"]) + " !" * row["rate_changes"]
            rows.append([*point_cells(result, row["point"]), *counts, rate, row["escaped_to"]])
    table = TextTable([*result.sweep, "class", "members", "escapes", "returned", "rate", "escaped to"], rows)
    notes = [
        LEGEND,
        "returned members left their class too briefly to count as escaped" * any(row["returned"] for row in rates),
        "! marks a rate that changes in time, so that it is only a mean" * any(row["rate_changes"] for row in rates),
        f"shows {SHOWN_PER_POINT} classes a point, and the table has all" * (max(shown.values()) > SHOWN_PER_POINT),
    ]
    return "\n".join([str(table), *filter(None, notes)])


def _rate_text(rate: float, low: float, high: float) -> str:
    if rate == 0:
        return f"< {high:.2g}"
    return f"> {low:.2g}" if rate == np.inf else f"{rate:.2g} ({low:.2g} to {high:.2g})"
