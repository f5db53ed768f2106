"""One member on large grids: against the baseline's CHOLMOD, growth with size, and the crossovers behind `auto`."""

import argparse
import statistics

from harness import ROOT, baseline, need_baseline, print_table, python, square_grid

from physarum_hpc.kernels import instruction_set

FULL_WIDTH = {"PHYSARUM_ISA": instruction_set()}  # so that lanes shows the cost of a whole batch
# From the second step on, this is as rough as the background of a grown noisy network.
ROUGH = {"model.initial_conductivity": 1e-4}


def step(side: int, solver: str, ranks: int = 0, steps: int = 3, **more: object) -> tuple[float, float, str]:
    """Seconds a step, bytes of all ranks, and the solver that ran."""
    settings = square_grid(side) | {"solver.preconditioner": solver} | more
    words = [ROOT / "benchmarks/step_time.py", steps, ROOT / "input/two_demands.yaml"]
    seconds, memory, used = python(
        *words, *(f"{key}={value}" for key, value in settings.items()), ranks=ranks, **FULL_WIDTH
    ).split()
    return float(seconds), float(memory), used


def against_baseline() -> None:
    need_baseline()
    rows, before = [], baseline("grid1024", "cholmod", 3)
    for ranks, state in ((1, {}), (2, {}), (2, ROUGH)):
        seconds, memory, used = step(1024, "auto", ranks, 3, **state)
        after = baseline("grid1024", "cholmod", 3)
        theirs, before = (before + after) / 2, after
        times = f"{theirs:.2f}", f"{seconds:.2f}", f"{theirs / seconds:.2f}×", f"{memory / ranks / 1e9:.2f}"
        rows.append([ranks, "rough" if state else "uniform", used, *times])
    print_table(["ranks on 1024²", "state", "auto", "baseline, s", "ours, s", "ratio", "GB a rank"], rows)


def growth() -> None:
    rows = []
    for name, state in (("uniform", {}), ("rough", ROUGH)):
        before, large, after = (step(side, "amg", 0, 3, **state) for side in (316, 1000, 316))
        small = statistics.mean([before[0], after[0]])
        rows.append(
            [name, f"{small:.3f}", f"{large[0]:.2f}", f"{large[0] / small:.1f}×", f"{large[1] / before[1]:.1f}×"]
        )
    print_table(["amg", "316², s", "1000², s", "time", "memory"], rows)


def crossovers() -> None:
    solvers = [("lanes", 0), ("cholesky", 0), ("amg", 0), ("cholesky", 2), ("amg", 2)]
    rows = [
        [f"{side}²", *(f"{1e3 * step(side, solver, ranks, 4, **ROUGH)[0]:,.0f}" for solver, ranks in solvers)]
        for side in (64, 128, 256, 512)
    ]
    print_table(["ms a step", *(f"{solver}, 2 ranks" if ranks else solver for solver, ranks in solvers)], rows)


def largest() -> None:
    rows = [(solver, *step(2048, solver, 0, 2, **ROUGH)) for solver in ("cholesky", "amg")]
    print_table(
        ["2048², one rank", "s a step", "GB"], [[name, f"{s:.1f}", f"{size / 1e9:.1f}"] for name, s, size, _ in rows]
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (against_baseline, growth, crossovers, largest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (default: all)")
    for name in parser.parse_args().parts or parts:
        parts[name]()
