"""Classes in the course of time, from a result's snapshots."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..measures.statistics import members_of
from ..measures.summary import TextTable, point_cells, with_error
from ..results.moments import moments_of
from ..results.result_file import ResultFile
from .shares import Columns, shares_of
from .survey import ClassSurvey

SHOWN_PER_POINT = 6
TRANSITIONS = ("point", "from", "to", "count", "probability", "rate", "rate_error")


@dataclass(frozen=True)
class History:
    shares: dict[str, np.ndarray]  # as at the end, with a column `time`
    transitions: dict[str, np.ndarray]


def history_of(survey: ClassSurvey, final: np.ndarray, group: str) -> History:
    """Classify the members at each snapshot, and count their changes of class.

    `final` is the members' records at the end, which is the last of the times. One snapshot is in memory at a time.
    """
    result, tables = survey.result, []
    survey.grouping(final, group)  # which numbers the captions as they are without a history
    points = np.unique(result.point).tolist()
    moves: dict[int, Counter[tuple[str, str]]] = defaultdict(Counter)
    stays: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))  # the time spent in each class
    earlier_names = None
    earlier_times = np.full(len(result.precision), -math.inf)
    for times, records in _states(survey, final, group):
        grouping = survey.grouping(records, group)
        names = grouping.names[grouping.index]
        shares = shares_of(result, records, grouping)
        is_later = times > earlier_times  # two times may fall into one window
        table = {"time": times[shares["point"]]} | shares
        tables.append({name: column[is_later[shares["point"]]] for name, column in table.items()})
        for point in points:
            if earlier_names is None or not is_later[point]:
                continue
            members = members_of(result, point)
            moves[point].update(zip(earlier_names[members], names[members], strict=True))
            for name, count in Counter(earlier_names[members]).items():
                stays[point][name] += count * (times[point] - earlier_times[point])
        earlier_names, earlier_times = names, times
    shares = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    order = np.argsort(shares["point"], kind="stable")
    transitions = _transitions(result, moves, stays)
    for end in ("from", "to"):
        transitions[f"{end}_caption"] = np.array([survey.captions.get(name, name) for name in transitions[end]])
    return History({name: column[order] for name, column in shares.items()}, transitions)


def _states(survey: ClassSurvey, final: np.ndarray, group: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each snapshot and the end, yield the time at each point and the members' records."""
    for moment in moments_of(survey.result):
        records = survey.of_main_measures(group, moment) if moment.dataset.number else final
        yield survey.result.problem.settings.time.at(np.array(moment.steps)), records


def _transitions(
    result: ResultFile, moves: dict[int, Counter[tuple[str, str]]], stays: dict[int, dict[str, float]]
) -> dict[str, np.ndarray]:
    rows = []
    for point, counts in moves.items():
        starts: Counter[str] = Counter()
        for (source, _), count in counts.items():
            starts[source] += count
        for (source, target), count in counts.most_common():
            time = math.nan if source == target else stays[point][source]
            error = math.sqrt(count) if result.problem.sweep.is_random[point] else 0
            rows.append((point, source, target, count, count / starts[source], count / time, error / time))
    rows.sort(key=lambda row: row[0])
    columns = {name: np.array([row[at] for row in rows]) for at, name in enumerate(TRANSITIONS)}
    return {key: values[columns["point"].astype(int)] for key, values in result.sweep.items()} | columns


def transition_table(result: ResultFile, transitions: Columns) -> TextTable:
    """Tabulate the commonest changes of class at each point."""
    rows = []
    changes = np.flatnonzero(np.isfinite(transitions["rate"]))
    for point in np.unique(transitions["point"]).tolist():
        at_point = changes[transitions["point"][changes] == point]
        place = point_cells(result, point)
        for row in at_point[:SHOWN_PER_POINT]:
            rate = with_error(transitions["rate"][row], transitions["rate_error"][row])
            rows.append(
                [*place, *(str(transitions[name][row]) for name in ("from_caption", "to_caption", "count")), rate]
            )
        rest = at_point[SHOWN_PER_POINT:]
        if len(rest) or not len(at_point):
            remark = f"{len(rest)} more" if len(at_point) else "no change"
            rows.append([*place, remark, "", str(transitions["count"][rest].sum()), ""])
    return TextTable([*result.sweep, "from", "to", "changes", "rate"], rows)
