"""How long members stay at the fixed point at which they began, and in its class."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..analysis.member_map import filter_options, make_filter, map_members, require_members
from ..analysis.tables import Table, table_of_rows
from ..dynamics.problem import Activation
from ..errors import InputError
from ..fixed_points.equations import why_no_fixed_point
from ..measures.definitions import StoredMember
from ..measures.statistics import members_of, wilson_interval
from ..measures.summary import TextTable, point_cells
from ..results.moments import Moment, distinct_moments
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from ..topology.classifier import Classifier
from ..topology.survey import ClassSurvey
from .escapes import Escapes, rates_differ
from .homes import HOME, homes_of, states_at

SHOWN_PER_POINT, NAMED_TARGETS = 6, 3
BY_BASINS = "a member has escaped once it reaches another fixed point, which may be of the same class"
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


def lifetimes(
    result: ResultOrPath,
    *,
    since: float | None = None,
    confirm: int = 2,
    method: str | None = None,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
    activation: Activation | None = None,
) -> Lifetimes:
    """Find how long the members stay at the fixed point at which they began, from a result's snapshots.

    A member has left a fixed point when it reaches another, of its own class or not. The filter only names the classes.

    Args:
        result: A result, or its path.
        since: Begin with the first snapshot at this time or later. The default is the initial state if the study
            started from a result or a file, and else the first snapshot.
        confirm: A member has escaped once it is elsewhere at this many snapshots in a row.
        method: Another filter than the run's, such as `"living"` or `"disparity"`.
        offset: The disparity filter's offset.
        significance: The disparity filter's significance level.
        threshold: Keep the edges whose conductivity is above this value.
        fraction: Use the spanning filter, with this fraction of the largest conductivity.
        activation: The growth rule that was passed to `run`, if any.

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
    backbone_filter = make_filter(result, **filter_options(method, offset, significance, threshold, fraction))
    return lifetimes_of(ClassSurvey(result, backbone_filter, Classifier(result)), since, confirm, activation)


def lifetimes_of(
    survey: ClassSurvey, since: float | None, confirm: int, activation: Activation | None = None
) -> Lifetimes:
    result = survey.result
    if not isinstance(confirm, int | np.integer) or confirm < 1:
        raise InputError(f"confirm: must be a whole number from 1 on, not {confirm!r}")
    moments, obstacle = _moments(result, since, confirm), _why_no_basins(result, activation)
    steps = np.array([moment.steps if moment else [0] * len(result.precision) for moment in moments])
    homes = _filtered_classes(survey, moments) if obstacle else homes_of(survey, moments, activation)
    captions = _captions(survey, homes)
    rates: list[dict[str, object]] = []
    survival: list[dict[str, object]] = []
    for point in np.unique(result.point).tolist():
        distinct, looks = np.unique(steps[:, point], return_index=True)
        if len(looks) <= confirm:
            raise InputError(f"{result.name}: its snapshots at point {point} fall into too few windows")
        times = result.problem.settings.time.at(distinct - distinct[0])
        cells = np.ix_(looks, members_of(result, point))
        at_point, is_other = captions[cells], homes["is_other"][cells]
        place = {key: float(values[point]) for key, values in result.sweep.items()} | {"point": point}
        for caption, _ in Counter(at_point[0].tolist()).most_common():
            own = at_point[0] == caption
            cohort = Cohort(times, at_point[:, own], confirm, is_other[:, own])
            by_class = Cohort(times, at_point[:, own], confirm).rate_row()
            of_class = {f"class_{name}": by_class[name] for name in ("escapes", "rate", "rate_low", "rate_high")}
            rates.append(place | {"class": caption} | cohort.rate_row() | of_class)
            survival += [place | {"class": caption} | row for row in cohort.survival_rows()]
    summary = _summary(result, rates, obstacle)
    return Lifetimes(*(table_of_rows(rows, summary, result.input_files) for rows in (rates, survival)))


