"""Road networks: made-up cities against a plain script and on simulated ranks, and Anaheim against the baseline."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from harness import DATA, ROOT, has_data, in_turns, print_table, python, run, run_parts, simulated_gains
from yardsticks import baseline  # before our package, since it limits NumPy's threads

from physarum_hpc import Study
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.network.kinds import whole

CITY = ROOT / "benchmarks/yardsticks/city.py"
STEPS = 300
ANAHEIM = """
network: {{file: {0}_net.tntp}}
demands: {{file: {0}_trips.tntp, total: 3}}
model: {{noise: 0.002}}
"""


@contextmanager
def city(nodes: int, origins: int) -> Iterator[Path]:
    """Yield the study of a made-up city."""
    with tempfile.TemporaryDirectory() as folder:
        python(CITY, folder, "--nodes", nodes, "--origins", origins, "--steps", 0)
        yield Path(folder, "study.yaml")


def city_row(nodes: int, origins: int, members: int, rounds: int) -> list[object]:
    """Ours are whole runs, from the shell's call to its return. The script's times are those of its loop alone."""
    with city(nodes, origins) as study:
        peaks = []

        def script() -> float:
            return float(python(CITY, study.parent, "--nodes", nodes, "--origins", origins, "--steps", 5))

        def program() -> float:
            timings = run(study, {"time.end": STEPS / 10, "ensemble.members": members})
            peaks.append(timings["peak_memory"])
            return 1e3 * timings["elapsed"] / timings["member_steps"]

        theirs, ours, ratio = in_turns(script, program, rounds)
    return [f"{nodes:,}", origins, members, f"{theirs:.0f}", f"{ours:.1f}", ratio, f"{max(peaks) / 1e6:.0f}"]


def cities(rounds: int) -> None:
    rows = [city_row(20_000, 400, 1, rounds), city_row(20_000, 400, 8, 1), city_row(250_000, 4, 1, rounds)]
    print_table(["nodes", "origins", "members", "script, ms a step", "ours, ms", "ratio", "MB"], rows)


def many_origins(rounds: int) -> None:
    with city(30_000, 1000) as study:
        simulated_gains(study, {"time.end": STEPS / 10}, (16,), rounds)


def few_origins(rounds: int) -> None:
    """There is only one block, so the first rank takes the steps, and all share the measures."""
    with city(250_000, 4) as study:
        simulated_gains(study, {"time.end": 10}, (4,), rounds)


def small_cities(rounds: int) -> None:
    """Below and just above the size from which ranks share the steps."""
    for nodes, origins, end in ((1000, 4, 1000), (10_000, 64, 50), (10_000, 300, 30)):
        print(f"{nodes:,} nodes, {origins} origins")
        with city(nodes, origins) as study:
            simulated_gains(study, {"time.end": end}, (2, 4, 16), rounds)


def crossovers(rounds: int) -> None:
    """Ensembles around the sizes at which `auto` goes from lanes to blocks."""
    rows = []
    for nodes, origins in ((2500, 64), (5000, 200), (10_000, 300), (40_000, 4)):
        with city(nodes, origins) as study:
            lanes, blocks = (
                partial(step_seconds, study, 30, "ensemble.members=16", f"solver.preconditioner={name}")
                for name in ("lanes", "blocks")
            )
            rows.append([f"{nodes:,}", origins, in_turns(lanes, blocks, rounds)[2]])
    print_table(["nodes", "origins", "blocks against a batch of lanes"], rows)


def step_seconds(study: Path, steps: int, *settings: str) -> float:
    return float(python(ROOT / "benchmarks/step_time.py", steps, study, *settings).split()[0])


def anaheim(rounds: int) -> None:
    if has_data("Anaheim"):
        with tempfile.TemporaryDirectory() as folder:
            study = Path(folder, "anaheim.yaml")
            study.write_text(ANAHEIM.format(DATA / "networks/tntp/Anaheim"))
            rows = [anaheim_row(study, members, rounds) for members in (1, 8)]
        print_table(["members on Anaheim", "baseline, µs", "ours, µs", "ratio"], rows)


def anaheim_row(study: Path, members: int, rounds: int) -> list[object]:
    """Steps against the baseline's `petsc` engine, on the same graph and demands."""
    problem = prepare(Study.from_file(study))
    part, demands = whole(problem.network), problem.demands
    # The baseline has no zones, so each stands on its first node: as many solves, on the same matrix.
    ends = demands.site_nodes[demands.site_start[demands.pairs]].tolist()
    # Lengths are scaled, which changes no flux: in feet, its Cholesky takes dead edges for zero pivots.
    case = baseline.Case(
        part.ends,
        part.length / part.length.mean(),
        [(*pair, flow) for pair, flow in zip(ends, demands.share, strict=True)],
    )
    theirs, ours, ratio = in_turns(
        lambda: baseline.microseconds_per_step(case, "petsc", 100),
        lambda: 1e6 * step_seconds(study, 1000, f"ensemble.members={members}"),
        rounds,
    )
    return [members, f"{theirs:,.0f}", f"{ours:,.0f}", ratio]


if __name__ == "__main__":
    run_parts(__doc__, cities, many_origins, few_origins, small_cities, crossovers, anaheim)
