"""What `stability` costs, against the run that made its members. Both are whole commands, with their start-up."""

import csv
import tempfile
import time
from pathlib import Path

from harness import ROOT, in_turns, overrides, print_table, python, run_parts

LARGE: dict[str, object] = {"time.end": 100, "model.noise": 0}
JOBS: dict[str, tuple[str, dict[str, object]]] = {
    "two demands, 256 members": ("two_demands", {"model.noise": 0.001, "ensemble.members": 256}),
    "256², without noise": ("large_grid", LARGE),
    "256², with every edge alive (n = 0.8)": ("large_grid", LARGE | {"model.exponent": 0.8}),
}


def seconds(*words: object) -> float:
    start = time.perf_counter()
    python("-m", "physarum_hpc", *words)
    return time.perf_counter() - start


def row_of(name: str, folder: Path, rounds: int) -> list[object]:
    (study, settings), result, table = JOBS[name], folder / "out.h5", folder / "stability.csv"
    run_time, stability_time, ratio = in_turns(
        lambda: seconds(ROOT / f"input/{study}.yaml", "-o", result, "--overwrite", *overrides(settings)),
        lambda: seconds("stability", result, "--csv", table),
        rounds,
    )
    with table.open() as file:
        living = max(int(row["living_edges"]) for row in csv.DictReader(file))
    return [name, f"{living:,}", f"{run_time:.3g}", f"{stability_time:.3g}", ratio]


def against_run(rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [row_of(name, Path(folder), rounds) for name in JOBS]
    print_table(["members", "living edges", "run, s", "stability, s", "times as fast as the run"], rows)


if __name__ == "__main__":
    run_parts(__doc__, against_run)
