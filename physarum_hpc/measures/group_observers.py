"""Measures members that a group of ranks shares."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..dynamics.batch import FlowSolver
from ..dynamics.problem import Problem
from ..dynamics.windows import Windows
from ..network.graph import Part
from ..network.kinds import whole
from ..solvers.sharing import first_rank_steps
from .backbone import Filter, can_be_spread
from .evaluator import BackboneEvaluator, Measures
from .halo import Halo
from .mesh import MeshEvaluator, is_mesh
from .observer import UNMEASURED, AnyObserver, Histories, Observer, Sample, Sampler

FEWEST_EDGES_IN_TURN = 100_000  # where the first rank takes the steps
MOST_NODES_IN_TURN = 20_000  # of a grid; a larger one is not to be whole on any rank


class TurnTakingObserver:
    """For one member of a network that every rank can hold.

    The windows go to the ranks in turn, and wait there until each has one, so that all measure at the same time.
    """

    def __init__(self, problem: Problem, part: Part, group: Any) -> None:
        self.group, self.alone = group, Observer(problem, whole(problem.network))
        self.filter, self.evaluator = self.alone.filter, BackboneEvaluator(problem, group)
        is_idle = group.rank > 0 and first_rank_steps(problem, part, group)
        self._owned = np.flatnonzero(part.owned & (not is_idle))
        self._gathered_place = np.argsort(np.concatenate(group.allgather(part.numbers[self._owned])))
        self._waiting_windows = 0
        self._window: Windows | None = None  # the one on this rank

    def sample(self, windows: Windows, histories: Histories) -> None:
        history = histories[0]
        own = [values.take(self._owned, axis=0) for values in (windows.total, windows.last)]
        if pieces := self.group.gather(own, self._waiting_windows):
            total, last = map(self._joined, zip(*pieces, strict=True))
            self._window = Windows(total, last, windows.lanes)
        history.append(UNMEASURED)
        self._waiting_windows += 1
        if self._waiting_windows == self.group.size:
            self.catch_up(0, history)

    def catch_up(self, lane: int, history: list[Sample], end: Sample | None = None) -> None:
        measured: list[Sample] = []
        if self._window:
            self.alone.sample(self._window, {0: measured})
            self.alone.catch_up(0, measured)
        if self._waiting_windows:
            history[-self._waiting_windows :] = itertools.chain(*self.group.allgather(measured))
        self._waiting_windows, self._window = 0, None

    def final(self, conductivity: np.ndarray, flux: np.ndarray | None, point: int) -> Measures:
        conductivity = self._joined(self.group.allgather(conductivity[self._owned]))
        flux = None if flux is None else self._joined(self.group.allgather(flux[self._owned]))
        return self.evaluator.measure(self.alone.part, self.filter.keep(conductivity, point, flux=flux), point)

    def _joined(self, pieces: Sequence[np.ndarray]) -> np.ndarray:
        return np.concatenate(pieces).take(self._gathered_place, axis=0)


class FirstRankObserver(Observer):
    """For members that the first rank steps, and whose windows are not worth sending. All share the last measures."""

    def __init__(self, problem: Problem, part: Part, group: Any) -> None:
        super().__init__(problem, part)
        self.group, self.evaluator = group, BackboneEvaluator(problem, group)

    def sample(self, windows: Windows, histories: Histories) -> None:
        if self.group.rank == 0:
            super().sample(windows, histories)
        else:
            for lane in windows.lanes:
                histories[lane].append(UNMEASURED)

    def catch_up(self, lane: int, history: list[Sample], end: Sample | None = None) -> None:
        super().catch_up(lane, history, end)
        history[:] = self.group.bcast(history)

    def final(self, conductivity: np.ndarray, flux: np.ndarray | None, point: int) -> Measures:
        return self.evaluator.measure(self.part, self.filter.keep(conductivity, point, flux=flux), point)


class GridObserver:
    """For a large grid or mask. The first rank measures a thin backbone, and a mesh stays spread over all."""

    def __init__(self, problem: Problem, part: Part, group: Any) -> None:
        self.problem, self.part, self.group = problem, part, group
        halo = Halo(part, problem.network.node_count, group)
        self.filter, self.mesh = Filter(problem.settings.backbone, part, problem, halo), MeshEvaluator(problem, halo)
        if group.rank == 0:
            self.sampler = Sampler(problem)

    def sample(self, windows: Windows, histories: Histories) -> None:
        window, history, kept = windows.lanes[0], histories[0], self.filter.keep_windows(windows)[0]
        if is_mesh(self.problem, self.part, kept, self.group):
            history.append(
                self.mesh.robustness_and_cost(kept, window.point, self.filter.demands.at(window.point, window.step))
            )
        else:
            backbone = self._on_first_rank(kept)
            history.append(self.sampler.measure(0, *backbone, window) if backbone else UNMEASURED)

    def catch_up(self, lane: int, history: list[Sample], end: Sample | None = None) -> None:
        history[:] = self.group.bcast(history)

    def final(self, conductivity: np.ndarray, flux: np.ndarray | None, point: int) -> Measures:
        kept, demands = self.filter.keep(conductivity, point, flux=flux), self.filter.demands.at(point)
        if is_mesh(self.problem, self.part, kept, self.group):
            robustness, cost = self.mesh.robustness_and_cost(kept, point, demands)
            return robustness, self.mesh.efficiency(kept, demands), cost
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


def is_measured_in_parts(problem: Problem) -> bool:
    """Whether the ranks that share a member's steps need not hold its whole network."""
    return problem.fits_fronts and problem.network.node_count > MOST_NODES_IN_TURN and can_be_spread(problem.settings)


def make_observer(problem: Problem, solver: FlowSolver, group: Any) -> AnyObserver:
    network, part = problem.network, solver.part
    if group.size == 1:
        return Observer(problem, part)
    if first_rank_steps(problem, part, group):
        is_worth_sending = solver.kernel.width == 1 and network.edge_count >= FEWEST_EDGES_IN_TURN
        return (TurnTakingObserver if is_worth_sending else FirstRankObserver)(problem, part, group)
    return (GridObserver if is_measured_in_parts(problem) else TurnTakingObserver)(problem, part, group)
