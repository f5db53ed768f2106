"""What a study will cost on a GPU, from a short trial if this machine has one."""

import math
from contextlib import ExitStack, closing
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from ..devices.choice import forms_of
from ..devices.driver import Device, DeviceError
from ..devices.form import H100
from ..dynamics.problem import Problem
from ..measures.observer import Histories
from ..parallel import ALONE
from ..runtime import resources
from ..study.document import Origin
from .device_cache import SHARE_OF_HOST, DeviceCache

TRIAL_SECONDS = 1.5
FINISHED_IN_TRIAL = 20


@dataclass(frozen=True)
class DeviceEstimate:
    name: str
    memory: int  # bytes of the GPU's, for one rank
    why_untried: str = ""
    # For the whole study, with one rank:
    to_start: float = 0
    on_device: float = 0
    on_host: float = 0  # its measures, which overlap with the steps

    def seconds(self, ranks: int) -> float:
        """With a GPU for each rank."""
        return self.to_start + max(self.on_device, self.on_host) / ranks

    @property
    def ranks_per_gpu(self) -> int:
        """So many are needed to keep one GPU busy."""
        return math.ceil(self.on_host / self.on_device)


def estimate_on_device(
    problem: Problem, preconditioner: str, origin: Origin, members_in: dict[str, int], ranks: int
) -> DeviceEstimate:
    """`members_in` counts the members of each precision."""
    start = perf_counter()
    try:
        device = Device(0)
    except DeviceError as absence:
        return DeviceEstimate("H100", _memory_on_h100(problem, preconditioner, origin, members_in, ranks), str(absence))
    with closing(device), closing(DeviceCache(problem, preconditioner, origin, ALONE)) as cache:
        to_start, memory, seconds = perf_counter() - start, 0, np.zeros(2)
        for precision, members in members_in.items():
            share, form = math.ceil(members / ranks), cache.form(precision)
            memory = max(memory, form.device_bytes(sum(form.widths(share, cache.most_lanes[precision]))))
            seconds += members * np.array(_trial(cache, precision, share))
    return DeviceEstimate(device.name, memory, "", to_start, *seconds.tolist())


def _memory_on_h100(
    problem: Problem, preconditioner: str, origin: Origin, members_in: dict[str, int], ranks: int
) -> int:
    try:
        forms = forms_of(problem, preconditioner, list(members_in), H100, SHARE_OF_HOST * resources.memory_per_rank(1))
    except DeviceError as error:
        raise origin.error(("solver", "device"), str(error)) from None
    return max(form.device_bytes(sum(form.widths(math.ceil(members_in[form.precision] / ranks)))) for form in forms)


def _trial(cache: DeviceCache, precision: str, members: int) -> tuple[float, float]:
    """Return the seconds that a member takes on the GPU, and on the host."""
    problem = cache.problem
    points = np.flatnonzero(np.array(problem.precisions) == precision)
    with ExitStack() as cleanup:
        pairs = [
            (cleanup.enter_context(closing(batch)), each) for batch, each in cache.observed_batches(precision, members)
        ]
        histories: list[Histories] = [{lane: [] for lane in range(batch.width)} for batch, _ in pairs]
        start = perf_counter()
        for batch, _ in pairs:
            batch.start([(int(points[lane * len(points) // batch.width]), lane) for lane in range(batch.width)])
        entered, steps, lanes = perf_counter(), 1, sum(batch.width for batch, _ in pairs)
        while perf_counter() - entered < TRIAL_SECONDS and max(batch.steps.max() for batch, _ in pairs) < problem.steps:
            for batch, _ in pairs:
                batch.advance(steps)
            for (batch, observer), of_lanes in zip(pairs, histories, strict=True):
                observer.sample(batch.take_windows(), of_lanes)
            steps *= 2
        stepped, taken = perf_counter(), sum(int(batch.steps.sum()) for batch, _ in pairs)
        whole_run = problem.steps * lanes / taken
        on_device, to_enter = (stepped - entered) / lanes * whole_run, (entered - start) / lanes
        if cache.preconditioner == "fronts":  # whose early backbones can be meshes, which a run need not measure
            return on_device, to_enter

        (batch, observer), of_windows, at_end = pairs[0], 0.0, 0.0
        for lane in (some := range(0, batch.width, math.ceil(batch.width / FINISHED_IN_TRIAL))):
            before, state = perf_counter(), batch.state(lane)
            robustness, _, cost = observer.final(state.conductivity, None, state.point)
            measured = perf_counter()
            observer.catch_up(lane, histories[0][lane], (robustness, cost))
            at_end, of_windows = at_end + measured - before, of_windows + perf_counter() - measured
    return on_device, to_enter + (at_end + of_windows * whole_run) / len(some)
