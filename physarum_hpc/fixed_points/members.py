"""The fixed point near each member of a result, and its stability."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import parallel
from ..analysis.member_map import make_filter, require_members
from ..analysis.tables import Table, member_columns
from ..dynamics.problem import Activation
from ..errors import InputError
from ..measures.summary import TextTable, point_cells
from ..network.graph import share_of
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from ..study import limits
from ..topology.classifier import Classifier
from ..topology.survey import ClassSurvey
from .dead_edges import DeadEdges
from .equations import Equations, why_no_fixed_point
from .newton import FixedPoint, distance, fixed_point_near, living_part
from .spectrum import Spectrum, lies_on_kink

NOT_NEARBY, NOT_FOUND = "no fixed point nearby", "eigenvalues not found"
SHOWN_PER_POINT = 8


@dataclass(frozen=True)
class Finding:
    status: str
    point: FixedPoint | None = None
    spectrum: Spectrum | None = None
    distance: float = math.nan


class FixedPointFinder:
    def __init__(self, result: ResultFile, activation: Activation | None = None) -> None:
        result.refuse_design("a fixed point")
        require_members(result)
        if result.manifest.has_custom_rule != (activation is not None):
            raise InputError(
                f"{result.name}: a fixed point needs the run's own Python activation function, and no other"
            )
        self.result, self.activation = result, activation
        self.obstacles = {
            point: why_no_fixed_point(result.problem, point, activation) for point in np.unique(result.point).tolist()
        }
        if all(self.obstacles.values()):
            raise InputError(f"{result.name}: the model has no fixed point: {next(iter(self.obstacles.values()))}")
        self._dead_edges = lru_cache(1)(self._dead_edges_at)

    def _dead_edges_at(self, point: int) -> DeadEdges:
        return DeadEdges(Equations(self.result.problem, self.result.part, point, self.activation))

    def near(self, member: int, conductivity: np.ndarray | None = None) -> Finding:
        """Start from the member's stored conductivities, or from these."""
        conductivity = self.result.read_member(member) if conductivity is None else conductivity
        if obstacle := self.obstacles[int(self.result.point[member])]:
            return Finding(f"the model has no fixed point: {obstacle}")
        dead_edges = self._dead_edges(int(self.result.point[member]))
        start = living_part(dead_edges.equations, conductivity, dead_edges)
        edges, columns = np.count_nonzero(start), dead_edges.equations.loads.shape[1]
        if edges * columns > limits.FIXED_POINT_DROPS:
            cause = f"has {edges:,} living edges under {columns:,} independent flows, and the limit on their product"
            raise InputError(
                f"{self.result.name}: member {member} {cause} is {limits.FIXED_POINT_DROPS:,} for a fixed point"
            )
        if (point := fixed_point_near(start, dead_edges)) is None:
            return Finding(NOT_NEARBY)
        spectrum = Spectrum.of(point)
        return Finding(spectrum.status if spectrum else NOT_FOUND, point, spectrum, distance(point.conductivity, start))


def stability(
    result: ResultOrPath, members: Sequence[int] | None = None, *, activation: Activation | None = None
) -> Table:
    """Find the fixed point of the noiseless dynamics near each member, and its leading eigenvalues.

    Under `mpirun`, the ranks share the members.

    Args:
        result: A result, or its path.
        members: The rows of the members to examine. The default is all.
        activation: The growth rule that was passed to `run`, if any.

    Returns:
        A table with a row for each member. `leading_eigenvalue` is the largest real part, per unit of time, and
            `status` says whether the fixed point is stable, or why there is none. Without one, the numbers are NaN.

    Raises:
        InputError: If the model changes in time, so that it has no fixed point.

    Examples:
        >>> import physarum_hpc as physarum
        >>> line = {"network": {"grid": [9, 5]}, "demands": {"pairs": [{"source": [1, 2], "sink": [7, 2]}]}}
        >>> table = physarum.stability(physarum.run(physarum.Study.from_dict(line)))
        >>> table["status"].tolist(), table["leading_eigenvalue"].round(6).tolist()
        (['stable'], [-1.0])
    """
    return stability_table(FixedPointFinder(result_file(result), activation), members, lambda _: None)


