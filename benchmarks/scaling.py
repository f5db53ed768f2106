"""Strong, weak and grid-size scaling, as CSV and plots. On a cluster, give it the site's launcher."""

import argparse
import csv
import json
import signal
from pathlib import Path
from typing import Any

from harness import run, square_grid
from matplotlib.figure import Figure

STAGES = ("solve", "update", "measures", "output")
STOPPED = 75
Case = tuple[str, int, int, dict[str, object]]  # the kind of scaling, its x value, ranks and settings


def cases(arguments: argparse.Namespace) -> list[Case]:
    most, each = arguments.max_ranks, arguments.members_per_rank
    counts = sorted({*(2**power for power in range(most.bit_length())), most})
    ensemble = {"model.noise": 0.002, "time.end": arguments.end}

    def one_member(side: int, ranks: int) -> dict[str, object]:
        solver = {"preconditioner": arguments.solver, "precision": "double", "ranks_per_member": ranks}
        return square_grid(side) | {"solver": solver, "time.end": arguments.steps / 10}

    return [
        *(("strong, ensemble", n, n, ensemble | {"ensemble.members": each * most}) for n in counts),
        *(("weak, ensemble", n, n, ensemble | {"ensemble.members": each * n}) for n in counts),
        *(("strong, one member", n, n, one_member(max(arguments.sizes), n)) for n in counts),
        *(("grid size, one member", side**2, most, one_member(side, most)) for side in arguments.sizes),
    ]


def measure(case: Case, arguments: argparse.Namespace) -> dict[str, Any]:
    kind, x, ranks, settings = case
    timings = run("two_demands", settings, arguments.output, ranks=ranks, launcher=arguments.launcher)
    seconds = timings["seconds"]
    seconds["output"] += seconds["checkpoints"]
    row = {"scaling": kind, "x": x, "ranks": ranks, "member_steps": timings["member_steps"]}
    row |= {stage: round(seconds[stage], 4) for stage in (*STAGES, "start", "wall")}
    return row | {"peak_bytes_per_rank": timings["peak_memory"]}


def draw(rows: list[dict[str, Any]], folder: Path) -> None:
    kinds = list(dict.fromkeys(row["scaling"] for row in rows))
    figure = Figure((4 * len(kinds), 3.6), layout="constrained")
    for panel, kind in zip(figure.subplots(1, len(kinds)), kinds, strict=True):
        chosen = [row for row in rows if row["scaling"] == kind]
        x, total = [row["x"] for row in chosen], [sum(row[stage] for stage in STAGES) for row in chosen]
        for stage in STAGES:
            panel.loglog(x, [row[stage] for row in chosen], ".-", label=stage)
        power = {"strong": -1, "weak": 0}.get(kind.partition(",")[0], 1)
        panel.loglog(x, total, "ko-", label="all four")
        panel.loglog(x, [total[0] * (value / x[0]) ** power for value in x], "k:", label="ideal")
        panel.set(title=kind, xlabel="nodes" if power == 1 else "ranks", ylabel="seconds a rank")
        panel.set_xticks(x, [f"{value:,}" for value in x])
        panel.set_xticks([], minor=True)
    figure.legend(*panel.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    for ending in ("png", "pdf"):
        figure.savefig(folder / f"scaling.{ending}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-ranks", type=int, default=2)
    parser.add_argument("--launcher", default="mpirun", help="it is given -n RANKS")
    parser.add_argument("--members-per-rank", type=int, default=32)
    parser.add_argument("--end", type=float, default=250, help="of the ensembles")
    parser.add_argument("--sizes", type=int, nargs="+", default=[128, 256, 512], help="sides of the grids")
    parser.add_argument("--solver", default="fronts", help="the preconditioner on those grids")
    parser.add_argument("--steps", type=int, default=10, help="on those grids")
    parser.add_argument("--output", type=Path, default=Path("results/scaling"), help="a folder that all ranks reach")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    warned: list[int] = []
    signal.signal(signal.SIGUSR1, lambda number, _: warned.append(number))

    # A requeued job goes on from the runs that are done.
    journal, rows = arguments.output / "unfinished.json", []
    done = json.loads(journal.read_text()) if journal.exists() else {}
    for case in cases(arguments):
        if (key := repr(case)) not in done:
            if warned:
                return STOPPED
            done[key] = measure(case, arguments)
            journal.write_text(json.dumps(done))
        rows.append(done[key])
        print(f"{case[0]}: {case[1]:,} in {done[key]['wall']:.2f} s", flush=True)
    with (arguments.output / "scaling.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    draw(rows, arguments.output)
    journal.unlink()
    print(f"wrote scaling.csv, scaling.png and scaling.pdf in {arguments.output}")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
