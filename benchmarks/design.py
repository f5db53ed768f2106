"""`design` beside the yardstick, on proven Steiner optima, and on a large grid.

python benchmarks/design.py [yardstick] [steiner] [large]
"""

import csv
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from harness import DATA, ROOT, has_data, print_table, python
from yardsticks import greedy_design

import physarum_hpc as physarum

FACTORS = (1.1, 1.25, 1.5, 1.75, 2, 2.5)
TOWN_SETS = {10: 1, 15: 2, 20: 3, 30: 4, 40: 5}  # towns, and their seed
RANKS = 2
AS_THE_YARDSTICK = "--separation", 0, "--unweighted"


def write_study(folder: Path, name: str, study: dict[str, Any]) -> Path:
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(study))
    return folder / f"{name}.yaml"


def towns(folder: Path, count: int, seed: int, side: int = 31) -> Path:
    """A study of all pairs of towns, at random nodes off the grid's rim."""
    rows, columns = np.divmod(np.random.default_rng(seed).choice((side - 2) ** 2, count, replace=False), side - 2)
    lines = [f"T{number},{x + 1},{y + 1}\n" for number, (x, y) in enumerate(zip(columns, rows, strict=True))]
    (folder / f"towns{count}.csv").write_text("".join(["name,x,y\n", *lines]))
    study = {"network": {"grid": [side, side]}, "demands": {"all_pairs": f"towns{count}.csv"}}
    return write_study(folder, f"towns{count}", study)


def sioux_falls(folder: Path) -> Path:
    files = DATA / "networks/tntp/SiouxFalls"
    study = {"network": {"file": f"{files}_net.tntp"}, "demands": {"file": f"{files}_trips.tntp"}}
    return write_study(folder, "sioux_falls", study)


def design(study: Path, budgets: Sequence[object], output: Path, *options: object) -> tuple[float, str]:
    """Seconds from outside, and what it printed."""
    words, start = [word for budget in budgets for word in ("--budget", budget)], time.perf_counter()
    out = python("-m", "physarum_hpc", "design", study, *words, "-o", output, "--overwrite", *options, ranks=RANKS)
    return time.perf_counter() - start, out


def beside_yardstick(study: Path, folder: Path) -> tuple[list[float], float, float]:
    """The gain at each budget by the yardstick's own measure, its seconds, and ours."""
    design(study, ["least"], folder / "out.h5", "--effort", 0.01)  # the yardstick reads its graph from a result
    case = greedy_design.read(folder / "out.h5")
    budgets = [factor * float(case.cost(case.tree())) for factor in FACTORS]
    start = time.perf_counter()
    theirs = [case.robustness(case.design(budget)) for budget in budgets]
    their_seconds, our_seconds = (
        time.perf_counter() - start,
        design(study, budgets, folder / "out.h5", *AS_THE_YARDSTICK)[0],
    )
    with physarum.load(folder / "out.h5") as result:
        ours = result.conductivity[:] > 0
    for kept, budget in zip(ours, budgets, strict=True):
        assert case.is_connected(kept) and case.cost(kept) <= budget * (1 + 1e-9)
    gains = [case.robustness(kept) / robustness - 1 for kept, robustness in zip(ours, theirs, strict=True)]
    return gains, their_seconds, our_seconds


def yardstick_table(folder: Path) -> None:
    studies = {"Tokyo": ROOT / "input/tokyo.yaml"}
    if has_data("Sioux Falls"):
        studies["Sioux Falls"] = sioux_falls(folder)
    studies |= {f"{count} towns": towns(folder, count, seed) for count, seed in TOWN_SETS.items()}
    rows, everything = [], []
    for name, study in studies.items():
        gains, theirs, ours = beside_yardstick(study, folder)
        cells = [f"{round(100 * gain, 1) + 0:.1f}" for gain in (*gains, statistics.mean(gains))]
        rows.append([name, *cells, f"{ours:.1f} / {theirs:.1f} = {ours / theirs:.2f}"])
        everything += gains
        print(rows[-1], file=sys.stderr, flush=True)
    times = f"seconds on {RANKS} ranks / the yardstick's"
    print_table(["gain in %, at a budget of", *(f"{factor:g}x" for factor in FACTORS), "mean", times], rows)
    mean, median = statistics.mean(everything), statistics.median(everything)
    print(f"mean gain {mean:.1%}, median {median:.1%}, least {min(everything):.2g}\n")


def steiner_table(folder: Path) -> None:
    if not has_data("the Steiner instances"):
        return
    rows = []
    for known in csv.DictReader((DATA / "steiner/optima.csv").read_text().splitlines()):
        files, optimum = DATA / "steiner" / known["name"], float(known["optimum"])
        study = {"network": {"file": f"{files}_edges.csv"}, "demands": {"all_pairs": f"{files}_terminals.csv"}}
        seconds = design(write_study(folder, "steiner", study), ["least"], folder / "out.h5")[0]
        with physarum.load(folder / "out.h5") as result:
            cost, bound = result.cost[0], physarum.score(result)["lower_bound"][0]
        rows.append(
            [
                known["name"],
                f"{optimum:g}",
                f"{cost:g}",
                f"{100 * (cost / optimum - 1):.1f}",
                f"{bound:g}",
                f"{seconds:.1f}",
            ]
        )
    print_table(["instance", "optimum", "`least`", "above it, in %", "lower bound", "seconds"], rows)


def large_table(folder: Path) -> None:
    seconds, out = design(towns(folder, 100, 6, side=200), ["1.5x"], folder / "out.h5", *AS_THE_YARDSTICK)
    memory, gain = re.findall(r"the largest used (.*)", out)[0], physarum.score(folder / "out.h5")["design_gain"][1]
    row = ["100 towns on 200², 1.5x", f"{seconds:.0f}", memory, f"{100 * gain:.1f}"]
    print_table(["design", f"seconds on {RANKS} ranks", "largest rank", "gain over the plain heuristic, in %"], [row])


if __name__ == "__main__":
    tables = {"yardstick": yardstick_table, "steiner": steiner_table, "large": large_table}
    for wanted in sys.argv[1:] or tables:
        with tempfile.TemporaryDirectory() as scratch:
            tables[wanted](Path(scratch))
