"""Measures members that a group of ranks shares."""

import math
from typing import Any

import numpy as np

from ..dynamics.problem import Problem
from ..network.graph import Part
from ..network.kinds import whole
from .evaluator import BackboneEvaluator, Measures
from .halo import Halo
from .mesh import MeshEvaluator, is_mesh
from .observer import Lanes, Observer, Sample, Sampler
from .spread_filter import SpreadFilter

UNMEASURED = math.nan, math.nan
FEWEST_EDGES_IN_TURN = 10_000
MOST_NODES_IN_TURN = 20_000  # of a grid; a larger one is not to be whole on any rank


class TurnTakingObserver:
    """For a network that every rank can hold.

    The windows go to the ranks in turn, and wait there until each has one, so that all measure at the same time.
    """

    def __init__(self, problem: Problem, part: Part, group: Any) -> None:
        self.group, self.alone = group, Observer(problem, whole(problem.network))
        self.evaluator = BackboneEvaluator(problem, group)
        # Where every rank has the whole network as its part, only the first one steps.
        is_idle = group.rank > 0 and len(part.nodes) == problem.network.node_count
        self._owned = np.flatnonzero(part.owned & (not is_idle))
        self._gathered_place = np.argsort(np.concatenate(group.allgather(part.numbers[self._owned])))
        self._turn = 0
        self._window: tuple[np.ndarray, np.ndarray] | None = None  # its totals and scales
        self._places: dict[int, tuple[int, list[Sample], int]] = {}  # by lane: point, history and the index in it

    def sample(self, total: np.ndarray, scale: np.ndarray, lanes: Lanes) -> None:
        pieces = self.group.gather(total.take(self._owned, axis=0), self._turn)
        if pieces:
            self._window = self._joined(pieces), scale
            self._places = {lane: (point, history, len(history)) for lane, (point, history) in lanes.items()}
        for _, history in lanes.values():
            history.append(UNMEASURED)
        self._turn += 1
        if self._turn == self.group.size:
            self._measure_waiting_window()

    def _measure_waiting_window(self) -> None:
        if self._window:
            backbones = self.alone.filter.keep_lanes(*self._window)
            for lane, (point, history, index) in self._places.items():
                history[index] = self.alone.sampler.measure(lane, self.alone.part, backbones[lane], point)
        self._turn, self._window = 0, None

    def catch_up(self, history: list[Sample]) -> None:
        self._measure_waiting_window()
        history[:] = map(tuple, np.fmax.reduce(self.group.allgather(np.array(history))).tolist())

    def final(self, conductivity: np.ndarray, point: int) -> Measures:
        conductivity = self._joined(self.group.allgather(conductivity[self._owned]))
        return self.evaluator.measure(self.alone.part, self.alone.filter.keep(conductivity), point)

    def _joined(self, pieces: list[np.ndarray]) -> np.ndarray:
        return np.concatenate(pieces).take(self._gathered_place, axis=0)


class FirstRankObserver(TurnTakingObserver):
    """For a network so small that the first rank, which takes the steps, measures a window sooner than it sends one."""

    def sample(self, total: np.ndarray, scale: np.ndarray, lanes: Lanes) -> None:
        if self.group.rank == 0:
            self.alone.sample(total, scale, lanes)
        else:
            for _, history in lanes.values():
                history.append(UNMEASURED)


class GridObserver:
    """For a large grid or mask. The first rank measures a thin backbone, and a mesh stays spread over all."""

    def __init__(self, problem: Problem, part: Part, group: Any) -> None:
        self.problem, self.part, self.group = problem, part, group
        halo = Halo(part, problem.network.node_count, group)
        self.filter, self.mesh = SpreadFilter(problem, halo), MeshEvaluator(problem, halo)
        if group.rank == 0:
            self.sampler = Sampler(problem)

    def sample(self, total: np.ndarray, scale: np.ndarray, lanes: Lanes) -> None:
        point, history = lanes[0]
        kept = self.filter.keep(total[:, 0].astype(float) * scale[0])
        if is_mesh(self.problem, self.part, kept, self.group):
            history.append(self.mesh.robustness_and_cost(kept, point))
        else:
            backbone = self._on_first_rank(kept)
            history.append(self.sampler.measure(0, *backbone, point) if backbone else UNMEASURED)

    def catch_up(self, history: list[Sample]) -> None:
        history[:] = self.group.bcast(history)

    def final(self, conductivity: np.ndarray, point: int) -> Measures:
        kept = self.filter.keep(conductivity)
        if is_mesh(self.problem, self.part, kept, self.group):
            robustness, cost = self.mesh.robustness_and_cost(kept, point)
            return robustness, self.mesh.efficiency(kept), cost
        backbone = self._on_first_rank(kept)
        return self.group.bcast(backbone and self.sampler.evaluator.measure(*backbone, point))

    def _on_first_rank(self, kept: np.ndarray) -> tuple[Part, np.ndarray] | None:
        """Return a part with the kept edges of all ranks, and their indices in the order of their numbers."""
        part, owned = self.part, kept[self.part.owned[kept]]
        pieces = self.group.gather([array[owned] for array in (part.numbers, part.ends, part.length)])
        if not pieces:
            return None
        numbers, ends, length = (np.concatenate(arrays) for arrays in zip(*pieces, strict=True))
        return Part(range(self.problem.network.node_count), numbers, ends, length), np.argsort(numbers)


def make_observer(problem: Problem, part: Part, group: Any) -> Observer | TurnTakingObserver | GridObserver:
    """Return the observer for members whose `part` this rank holds."""
    network = problem.network
    if group.size == 1:
        return Observer(problem, part)
    if len(part.nodes) == network.node_count:
        is_small = network.edge_count < FEWEST_EDGES_IN_TURN
        return (FirstRankObserver if is_small else TurnTakingObserver)(problem, part, group)
    is_large_grid = network.shape and network.node_count > MOST_NODES_IN_TURN
    return (GridObserver if is_large_grid else TurnTakingObserver)(problem, part, group)
