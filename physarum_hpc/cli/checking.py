"""The verb `check`."""

import math
import time
from argparse import Namespace

from .. import logs
from ..ensemble.device_estimate import DeviceEstimate
from ..ensemble.estimate import Estimate, estimate
from ..errors import InputError
from ..runtime.progress import clock_time
from ..runtime.resources import in_units
from .console import say
from .running import read_study

CORES_OF_A_GPU = 8  # about the fewest that come with one in a cluster's node


def check(arguments: Namespace) -> None:
    study = read_study(arguments)
    if arguments.ranks is not None and arguments.ranks < 1:
        raise InputError(f"--ranks: must be at least 1, not {arguments.ranks}")
    cases = study.cases or {"": study}
    started = arguments.started
    estimates = {}
    ranks = arguments.ranks or math.lcm(*(case.settings.solver.ranks_per_member for case in cases.values()))
    for name, case in cases.items():
        estimates[name] = estimate(case, ranks, started)
        started = time.monotonic()
    say(f"{arguments.study} is valid")
    for name, found in estimates.items():
        if name:
            say(f"\ncase {name}")
        _say_estimate(found, ranks)
    if study.cases:
        seconds, size = (sum(getattr(each, name) for each in estimates.values()) for name in ("seconds", "file_size"))
        say(f"\nall cases: {clock_time(seconds)}, and {in_units(size)} of results")


def _say_estimate(found: Estimate, ranks: int) -> None:
    logs.pass_on(found.notes)
    device = found.device
    say(f"solver: {'cuda' if device else found.solver}")
    say(f"estimate for {ranks} rank(s) like this one{', each with a GPU' if device else ''}:")
    if device and device.why_untried:
        on_cpu = "" if math.isnan(found.cpu_seconds) else f"; on the CPU it would be {_duration(found.cpu_seconds)}"
        say(f"  time: cannot be measured here{on_cpu}")
    else:
        say(f"  time: {_duration(found.seconds)}")
    if device:
        say(f"  memory a GPU: {in_units(device.memory)}, beside the driver's own ({device.name})")
    say(f"  memory a rank: {in_units(found.memory)}")
    say(f"  file size: {in_units(found.file_size)} ({in_units(found.disk)} of disk while it runs)")
    if device:
        _say_of_gpu(device, found.cpu_seconds / found.seconds)
    else:
        say(f"  load: {found.busy_ranks} ranks have work, and {found.lane_use:.0%} of all lanes are in use")
        best = found.recommended
        spread = f", with `solver.ranks_per_member: {best.ranks_per_member}`" if best.ranks_per_member > 1 else ""
        say(f"recommended: {best.ranks:,} rank{'s' * (best.ranks > 1)}{spread}")
    if found.advice:
        say(found.advice)


def _say_of_gpu(device: DeviceEstimate, cores: float) -> None:
    if device.why_untried:
        say(f"the study cannot run on this machine: solver.device {device.why_untried}")
        return
    if math.isnan(cores):
        return
    verdict = "pays" if cores > CORES_OF_A_GPU else "does not pay"
    say(f"a GPU {verdict} here: with one rank it is as fast as {cores:,.1f} cores like this one")
    say(f"recommended: {device.ranks_per_gpu} rank(s) for each GPU, so that the measures keep up with its steps")


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" + (f" ({clock_time(seconds)})" if seconds > 60 else "")
