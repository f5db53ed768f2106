"""What a planner asks of a network: its length, its trips, its twin track and its weakest spot."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analysis.links.failures import Failure, Failures
from ...analysis.links.links import Links
from ...errors import InputError
from ...kernels import _design
from ...study import limits
from ..defaults import usual_separation
from ..lengths import parse_distance
from ..options import DesignOptions
from ..problem import DesignProblem
from ..separation import Faults

MOST_LINKS = 20_000  # beyond which the search for weak spots would take minutes


@dataclass(frozen=True)
class PlanningFigures:
    """A figure is NaN if the network lacks routes or is too large, or if it needs positions and there are none."""

    links: Links
    length: float  # of the new lines
    water_length: float  # of those
    mean_trip: float = math.nan
    detour: float = math.nan  # of the mean trip, over that along straight lines
    twin_share: float = math.nan  # of the cost
    survives_disc: float = math.nan  # 1 or 0
    lost_share: float = math.nan  # of the demand, in the worst failure
    failure: Failure | None = None
    link_failure: Failure | None = None  # the worst of a link, which may be that one
    failures: Failures | None = None


class Planner:
    """Works out the figures of networks on one problem. Twin track and discs are measured at one separation."""

    def __init__(self, problem: DesignProblem, separation: str | float | None) -> None:
        self.problem, self.plane = problem, problem.plane
        options = DesignOptions(
            survive_cut=True, separation=usual_separation(problem) if separation is None else separation
        )
        self.separation = options.separation
        self._checker = DesignProblem(problem.base, options)
        if separation is not None:
            if not self.separation:
                raise InputError("separation: must be above 0, since twin track and discs are measured at it")
            self._checker.check_separation()

    @property
    def written_separation(self) -> str:
        """With a unit, even if the user gave none."""
        is_plain = self.separation and not parse_distance(self.separation, "separation")[1]
        return self.plane.written(self._checker.separation) if self.plane and is_plain else str(self.separation or "")

    @cached_property
    def _search(self) -> _design.Search:
        return self._checker.make_search(_design.Goal.coverage, _design.Joins.nothing, spares=False)

    def figures(self, edges: np.ndarray, has_its_routes: bool, phases: np.ndarray | None = None) -> PlanningFigures:
        links = Links(self.problem.base, self.problem.part, edges, phases=phases)
        water = math.nan if links.water_length is None else links.water_length[~links.exists].sum()
        lengths = links.length[~links.exists].sum(), water
        is_too_large = len(links) > MOST_LINKS or len(links.terminals) > limits.DESIGN_TERMINALS
        if not has_its_routes or is_too_large or not links.trips.flow.any():
            return PlanningFigures(links, *lengths)
        failures = Failures(links, self.plane)
        failure, link_failure = failures.worst()
        figures = {"mean_trip": links.mean_trip, "lost_share": failure.lost_share if failure else 0}
        if self.plane and self.separation:
            faults = Faults(**self._search.faults(edges))
            figures |= {"detour": self._detour(links), "twin_share": faults.twin_share, "survives_disc": not faults.cut}
        return PlanningFigures(
            links, *lengths, **figures, failure=failure, link_failure=link_failure, failures=failures
        )

    def _detour(self, links: Links) -> float:
        plane, (ends, flow) = self.plane, links.trips
        assert plane
        straight = np.average(plane.lengths(links.hubs[ends]), weights=flow)
        if plane.has_unit_of_lengths:
            trip = links.mean_trip
        else:
            trip = links.routing.load @ links.total(plane.lengths(links.part.ends[links.edges])) / flow.sum()
        return float(trip / straight - 1) if straight else math.nan
