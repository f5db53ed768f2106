"""Which edges count as the network. A run and its post-processing share this filter."""

import numpy as np

from ..dynamics.active_demands import ActiveDemands
from ..dynamics.problem import Problem
from ..dynamics.windows import Windows
from ..kernels import vector_code
from ..network.demands import Demands
from ..network.graph import Part
from ..parallel import ALONE, largest
from ..study.settings import METHOD_OF, BackboneSettings, Settings
from .halo import Halo
from .joining import Joiner, SpreadJoiner
from .living import LivingEdges, Verdict

ONE = np.ones(1)
DEAD = 0.02  # a conductivity below this cannot rise out of the disparity filter's offset
FEW_EDGES = 3
OF_MEDIAN = 0.01  # in input/leaf.yaml, 0.05 loses a few living edges
OF_LARGEST = 1e-3  # the least strength that counts as alive where the growth cannot be judged


def resolved(settings: Settings) -> BackboneSettings:
    """Return the study's filter. A number of one filter, given without a method, names that filter."""
    backbone = settings.backbone
    method: str = "living" if backbone.method == "auto" else backbone.method
    if not backbone.is_given("method"):
        method = next((named for key, named in METHOD_OF.items() if backbone.is_given(key)), method)
        method = "median" if method == "spanning" and settings.demands.source is not None else method
    is_default = method == "median" and not backbone.is_given("fraction")
    return backbone.model_copy(update={"method": method} | ({"fraction": OF_MEDIAN} if is_default else {}))


def describe(settings: BackboneSettings) -> str:
    if settings.method == "living":
        return "living filter: the edges that stand out of the noise, and are not dying"
    if settings.method == "disparity":
        return f"disparity filter, offset {settings.offset:g}, significance {settings.significance:g}"
    if settings.method == "threshold":
        return f"threshold, D > {settings.threshold:g}"
    if settings.method == "median":
        return f"median filter: what keeps the demands connected, and D above {settings.fraction:g} of its median"
    return f"spanning filter: D above {settings.fraction:g} of the largest, and what keeps the demands connected"


def why_empty(settings: BackboneSettings, part: Part, conductivity: np.ndarray) -> str:
    """Explain why the filter keeps no edge of this member, and what to try."""
    strongest = float(conductivity.max())
    remedy = "try `backbone.method: living`, or `filter --method living` on this result"
    if settings.method == "living":
        cause = f"every edge has died, is dying or is lost in the noise (the largest D is {strongest:.2g})"
        remedy = "raise `demands.flow` or `time.end`, or lower `model.noise`"
    elif settings.method == "threshold":
        cause = f"the largest D, {strongest:.2g}, is not above the threshold"
    elif strongest < DEAD:
        cause = f"the largest D, {strongest:.2g}, is small against its offset"
    elif np.bincount(part.ends.ravel()).max() <= FEW_EDGES:
        cause = f"it looks for edges that stand out among a node's others, and no node has more than {FEW_EDGES}"
    else:
        cause = "no edge stands out among a node's others, as where the flow saturates all or the run was short"
    return f"the {settings.method} filter kept no edge: {cause}; {remedy}"


def can_be_spread(settings: Settings) -> bool:
    """Whether the filter works on the parts of a network. A median needs the whole."""
    return settings.backbone.method != "median" and settings.demands.source is None


def shares_of_strength(part: Part, significance: float) -> np.ndarray:
    """Return what the disparity filter asks at each node: (1 - w / s)^(k - 1) < significance, solved for w / s."""
    nodes = len(part.nodes)
    degree = np.bincount(part.local_ends.ravel(), minlength=nodes)[:nodes]
    share = np.full(nodes + len(part.ghosts), np.inf)
    share[:nodes][degree > 1] = 1 - significance ** (1 / (degree[degree > 1] - 1))
    return share


