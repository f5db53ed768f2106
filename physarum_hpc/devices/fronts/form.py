"""A grid's kernels for one precision, and the graphs in which a batch launches them."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...solvers.fronts.elimination import LEAK
from .. import lanes_of_fronts
from ..driver import Graph, Kernel, Limits, Stream
from ..form import KernelForm
from ..layout import arguments_with, rounded_up
from . import launches
from .launches import TAKE_ORDERS, Launch
from .plan import FRONT, SHAPE, FrontsPlan

PROGRESS_BYTES = 320
POINTERS = (
    *("fronts", "shapes", "links", "rows_in_halves", "row_nodes", "roles", "cells", "load_places", "terminals"),
    *("progress", "numbers"),
)
OF_LAUNCH = ("first_front", "scratch_of_front", "first_column", "tiles_down", "tiles_across", "takes_flux_array")


class FrontsForm(KernelForm):
    source, arguments = "cuda/fronts/kernel.cu", arguments_with(POINTERS, OF_LAUNCH)
    plan: FrontsPlan

    def __init__(self, plan: FrontsPlan, precision: str, limits: Limits) -> None:
        super().__init__(plan, precision, limits)
        self.stride, self.size = plan.stride, np.dtype(self.dtype).itemsize
        self.step, self.filtering = list(launches.of_step(plan, self.size)), list(launches.of_filter(plan))
        self.mirrored_bytes += rounded_up(self.edges, 4) * self.size  # for the flux under a window's mean

    @property
    def lane_bytes(self) -> int:
        return super().lane_bytes + self.plan.numbers * self.size + PROGRESS_BYTES

    @property
    def full_width(self) -> int:
        return lanes_of_fronts(self.plan.tree.nodes)

    @cached_property
    def kernels(self) -> dict[str, int]:
        by_size = sorted([TAKE_ORDERS, *self.step, *self.filtering], key=lambda launch: launch.shared_bytes)
        return {launch.kernel: launch.shared_bytes for launch in by_size}

    def constants(self) -> dict[str, object]:
        plan = self.plan
        places = {
            f"{name.upper()}_AT": plan.start_of[name] for name in ("conductances", "loads", "potentials", "scratch")
        }
        of_grid = {"WIDTH": plan.tree.width, "NODES": plan.tree.nodes, "NUMBERS": f"{plan.numbers}ll"}
        return {**places, **of_grid, "LEAK": LEAK, "PROGRESS_BYTES": PROGRESS_BYTES}

    def records(self) -> dict[str, np.dtype]:
        return {"Shape": SHAPE, "Front": FRONT}

    def launcher(self, kernels: dict[str, Kernel], stream: Stream, width: int, arguments: np.ndarray) -> "StepGraphs":
        return StepGraphs(self, kernels, stream, width, arguments)


class StepGraphs:
    """A step has hundreds of short launches. Recorded as a graph, they cost the host one call."""

    def __init__(
        self, form: FrontsForm, kernels: dict[str, Kernel], stream: Stream, width: int, arguments: np.ndarray
    ) -> None:
        self.form, self._kernels, self.stream, self._width = form, kernels, stream, width
        self._lane_bytes = form.plan.numbers * form.size
        self._numbers = stream.allocate(width * self._lane_bytes)
        self._arguments = arguments.copy()
        self._arguments["numbers"], self._arguments["progress"] = self._numbers, stream.allocate(width * PROGRESS_BYTES)
        for lane in range(width):  # cells without an edge, and columns without a load, are never written
            stream.clear(self._numbers + lane * self._lane_bytes, form.plan.start_of["potentials"] * form.size)
        self._step, self._filtering = self.recorded(form.step), self.recorded(form.filtering)

    def recorded(self, launches: list[Launch]) -> Graph:
        return self.stream.recorded(lambda: self.launch(launches))

    def launch(self, launches: Iterable[Launch], takes_flux_array: bool = False) -> None:
        for kernel, blocks, threads, shared_bytes, changes in launches:
            arguments = self._arguments.copy()
            for name, value in (*changes, ("takes_flux_array", takes_flux_array)):
                arguments[name] = value
            self.stream.launch(self._kernels[kernel], (blocks, self._width), threads, shared_bytes, arguments)

    def advance(self, steps: int, window_ends: Iterable[int]) -> None:
        filtered = set(window_ends)
        self.launch([TAKE_ORDERS])
        for step in range(1, steps + 1):
            self.stream.replay(self._step)
            if step in filtered:
                self.stream.replay(self._filtering)

    def find_flux(self) -> None:
        """Replace the conductivities in the array `flux` by their flux, in the lanes that have the order of a step."""
        self.launch([TAKE_ORDERS, *self.form.step], takes_flux_array=True)

    def potentials(self, lane: int) -> np.ndarray:
        """Return those of the last step, as [node, column]."""
        form, plan = self.form, self.form.plan
        address = self._numbers + lane * self._lane_bytes + plan.start_of["potentials"] * form.size
        return self.stream.read(address, plan.tree.nodes, (form.dtype, (plan.stride,)))[:, : plan.loads.columns]
