"""A member whose state stays in the boxes of a group's ranks from step to step."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...dynamics.backend import State
from ...dynamics.batch import Batch
from ...dynamics.problem import Activation, Problem
from ...dynamics.windows import Windows
from .solver import FrontsSolver


class BoxBatch(Batch):
    """What goes in and out is over the solver's `part`, and passes between the ranks. All must make the same calls."""

    poll_limits = 0.5, 1000  # at each poll all ranks wait for the one with the most edges

    def __init__(self, problem: Problem, solver: FrontsSolver, activation: Activation | None = None) -> None:
        assert solver.elimination.redistribution
        self._moving = solver.elimination.redistribution
        super().__init__(problem, solver, activation, solver.elimination.edges)
        self.state_edges = solver.part.numbers

    def enter(self, lane: int, state: State) -> None:
        super().enter(lane, _moved(state, lambda values: self._moving.into_boxes(np.asarray(values, self.dtype))))

    def state(self, lane: int) -> State:
        return _moved(super().state(lane), self._moving.out_of_boxes)

    def take_windows(self) -> Windows:
        windows = super().take_windows()
        if not windows.lanes:
            return windows
        total, last = (self._moving.out_of_boxes(values[:, 0])[:, None] for values in (windows.total, windows.last))
        return Windows(total, last, windows.lanes)

    def flux_under(self, conductivities: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        fluxes = super().flux_under({lane: self._moving.into_boxes(each) for lane, each in conductivities.items()})
        return {lane: self._moving.out_of_boxes(flux) for lane, flux in fluxes.items()}


def _moved(state: State, move: Callable[[np.ndarray], np.ndarray]) -> State:
    memory = None if state.noise_memory is None else move(state.noise_memory)
    return replace(
        state, conductivity=move(state.conductivity), window_total=move(state.window_total), noise_memory=memory
    )