class Filter:
    """Chooses the edges of the backbone, in rising order.

    With a `halo`, each rank finds those edges of its part that one rank would keep of the whole network.
    Existing edges are always kept. Their conductivity is held and says nothing of their flow, so it sets no scale.
    """

    def __init__(self, settings: BackboneSettings, part: Part, problem: Problem, halo: Halo | None = None) -> None:
        self.settings, self.part, self.problem, self._halo = settings, part, problem, halo
        self._group = halo.group if halo else ALONE
        self._existing = problem.existing_in(part.numbers).astype(np.int32)
        self.demands = ActiveDemands(problem)
        self._joiner = SpreadJoiner(halo) if halo else Joiner(part)
        self._living = LivingEdges(problem, part, self._group) if settings.method == "living" else None
        self.needs_flux = bool(self._living and self._living.needs_flux)
        if settings.method == "disparity":
            share = shares_of_strength(part, settings.significance)
            self._disparity = vector_code().Disparity(part.local_ends, share, settings.offset)

    def keep(
        self, conductivity: np.ndarray, point: int, step: int | None = None, flux: np.ndarray | None = None
    ) -> np.ndarray:
        """Filter the mean of the window that ends at this step, or else at the end of the run.

        A filter that `needs_flux` solves for it, unless it is given.
        """
        step = self.problem.steps if step is None else step
        if self.settings.method == "disparity":
            return self._by_disparity(np.ascontiguousarray(conductivity)[:, None], ONE)[0]
        if self._living:
            return self._by_life(self._living.of_mean(conductivity, point, step, flux), self.demands.at(point, step))
        conductivity = conductivity.astype(float)
        if self.settings.method == "threshold":
            return self._with_existing(np.flatnonzero(conductivity > self.settings.threshold))
        demands = self.demands.at(point, step)
        # If existing lines serve every demand, all new edges may be dead, and the largest of those is no scale either.
        uncounted = self._existing if len(self._existing) and self.problem.needs_new_edges else self._existing[:0]
        if self.settings.method == "median":
            scale = self._median(conductivity, uncounted, demands)
        else:
            scale = largest(self._group, _with_zeros(conductivity, uncounted).max(initial=-np.inf))
        is_kept = conductivity > self.settings.fraction * scale
        is_kept[self._joiner.needed(is_kept, conductivity, demands)] = True
        return self._with_existing(np.flatnonzero(is_kept))

    def keep_windows(self, windows: Windows) -> dict[int, np.ndarray]:
        """Filter the windows of running members, by lane."""
        if self.settings.method == "disparity":
            kept = self._by_disparity(windows.total, windows.scale)
            return {lane: kept[lane] for lane in windows.lanes}
        if not self._living:
            return {lane: self.keep(windows.mean(lane), each.point, each.step) for lane, each in windows.lanes.items()}
        of_lanes, backbones = self._living.of_windows(windows), {}
        for lane, window in windows.lanes.items():
            edges, strength, strongest = of_lanes[lane]
            if self.problem.comes_to_rest or (not self._halo and strength.min(initial=np.inf) > OF_LARGEST * strongest):
                backbones[lane] = self._with_existing(edges)
            else:
                of_all = np.bincount(edges, strength, len(self.part.numbers)).astype(float)
                verdict = Verdict(of_all, None, of_all > 0)
                backbones[lane] = self._by_life(verdict, self.demands.at(window.point, window.step))
        return backbones

    def _by_disparity(self, total: np.ndarray, scale: np.ndarray) -> list[np.ndarray]:
        kept = self._disparity.keep(_with_zeros(total, self._existing), scale)
        return [self._with_existing(self._halo.kept_by_either(each) if self._halo else each) for each in kept]

    def _by_life(self, verdict: Verdict, demands: Demands) -> np.ndarray:
        """Keep the living edges, and those weak or shrinking ones that carry a demand which has no other way."""
        strength, is_living, may_live = verdict
        if is_living is None:
            least = OF_LARGEST * largest(self._group, strength.max(initial=0))
            if self.problem.settings.demands.source is not None:  # the veins of a leaf span decades
                least = min(least, OF_MEDIAN * self._median(strength, self._existing, demands))
            is_living = strength > least
        is_living[self._existing] = True
        needed = self._joiner.needed(is_living, np.where(may_live, strength, -1), demands)
        is_living[needed[may_live[needed]]] = True
        return np.flatnonzero(is_living).astype(np.int32)

    def _median(self, weight: np.ndarray, uncounted: np.ndarray, demands: Demands) -> float:
        """Return the median weight of the edges that the demands need in the maximum spanning tree."""
        counted = np.setdiff1d(self._joiner.needed(np.zeros(len(weight), bool), weight, demands), uncounted)
        return max(float(np.median(np.nan_to_num(weight[counted]))), 0) if len(counted) else 0

    def _with_existing(self, kept: np.ndarray) -> np.ndarray:
        return (np.union1d(kept, self._existing) if len(self._existing) else kept).astype(np.int32, copy=False)


def _with_zeros(conductivity: np.ndarray, edges: np.ndarray) -> np.ndarray:
    if len(edges):
        conductivity = conductivity.copy()
        conductivity[edges] = 0
    return conductivity
