"""Sorts members by the structure of their backbones, and counts the classes at each point."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from .. import parallel
from ..analysis.member_map import make_filter, require_members
from ..analysis.tables import Table, member_columns
from ..measures.filter_check import filter_note
from ..measures.summary import unconnected_note
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from .classifier import Classifier
from .history import history_of, transition_table
from .shares import share_table, shares_of
from .survey import ClassSurvey, are_mostly_rare, check_group


@dataclass(frozen=True)
class Classes:
    """The tables that `classify` returns.

    Attributes:
        members: A row for each member, with its class.
        shares: A row for each class at each sweep point, with its share of the members.
        history: The shares at the time of each snapshot, or None if the result has no snapshots.
        transitions: The moves between classes from one snapshot to the next, or None likewise.
    """

    members: Table
    shares: Table
    history: Table | None = None
    transitions: Table | None = None

    def __repr__(self) -> str:
        return repr(self.shares)


def classify(
    result: ResultOrPath,
    *,
    merge: float | None = None,
    catalogue: str | PathLike[str] | None = None,
    group: str = "class",
    method: str | None = None,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
) -> Classes:
    """Sort the members into classes of backbones that are linked in the same way.

    Backbones that are mirror images or rotations of each other share a class if the problem has that symmetry.
    The last five keywords choose the filter. Without any of them, the run's own filter is used.

    Args:
        result: A result, or its path.
        merge: Junctions that are at most this far apart count as one. The default is half the median distance from
            a terminal to the next one.
        catalogue: A YAML file that gives labels to classes. A class that it does not list is labelled with its name.
        group: `"class"`, or `"loops"` to sort the backbones by their number of loops instead.
        method: Another filter than the run's, such as `"living"` or `"disparity"`.
        offset: The disparity filter's offset.
        significance: The disparity filter's significance level.
        threshold: Keep the edges whose conductivity is above this value.
        fraction: Use the spanning filter, with this fraction of the largest conductivity.

    Returns:
        The tables `members` and `shares`, and for a result with snapshots also `history` and `transitions`.

    Raises:
        InputError: If the catalogue or an option cannot be used.

    Examples:
        >>> import physarum_hpc as physarum
        >>> classes = physarum.classify("example.h5", group="loops")
        >>> classes.members["label"].tolist()
        ['14 loops', '9 loops', '8 loops', '8 loops', '10 loops']
    """
    result = result_file(result)
    check_group(group)
    backbone_filter = make_filter(
        result, method, offset=offset, significance=significance, threshold=threshold, fraction=fraction
    )
    survey = ClassSurvey(
        result, backbone_filter, Classifier(result, merge, None if catalogue is None else Path(catalogue))
    )
    records = survey.of_main_measures(group)
    grouping = survey.grouping(records, group)
    shares = shares_of(result, records, grouping)
    summary = f"{share_table(result, shares)}\n{unconnected_note(records['robustness'] > 0)}"
    if note := filter_note(result, backbone_filter.settings):
        summary += f"\n{note}"
    if group == "class" and not result.design and are_mostly_rare(records):
        summary += "\nmost members are in rare classes; `--group loops` sorts them by their number of loops"
    columns = {
        "member": np.arange(len(result)),
        "class": grouping.classes[grouping.index],
        "label": grouping.labels[grouping.index],
    }
    columns |= member_columns(result) | {
        "name": grouping.names[grouping.index],
        "caption": grouping.captions[grouping.index],
    }
    inputs = [*result.input_files, *([Path(catalogue)] if catalogue else [])]
    tables = [Table(columns, summary, inputs), Table(shares, summary, inputs)]
    if result.snapshots:
        history = history_of(survey, records, group)
        moves = str(transition_table(result, history.transitions))
        tables += [Table(history.shares, "", inputs), Table(history.transitions, moves, inputs)]
    return Classes(*tables)


def members_in_class(result: ResultFile, name: str, place: str) -> tuple[np.ndarray, str]:
    """Return the rows of the members of a class, and its hash. It is named by its label, hash, short name or caption.

    This rank does all the work, so it may be the only one that asks.
    """
    require_members(result)
    survey = ClassSurvey(result, make_filter(result), Classifier(result), parallel.ALONE)
    grouping = survey.grouping(survey.of_main_measures("class"), "class")
    group = grouping.find(name, place, result.name)
    return np.flatnonzero(grouping.index == group), str(grouping.classes[group])
