"""Where the classes of a result exist as fixed points, and where they are stable, along one parameter."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..analysis.member_map import make_filter
from ..analysis.tables import Table, table_of_rows
from ..dynamics.problem import Activation
from ..errors import InputError
from ..measures.definitions import MAIN_MEASURES
from ..measures.evaluator import BackboneEvaluator
from ..measures.summary import TextTable
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from ..study.checks.consistency import OF_ANY_SIGN
from ..study.checks.formulas import OF_BUILT_IN_RULES
from ..study.settings import FLUCTUATIONS, NOISE_TIME, PARAMETERS
from ..study.sweep import full_key, sweepable
from ..topology.classifier import Classifier
from ..topology.naming import UNCONNECTED
from ..topology.survey import ClassSurvey, Grouping
from .branches import Branch, Stop, branches_through, side_branches
from .members import Finding, FixedPointFinder
from .saddles import SADDLE_COLUMNS, saddle_rows

FLOW = "demands.flow"
WITHOUT_EFFECT = ("model.noise", NOISE_TIME, "model.initial_conductivity", "model.floor")  # on a fixed point
UNLABELLED_CLASSES, TRIED_MEMBERS, FORMS = 7, 24, 3
DEFAULT_SPAN = 0.25, 3  # times the members' own value


@dataclass(frozen=True)
class Branches:
    """The tables that `follow` returns.

    Attributes:
        key: The parameter's full name.
        points: A row for each value at which a member's fixed point was found, with its leading eigenvalue.
        ranges: A row for each stretch over which a member's fixed point is stable, or is not.
        saddles: A row for each saddle that was found, at the member's own value, with the classes that it parts.
    """

    key: str
    points: Table
    ranges: Table
    saddles: Table

    def __repr__(self) -> str:
        return repr(self.ranges)


def follow(
    result: ResultOrPath,
    key: str = FLOW,
    span: tuple[float, float] | None = None,
    *,
    classes: Sequence[str] | None = None,
    members: Sequence[int] | None = None,
    activation: Activation | None = None,
) -> Branches:
    """Follow the fixed points of a result's classes through one parameter, and around their folds.

    Members of one class can have different fixed points, so up to three of the commonest are followed for each.

    Args:
        result: A result, or its path.
        key: Any number of the noiseless model that can be swept. It may be shortened to its last words.
        span: Its lowest and highest value. The default is from a quarter of the members' own value to three times it.
        classes: The classes to follow, by label or caption. The default is the labelled ones, or else the commonest.
        members: The rows of the members whose fixed points to follow, in place of classes.
        activation: The growth rule that was passed to `run`, if any.

    Returns:
        The tables `points`, `ranges` and `saddles`. In the first two, `folds` is 0 on the member's own branch.

    Raises:
        InputError: If the key cannot be followed, the model has no fixed point, or no member is near one.

    Examples:
        >>> import physarum_hpc as physarum
        >>> line = {"network": {"grid": [9, 5]}, "demands": {"pairs": [{"source": [1, 2], "sink": [7, 2]}]}}
        >>> ranges = physarum.follow(physarum.run(physarum.Study.from_dict(line)), "flow", (0.1, 1)).ranges
        >>> ranges["status"].tolist(), ranges["from"].tolist(), ranges["to"].tolist()
        (['stable'], [0.1], [1.0])
    """
    return branches_of(FixedPointFinder(result_file(result), activation), key, span, classes, members, lambda _: None)


def branches_of(
    finder: FixedPointFinder,
    key: str,
    span: Sequence[float] | None,
    classes: Sequence[str] | None,
    members: Sequence[int] | None,
    report: Callable[[float], None],
) -> Branches:
    """`report` is called with the share of the work that is done."""
    result = finder.result
    key = full_key(key, _keys_to_follow(result, finder.activation), "key", "numbers that a fixed point can follow")
    own = result.values_of(key)
    if own is None:
        raise InputError(f"{result.name}: gives {key} no value to start from")
    low, high = _checked_span(key, span, own)
    survey = ClassSurvey(result, make_filter(result), Classifier(result))
    grouping = survey.grouping(survey.of_main_measures("class"), "class")
    notes: list[str] = []
    if members is None:
        _check_one_model(result, key)
        starts = list(_forms_of_classes(finder, survey, grouping, classes, notes))
    else:
        starts = [(int(member), finder.near(int(member))) for member in members]
        notes += [f"member {member}: {found.status}" for member, found in starts if not found.spectrum]
    points: list[dict[str, object]] = []
    ranges: list[dict[str, object]] = []
    saddles: list[dict[str, object]] = []
    evaluator = BackboneEvaluator(result.problem)
    for done, (member, found) in enumerate(starts, 1):
        if found.point and found.spectrum:
            value, point = float(own[result.point[member]]), int(result.point[member])
            first = Stop(value, found.point, found.spectrum)
            ends = min(low, value), max(high, value)
            branches = branches_through(first, key, *ends)
            who = {"class": grouping.captions[grouping.index[member]], "member": member}
            edges = np.sort(found.point.state.network.edges)
            measures = dict(zip(MAIN_MEASURES, evaluator.measure(result.part, edges, point), strict=True))
            for branch in branches:
                points += [who | _point_row(key, stop) | measures | {"folds": branch.folds} for stop in branch.stops]
                ranges += [who | row | {"folds": branch.folds} for row in _ranges(branch)]
            others = [*side_branches(branches[0].stops, key, *ends), *(branch.stops for branch in branches[1:])]
            saddles += [who | row for row in saddle_rows(first, others, key, survey, point)]
        report(done / len(starts))
    if not points:
        raise InputError(f"{result.name}: has no fixed point to follow: {'; '.join(notes) or 'no member is connected'}")
    legend = f"{key} from {low:g} to {high:g}; at a fold, a fixed point meets another, which is followed back"
    of_saddles = f"saddles at the members' own {key}\n{_text(saddles)}" if saddles else "no saddle was found"
    summary = "\n".join([_text(ranges), legend, *notes, "", of_saddles])
    columns = {name: np.array([row[name] for row in saddles]) for name in ("class", "member", *SADDLE_COLUMNS)}
    tables = (table_of_rows(rows, summary, result.input_files) for rows in (points, ranges))
    return Branches(key, next(tables), next(tables), Table(columns, of_saddles, result.input_files))


def _text(rows: list[dict[str, object]]) -> str:
    cells = [[f"{value:.4g}" if isinstance(value, float) else str(value) for value in row.values()] for row in rows]
    return str(TextTable([name.replace("_", " ") for name in rows[0]], cells))


def _keys_to_follow(result: ResultFile, activation: Activation | None) -> list[str]:
    settings = result.problem.settings
    has_built_in_rule = not (settings.model.formula or activation)
    return [
        key
        for key in dict.fromkeys([*sweepable(settings), *settings.sweep])
        if key not in WITHOUT_EFFECT
        and "drive." not in key
        and (key not in FLUCTUATIONS or key in settings.fluctuations)
        and (has_built_in_rule or key.startswith(PARAMETERS) or key.rpartition(".")[2] not in OF_BUILT_IN_RULES)
    ]


def _checked_span(key: str, span: Sequence[float] | None, own: np.ndarray) -> tuple[float, float]:
    most = 1 if key in FLUCTUATIONS else math.inf
    if span is None:
        ends = np.outer(DEFAULT_SPAN, own)
        span = float(ends.min()), float(min(ends.max(), most))
    if len(span) != 2 or not -math.inf < span[0] < span[1] < math.inf:
        raise InputError(f"span: must be the lowest value of {key} and a higher one, not {tuple(span)}")
    if not (key.endswith(OF_ANY_SIGN) or key.startswith(PARAMETERS)) and not 0 < span[0] < span[1] <= most:
        raise InputError(f"span: {key} must be greater than 0" + " and at most 1" * (most == 1))
    return float(span[0]), float(span[1])


def _check_one_model(result: ResultFile, key: str) -> None:
    if others := [
        name for name, values in result.sweep.items() if name not in (key, *WITHOUT_EFFECT) and np.ptp(values)
    ]:
        raise InputError(
            f"{result.name}: also sweeps {others[0]}, on which the fixed points depend; name the members to follow"
        )


def _forms_of_classes(
    finder: FixedPointFinder, survey: ClassSurvey, grouping: Grouping, classes: Sequence[str] | None, notes: list[str]
) -> Iterator[tuple[int, Finding]]:
    """Yield a member for each of the commonest fixed points of each class."""
    if classes is not None:
        names = [classes] if isinstance(classes, str) else classes
        groups = [grouping.find(name, "classes", finder.result.name) for name in names]
    else:
        by_size = [
            at for at in np.argsort(-np.bincount(grouping.index), kind="stable") if grouping.classes[at] != UNCONNECTED
        ]
        labelled = sorted(
            (at for at in by_size if grouping.labels[at] != grouping.classes[at]), key=grouping.labels.__getitem__
        )
        groups = labelled or by_size[:UNLABELLED_CLASSES]
    for group in groups:
        members = np.flatnonzero(grouping.index == group)
        forms: dict[tuple[int, float], list[tuple[int, Finding]]] = defaultdict(list)
        for member in members[:: math.ceil(len(members) / TRIED_MEMBERS)].tolist():
            found = finder.near(member)
            if (
                found.point
                and found.spectrum
                and survey.class_of(found.point.conductivity, int(finder.result.point[member]))[0]
                == grouping.classes[group]
            ):
                forms[len(found.point.living), round(found.spectrum.real_part(0), 5)].append((member, found))
        if not forms:
            notes.append(f"{grouping.captions[group]}: no member that was tried is near a fixed point of this class")
        yield from (alike[0] for alike in sorted(forms.values(), key=len, reverse=True)[:FORMS])


def _point_row(key: str, stop: Stop) -> dict[str, object]:
    state = stop.point.state
    volume = float(state.conductivity @ state.network.equations.part.length[stop.point.living])
    return {
        key: stop.value,
        "leading_eigenvalue": stop.spectrum.real_part(0),
        "status": stop.spectrum.status,
        "volume": volume,
    }


def _ranges(branch: Branch) -> Iterator[dict[str, object]]:
    stretches = [list(stops) for _, stops in itertools.groupby(branch.stops, lambda stop: stop.spectrum.status)]
    ends = [branch.ends[0], *["stability changes"] * (len(stretches) - 1), branch.ends[1]]
    for stops, (lower, upper) in zip(stretches, itertools.pairwise(ends), strict=True):
        place = {"from": stops[0].value, "to": stops[-1].value}
        yield {"status": stops[0].spectrum.status, **place, "lower_end": lower, "upper_end": upper}
