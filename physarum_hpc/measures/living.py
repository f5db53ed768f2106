"""Which edges their flux keeps alive, and whether a filter drops any of them."""

import math
from collections.abc import Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..dynamics import rules
from ..dynamics.edges import EdgeNumbers
from ..dynamics.formulas import BatchFormula
from ..dynamics.growth import Growth
from ..dynamics.problem import Problem
from ..network.graph import Part
from ..results.result_file import ResultFile
from ..study.settings import BackboneSettings
from .backbone import Filter
from .flux import MOST_SOLVED_EDGES, FluxSolver

NOISE_MARGIN = 6  # standard deviations of a dead edge
FLOOR_MARGIN = 1000
LEAST_GROWTH = 0.9  # of the decay; an edge with less is dying
WITHOUT_FLUX = 1e-3  # of the largest conductivity: the least that counts as alive where the growth cannot be judged
CHECKED_MEMBERS, CHECKED_VALUES = 200, 2_000_000


def noise_level(problem: Problem, part: Part, point: int) -> np.ndarray | float:
    """Return about the standard deviation that the strongest noise gives to a dead edge."""
    values = problem.sweep.points[point]
    level = values.noise * max(factor for _, factor in rules.noise_schedule(problem.settings))
    if not (level and problem.settings.model.noise_formula):
        return level
    nothing = np.zeros(len(part.length))
    factor = BatchFormula.for_one("noise_formula", problem, point, part.length).values(nothing, nothing, problem.steps)
    return level * np.nan_to_num(np.abs(factor))


class LivingEdges:
    """An edge lives if it stands out of the noise, and its growth makes up for its decay."""

    def __init__(self, result: ResultFile) -> None:
        problem = result.problem
        self.problem, self.part = problem, result.part
        is_steady = problem.settings.model.demands_per_step == "all" and not (
            problem.varies_demands or problem.settings_at(0).drives_decay
        )
        is_known = not result.manifest.has_custom_rule and problem.network.edge_count <= MOST_SOLVED_EDGES
        self._judges_growth = is_steady and is_known

    @cached_property
    def _solver(self) -> FluxSolver:
        return FluxSolver(self.problem)

    def outside(self, kept: np.ndarray, conductivity: np.ndarray, point: int) -> np.ndarray:
        """Return the living edges that are not among the kept ones."""
        problem, part = self.problem, self.part
        is_dropped = conductivity > NOISE_MARGIN * noise_level(problem, part, point)
        is_dropped &= conductivity > FLOOR_MARGIN * problem.sweep.points[point].floor
        is_dropped[kept] = False
        edges = np.flatnonzero(is_dropped)
        if not len(edges) or not self._judges_growth:
            return edges[conductivity[edges] > WITHOUT_FLUX * conductivity.max()]
        flux, values = self._solver.flux(conductivity, point, problem.steps)[edges], conductivity[edges].astype(float)
        growth = Growth.of(problem, point, edges, part.length[edges])(flux, values)
        return edges[growth > LEAST_GROWTH * EdgeNumbers(problem, "gamma").at(point, edges) * values]


def _some_members(result: ResultFile) -> list[int]:
    count = max(1, min(len(result), CHECKED_MEMBERS, CHECKED_VALUES // result.problem.network.edge_count))
    # Without a point's first member, a large ensemble would hide the noiseless one.
    firsts = np.unique(result.point, return_index=True)[1]
    return np.union1d(np.linspace(len(result) - 1, 0, count).round().astype(int), firsts[: count // 4]).tolist()


_NOTES: WeakKeyDictionary[ResultFile, dict[BackboneSettings, str]] = WeakKeyDictionary()


def dropped_edges_note_once(result: ResultFile, backbone_filter: Filter, members: Sequence[int] | None = None) -> str:
    """Like `dropped_edges_note`, but only once for an open result and a filter, or every notebook cell would warn."""
    if _NOTES.get(result, {}).get(backbone_filter.settings):
        return ""
    return _note_on(result, backbone_filter, members) if members else dropped_edges_note(result, backbone_filter)


def dropped_edges_note(result: ResultFile, backbone_filter: Filter) -> str:
    """Say in how many members the filter drops living edges, if it does. Of a large result only some are checked."""
    notes = _NOTES.setdefault(result, {})
    if backbone_filter.settings not in notes:
        notes[backbone_filter.settings] = _note_on(
            result, backbone_filter, _some_members(result) if len(result) else []
        )
    return notes[backbone_filter.settings]


def _note_on(result: ResultFile, backbone_filter: Filter, members: Sequence[int]) -> str:
    if result.design:
        return ""
    living, found = LivingEdges(result), []
    for member in members:
        conductivity = result.read_member(member)
        kept = backbone_filter.keep(conductivity)
        if len(dropped := living.outside(kept, conductivity, int(result.point[member]))):
            found.append((len(dropped), member, len(kept), float(conductivity[dropped].min())))
    if not found:
        return ""
    lost, member, kept_count, weakest = max(found)
    among = f"{len(members):,} members" + (" that were checked" if len(members) < len(result) else "")
    threshold = 10.0 ** math.floor(math.log10(weakest))
    return (
        f"the {backbone_filter.settings.method} filter drops living edges in {len(found):,} of {among}. In member "
        f"{member} it keeps {kept_count:,} edges and drops {lost:,}; `filter --threshold {threshold:g}` keeps those too"
    )
