"""Whole runs against the baseline's `petsc` engine, per member, step and core.

Our times include start-up, measures, convergence times and output; the baseline's are its time loop alone. The two
take turns, because a shared machine's speed drifts. Each ratio is the median over the rounds, with its range.
"""

import argparse
import statistics
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import RELEASE, ROOT, baseline, built, in_turns, print_table, run, square_grid

from physarum_hpc.kernels import _graph

CASES = {"two demands": ("two_demands", "two-demands", 128, 3000), "Tokyo": ("tokyo", "tokyo", 32, 600)}
POINT: dict[str, dict[str, object]] = {
    "two_demands": {"model.noise": 0.002, "solver.precision": "double"},
    "tokyo": {"model.noise": 0.002, "demands.flow": 0.01, "solver.precision": "double"},
}
# With DEFAULT_FILTER, each side takes its own default filter and boundary.
DEFAULT_FILTER: dict[str, object] = {"backbone.method": "auto"}
SOME: dict[str, object] = {"ensemble.members": 16, "sweep.model.noise": [0.0001, 0.001, 0.003]}
FEW = SOME | DEFAULT_FILTER | {"ensemble.members": 8}
TOKYO: dict[str, object] = {"ensemble.members": 8, "sweep.model.noise": [0.0005, 0.002], "sweep.demands.flow": [0.01]}
BESIDE_RELEASE: dict[str, tuple[str, dict[str, object]]] = {
    "two demands, as shipped": ("two_demands", SOME | {"model.boundary": "truncate"}),
    "two demands, default filter": ("two_demands", SOME | DEFAULT_FILTER),
    "Tokyo, as shipped": ("tokyo", TOKYO | {"model.boundary": "truncate"}),
    "Tokyo, default filter": ("tokyo", TOKYO | DEFAULT_FILTER),
    "driven demands": ("two_demands", FEW | {"demands.drive": {"amplitude": 0.2, "period": 20}}),
    "triangular lattice": ("two_demands", FEW | {"network.lattice": "triangular"}),
}
HILL_FORMULA: dict[str, object] = {
    "model.formula": "Q**n / (kappa**n + Q**n)",
    "model.parameters": {"n": 1.2, "kappa": 1},
}


def step_time(study: str, settings: dict[str, object], **options: object) -> float:
    timings = run(study, POINT[study] | settings, None, **options)
    return timings["elapsed"] / timings["member_steps"]


def step_time_as_shipped(study: str, settings: dict[str, object], tree: Path) -> float:
    timings = run(study, settings, tree=tree)
    return timings["elapsed"] / timings["member_steps"]


def compare(name: str, slow: Callable[[], float], fast: Callable[[], float], rounds: int) -> list[object]:
    theirs, ours, ratio = in_turns(slow, fast, rounds)
    return [name, f"{1e6 * theirs:,.1f}", f"{1e6 * ours:,.1f}", ratio]


def against_baseline(label: str, precision: str, build: str, rounds: int, members: int = 0) -> list[object]:
    study, case, usual, steps = CASES[label]
    settings = {"solver.precision": precision, "ensemble.members": members or usual * (1 + (precision == "auto"))}
    name = f"{label}, {precision}, {build}" + ", one member" * (members == 1)
    return compare(
        name, lambda: baseline(case, "petsc", steps), lambda: step_time(study, settings, PHYSARUM_ISA=build), rounds
    )


def speed(rounds: int) -> None:
    builds = _graph.instruction_sets()[:-1] or ["portable"]
    rows = [
        against_baseline(label, precision, build, rounds)
        for build in builds
        for label in CASES
        for precision in ("double", "auto")
    ]
    print_table(["run", "baseline, µs", "ours, µs", "ratio"], rows)


def lone_member(rounds: int) -> None:
    rows = [against_baseline(label, "double", _graph.instruction_sets()[0], rounds, members=1) for label in CASES]
    print_table(["run", "baseline, µs", "ours, µs", "ratio"], rows)


def against_release(rounds: int, commit: str = RELEASE) -> None:
    tree = built(commit)
    rows = []
    for name, (study, settings) in BESIDE_RELEASE.items():
        old, new = (partial(step_time_as_shipped, study, settings, each) for each in (tree, ROOT))
        rows.append(compare(name, old, new, rounds))
    lone: dict[str, object] = {"ensemble.members": 1}
    old, new = (partial(step_time, "tokyo", lone, tree=each) for each in (tree, ROOT))
    rows.append(compare("Tokyo, one member, double", old, new, rounds))
    print_table(["run", f"{commit}, µs", "ours, µs", "ratio"], rows)


