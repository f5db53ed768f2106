"""A member whose state stays in the boxes of a group's ranks from step to step."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...dynamics.backend import State
from ...dynamics.batch import Batch
from ...dynamics.problem import Activation, Problem
from ...dynamics.tables import Arrays
from ...dynamics.windows import Windows
from .solver import FrontsSolver

ARRAY_OF_FIELD = {"conductivity": "conductivity", "window_total": "total", "noise_memory": "noise_memory"}


class BoxBatch(Batch):
    """What goes in and out is over the solver's `part`, and passes between the ranks. All must make the same calls."""

    poll_limits = 0.5, 1000  # at each poll all ranks wait for the one with the most edges

    def __init__(self, problem: Problem, solver: FrontsSolver, activation: Activation | None = None) -> None:
        assert solver.elimination.redistribution
        self._moving = solver.elimination.redistribution
        super().__init__(problem, solver, activation, solver.elimination.edges)
        self.state_edges = solver.part.numbers
        self._in_boxes: dict[str, Any] = {
            field: self._arrays[name][:, 0] for field, name in ARRAY_OF_FIELD.items() if name in self._arrays
        }
        self._in_part: Arrays = {field: np.empty(len(self.state_edges), self.dtype) for field in self._in_boxes}
        self._current: set[str] = set()  # the fields of `_in_part` that no step has outdated

    def enter(self, lane: int, state: State) -> None:
        for field, values in self._in_boxes.items():
            self._moving.into_boxes(np.asarray(getattr(state, field), self.dtype), values)
        super().enter(lane, replace(state, **self._in_boxes))
        self._current.clear()

    def advance(self, steps: int) -> None:
        self._current.clear()
        super().advance(steps)

    def _fetched(self, field: str) -> Any:
        if field not in self._current:
            self._moving.out_of_boxes(self._in_boxes[field], self._in_part[field])
            self._current.add(field)
        return self._in_part[field]

    def state(self, lane: int) -> State:
        return replace(super().state(lane), **{field: self._fetched(field) for field in self._in_boxes})

    def take_windows(self) -> Windows:
        windows = super().take_windows()
        if not windows.lanes:
            return windows
        return Windows(self._fetched("window_total")[:, None], self._fetched("conductivity")[:, None], windows.lanes)

    def flux_under(self, conductivities: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        fluxes = super().flux_under({lane: self._moving.into_boxes(each) for lane, each in conductivities.items()})
        return {lane: self._moving.out_of_boxes(flux) for lane, flux in fluxes.items()}
