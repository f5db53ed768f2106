"""The GPU's back end."""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from time import perf_counter
from typing import Any

import numpy as np

from ..dynamics.backend import Backend, RanOn, Shapes, State
from ..dynamics.tables import Arrays
from ..kernels import _graph
from .driver import Stream
from .fronts.form import FrontsForm, StepGraphs
from .layout import ORDER, rounded_up
from .program import Program


class DeviceBatch(Backend):
    """`advance` only starts the steps. The host's copy of the lanes is fetched when it is first needed after them."""

    runs_on = RanOn.CUDA
    poll_limits = 1.0, 10_000  # a launch should last while the host finishes the other batch's members

    def __init__(self, program: Program, width: int, keeps_flux: bool = False) -> None:
        self.program, self.form = program, program.form
        self._is_running = self._is_stale = self._has_changes = False
        self._waited = 0.0
        with ExitStack() as cleanup:
            self._stream = stream = cleanup.enter_context(closing(Stream()))
            super().__init__(self.form.plan.tables, self.form.dtype, width, np.zeros(0))
            self._orders, self._failures = stream.buffer(width, ORDER), stream.buffer(width, _graph.FAILURE)
            keeps_flux = keeps_flux or isinstance(self.form, FrontsForm)
            self._flux = stream.buffer(width, (self.dtype, (rounded_up(self.form.edges, 4),))) if keeps_flux else None
            addresses = program.addresses | self._allocate_for_filter()
            addresses |= {"lanes": self._lanes.address, "workspaces": stream.allocate(width * self.form.workspace.size)}
            addresses |= {"orders": self._orders.address, "failures": self._failures.address}
            arguments = np.zeros(1, self.form.arguments)
            for name, address in (addresses | ({"flux": self._flux.address} if self._flux else {})).items():
                arguments[name] = address
            self.launcher = self.form.launcher(program.kernels, stream, width, arguments)
            cleanup.pop_all()

    def _allocate(self, shapes: Shapes) -> Arrays:
        self._lanes = self._stream.buffer(self.width * self.form.lane.size, np.uint8)
        return self.form.lane.views(self._lanes.host)

    def _allocate_for_filter(self) -> dict[str, int]:
        """Return the addresses of a filter's arrays. Without them, the kernel filters nothing."""
        return {}

    @property
    def seconds(self) -> dict[str, float]:
        return {"solve": self._waited}  # the GPU's stages cannot be told apart

    def close(self) -> None:
        self._stream.close()

    def enter(self, lane: int, state: State) -> None:
        self._fetch()
        super().enter(lane, state)
        self._has_changes = True

    def silence(self, lane: int) -> None:
        self._fetch()
        super().silence(lane)
        self._has_changes = True

    def put_rows(self, point: int, rows: Arrays, noise_keys: np.ndarray, step: int) -> None:
        self._fetch()
        super().put_rows(point, rows, noise_keys, step)
        self._has_changes = True

    def rows(self, name: str) -> np.ndarray:
        self._fetch()
        return super().rows(name)

    def state(self, lane: int) -> State:
        self._fetch()
        return super().state(lane)

    def take_windows(self) -> Any:
        self._fetch()
        return super().take_windows()

    def flux_under(self, conductivities: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        """A block's launch for this would wait behind the other batch's, so only large grids solve here."""
        if not isinstance(self.launcher, StepGraphs) or not self._flux:
            return {}
        for lane, conductivity in conductivities.items():
            self._flux.host[lane, : self.form.edges] = conductivity
        self._give_orders(conductivities, 1)
        self._send()
        self._stream.upload(self._flux)
        self.launcher.find_flux()
        has_failed, flux = self._stream.download(self._failures)["cause"] != 0, self.last_flux()
        return {lane: flux[lane] * (np.nan if has_failed[lane] else 1) for lane in conductivities}

    def last_flux(self) -> np.ndarray:
        """Return the flux of the last step as [lane, edge], if this batch keeps it."""
        assert self._flux
        self._wait()
        return self._stream.download(self._flux)[:, : self.form.edges]

    def advance(self, steps: int) -> None:
        orders = self._give_orders(self.members, steps)
        self._prepare_filter(orders)
        self._send()
        self.launcher.advance(int(orders["steps"].max()), self._window_ends(orders))
        self.steps += orders["steps"]
        self._is_running = self._is_stale = True

    def _give_orders(self, lanes: Iterable[int], steps: int) -> np.ndarray:
        self._wait()
        orders = self._orders.host
        orders["first_step"], orders["steps"] = self.steps, 0
        orders["steps"][list(lanes)] = steps
        return orders

    def _send(self) -> None:
        if self._has_changes:
            self._stream.upload(self._lanes)
        self._stream.upload(self._orders)
        self._has_changes = False

    def _prepare_filter(self, orders: np.ndarray) -> None:
        """A filter may shorten the orders."""

    def _window_ends(self, orders: np.ndarray) -> Iterable[int]:
        """Return after how many of its ordered steps some lane is to be filtered."""
        return ()

    def _wait(self) -> None:
        if not self._is_running:
            return
        start = perf_counter()
        failures = self._stream.download(self._failures)
        self._is_running = False
        self._waited += perf_counter() - start
        if len(failed := np.flatnonzero(failures["cause"])):
            lane = int(failed[failures["step"][failed].argmin()])
            raise self._reported(lane, failures[lane])

    def _fetch(self) -> None:
        self._wait()
        if self._is_stale:
            self._stream.download(self._lanes)
            self._is_stale = False
