"""Whether `rates` agrees with brute force, and how much work it saves."""

import csv
import math
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from harness import ROOT, overrides, print_table, python, run_parts
from yardsticks.two_routes import STEP, switches

import physarum_hpc as physarum

INPUT = ROOT / "input"
ROUTES = {(1, 0.025): 20_000, (1, 0.02): 8_000, (1.05, 0.018): 2_000}  # by length and noise: the switches to count
SEEDS_A_ROUND, RAREST_NOISE = 10, 0.0108
ESCAPES = 25  # which brute force needs for an error of 20 %
# A class and a noise; and the members and the end of a run that counts about a hundred escapes.
COUNTED = [("B", 0.003, 128, 2000), ("E", 0.003, 128, 2000), ("F", 0.0075, 128, 3000), ("F", 0.008, 128, 1000)]
RARE = [("F", 0.005, False)]  # a network, the noise, and whether the state is its whole class
GAIN = ["rate", "status", "steps", "steps of brute force", "gain", "seconds"]


def study_of(name: str, settings: dict[str, object]) -> physarum.Study:
    return physarum.Study.from_file(INPUT / f"{name}.yaml", overrides(settings)[1::2])


def one_state(file: str, noise: float, whole_class: bool = False) -> dict[str, object]:
    state = {"file": str(INPUT / file), "whole_class": whole_class}
    return {"rates": {"states": {"start": state}}, "sweep.model.noise": [noise]}


def lifetimes_by_seed(longer: float, noise: float, rounds: int) -> dict[str, np.ndarray]:
    """Return each column of the lifetimes as [seed, route]."""
    with tempfile.TemporaryDirectory() as folder:
        (links := Path(folder, "routes.csv")).write_text(f"from,to,length\ns,a,1\na,t,1\ns,b,{longer}\nb,t,{longer}\n")
        settings = {"network.file": links, "sweep.model.noise": [noise]}
        studies = (study_of("two_routes", settings | {"ensemble.seed": seed}) for seed in range(SEEDS_A_ROUND * rounds))
        tables = [physarum.rates(study).lifetimes for study in studies]
    return {name: np.array([table[name] for table in tables]) for name in tables[0]}


def coverage_cells(found: dict[str, np.ndarray], route: int, truth: float) -> list[str]:
    rates, low, high = (1 / found[name][:, route] for name in ("lifetime", "lifetime_high", "lifetime_low"))
    mean = with_error(rates.mean(), rates.std(ddof=1) / rates.mean() / math.sqrt(len(rates)))
    return [mean, f"{((low < truth) & (truth < high)).sum()} of {len(rates)}"]


def with_error(rate: float, error: float) -> str:
    return f"{rate:.3g} ± {100 * error:.2g} %"


def coverage(rounds: int) -> None:
    """Where brute force cannot count, the mean of all seeds stands for the truth."""
    rows = []
    for (longer, noise), wanted in ROUTES.items():
        (counts, times), found = switches(longer, noise, wanted), lifetimes_by_seed(longer, noise, rounds)
        for route, (count, rate) in enumerate(zip(counts, counts / times, strict=True)):
            rows.append(
                [2 * longer, noise, route + 1, with_error(rate, count**-0.5), *coverage_cells(found, route, rate)]
            )
    found = lifetimes_by_seed(1, RAREST_NOISE, rounds)
    mean = float(np.mean(1 / found["lifetime"]))
    rows += [[2, RAREST_NOISE, route + 1, "", *coverage_cells(found, route, mean)] for route in range(2)]
    print_table(["second length", "α", "from route", "brute force", "mean of the seeds", "intervals that cover"], rows)


def with_all_edges(network: Path, folder: Path) -> Path:
    """A run's start must list the dead edges too."""
    living = {frozenset(row[:2]): row[2] for row in csv.reader(network.read_text().splitlines())}
    with physarum.run(study_of("steady_state", {"sweep.model.noise": [0], "time.end": 1})) as result:
        rows = [[*ends, living.get(frozenset(ends), 0)] for ends in result.names[result.edges].tolist()]
    with (path := folder / network.name).open("w", newline="") as file:
        csv.writer(file).writerows([["from", "to", "conductivity"], *rows])
    return path


def counted_row(name: str, noise: float, members: int, end: int) -> list[object]:
    state = one_state(f"network_{name}.csv", noise, whole_class=True)
    found = physarum.rates(study_of("steady_state", state | {"rates.effort": 0.16})).lifetimes
    with tempfile.TemporaryDirectory() as folder:
        start = {
            "model.initial_conductivity": {"file": str(with_all_edges(INPUT / f"network_{name}.csv", Path(folder)))}
        }
        looks = {"output.snapshots": {"from": end / 200, "to": end * 199 / 200, "count": 199}}
        with physarum.run(
            study_of("steady_state", state | start | looks | {"ensemble.members": members, "time.end": end})
        ) as result:
            counted = physarum.lifetimes(result).rates
    brute_force = (counted[f"class_{column}"][0] for column in ("rate", "rate_low", "rate_high"))
    ours = (1 / found[column][0] for column in ("lifetime", "lifetime_high", "lifetime_low"))
    cells = ("{:.2g} ({:.2g} to {:.2g})".format(*numbers) for numbers in (brute_force, ours))
    return [name, noise, counted["class_escapes"][0], *cells, found["status"][0]]


def grid_counted(_: int) -> None:
    print_table(["class", "α", "escapes", "`lifetimes`", "`rates`", "status"], [counted_row(*case) for case in COUNTED])


def gain_cells(row: dict[str, Any]) -> list[str]:
    """Brute force is not run: its steps follow from the rate, for the same error."""
    rate, error, steps = 1 / float(row["lifetime"]), float(row["error"]), int(row["steps"])
    brute_force = 1 / (rate * STEP * max(error, ESCAPES**-0.5) ** 2)
    return [with_error(rate, error), row["status"], f"{steps:.2g}", f"{brute_force:.2g}", f"{brute_force / steps:.2g}×"]


def timed(study: str, settings: dict[str, object]) -> list[object]:
    """Run a whole command for one state on one core."""
    with tempfile.TemporaryDirectory() as folder:
        table, start = Path(folder, "lifetimes.csv"), time.perf_counter()
        words = "rates", INPUT / f"{study}.yaml", "-o", Path(folder, "rates.h5"), "--lifetimes", table
        python("-m", "physarum_hpc", *words, *overrides(settings))
        (row,) = csv.DictReader(table.read_text().splitlines())
    return [*gain_cells(row), f"{time.perf_counter() - start:.0f}"]


def routes_gain(rounds: int) -> None:
    settings = one_state("short_route.csv", RAREST_NOISE)
    rows = [[seed, *timed("two_routes", settings | {"ensemble.seed": seed})] for seed in range(rounds)]
    print_table(["seed", *GAIN], rows)


def grid_gain(_: int) -> None:
    rows = []
    for name, noise, whole_class in RARE:
        cells = timed("steady_state", one_state(f"network_{name}.csv", noise, whole_class))
        rows.append([f"the class {name}" if whole_class else f"one form of {name}", noise, *cells])
    print_table(["state", "α", *GAIN], rows)


if __name__ == "__main__":
    run_parts(__doc__, coverage, grid_counted, routes_gain, grid_gain)
