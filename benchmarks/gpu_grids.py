"""The parts of gpu.py for one large grid. A step's time is that of whole windows, with their filter."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from time import perf_counter

import large_grids
from harness import ONE_GPU, ROOT, in_turns, print_table, run, square_grid

from physarum_hpc import Study
from physarum_hpc.devices.driver import Device
from physarum_hpc.devices.filtering import FilteringBatch
from physarum_hpc.devices.fronts.form import FrontsForm, StepGraphs
from physarum_hpc.devices.fronts.launches import TAKE_ORDERS
from physarum_hpc.devices.fronts.plan import FrontsPlan
from physarum_hpc.devices.program import Program, compiled
from physarum_hpc.ensemble.preparation import prepare

SIDE = 1024
SIZES = (256, "double"), (1024, "double"), (2048, "double"), (4096, "double"), (1024, "single"), (8192, "single")
STAGES = {
    "small fronts": ("eliminate_small",),
    "large fronts: gathering": ("gather_columns", "add_own_edges"),
    "large fronts: eliminating panels": ("eliminate_panel",),
    "large fronts: applying panels": ("apply_panel",),
    "large fronts: updates": ("join_rim",),
    "back substitution": ("substitute", "sum_below"),
    "conductances, flux, noise and update": ("fill_cells", "update_edges"),
}


@contextmanager
def on_gpu(side: int, precision: str, members: int = 1) -> Iterator[tuple[FilteringBatch, int]]:
    """Yield members of a rough grid under the default filter, and the bytes that the driver reports as taken."""
    settings = square_grid(side) | large_grids.ROUGH | {"solver.device": "cuda", "sweep": {}, "backbone": {}}
    study = Study.from_file(ROOT / "input/two_demands.yaml", [f"{key}={value}" for key, value in settings.items()])
    with closing(Device(0)) as device:
        form, free = FrontsForm(FrontsPlan(prepare(study)), precision, device.limits), device.free_memory()
        with closing(Program(form, compiled(form))) as program, closing(FilteringBatch(program, members)) as batch:
            batch.start([(0, member) for member in range(members)])
            batch.advance(1)
            batch.take_windows()
            yield batch, free - device.free_memory()


def step_seconds(batch: FilteringBatch, least_seconds: float = 0.3) -> float:
    start, before = perf_counter(), int(batch.steps.sum())
    while perf_counter() - start < least_seconds:
        batch.advance(min(batch.steps_to_pause(), 50))
        batch.take_windows()
    return (perf_counter() - start) / (int(batch.steps.sum()) - before)


def on_a_core(side: int, precision: str) -> float:
    return large_grids.step(side, "fronts", 0, 1 + SIDE // side, precision)[0]


def grid_speed(rounds: int) -> None:
    """Against a core, which runs in turns with it, and against cuDSS."""
    rows = []
    for precision in ("double", "single"):
        with on_gpu(SIDE, precision) as (batch, _):
            core, gpu, ratio = in_turns(partial(on_a_core, SIDE, precision), partial(step_seconds, batch), rounds)
            rows.append([precision, f"{1e3 * core:.0f}", f"{1e3 * gpu:.2f}", ratio, *_beside_cudss(batch, gpu)])
    print_table([f"{SIDE}²", "a core, ms", "GPU, ms", "times as fast", "cuDSS, ms", "times as fast"], rows)


def _beside_cudss(batch: FilteringBatch, ours: float) -> tuple[str, str]:
    if "CUDSS" not in os.environ:
        return "CUDSS is not set", ""
    from gpu_cudss import Cudss

    theirs = Cudss(os.environ["CUDSS"]).seconds_a_member(batch.form, 1, False)
    return (f"{1e3 * theirs:.1f}", f"{theirs / ours:.3g}×") if theirs else ("wrong", "")


def grid_sizes(rounds: int) -> None:
    rows = []
    for side, precision in SIZES:
        with on_gpu(side, precision) as (batch, taken):
            seconds, nodes = step_seconds(batch), side**2
        growth = f"{taken / (nodes * (nodes.bit_length() - 1)):.1f}"
        rows.append([f"{side}²", precision, f"{1e3 * seconds:,.1f}", f"{taken / 1e9:.2f}", growth])
    print_table(["nodes", "precision", "ms a step", "GB", "bytes over n log₂ n"], rows)


def grid_ensembles(rounds: int) -> None:
    rows = []
    for side, members in ((128, 128), (256, 32), (512, 8)):
        with on_gpu(side, "single", members) as (batch, _):
            core, gpu, ratio = in_turns(partial(on_a_core, side, "single"), partial(step_seconds, batch), rounds)
        rows.append([f"{side}²", members, f"{1e3 * core:.1f}", f"{1e3 * gpu:.3f}", ratio])
    print_table(["nodes", "members", "a member's step on a core, ms", "on the GPU, ms", "times as fast"], rows)


def stage_seconds(batch: FilteringBatch, repeats: int = 10) -> dict[str, float]:
    """Each stage's launches run as a graph of their own, on whatever the last step has left in the memory."""
    graphs, seconds = batch.launcher, {}
    assert isinstance(graphs, StepGraphs)
    for stage, kernels in STAGES.items():
        graph = graphs.recorded([launch for launch in graphs.form.step if launch.kernel.startswith(kernels)])
        for _ in range(2):  # the first warms up
            start = perf_counter()
            graphs.launch([TAKE_ORDERS])
            for _ in range(repeats):
                graphs.stream.replay(graph)
            graphs.stream.wait()
        seconds[stage] = (perf_counter() - start) / repeats
    return seconds


def grid_stages(rounds: int) -> None:
    columns = {}
    for side, precision in ((1024, "double"), (1024, "single"), (4096, "double"), (4096, "single")):
        with on_gpu(side, precision) as (batch, _):
            whole = step_seconds(batch)
            columns[f"{side}², {precision}"] = [f"{1e3 * each:.2f}" for each in (*stage_seconds(batch).values(), whole)]
    print_table(["ms", *columns], list(zip([*STAGES, "whole step"], *columns.values(), strict=True)))


def huge_grid(rounds: int) -> None:
    """The shipped study, from start to end."""
    timings, stages = (
        run("huge_grid", {"solver.device": "cuda"}, None, **ONE_GPU),
        ("start", "solve", "measures", "output"),
    )
    cells = [f"{seconds:.1f}" for seconds in (timings["elapsed"], *map(timings["seconds"].get, stages))]
    print_table(
        ["whole run, s", "start", "waiting", "measures", "output", "GB on the host"],
        [[*cells, f"{timings['peak_memory'] / 1e9:.2f}"]],
    )


PARTS = grid_speed, grid_sizes, grid_ensembles, grid_stages, huge_grid
