"""What a planner asks of a network: its length, its trips, its twin track and its weakest spot."""

import math
from dataclasses import dataclass

import numpy as np

from ...analysis.links.links import Links
from ...study import limits
from ..lengths import parse_distance
from ..options import DesignOptions
from ..problem import DesignProblem
from .failures import Failure, worst_failures

TWIN_CELLS = 1.5  # without a separation, lines on a grid are twins if they are closer than this
TWIN_EDGES = 0.5  # and on any other network, if they are closer than this part of a typical edge
MOST_LINKS = 20_000  # beyond which the search for weak spots would take minutes


@dataclass(frozen=True)
class PlanningFigures:
    """A figure is NaN if the network is unconnected or too large, or if it needs positions and there are none."""

    links: Links
    length: float  # of the new lines
    mean_trip: float = math.nan
    detour: float = math.nan  # of the mean trip, over that along straight lines
    twin_share: float = math.nan  # of the cost
    survives_disc: float = math.nan  # 1 or 0
    lost_share: float = math.nan  # of the demand, in the worst failure
    failure: Failure | None = None
    link_failure: Failure | None = None  # the worst of a link, which may be that one


class Planner:
    """Works out the figures of networks on one problem. Twin track and discs are measured at one separation."""

    def __init__(self, problem: DesignProblem, separation: str | float | None) -> None:
        self.problem, self.plane = problem, problem.plane
        options = DesignOptions(survive_cut=True, separation=self._usual() if separation is None else separation)
        self.separation = options.separation
        self._checker = DesignProblem(problem.base, options)
        if separation is not None:
            self._checker.check_separation()

    @property
    def written_separation(self) -> str:
        """With a unit, even if the user gave none."""
        is_plain = self.separation and not parse_distance(self.separation, "separation")[1]
        return self.plane.written(self._checker.separation) if self.plane and is_plain else str(self.separation or "")

    def _usual(self) -> str | None:
        problem, plane = self.problem, self.plane
        if not plane:
            return None
        region = problem.base.region
        if problem.base.network.shape:
            distance = TWIN_CELLS * (region.spacing if region else 1)
        else:
            drawn = plane.lengths(problem.part.ends)
            distance = TWIN_EDGES * np.median(drawn[drawn > 0])
        return plane.written(max(distance, problem.finest_separation(plane)))

    def figures(self, edges: np.ndarray, is_connected: bool) -> PlanningFigures:
        base = self.problem.base
        links = Links(base, self.problem.part, edges)
        length = links.length[~links.exists].sum()
        if not is_connected or len(links) > MOST_LINKS or len(links.terminals) > limits.DESIGN_TERMINALS:
            return PlanningFigures(links, length)
        failure, link_failure = worst_failures(links, self.plane)
        figures = {"mean_trip": links.routing.mean_trip, "lost_share": failure.lost_share if failure else 0}
        if self.plane and self.separation:
            # Pieces of the network between which there is no demand may lie apart, and the check needs them joined.
            joined = self._checker.search.join(edges)
            figures["detour"] = self._detour(links)
            if np.isin(joined, edges).all():
                faults = self._checker.faults(edges)
                figures |= {"twin_share": faults.twin_share, "survives_disc": float(not len(faults.cut_centres))}
        return PlanningFigures(links, length, **figures, failure=failure, link_failure=link_failure)

    def _detour(self, links: Links) -> float:
        plane, flows = self.plane, links.flows.tocoo()
        assert plane
        pairs = self.problem.base.demands.site_nodes[np.stack([flows.row, flows.col], axis=1)]
        straight = np.average(plane.lengths(pairs), weights=flows.data)
        if plane.has_unit_of_lengths:
            trip = links.routing.mean_trip
        else:
            drawn = links.total(plane.lengths(links.part.ends[links.edges]))
            trip = links.traffic_share @ drawn
        return float(trip / straight - 1) if straight else math.nan
