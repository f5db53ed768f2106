"""Strong, weak and grid-size scaling, as CSV and plots. Give it a real cluster's launcher, or --simulate."""

import argparse
import csv
import json
import math
import signal
from pathlib import Path
from typing import Any, NamedTuple

from harness import SIMULATED, run, square_grid
from matplotlib.figure import Figure

STAGES = ("solve", "update", "measures", "output")
STOPPED = 75
# Each kind of scaling, and the power of its x value in its ideal time.
KINDS = {
    "strong, ensemble": -1,
    "weak, ensemble": 0,
    "strong, one member": -1,
    "weak, one member": 0,
    "grid size, one member": 1,
}


class Case(NamedTuple):
    kind: str
    x: int
    ranks: int
    settings: dict[str, object]


def cases(arguments: argparse.Namespace) -> list[Case]:
    most, each, side = arguments.max_ranks, arguments.members_per_rank, max(arguments.sizes)
    device, sharing = arguments.device, 1 if arguments.device == "cuda" else most  # the ranks of one member
    counts = sorted({*(arguments.factor**power for power in range(math.ceil(math.log(most, arguments.factor)))), most})

    def ensemble(members: int) -> dict[str, object]:
        return {"model.noise": 0.002, "time.end": arguments.end, "ensemble.members": members} | {
            "solver.device": device
        }

    def one_member(side: int, ranks: int) -> dict[str, object]:
        solver = {"preconditioner": arguments.solver, "precision": "double", "ranks_per_member": ranks}
        solver["device"] = device
        return square_grid(side) | {"solver": solver, "time.end": arguments.steps / 10}

    every_case = [
        *(Case("strong, ensemble", n, n, ensemble(each * most)) for n in counts),
        *(Case("weak, ensemble", n, n, ensemble(each * n)) for n in counts),
        *(Case("strong, one member", n, n, one_member(side, n)) for n in counts),
        *(Case("weak, one member", n, n, one_member(round(side * math.sqrt(n / most)), n)) for n in counts),
        *(Case("grid size, one member", size**2, sharing, one_member(size, sharing)) for size in arguments.sizes),
    ]
    left_out = ["grid size, one member"] * (len(arguments.sizes) == 1)
    left_out += ["strong, one member", "weak, one member"] * (device == "cuda")  # a member stays on one GPU
    return [case for case in every_case if case.kind not in left_out]


def measure(case: Case, arguments: argparse.Namespace) -> dict[str, Any]:
    launcher = SIMULATED if arguments.simulate else arguments.launcher
    timings = run("two_demands", case.settings, arguments.output, ranks=case.ranks, launcher=launcher)
    seconds = timings["seconds"]
    seconds["output"] += seconds["checkpoints"]
    row = {"ranks": case.ranks, "member_steps": timings["member_steps"]}
    row |= {stage: round(seconds[stage], 4) for stage in (*STAGES, "start", "wall", "work")}
    return row | {"peak_bytes_per_rank": timings["peak_memory"], "simulated": arguments.simulate}


def draw(rows: list[dict[str, Any]], folder: Path) -> None:
    kinds = list(dict.fromkeys(row["scaling"] for row in rows))
    figure = Figure((3.4 * len(kinds) + 1.6, 3.6), layout="constrained")
    for panel, kind in zip(figure.subplots(1, len(kinds)), kinds, strict=True):
        chosen = [row for row in rows if row["scaling"] == kind]
        x, work = [row["x"] for row in chosen], [row["work"] for row in chosen]
        for stage in (stage for stage in STAGES if any(row[stage] for row in rows)):  # a GPU's update is in its solve
            panel.loglog(x, [row[stage] for row in chosen], ".-", label=stage)
        panel.loglog(x, work, "ko-", label="work: all but the\nfinal write")
        panel.loglog(x, [work[0] * (value / x[0]) ** KINDS[kind] for value in x], "k:", label="ideal")
        unit = "simulated seconds" if chosen[0]["simulated"] else "seconds"
        panel.set(title=kind, xlabel="nodes" if KINDS[kind] == 1 else "ranks", ylabel=unit)
        panel.set_xticks(x, [f"{value:,}" for value in x])
        panel.set_xticks([], minor=True)
    figure.legend(*panel.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    for ending in ("png", "pdf"):
        figure.savefig(folder / f"scaling.{ending}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--max-ranks", type=int, default=2)
    parser.add_argument("--launcher", default="mpirun", help="it is given -n RANKS")
    parser.add_argument("--simulate", action="store_true", help="run on the simulated cluster")
    parser.add_argument("--device", choices=["cpu", "cuda"], default="cpu", help="with cuda, give each rank a GPU")
    parser.add_argument("--factor", type=int, default=2, help="from one number of ranks to the next")
    parser.add_argument("--members-per-rank", type=int, default=32)
    parser.add_argument("--end", type=float, default=250, help="of the ensembles")
    parser.add_argument("--sizes", type=int, nargs="+", default=[128, 256, 512], help="the sides of the grids")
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
        if (key := repr((case.ranks, case.settings, arguments.simulate))) not in done:
            if warned:
                return STOPPED
            done[key] = measure(case, arguments)
            journal.write_text(json.dumps(done))
        rows.append({"scaling": case.kind, "x": case.x} | done[key])
        print(
            f"{case.kind}: {case.x:,} worked for {done[key]['work']:.2f} s{', simulated' * arguments.simulate}",
            flush=True,
        )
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