def models(rounds: int) -> None:
    """What each departure from the plain model costs."""
    plain: dict[str, object] = {"ensemble.members": 64}
    drive, row = {"amplitude": 0.2, "period": 20}, [[x, 15] for x in range(31)]
    changes: dict[str, dict[str, object]] = {
        "the living filter": {"backbone.method": "living"},
        "numbers for each edge": {"model.edges.row": {"links": [row], "gamma": 1.1, "cost_factor": 0.9}},
        "driven decay": {"model.gamma_drive": drive},
        "driven demands": {"demands.drive": drive},
        "Hill's rule as a formula": HILL_FORMULA,
        "the formula tanh(Q)**1.3 / (1 + D)": {"model.formula": "tanh(Q)**1.3 / (1 + D)"},
        "noise in proportion to sqrt(D)": {"model.noise_formula": "sqrt(D)"},
        "correlated noise": {"model.noise_time": 1},
        "24 snapshots and the final state": {"output": {"snapshots": list(range(10, 250, 10)), "final_state": True}},
    }
    rows = [
        compare(
            name, partial(step_time, "two_demands", plain | change), partial(step_time, "two_demands", plain), rounds
        )
        for name, change in changes.items()
    ]
    print_table(["two demands in double, with", "with, µs", "plain, µs", "ratio"], rows)


def formula(rounds: int) -> None:
    """Hill's rule as a formula against the built-in one, in the time loop alone."""

    def loop_time(study: str, settings: dict[str, object], build: str) -> float:
        timings = run(study, POINT[study] | settings, PHYSARUM_ISA=build)
        return timings["seconds"]["work"] / timings["member_steps"]

    jobs: dict[str, tuple[str, dict[str, object], float]] = {
        "two demands, double": ("two_demands", {"ensemble.members": 32}, 1.2),
        "two demands, auto": ("two_demands", {"ensemble.members": 64, "solver.precision": "auto"}, 1.2),
        "two demands, one member": ("two_demands", {"ensemble.members": 1, "time.end": 1000}, 1.2),
        "Tokyo, auto": ("tokyo", {"ensemble.members": 16, "solver.precision": "auto"}, 1.6),
    }
    rows = []
    for build in _graph.instruction_sets()[:-1] or ["portable"]:
        for name, (study, settings, exponent) in jobs.items():
            written = settings | HILL_FORMULA | {"model.parameters.n": exponent}
            slow, fast = (partial(loop_time, study, each, build) for each in (written, settings))
            rows.append(compare(f"{name}, {build}", slow, fast, rounds))
    print_table(["run", "formula, µs", "built in, µs", "ratio"], rows)


def ranks(rounds: int) -> None:
    members: dict[str, object] = {"ensemble.members": 384}
    one, two = (lambda n=n: step_time("two_demands", members, ranks=n) for n in (1, 2))
    print_table(["run", "1 rank, µs", "2 ranks, µs", "ratio"], [compare("two demands, 384 members", one, two, rounds)])


def middle_grid(rounds: int) -> None:
    grid = square_grid(100) | {"time.end": 5, "ensemble.members": 8}
    slow, fast = (
        lambda n=n: step_time("two_demands", grid | {"solver.preconditioner": n}) for n in ("cholesky", "lanes")
    )
    print_table(["run", "cholesky, µs", "lanes, µs", "ratio"], [compare("100², 8 members", slow, fast, rounds)])


def start(rounds: int) -> None:
    """A run of one step, from the shell's call to its return."""
    rows = []
    for label, (study, *_) in CASES.items():
        for count in (0, 2):
            runs = [
                run(study, POINT[study] | {"time.end": 0.1, "ensemble.members": 2}, ranks=count) for _ in range(rounds)
            ]
            seconds = statistics.median(timings["elapsed"] for timings in runs)
            memory = max(timings["peak_memory"] for timings in runs)
            rows.append([label, f"mpirun -n {count}" if count else "none", f"{seconds:.2f}", f"{memory / 1e6:.0f}"])
    print_table(["one step of", "launcher", "seconds", "MB a rank"], rows)


def memory(rounds: int) -> None:
    counts = (100, 1000, 20_000)
    runs = [run("two_demands", {"model.noise": 0.002, "time.end": 1, "ensemble.members": n}, ranks=2) for n in counts]
    print_table(
        ["members", "MB a rank"], [[n, f"{t['peak_memory'] / 1e6:.0f}"] for n, t in zip(counts, runs, strict=True)]
    )


if __name__ == "__main__":
    parts: dict[str, Callable[[int], None]] = {
        part.__name__: part
        for part in (speed, lone_member, against_release, models, formula, ranks, middle_grid, start, memory)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--commit", default=RELEASE, help="what against_release compares with")
    arguments = parser.parse_args()
    parts["against_release"] = partial(against_release, commit=arguments.commit)
    for name in arguments.parts or parts:
        parts[name](arguments.rounds)
