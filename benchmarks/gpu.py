"""One GPU against the cores of its host, and against cuDSS. The variable CUDSS gives the path of libcudss.so.0.

Runs are whole, with start-up, measures and output. A core's time for a large study is scaled up from a small one.
"""

import itertools
import math
import os
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import gpu_grids
import gpu_stages
from harness import ONE_GPU, ROOT, in_turns, print_table, run, run_parts, square_grid
from road_network import city

from physarum_hpc import Study
from physarum_hpc.devices.driver import Device, DeviceError
from physarum_hpc.devices.members.form import MembersForm
from physarum_hpc.devices.members.plan import PanelPlan
from physarum_hpc.ensemble.device_cache import DeviceCache
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.parallel import ALONE

NOISY_POINTS = {"two_demands": 11, "tokyo": 40}
MEMBERS, SMALL_STUDY = 20_000, 500
ON_A_CORE = {"two_demands": 176, "tokyo": 80}  # members, which fill the widest vectors
CORES = min(len(os.sched_getaffinity(0)), 16)
BATCHINGS = (512, True), (4096, True), (128, False), (1024, False)  # members, and whether as a uniform batch


def shipped(name: str) -> Study:
    return Study.from_file(ROOT / "input" / f"{name}.yaml", ["solver.device=cuda"])


def sized(name: str, members: int, **solver: str) -> dict[str, object]:
    keys: dict[str, object] = {f"solver.{key}": value for key, value in solver.items()}
    return keys | {"ensemble.members": math.ceil(members / NOISY_POINTS[name])}


def on_a_core(name: str, precision: str) -> float:
    """What a run pays only once is not scaled up: its start-up, and its noiseless members, which are left out."""
    noises = sorted({point.noise for point in prepare(shipped(name)).sweep.points} - {0})
    timings = run(name, sized(name, ON_A_CORE[name], precision=precision) | {"sweep.model.noise": noises})
    return timings["elapsed"] + timings["seconds"]["work"] * (MEMBERS / ON_A_CORE[name] - 1)


def elapsed(name: str, settings: dict[str, object], ranks: int) -> float:
    return run(name, settings, None, ranks=ranks if ranks > 1 else 0, **ONE_GPU)["elapsed"]


def speed(rounds: int) -> None:
    """The GPU steps while its one rank measures and saves. If that rank is hardly `waiting`, it is the limit."""
    rows, shown = [], ("start", "solve", "measures", "output", "final_write")
    seconds: dict[str, float] = {}  # of the last run

    def on_gpu(name: str, precision: str) -> float:
        timings = run(name, sized(name, MEMBERS, precision=precision, device="cuda"), None, **ONE_GPU)
        seconds.update(timings["seconds"])
        return timings["elapsed"]

    for case in itertools.product(NOISY_POINTS, ("auto", "double")):
        core, gpu, ratio = in_turns(partial(on_a_core, *case), partial(on_gpu, *case), rounds)
        rows.append([*case, f"{core:,.0f}", f"{gpu:.1f}", ratio, *(f"{seconds[stage]:.1f}" for stage in shown)])
    stages = "start", "waiting", "measures", "output", "of which the final write"
    print_table(["study", "precision", "one core, s", "GPU, s", "times as fast", *stages], rows)


def other_studies(rounds: int) -> None:
    """Under the default filter, and on networks too large for the shared memory. These times leave out the start-up."""

    def step(study: str | Path, settings: dict[str, object], device: str, members: int) -> float:
        timings = run(study, settings | {"solver.device": device, "ensemble.members": members}, None, **ONE_GPU)
        return 1e6 * timings["seconds"]["work"] / timings["member_steps"]

    common: dict[str, object] = {"sweep": {}, "model.noise": 0.002, "backbone.method": "living"}
    common["solver.precision"] = "single"
    short, rows = common | {"time.end": 30}, []
    with city(5000, 30) as roads:
        studies: dict[str, tuple[str | Path, dict[str, object], int]] = {
            "two demands": ("two_demands", common, 4224),
            "Tokyo": ("tokyo", common | {"demands.flow": 0.005}, 2112),
            "two demands on 64² nodes": ("two_demands", square_grid(64) | short, 1056),
            "two demands on 128² nodes": ("two_demands", square_grid(128) | short, 528),
            "a city of 5,000 nodes and 30 origins": (roads, short, 528),
        }
        for label, (study, settings, members) in studies.items():
            timed = partial(step, study, settings)
            core, gpu, ratio = in_turns(partial(timed, "cpu", 16), partial(timed, "cuda", members), rounds)
            rows.append([label, f"{members:,}", f"{core:,.0f}", f"{gpu:.2f}", ratio])
    print_table(["study", "members", "a step on a core, µs", "on the GPU, µs", "times as fast"], rows)


