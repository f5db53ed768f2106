"""Whole runs on one GPU against the cores of its host, with start-up, measures and output.

A core's time for a large study is scaled up from a small one, less the start-up that it pays only once.
"""

import math
import os
from contextlib import closing
from functools import partial

from harness import ROOT, in_turns, print_table, run, run_parts

from physarum_hpc import Study
from physarum_hpc.devices.driver import Device, DeviceError
from physarum_hpc.ensemble.device_cache import DeviceCache
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.parallel import ALONE

NOISY_POINTS = {"two_demands": 11, "tokyo": 40}
MEMBERS, SMALL_STUDY = 20_000, 500
ON_A_CORE = 16  # members at each point, which fill the widest vectors
CORES = min(len(os.sched_getaffinity(0)), 16)
SHARERS = sorted({1, min(4, CORES), CORES})  # ranks on the one GPU
ONE_GPU = {"CUDA_VISIBLE_DEVICES": os.environ.get("CUDA_VISIBLE_DEVICES", "0").partition(",")[0]}


def sized(name: str, members: int, **solver: str) -> dict[str, object]:
    keys: dict[str, object] = {f"solver.{key}": value for key, value in solver.items()}
    return keys | {"ensemble.members": math.ceil(members / NOISY_POINTS[name])}


def on_a_core(name: str, precision: str) -> float:
    timings = run(name, sized(name, ON_A_CORE * NOISY_POINTS[name], precision=precision))
    work = timings["seconds"]["wall"] - timings["seconds"]["start"]
    return timings["elapsed"] + work * (math.ceil(MEMBERS / NOISY_POINTS[name]) / ON_A_CORE - 1)


def elapsed(name: str, settings: dict[str, object], ranks: int, stages: dict[str, float]) -> float:
    timings = run(name, settings, None, ranks=ranks if ranks > 1 else 0, **ONE_GPU)
    stages.update(timings["seconds"])
    return timings["elapsed"]


def speed(rounds: int) -> None:
    """A rank's time goes into waiting for the GPU, or else the host is the limit."""
    rows = []
    for name in NOISY_POINTS:
        for precision in ("auto", "double"):
            for ranks in SHARERS:
                stages: dict[str, float] = {}
                on_gpu = partial(elapsed, name, sized(name, MEMBERS, precision=precision, device="cuda"), ranks, stages)
                core, gpu, ratio = in_turns(partial(on_a_core, name, precision), on_gpu, rounds)
                of_stages = (f"{stages[stage]:.1f}" for stage in ("start", "solve", "measures", "output"))
                rows.append([f"{name}, {precision}", ranks, f"{core:,.0f}", f"{gpu:.1f}", ratio, *of_stages])
    print_table(["study", "ranks", "one core, s", "GPU, s", "ratio", "start", "waiting", "measures", "output"], rows)


def small_study(rounds: int) -> None:
    rows = []
    for name in NOISY_POINTS:
        on_cores = partial(elapsed, name, sized(name, SMALL_STUDY), CORES, {})
        on_gpu = partial(elapsed, name, sized(name, SMALL_STUDY, device="cuda"), 1, {})
        cores, gpu, ratio = in_turns(on_cores, on_gpu, rounds)
        rows.append([name, f"{cores:.1f}", f"{gpu:.1f}", ratio])
    print_table([f"{SMALL_STUDY} members", f"{CORES} cores, s", "GPU, s", "ratio"], rows)


def memory(rounds: int) -> None:
    """What the driver reports as taken, while the batches of a rank are allocated."""
    rows = []
    for name in NOISY_POINTS:
        study = Study.from_file(ROOT / "input" / f"{name}.yaml", ["solver.device=cuda"])
        with closing(DeviceCache(prepare(study), study.origin, ALONE)) as cache:
            before, taken = cache.device.free_memory(), []
            for members in (SMALL_STUDY, MEMBERS, 100 * MEMBERS):
                batches = [batch for batch, _ in cache.observed_batches("single", members)]
                taken.append(f"{(before - cache.device.free_memory()) / 1e6:,.0f}")
                for batch in batches:
                    batch.close()
        rows.append([name, *taken])
    print_table(["MB for so many members", *(f"{each:,}" for each in (SMALL_STUDY, MEMBERS, 100 * MEMBERS))], rows)


if __name__ == "__main__":
    try:
        with closing(Device(0)) as device:
            print(f"{device.name}, and {CORES} cores\n")
    except DeviceError as error:
        raise SystemExit(f"this benchmark {error}") from None
    run_parts(__doc__, speed, small_study, memory)
