"""Results side by side, at the points that they have in common."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..errors import InputError
from ..measures.convergence import unconverged_by_point
from ..measures.definitions import MAIN_MEASURES
from ..measures.summary import TextTable, with_error
from ..results.result_file import ResultFile
from ..results.several import ResultsOrPaths, named_results
from .differences import Sample, difference
from .member_map import filter_options, make_filter, require_members
from .remeasure import MemberMeasures, check_measure
from .tables import Table

NUMBERS = (
    "mean",
    "error",
    "reference_mean",
    "reference_error",
    "difference",
    "difference_error",
    "low",
    "high",
    "paired",
    "unconverged",
)


def compare(
    results: ResultsOrPaths,
    *,
    measures: Sequence[str] = MAIN_MEASURES,
    method: str | None = None,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
) -> Table:
    """Compare the mean measures of each result with those of the first, at the sweep points that they share.

    The last five keywords choose the filter. Without any of them, each run's own filter is used.

    Args:
        results: A list of results or paths, a dict of them by name, or the output of a study with cases.
        measures: The names of the measures to compare.
        method: Another filter than the run's, such as `"living"` or `"disparity"`.
        offset: The disparity filter's offset.
        significance: The disparity filter's significance level.
        threshold: Keep the edges whose conductivity is above this value.
        fraction: Use the spanning filter, with this fraction of the largest conductivity.

    Returns:
        A table with a row for each result, shared point and measure. `difference` is the result's mean minus the
            first one's, and `low` and `high` bound its 95 % interval.

    Raises:
        InputError: If there are fewer than two results, they share no point, or one is a design.

    Examples:
        >>> import physarum_hpc as physarum
        >>> weak = physarum.run(physarum.Study.from_file("example.yaml", ["demands.flow=0.3"]))
        >>> table = physarum.compare({"usual": "example.h5", "weak": weak}, measures=["cost"])
        >>> table["model.noise"].tolist(), (table["difference"] < 0).tolist()
        ([0.0, 0.002], [True, True])
    """
    named = named_results(results)
    measures = [measures] if isinstance(measures, str) else measures
    if len(named) < 2:
        raise InputError("compare: needs at least two results")
    for result in named.values():
        result.refuse_design("a comparison")
    for name in measures:
        check_measure(name, "measures")
    options = filter_options(method, offset, significance, threshold, fraction)
    table = comparison(
        {name: MemberMeasures(result, make_filter(result, **options)) for name, result in named.items()}, measures
    )
    if not len(table["result"]):
        raise InputError(f"compare: {table}")
    return table


def common_points(
    result: ResultFile, reference: ResultFile, keys: list[str]
) -> Iterator[tuple[tuple[float, ...], int, int]]:
    """For each point at which both have members, yield the values of `keys` and the point's number in each.

    Only the keys that one of the two sweeps have to agree.
    """
    swept = list(dict.fromkeys([*reference.sweep, *result.sweep]))
    theirs = reference.point_values(swept)
    ours = result.point_values(swept)
    values = result.point_values(keys)
    filled = {theirs[point]: point for point in np.unique(reference.point).tolist()}
    for point in np.unique(result.point).tolist():
        if ours[point] in filled:
            yield values[point], point, filled[ours[point]]


def comparison(named: Mapping[str, MemberMeasures], measures: Sequence[str]) -> Table:
    (first, reference), *others = named.items()
    keys = list(dict.fromkeys(key for measured in named.values() for key in measured.result.sweep))
    rows, lines, notes = [], [], []
    for name, measured in named.items():
        require_members(measured.result)
        if count := int((~measured["connected"]).sum()):
            notes.append(
                f"{name}: {count:,} of {len(measured.result):,} backbones leave a demand unconnected, and count as 0"
            )
    reference_bounds = {measure: unconverged_by_point(reference.result, measure) for measure in measures}
    for name, measured in others:
        bounds = {measure: unconverged_by_point(measured.result, measure) for measure in measures}
        points = list(common_points(measured.result, reference.result, keys))
        if alone := len(np.unique(measured.result.point)) - len(points):
            notes.append(f"{name} has {alone:,} point(s) that {first} lacks, which are left out")
        for values, point, reference_point in points:
            cells = []
            for measure in measures:
                ours = Sample.at(measured.result, measured[measure], point)
                theirs = Sample.at(reference.result, reference[measure], reference_point)
                found = difference(ours, theirs)
                unconverged = bounds[measure][point] + reference_bounds[measure][reference_point]
                means = ours.mean, ours.error, theirs.mean, theirs.error
                rows.append(
                    (
                        name,
                        first,
                        *values,
                        measure,
                        *means,
                        found.value,
                        found.error,
                        *found.interval(),
                        found.paired,
                        unconverged,
                    )
                )
                cells.append(
                    with_error(found.value, found.error)
                    + (" ?" if unconverged else " *" if found.is_significant() else "  ")
                )
            lines.append(
                [name, *("-" if math.isnan(value) else f"{value:g}" for value in values), *cells, str(found.paired)]
            )
    names = ["result", "reference", *keys, "measure", *NUMBERS]
    columns = {name: np.array([row[at] for row in rows]) for at, name in enumerate(names)}
    legend = [
        f"differences from {first} ± standard errors; * marks those whose 95 % interval leaves out 0",
        "paired members drew the same noise on both sides, and do not count as independent",
    ]
    if len(rows) and columns["unconverged"].any():
        legend.append("? marks those with members that never converged, whose times are only lower bounds")
    text = [str(TextTable(["result", *keys, *measures, "paired"], lines)), *legend] if rows else []
    return Table(
        columns,
        "\n".join([*text, *notes]),
        [path for measured in named.values() for path in measured.result.input_files],
    )