def sharing(rounds: int) -> None:
    """Four ranks on the card. The default filter gives the host more to do than the paper's."""
    rows = []
    for method in ("disparity", "living"):
        settings = sized("two_demands", MEMBERS // 2, device="cuda") | {"backbone.method": method}
        study = partial(elapsed, "two_demands", settings)
        alone, shared, ratio = in_turns(partial(study, 1), partial(study, 4), rounds)
        rows.append([method, f"{alone:.1f}", f"{shared:.1f}", ratio])
    print_table([f"{MEMBERS // 2:,} members", "one rank, s", "four, s", "times as fast"], rows)


def small_study(rounds: int) -> None:
    rows = []
    for name in NOISY_POINTS:
        on_cores = partial(elapsed, name, sized(name, SMALL_STUDY), CORES)
        on_gpu = partial(elapsed, name, sized(name, SMALL_STUDY, device="cuda"), 1)
        cores, gpu, ratio = in_turns(on_cores, on_gpu, rounds)
        rows.append([name, f"{cores:.1f}", f"{gpu:.1f}", ratio])
    print_table([f"{SMALL_STUDY} members", f"{CORES} cores, s", "GPU, s", "times as fast"], rows)


def memory(rounds: int) -> None:
    """What the driver reports as taken, while the batches of a rank are allocated."""
    rows = []
    for name in NOISY_POINTS:
        study = shipped(name)
        with closing(DeviceCache(prepare(study), "lanes", study.origin, ALONE)) as cache:
            before, taken = cache.device.free_memory(), []
            for members in (SMALL_STUDY, MEMBERS, 100 * MEMBERS):
                batches = [batch for batch, _ in cache.observed_batches("single", members)]
                taken.append(f"{(before - cache.device.free_memory()) / 1e6:,.0f}")
                for batch in batches:
                    batch.close()
        rows.append([name, *taken])
    print_table(["MB for so many members", *(f"{each:,}" for each in (SMALL_STUDY, MEMBERS, 100 * MEMBERS))], rows)


def kernel_forms() -> Iterator[tuple[str, MembersForm]]:
    with closing(Device(0)) as device:
        for name in NOISY_POINTS:
            plan = PanelPlan(prepare(shipped(name)), math.inf)
            for precision in ("single", "double"):
                yield f"{name}, {precision}", MembersForm(plan, precision, device.limits)


def stages(rounds: int) -> None:
    columns = {}
    for label, form in kernel_forms():
        step, limits = gpu_stages.step_seconds(form), gpu_stages.limits(form)
        pairs = [(share * step, limits[stage]) for stage, share in gpu_stages.shares(form).items()]
        columns[label] = [
            f"{1e9 * time:,.0f} ({1e9 * least:,.0f})" for time, least in [*pairs, (step, sum(limits.values()))]
        ]
    rows = list(zip([*gpu_stages.STAGES, "whole step"], *columns.values(), strict=True))
    print_table(["ns a member's step (limit)", *columns], rows)


def against_cudss(rounds: int) -> None:
    if "CUDSS" not in os.environ:
        return print("skipped cuDSS: the variable CUDSS is not set")
    from gpu_cudss import Cudss

    cudss, rows = Cudss(os.environ["CUDSS"]), []
    for label, form in kernel_forms():
        ours, theirs = gpu_stages.step_seconds(form), [cudss.seconds_a_member(form, *each) for each in BATCHINGS]
        cells = [f"{1e6 * time:.2f}" if time else "wrong" for time in theirs]
        rows.append([label, *cells, f"{1e6 * ours:.2f}", f"{min(filter(None, theirs)) / ours:.3g}×"])
    batchings = (f"{members:,} {'uniform' if is_uniform else 'in one matrix'}" for members, is_uniform in BATCHINGS)
    print_table(["µs a member", *batchings, "our whole step", "times as fast"], rows)


if __name__ == "__main__":
    try:
        with closing(Device(0)) as device:
            print(f"{device.name}, and {CORES} cores\n")
    except DeviceError as error:
        raise SystemExit(f"this benchmark {error}") from None
    run_parts(__doc__, speed, other_studies, sharing, small_study, memory, stages, against_cudss, *gpu_grids.PARTS)