def _moments(result: ResultFile, since: float | None, confirm: int) -> list[Moment | None]:
    """Return the looks, with None for the start."""
    begins_at_start = not since and (result.problem.initial is not None or result.problem.starts is not None)
    moments: list[Moment | None] = [None] * begins_at_start
    moments += [moment for moment in distinct_moments(result) if moment.time >= (since or 0)]
    if len(moments) <= confirm:
        cause = f"has {len(moments)} state(s) of each member to look at, and needs {confirm + 1}"
        raise InputError(f"{result.name}: {cause}; run its study with more output.snapshots")
    return moments


def _why_no_basins(result: ResultFile, activation: Activation | None) -> str:
    require_members(result)
    if activation and not result.manifest.has_custom_rule:
        raise InputError(f"{result.name}: ran without a Python activation function, so give none")
    if result.manifest.has_custom_rule and not activation:
        return "the fixed points need the run's Python activation function"
    obstacles = (why_no_fixed_point(result.problem, point, activation) for point in np.unique(result.point).tolist())
    return next((f"the model has no fixed point, as {obstacle}" for obstacle in obstacles if obstacle), "")


def _filtered_classes(survey: ClassSurvey, moments: list[Moment | None]) -> np.ndarray:
    """Without fixed points, the class of a snapshot is all that tells where a member is."""
    result = survey.result

    def of_member(each: StoredMember) -> tuple[str, int, bool]:
        return *survey.class_of_backbone(each.kept, each.point, each.step), False

    def of_start(row: int) -> tuple[str, int, bool]:
        return *survey.class_of(states_at(result, [row], None)[0], int(result.point[row])), False

    homes = np.array(
        [
            map_members(result, survey.filter, of_member, HOME, at)
            if at
            else np.array(list(map(of_start, range(len(result)))), HOME)
            for at in moments
        ]
    )
    homes["is_other"] = homes["class"] != homes["class"][0]
    return homes


def _captions(survey: ClassSurvey, homes: np.ndarray) -> np.ndarray:
    survey.grouping(survey.of_main_measures("class"), "class")  # which numbers the captions as `classify` does
    distinct, index = np.unique(homes, return_inverse=True)
    return np.array([survey.caption(name, loops) for name, loops, _ in distinct.tolist()])[index].reshape(homes.shape)


class Cohort:
    """The members of one point that began in one class."""

    def __init__(
        self, times: np.ndarray, captions: np.ndarray, confirm: int, is_outside: np.ndarray | None = None
    ) -> None:
        """The arrays are [look, member]. By default, a member is outside while it has another class.

        The last looks serve only to confirm, so the watch ends before them.
        """
        is_outside = captions != captions[0] if is_outside is None else is_outside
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


def _summary(result: ResultFile, rates: list[dict], obstacle: str) -> str:
    rows, shown = [], Counter[int]()
    for row in rates:
        shown[row["point"]] += 1
        if shown[row["point"]] <= SHOWN_PER_POINT:
            counts = [str(row[name]) for name in ("class", "members", "escapes", "returned")]
            rate = _rate_text(row["rate"], row["rate_low"], row["rate_high"]) + " !" * row["rate_changes"]
            of_class = _rate_text(row["class_rate"], row["class_rate_low"], row["class_rate_high"])
            rows.append([*point_cells(result, row["point"]), *counts, rate, of_class, row["escaped_to"]])
    table = TextTable(
        [*result.sweep, "class", "members", "escapes", "returned", "rate", "out of the class", "escaped to"], rows
    )
    notes = [
        f"{obstacle}; so an escape is a change of the filtered class, which may flicker" if obstacle else BY_BASINS,
        LEGEND,
        "returned members were away too briefly to count as escaped" * any(row["returned"] for row in rates),
        "! marks a rate that changes in time, so that it is only a mean" * any(row["rate_changes"] for row in rates),
        f"shows {SHOWN_PER_POINT} classes a point, and the table has all" * (max(shown.values()) > SHOWN_PER_POINT),
    ]
    return "\n".join([str(table), *filter(None, notes)])


def _rate_text(rate: float, low: float, high: float) -> str:
    if rate == 0:
        return f"< {high:.2g}"
    return f"> {low:.2g}" if rate == np.inf else f"{rate:.2g} ({low:.2g} to {high:.2g})"
