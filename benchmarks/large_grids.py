"""One member on large grids: against the baseline's CHOLMOD, growth with size, and the crossovers behind `auto`."""

import itertools
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import (
    RELEASE,
    ROOT,
    SIMULATED,
    baseline,
    built,
    in_turns,
    print_table,
    python,
    ratio_of,
    run,
    run_parts,
    simulated_gains,
    square_grid,
)
from PIL import Image

from physarum_hpc.kernels import instruction_set

FULL_WIDTH: dict[str, Any] = {"PHYSARUM_ISA": instruction_set()}  # so that lanes shows the cost of a whole batch
# From the second step on, this is as rough as the background of a grown noisy network.
ROUGH = {"model.initial_conductivity": 1e-4}


Step = tuple[float, float, str]  # seconds for a member, bytes of all ranks, and the solver that ran


def step(side: int, solver: str, ranks: int = 0, steps: int = 3, precision: str = "double", **more: object) -> Step:
    """On a rough grid, with the two demands unless `more` has others."""
    settings = square_grid(side) | ROUGH | {"solver.preconditioner": solver, "solver.precision": precision} | more
    words = [ROOT / "benchmarks/step_time.py", steps, ROOT / "input/two_demands.yaml"]
    seconds, memory, used = python(
        *words, *(f"{key}={value}" for key, value in settings.items()), ranks=ranks, **FULL_WIDTH
    ).split()
    return float(seconds), float(memory), used


def against_baseline(rounds: int) -> None:
    """All take turns within each round, between two runs of the baseline."""
    cases = list(itertools.product((1, 2), ("double", "single")))
    theirs, ours = [baseline("grid1024", "cholmod", 3)], []
    for _ in range(rounds):
        ours.append([step(1024, "auto", ranks, 5, precision) for ranks, precision in cases])
        theirs.append(baseline("grid1024", "cholmod", 3))
    rows = []
    for (ranks, precision), runs in zip(cases, zip(*ours, strict=True), strict=True):
        seconds, memory, used = zip(*runs, strict=True)
        times = (f"{statistics.median(values):.2f}" for values in (theirs, seconds))
        rows.append([ranks, precision, used[0], *times, ratio_of(theirs, seconds), f"{max(memory) / ranks / 1e9:.2f}"])
    print_table(["ranks on 1024²", "precision", "auto", "baseline, s", "ours, s", "ratio", "GB a rank"], rows)


def against_mumps(rounds: int) -> None:
    """On two real ranks, since MUMPS polls while it waits, which the simulated cluster would count as work."""
    slow, fast = (lambda name=name: step(1024, name, 2, 2)[0] for name in ("cholesky", "fronts"))
    theirs, ours, ratio = in_turns(slow, fast, rounds)
    print_table(["MUMPS, s", "fronts, s", "ratio"], [[f"{theirs:.2f}", f"{ours:.2f}", ratio]])


def work_a_step(ranks: int, steps: int, launcher: str, tree: Path) -> float:
    """Of a whole run on 1024² nodes."""
    settings = square_grid(1024) | {
        "solver.precision": "double",
        "solver.ranks_per_member": ranks,
        "time.end": steps / 10,
    }
    return run("two_demands", settings, None, ranks=ranks, launcher=launcher, tree=tree)["seconds"]["work"] / steps


def against_release(rounds: int) -> None:
    rows, trees = [], (built(RELEASE), ROOT)
    for ranks in (1, 2):
        old, new = (partial(work_a_step, ranks, 40, "mpirun", tree) for tree in trees)
        theirs, ours, ratio = in_turns(old, new, rounds)
        rows.append([ranks, f"{1e3 * theirs:.0f}", f"{1e3 * ours:.0f}", ratio])
    print_table(["ranks on 1024²", f"{RELEASE}, ms a step", "ours, ms", "times as fast"], rows)


def simulated(rounds: int) -> None:
    """Many ranks take more steps, since the first touch of their memory costs as much as two."""
    rows, trees = [], (built(RELEASE), ROOT)
    for ranks in (16, 64):
        old, new = (partial(work_a_step, ranks, 100, SIMULATED, tree) for tree in trees)
        theirs, ours, ratio = in_turns(old, new, rounds)
        gain = work_a_step(1, 20, SIMULATED, ROOT) / ours
        rows.append([ranks, f"{1e3 * theirs:.1f}", f"{1e3 * ours:.1f}", ratio, f"{gain:.3g}×"])
    print_table(
        ["simulated ranks on 1024²", f"{RELEASE}, ms a step", "ours, ms", "times as fast", "over one rank"], rows
    )


