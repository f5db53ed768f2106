"""Designs with `--separation` beside those without, checked by separate code on their exported links.

python benchmarks/separation.py [NAME ...]
"""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from design import RANKS, design, towns
from harness import ROOT, print_table
from yardsticks.damage import Lines

import physarum_hpc as physarum
from physarum_hpc.designs.reading import read_for_design

BUDGETS = ("1.5x", "2x", "2.5x")
SURVIVING_BUDGETS = ("1.8x", "2.2x", "2.6x")
TOWN_SETS = {12: 11, 20: 12, 30: 13}  # towns, and their seed
SIDE = 41  # of their grid


class Case(NamedTuple):
    study: Path
    separation: float
    unit: str


class Outcome(NamedTuple):
    seconds: float
    robustness: list[float]
    lines: list[Lines]


def designed(case: Case, folder: Path, budgets: tuple[str, ...], *options: object) -> Outcome:
    seconds, lines = design(case.study, budgets, folder / "out.h5", *options)[0], []
    places = read_for_design(physarum.Study.from_file(case.study)).demands.site_names
    with physarum.load(folder / "out.h5") as result:
        for member in range(len(result)):
            physarum.export(result, folder / "links.csv", member=member, links=True)
            lines.append(Lines(folder / "links.csv", places, in_degrees=bool(case.unit)))
        return Outcome(seconds, result.robustness.tolist(), lines)


def rows_of(name: str, case: Case, folder: Path, survives: bool) -> list[list[str]]:
    budgets, options = (SURVIVING_BUDGETS, ["--survive-cut"]) if survives else (BUDGETS, [])
    options.append("--unweighted")  # as the robustness in the table is
    width = case.separation
    without = designed(case, folder, budgets, *options, "--separation", 0)
    apart = designed(case, folder, budgets, *options, "--separation", f"{width:g}{case.unit}")
    rows = []
    for member, budget in enumerate(budgets):
        before, after = without.lines[member], apart.lines[member]
        row = [
            name * (not member),
            budget,
            f"{100 * before.twin_share(width):.0f} → {100 * after.twin_share(width):.1f}",
        ]
        row.append(f"{before.narrowest_loop() / width:.2f} → {after.narrowest_loop() / width:.2f}")
        if survives:
            row.append("{:,} → {:,} of {:,}".format(before.cutting_discs(width)[0], *after.cutting_discs(width)))
        row.append(f"{100 * (apart.robustness[member] / without.robustness[member] - 1):+.1f}")
        times = f"{apart.seconds:.1f} / {without.seconds:.1f} = {apart.seconds / without.seconds:.2f}"
        rows.append([*row, times * (not member)])
        print(rows[-1], file=sys.stderr, flush=True)
    return rows


def main(folder: Path) -> None:
    cases = {"Denmark": Case(ROOT / "input/denmark.yaml", 12, "km"), "Tokyo": Case(ROOT / "input/tokyo.yaml", 12, "km")}
    cases |= {f"{count} towns": Case(towns(folder, count, seed, SIDE), 3, "") for count, seed in TOWN_SETS.items()}
    for survives in (False, True):
        rows = [row for name in sys.argv[1:] or cases for row in rows_of(name, cases[name], folder, survives)]
        header = [
            "with --survive-cut" if survives else "study",
            "budget",
            "twin track, %",
            "narrowest loop / separation",
        ]
        header += ["discs that cut"] * survives
        print_table([*header, "robustness, %", f"seconds on {RANKS} ranks"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