def stability_table(finder: FixedPointFinder, members: Sequence[int] | None, report: Callable[[float], None]) -> Table:
    """`report` is called with the share of the work that is done."""
    result = finder.result
    rows = list(range(len(result))) if members is None else [int(row) for row in np.ravel(members)]
    if not rows:
        raise InputError("members: must name at least one member")
    for row in rows:
        result.check_member(row)
    survey = ClassSurvey(result, make_filter(result), Classifier(result))
    world = parallel.world(only_if_launched=True)
    own_rows = [rows[at] for at in share_of(len(rows), world.rank, world.size)]

    def describe_rows() -> list[dict[str, object]]:
        described = []
        for done, row in enumerate(own_rows, 1):
            described.append(_described(row, finder.near(row), survey))
            report(done / len(own_rows))
        return described

    with parallel.abort_on_failure(world):
        found = [row for of_rank in world.allgather(parallel.run_on_all(world, describe_rows)) for row in of_rank]
    columns = {name: np.array([row[name] for row in found]) for name in found[0]}
    _caption_classes(columns, survey)
    columns |= {name: values[rows] for name, values in member_columns(result).items()}
    return Table(columns, _summary(result, columns), result.input_files)


def _described(row: int, finding: Finding, survey: ClassSurvey) -> dict[str, object]:
    point, spectrum, of_sweep = finding.point, finding.spectrum, int(survey.result.point[row])
    return {
        "member": row,
        "leading_eigenvalue": spectrum.real_part(0) if spectrum else math.nan,
        "status": finding.status,
        "frequency": float(np.abs(spectrum.eigenvalues[:1].imag).sum()) if spectrum else math.nan,
        "second_eigenvalue": spectrum.real_part(1) if spectrum else math.nan,
        "living_edges": len(point.living) if point else 0,
        "distance": finding.distance,
        "on_kink": bool(point and lies_on_kink(point)),
        "approximate": bool(spectrum and not spectrum.is_exact),
        "class": survey.class_of(survey.result.read_member(row), of_sweep),
        "fixed_point_class": survey.class_of(point.conductivity, of_sweep) if point else ("", 0),
    }


def _caption_classes(columns: dict[str, np.ndarray], survey: ClassSurvey) -> None:
    """Replace each pair of a hash and a number of loops by its caption, numbered as `classify` numbers them."""
    names = columns["class"][:, 0]
    if not set(np.append(names, columns["fixed_point_class"][:, 0])) <= {"", *survey.classifier.labels}:
        survey.grouping(survey.of_main_measures("class"), "class")
    for column in ("class", "fixed_point_class"):
        columns[column] = np.array(
            [name and survey.caption(name, int(loops)) for name, loops in columns[column].tolist()]
        )


def _summary(result: ResultFile, columns: dict[str, np.ndarray]) -> str:
    rows = []
    for point in np.unique(columns["point"]).tolist():
        at_point = np.flatnonzero(columns["point"] == point)
        kinds = list(
            zip(*(columns[name][at_point].tolist() for name in ("class", "fixed_point_class", "status")), strict=True)
        )
        common = Counter(kinds).most_common(SHOWN_PER_POINT)
        for kind, count in common:
            values = columns["leading_eigenvalue"][at_point[[each == kind for each in kinds]]]
            span = " to ".join(dict.fromkeys(f"{value:+.6f}" for value in (values.min(), values.max())))
            rows.append([*point_cells(result, point), *kind, str(count), "-" if np.isnan(values).any() else span])
        if rest := len(kinds) - sum(count for _, count in common):
            rows.append([*point_cells(result, point), "others", "", "", str(rest), ""])
    header = [*result.sweep, "class", "its fixed point", "status", "members", "leading eigenvalue"]
    notes = {
        "on_kink": "lie on a kink, where a demand's flow through an edge is zero; the slope is the mean of both sides",
        "approximate": "have a crowded spectrum, whose eigenvalues are known only to about 0.001",
    }
    lines = [f"{columns[name].sum():,} fixed point(s) {note}" for name, note in notes.items() if columns[name].any()]
    totals = "; ".join(f"{status}: {count:,}" for status, count in Counter(columns["status"].tolist()).most_common())
    return "\n".join([str(TextTable(header, rows)), f"in all, {totals}", *lines])
