"""Readies a GPU on every rank, before any work: finds it, compiles for it, shares out its memory, and checks it."""

import hashlib
import itertools
from collections import ChainMap
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import TypeVar

from .. import parallel
from ..devices.batch import DeviceBatch
from ..devices.choice import forms_of
from ..devices.driver import Device, DeviceError
from ..devices.filtering import FilteringBatch
from ..devices.first_steps import check_first_steps
from ..devices.form import KernelForm
from ..devices.fronts.first_steps import GivenPotentials, check_second_step
from ..devices.observer import LogObserver, waiting_bytes
from ..devices.program import Program, compiled
from ..devices.source import source_of
from ..dynamics.backend import Backend
from ..dynamics.batch import FlowSolver
from ..dynamics.problem import Activation, Problem
from ..measures.observer import AnyObserver
from ..parallel import ALONE, Communicator
from ..runtime import resources
from ..runtime.resources import in_units
from ..solvers.choice import stand_in_solver
from ..study.document import Origin
from .solver_cache import SolverCache

T = TypeVar("T")

USABLE = 0.8  # of the free memory; allocations are rounded up, and the driver needs some
SHARE_OF_HOST = 0.4  # of a rank's memory, for the plan, and again for the host's copy of the lanes


class DeviceCache(SolverCache):
    """Its `solver` is one of the CPU's, against which the GPU is checked. All ranks must make it together."""

    def __init__(self, problem: Problem, preconditioner: str, origin: Origin, world: Communicator) -> None:
        self.origin, self.world = origin, world
        self._programs: dict[str, Program] = {}
        self.most_lanes: dict[str, int] = {}  # that the memory allows this rank, for each precision
        with ExitStack() as cleanup:
            places, ranks_here = parallel.places_on_nodes(world)
            self.device = self._on_all(lambda: cleanup.enter_context(closing(Device(places[world.rank]))))
            on_host = SHARE_OF_HOST * resources.memory_per_rank(ranks_here)
            precisions, limits = problem.precisions_in_use, self.device.limits
            forms = self._on_all(lambda: forms_of(problem, preconditioner, precisions, limits, on_host))
            self._part = forms[0].plan.part
            super().__init__(problem, preconditioner, ALONE, 1)
            for form, cubin in zip(forms, self._compiled_once(forms), strict=True):
                self._load(form, cubin, cleanup)
            uuids, self.names = zip(*world.allgather((self.device.uuid, self.device.name)), strict=True)
            self.gpus, sharers = len(set(uuids)), uuids.count(self.device.uuid)
            free = self._on_all(self.device.free_memory)  # before any rank takes its share
            self._on_all(lambda: self._check(free, sharers, on_host))
            self._cleanup = cleanup.pop_all()

    def _make_solver(self, precision: str) -> FlowSolver:
        if self.preconditioner == "fronts":
            return GivenPotentials(self.problem, precision, self._part)
        return stand_in_solver(self.problem, precision)

    @property
    def description(self) -> str:
        gpus = f"cuda on {self.gpus} × {' or '.join(dict.fromkeys(self.names))}"
        return f"fronts, {gpus}" if self.preconditioner == "fronts" else gpus

    def width(self, lanes: dict[str, int]) -> int:
        return max(sum(self._widths(precision, self._members_here)) for precision in lanes)

    def form(self, precision: str) -> KernelForm:
        return self._programs[precision].form

    def observed_batches(
        self, precision: str, members: int, activation: Activation | None = None
    ) -> Iterator[tuple[Backend, AnyObserver]]:
        program = self._programs[precision]
        for width in self._widths(precision, members):
            yield FilteringBatch(program, width), LogObserver(self.problem, program.form.plan.part)

    def plain_batch(self, precision: str, members: int, activation: Activation | None) -> Backend:
        return DeviceBatch(self._programs[precision], self._widths(precision, 2 * members)[-1])

    def close(self) -> None:
        super().close()
        self._cleanup.close()

    @property
    def _members_here(self) -> int:
        return -(-self.problem.sweep.members // self.world.size)

    def _widths(self, precision: str, members: int) -> list[int]:
        return self.form(precision).widths(members, self.most_lanes[precision])

    def _on_all(self, task: Callable[[], T]) -> T:
        """Run a task on every rank. If a GPU fails on any, all raise an error that names the key."""

        def naming_key() -> T:
            try:
                return task()
            except DeviceError as error:
                raise self.origin.error(("solver", "device"), str(error)) from None

        return parallel.run_on_all(self.world, naming_key)

    def _compiled_once(self, forms: list[KernelForm]) -> list[bytes]:
        """One rank compiles a kernel for all that need it. A cache on a shared file system would race."""
        world = self.world
        keys = [(form.limits.architecture, hashlib.sha256(source_of(form).encode()).digest()) for form in forms]
        alike = [rank for rank, theirs in enumerate(world.allgather(keys)) if theirs == keys]
        own = {key: form for key, form, rank in zip(keys, forms, itertools.cycle(alike)) if rank == world.rank}
        with ThreadPoolExecutor() as threads:
            cubins = self._on_all(lambda: dict(zip(own, threads.map(compiled, own.values()), strict=True)))
        of_all = ChainMap(*world.allgather(cubins))
        return [of_all[key] for key in keys]

    def _load(self, form: KernelForm, cubin: bytes, cleanup: ExitStack) -> None:
        def load() -> Program:
            self._require(form.device_bytes(1), self.device.free_memory())
            return cleanup.enter_context(closing(Program(form, cubin)))

        self._programs[form.precision] = self._on_all(load)

    def _require(self, needed: float, free: float, sharers: int = 1) -> None:
        if needed > USABLE * free / sharers:
            shared = f" for the {sharers} ranks that share it" if sharers > 1 else ""
            raise DeviceError(
                f"needs about {in_units(needed * sharers / USABLE)} of the {self.device.name}'s memory{shared}, "
                f"but {in_units(free)} is free"
            )

    def _check(self, free: int, sharers: int, on_host: float) -> None:
        limits = self.device.limits
        threads = limits.multiprocessors * limits.threads_per_multiprocessor
        stacks = threads * max(
            each.stack_bytes for program in self._programs.values() for each in program.kernels.values()
        )
        for precision, program in self._programs.items():
            form = program.form
            self._require(stacks + form.lane_bytes, free, sharers)
            by_device = (USABLE * free / sharers - stacks) // form.lane_bytes
            by_host = on_host // (form.mirrored_bytes + waiting_bytes(form.edges))
            self.most_lanes[precision] = int(max(1, min(by_device, by_host)))
            solver, width = self.solver_in(precision), self._widths(precision, self._members_here)[0]
            if isinstance(solver, GivenPotentials):
                check_second_step(program, solver, width)
            else:
                check_first_steps(program, solver, width)
