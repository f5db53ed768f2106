"""How the members of each point are shared among the classes."""

import math
from collections.abc import Mapping

import numpy as np

from ..measures.definitions import MAIN_MEASURES
from ..measures.statistics import members_of, typical, variance, wilson_interval
from ..measures.summary import TextTable, budget_table, point_cells, with_error
from ..results.result_file import ResultFile
from .naming import UNCONNECTED
from .survey import Grouping

SHOWN_PER_POINT = 6
COLUMNS = (
    *("point", "class", "label", "members", "share", "share_low", "share_high", *MAIN_MEASURES, "typical_member"),
    *("name", *(f"{name}_error" for name in MAIN_MEASURES), "caption"),
)
Columns = Mapping[str, np.ndarray]


def shares_of(result: ResultFile, records: np.ndarray, grouping: Grouping) -> dict[str, np.ndarray]:
    """Return the columns of a table with a row for each class at each point, the commonest first.

    In a design, each budget stands alone.
    """
    rows = []
    measures = np.stack([records[name] for name in MAIN_MEASURES], axis=1)
    samples = [(point, members_of(result, point)) for point in np.unique(result.point).tolist()]
    if result.design:
        samples = [(0, range(member, member + 1)) for member in range(len(result))]
    for point, members in samples:
        is_random = result.problem.sweep.is_random[point]
        order = members.start + np.argsort(grouping.index[members.start : members.stop], kind="stable")
        starts = np.unique(grouping.index[order], return_index=True)[1]
        for group in sorted(np.split(order, starts[1:]), key=lambda group: -len(group)):
            kind = grouping.index[group[0]]
            means = measures[group].mean(axis=0)
            interval = wilson_interval(len(group), len(members)) if is_random else (1.0, 1.0)
            errors = [
                math.sqrt(variance(values, mean) / len(group)) if is_random else 0.0
                for values, mean in zip(measures[group].T, means, strict=True)
            ]
            amounts = len(group), len(group) / len(members), *interval, *means, group[typical(measures[group])]
            names = grouping.classes[kind], grouping.labels[kind]
            rows.append((point, *names, *amounts, grouping.names[kind], *errors, grouping.captions[kind]))
    columns = {name: np.array(values) for name, values in zip(COLUMNS, zip(*rows, strict=True), strict=True)}
    of_design = {"budget": result.design.budget} if result.design else {}
    return {key: values[columns["point"]] for key, values in result.sweep.items()} | columns | of_design


def rows_at(shares: Columns, point: int) -> np.ndarray:
    return np.arange(*np.searchsorted(shares["point"], [point, point + 1]))


def commonest(shares: Columns, most: int) -> dict[str, int]:
    """Choose every labelled class, and the commonest others up to `most` in all.

    The result maps each chosen name to the row in which the class has its largest share.
    """
    peak = {str(shares["name"][row]): int(row) for row in np.lexsort((shares["members"], shares["share"]))}
    labelled = sorted(name for name, row in peak.items() if shares["label"][row] != shares["class"][row])
    names, index = np.unique(shares["name"], return_inverse=True)
    # By shares, so that the one member of a noiseless point weighs as much as all of another.
    weight = dict(zip(names.tolist(), np.bincount(index, shares["share"]), strict=True))
    others = sorted(peak.keys() - labelled, key=lambda name: (-weight[name], name))
    return {name: peak[name] for name in [*labelled, *others][: max(most, len(labelled))]}


def share_cell(shares: Columns, row: int) -> str:
    return "{:.1%} ({:.1%} to {:.1%})".format(*(shares[name][row] for name in ("share", "share_low", "share_high")))


def share_table(result: ResultFile, shares: Columns) -> TextTable:
    """Tabulate the commonest classes of each point, and its unconnected members."""
    if result.design:
        return budget_table(
            result.design, {"class": shares["caption"]} | {name: shares[name] for name in MAIN_MEASURES}
        )
    rows = []
    for point in np.unique(shares["point"]).tolist():
        at_point = rows_at(shares, point)
        shown = (np.arange(len(at_point)) < SHOWN_PER_POINT) | (shares["class"][at_point] == UNCONNECTED)
        for row in at_point[shown]:
            means = [with_error(shares[name][row], shares[f"{name}_error"][row]) for name in MAIN_MEASURES]
            counts = [str(shares["caption"][row]), str(shares["members"][row]), share_cell(shares, row)]
            rows.append([*point_cells(result, point), *counts, *means, str(shares["typical_member"][row])])
        if len(rest := at_point[~shown]):
            counts = [f"{len(rest)} more", str(shares["members"][rest].sum()), f"{shares['share'][rest].sum():.1%}"]
            rows.append([*point_cells(result, point), *counts, "", "", "", ""])
    return TextTable([*result.sweep, "class", "members", "share (95 % interval)", *MAIN_MEASURES, "typical"], rows)
