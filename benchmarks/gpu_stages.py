"""Times the stages of a step on a GPU, and what limits each. All times are the whole card's, for one member's step."""

from contextlib import closing
from pathlib import Path
from time import perf_counter

import numpy as np

from physarum_hpc.devices import compiler
from physarum_hpc.devices.driver import Kernel, Module, Stream
from physarum_hpc.devices.filtering import FilteringBatch
from physarum_hpc.devices.members.form import MembersForm
from physarum_hpc.devices.members.plan import FIELDS
from physarum_hpc.devices.program import Program
from physarum_hpc.devices.source import source_of
from physarum_hpc.dynamics.loads import Combination

STAGES = ("assembly", "panels", "tiles", "substitution", "flux", "update", "filter")
STEPS, ROUNDS = 500, 20_000
CLOCKED_BARRIER = """
enum class Stage {{ {stages}, start }};
__shared__ unsigned last_clock;
#define END_OF(stage) {{ __syncthreads(); if (threadIdx.x == 0 && blockIdx.x == 0) {{ \\
    const unsigned now = clock(); \\
    atomicAdd((unsigned long long*){address}ull + int(Stage::stage), now - last_clock), last_clock = now; }} }}
"""


def step_seconds(form: MembersForm, preamble: str = "") -> float:
    """With the card full of members, and their windows filtered."""
    cubin = compiler.compile_cubin(preamble + source_of(form), form.limits.architecture)[0]
    with closing(Program(form, cubin)) as program, closing(FilteringBatch(program, form.full_width)) as batch:
        batch.start([(len(form.plan.problem.precisions) - 1, lane) for lane in range(batch.width)])
        for _ in range(2):  # the first warms up
            waited = batch.seconds["solve"]
            batch.advance(STEPS)
            batch.take_windows()
        return (batch.seconds["solve"] - waited) / STEPS / batch.width


def shares(form: MembersForm) -> dict[str, float]:
    """Of each stage in the time, by the clock of one block."""
    with closing(Stream()) as stream:
        cycles = stream.buffer(len(STAGES) + 1, np.uint64)
        stream.upload(cycles)
        step_seconds(form, CLOCKED_BARRIER.format(stages=", ".join(STAGES), address=cycles.address))
        counted = stream.download(cycles)[:-1]
        return dict(zip(STAGES, (counted / counted.sum()).tolist(), strict=True))


def limits(form: MembersForm) -> dict[str, float]:
    """The time for each stage's reads and writes at the shared memory's full rate, or for its arithmetic alone."""
    source = source_of(form) + Path(__file__).with_name("gpu_limits.cu").read_text()
    cubin = compiler.compile_cubin(source, form.limits.architecture)[0]
    of_value = _seconds_a_round(form, cubin, "read_shared") / 16 * np.dtype(form.dtype).itemsize
    found = {stage: count * of_value for stage, count in _values_moved(form).items()}
    if form.plan.loads.combination == Combination.ALL_PAIRS:
        found["flux"] = max(found["flux"], form.edges * _seconds_a_round(form, cubin, "sum_pairs"))
    return found | {"update": form.edges / 4 * _seconds_a_round(form, cubin, "update_edges")}


def _values_moved(form: MembersForm) -> dict[str, int]:
    plan, tables = form.plan, form.plan.arrays(form.dtype)
    tiles = int(tables["tiles"].reshape(-1, FIELDS).any(axis=1).sum())
    sources, columns = tiles + len(tables["further_sources"]) // FIELDS, plan.loads.columns
    return {
        "assembly": 4 * plan.quads + form.edges,
        "panels": 2 * 4 * plan.quads,
        "tiles": 32 * (tiles + sources),
        "substitution": 4 * plan.quads + (plan.row_slots + plan.ground) * columns,
        "flux": form.edges * (2 * columns + 1),
        "filter": 3 * form.edges // plan.problem.window_steps(0),
    }


def _seconds_a_round(form: MembersForm, cubin: bytes, name: str) -> float:
    """Of one thread, while all others do the same."""
    blocks = 4 * form.full_width
    with closing(Module(cubin)) as module, closing(Stream()) as stream:
        kernel = Kernel(module, name, 16 * form.threads)
        record = np.dtype([("rounds", "i4"), ("one", form.dtype), ("found", "u8")], align=True)
        trial = np.array([(ROUNDS, 1, stream.allocate(8))], record)
        for _ in range(2):
            start = perf_counter()
            stream.launch(kernel, (blocks, 1), form.threads, 16 * form.threads, trial)
            stream.wait()
        return (perf_counter() - start) / (ROUNDS * blocks * form.threads)