def simulated_kilometres(rounds: int) -> None:
    """The Kanto plain on about a million nodes, with a price on water."""
    pairs = square_grid(960)["demands.pairs"]
    settings = {"network.spacing": 0.19, "network.water": 4, "demands": {"pairs": pairs, "flow": 0.45}, "sweep": {}}
    common = {"model.noise": 0.002, "ensemble.members": 1, "solver.precision": "double", "time.end": 4}
    simulated_gains("kanto", settings | common, (16,), rounds)


def simulated_mask(rounds: int) -> None:
    """Blocks of wall cover a seventh of it. The run is so short that every backbone is a mesh."""
    walls = np.random.default_rng(0).random((32, 32)) < 0.15
    walls[5] = walls[26] = False  # the rows of the terminals
    with tempfile.TemporaryDirectory() as folder:
        picture = Path(folder, "walls.png")
        Image.fromarray(~np.kron(walls, np.ones((32, 32), bool))[::-1]).save(picture)
        settings = square_grid(1024) | {"network.mask": picture, "solver.precision": "double", "time.end": 2}
        simulated_gains("two_demands", settings, (16,), rounds)


def simulated_largest(rounds: int) -> None:
    """It needs 15 GB, and 256 ranks would need 26."""
    settings = square_grid(2048) | {"solver.precision": "double", "time.end": 1.5}
    simulated_gains("two_demands", settings, (128,), rounds)


def many_demands(rounds: int) -> None:
    tokyo: dict[str, Any] = {"demands": {"all_pairs": "tokyo_cities.csv", "flow": 0.01}, "model.exponent": 1.6}
    slow, fast = (lambda name=name: step(512, name, **tokyo)[0] for name in ("cholesky", "fronts"))
    theirs, ours, ratio = in_turns(slow, fast, rounds)
    print_table(["512²", "cholesky, s", "fronts, s", "ratio"], [["Tokyo", f"{theirs:.2f}", f"{ours:.2f}", ratio]])


def growth(rounds: int) -> None:
    rows = []
    for solver in ("fronts", "amg"):
        runs = [(step(316, solver, steps=10), step(1000, solver)) for _ in range(rounds)]
        (small, small_bytes), (large, large_bytes) = (np.median([run[size][:2] for run in runs], 0) for size in (0, 1))
        factors = (f"{ratio:.1f}×" for ratio in (large / small, large_bytes / small_bytes))
        rows.append([solver, f"{small:.3f}", f"{large:.2f}", *factors])
    print_table(["solver", "316², s", "1000², s", "time", "memory"], rows)


def crossovers(rounds: int) -> None:
    """The best of the rounds."""
    batch: dict[str, Any] = {"ensemble.members": 16}
    cases: dict[str, Callable[[int, int], Step]] = {
        "lanes, full": lambda side, steps: step(side, "lanes", 0, steps, **batch),
        "fronts": lambda side, steps: step(side, "fronts", 0, steps),
        "cholesky": lambda side, steps: step(side, "cholesky", 0, steps),
        "amg": lambda side, steps: step(side, "amg", 0, steps),
        "fronts, 2 ranks": lambda side, steps: step(side, "fronts", 2, steps),
        "amg, 2 ranks": lambda side, steps: step(side, "amg", 2, steps),
    }
    rows = []
    for side in (64, 100, 128, 256, 512):
        times = [[case(side, 2 + 200_000 // side**2)[0] for case in cases.values()] for _ in range(rounds)]
        rows.append([f"{side}²", *(f"{1e3 * best:,.1f}" for best in np.min(times, axis=0))])
    print_table(["ms a member's step", *cases], rows)


def largest(rounds: int) -> None:
    runs = [
        (f"{side}²", each, *step(side, "auto", 0, 1, each)) for side in (2048, 4096) for each in ("double", "single")
    ]
    rows = [[side, each, used, f"{seconds:.1f}", f"{size / 1e9:.1f}"] for side, each, seconds, size, used in runs]
    print_table(["one rank", "precision", "auto", "s a step", "GB"], rows)


if __name__ == "__main__":
    run_parts(
        __doc__,
        against_baseline,
        against_mumps,
        against_release,
        simulated,
        simulated_kilometres,
        simulated_mask,
        simulated_largest,
        many_demands,
        growth,
        crossovers,
        largest,
    )
