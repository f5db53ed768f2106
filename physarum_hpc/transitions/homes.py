"""The fixed point that each member of a result had last reached, at each of its snapshots."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .. import parallel
from ..dynamics import rules
from ..dynamics.problem import Activation
from ..fixed_points.basins import STAY, Settler, are_same, has_reached, lone_settler
from ..fixed_points.equations import Equations
from ..network.graph import share_of
from ..results.moments import Moment
from ..results.result_file import ResultFile
from ..topology.naming import NAME_LENGTH
from ..topology.survey import ClassSurvey

HOME = [("class", f"U{NAME_LENGTH + 1}"), ("loops", "i4"), ("is_other", "?")]  # other than at the first look
VALUES_AT_A_TIME, STEPS_AHEAD = 2**20, 4


def homes_of(survey: ClassSurvey, moments: Sequence[Moment | None], activation: Activation | None) -> np.ndarray:
    """Return records as [look, member]. A moment of None is the start. The ranks share the members."""
    result, world = survey.result, parallel.world(only_if_launched=True)
    rows, count = share_of(len(result), world.rank, world.size), max(1, VALUES_AT_A_TIME // len(result.edges))

    def follow_rows() -> np.ndarray:
        found = [np.empty((0, len(moments)), HOME)]
        for point, group in itertools.groupby(rows, lambda row: int(result.point[row])):
            members = list(group)
            times = result.problem.settings.time.at(np.array([each.steps[point] if each else 0 for each in moments]))
            with lone_settler(Equations(result.problem, result.part, point, activation)) as settler:
                for first in range(0, len(members), count):
                    looks = (states_at(result, members[first : first + count], moment) for moment in moments)
                    found.append(_homes(survey, settler, looks, times).T)
        return np.concatenate(found)

    with parallel.abort_on_failure(world):
        return np.concatenate(parallel.allgather_large(world, parallel.run_on_all(world, follow_rows))).T


def states_at(result: ResultFile, members: Sequence[int], moment: Moment | None) -> np.ndarray:
    if moment:
        return np.array([result.read_member(row, moment.dataset) for row in members], float)
    starts = zip(result.point[members].tolist(), result.member_provenance.number[members].tolist(), strict=True)
    return np.array([rules.initial_conductivity(result.problem, *start, result.part.numbers) for start in starts])


def _homes(survey: ClassSurvey, settler: Settler, looks: Iterator[np.ndarray], times: np.ndarray) -> np.ndarray:
    point, first = settler.equations.point, settler.settled(next(looks))
    homes, stay = first.copy(), STAY / settler.equations.decay.min()
    records = np.empty((len(times), len(first)), HOME)
    records[0] = [(*survey.class_of(home, point), False) for home in first]
    was_away: dict[int, list[tuple[str, int, bool]]] = {}  # where a member would have settled at the last looks
    for look, states in enumerate(looks, 1):
        records[look], ahead, is_away = records[look - 1], settler.ahead(states, STEPS_AHEAD), {}
        leaving = np.flatnonzero(settler.are_leaving(ahead, homes))
        for member, rest in zip(leaving.tolist(), settler.settled(ahead[leaving]), strict=True):
            if are_same(homes[member], rest):
                continue
            record = (*survey.class_of(rest, point), not are_same(rest, first[member]))
            away, own = [*was_away.get(member, []), record], records["class"][look, member]
            if (away[0][0] == own) != (record[0] == own):  # a stay outside the class must last as long by itself
                away = [record]
            if times[look] - times[since := look + 1 - len(away)] >= stay:
                homes[member], records[since : look + 1, member] = rest, away
            elif has_reached(states[member], homes[member], rest):
                homes[member], records[look, member] = rest, record
            else:
                is_away[member] = away
        was_away = is_away
    return records
