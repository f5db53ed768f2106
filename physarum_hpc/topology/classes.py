"""Sorts members by the structure of their backbones, and counts the classes at each point."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ..analysis.member_map import make_filter
from ..analysis.tables import Table, member_columns
from ..measures.summary import unconnected_note
from ..results.result import ResultOrPath, result_file
from .classifier import Classifier
from .history import history_of, transition_table
from .shares import share_table, shares_of
from .survey import ClassSurvey, are_mostly_rare, check_group


@dataclass(frozen=True)
class Classes:
    """`members` has a row for each member, and `shares` one for each class at each point.

    With snapshots, `history` has the shares at each time, and `transitions` the moves from one time to the next.
    """

    members: Table
    shares: Table
    history: Table | None = None
    transitions: Table | None = None


def classify(
    result: ResultOrPath,
    *,
    merge: float | None = None,
    catalogue: str | PathLike[str] | None = None,
    group: str = "class",
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
) -> Classes:
    """Members are in one class if their hub graphs agree, up to the symmetries of the problem.

    Junctions at most `merge` apart count as one. `catalogue` is a YAML file of labels; a class that it does not list
    is labelled with its own name. `group="loops"` sorts by the number of loops instead. The other arguments choose the
    filter, as for `measure`.
    """
    result = result_file(result)
    check_group(group)
    backbone_filter = make_filter(
        result, offset=offset, significance=significance, threshold=threshold, fraction=fraction
    )
    survey = ClassSurvey(
        result, backbone_filter, Classifier(result, merge, None if catalogue is None else Path(catalogue))
    )
    records = survey.of_main_measures(group)
    grouping = survey.grouping(records, group)
    shares = shares_of(result, records, grouping)
    summary = f"{share_table(result, shares)}\n{unconnected_note(records['robustness'] > 0)}"
    if group == "class" and are_mostly_rare(records):
        summary += "\nmost members are in rare classes; `--group loops` sorts them by their number of loops"
    columns = {
        "member": np.arange(len(result)),
        "class": grouping.classes[grouping.index],
        "label": grouping.labels[grouping.index],
    }
    columns |= member_columns(result) | {"name": grouping.names[grouping.index]}
    inputs = [*result.input_files, *([Path(catalogue)] if catalogue else [])]
    tables = [Table(columns, summary, inputs), Table(shares, summary, inputs)]
    if result.snapshots:
        history = history_of(survey, records, group)
        moves = str(transition_table(result, history.transitions))
        tables += [Table(history.shares, "", inputs), Table(history.transitions, moves, inputs)]
    return Classes(*tables)
