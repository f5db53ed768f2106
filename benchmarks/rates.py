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
COUNTED = [  # a class and a noise, and the members and the end of the run
    ("B", 0.004, 128, 1000),
    ("C", 0.006, 128, 2000),
    ("E", 0.003, 128, 2000),
    ("F", 0.0075, 128, 3000),
    ("F", 0.008, 128, 1000),
]
GRID_NOISES = [0.004, 0.0048, 0.0055, 0.0065]
GAIN = ["rate", "status", "steps", "steps of brute force", "gain"]


def study_of(name: str, settings: dict[str, object]) -> physarum.Study:
    return physarum.Study.from_file(INPUT / f"{name}.yaml", overrides(settings)[1::2])


def one_state(file: str, *noises: float, whole_class: bool = False) -> dict[str, object]:
    state = {"file": str(INPUT / file), "whole_class": whole_class}
    return {"rates": {"states": {"start": state}}, "sweep.model.noise": list(noises)}


def by_seed(longer: float, noise: float, rounds: int) -> list[Any]:
    with tempfile.TemporaryDirectory() as folder:
        links = Path(folder, "routes.csv")
        links.write_text(f"from,to,length\ns,a,1\na,t,1\ns,b,{longer}\nb,t,{longer}\n")
        settings = {"network.file": links, "sweep.model.noise": [noise]}
        seeds = range(SEEDS_A_ROUND * rounds)
        return [physarum.rates(study_of("two_routes", settings | {"ensemble.seed": seed})) for seed in seeds]


def covering(tables: list[Any], name: str, row: int, truth: float) -> str:
    return f"{sum(table[f'{name}_low'][row] < truth < table[f'{name}_high'][row] for table in tables)} of {len(tables)}"


def coverage_cells(found: list[Any], route: int, truth: float) -> list[str]:
    rates = np.array([1 / each.lifetimes["lifetime"][route] for each in found])
    mean = with_error(rates.mean(), rates.std(ddof=1) / rates.mean() / math.sqrt(len(rates)))
    return [mean, covering([each.lifetimes for each in found], "lifetime", route, 1 / truth)]


def with_error(rate: float, error: float) -> str:
    return f"{rate:.3g} ± {100 * error:.2g} %"


def coverage(rounds: int) -> None:
    rows = []
    for (longer, noise), wanted in ROUTES.items():
        (counts, times), found = switches(longer, noise, wanted), by_seed(longer, noise, rounds)
        rates = counts / times
        for route in range(2):
            weights = covering([each.weights for each in found], "weight", route, rates[1 - route] / rates.sum())
            counted = with_error(rates[route], counts[route] ** -0.5)
            rows.append([2 * longer, noise, route + 1, counted, *coverage_cells(found, route, rates[route]), weights])
    print_table(
        ["second length", "α", "from route", "brute force", "`rates`", "rates covered", "weights covered"], rows
    )


def rare_coverage(rounds: int) -> None:
    """Brute force cannot count these, so the mean of all seeds stands for the truth."""
    found = by_seed(1, RAREST_NOISE, rounds)
    mean, weights = np.mean([1 / each.lifetimes["lifetime"] for each in found]), [each.weights for each in found]
    rows = [
        [route + 1, *coverage_cells(found, route, mean), covering(weights, "weight", route, 0.5)] for route in range(2)
    ]
    print_table(["from route", "`rates`", "rates covered", "weights covered"], rows)


def run_grid(settings: dict[str, object]) -> physarum.Result:
    result = physarum.run(study_of("steady_state", settings))
    assert isinstance(result, physarum.Result)
    return result


def with_all_edges(network: Path, folder: Path) -> Path:
    """A run's start must list the dead edges too."""
    living = {frozenset(row[:2]): row[2] for row in csv.reader(network.read_text().splitlines())}
    with run_grid({"time.end": 1}) as result:
        rows = [[*ends, living.get(frozenset(ends), 0)] for ends in result.names[result.edges].tolist()]
    with (path := folder / network.name).open("w", newline="") as file:
        csv.writer(file).writerows([["from", "to", "conductivity"], *rows])
    return path


def counted_row(name: str, noise: float, members: int, end: int) -> list[object]:
    state = one_state(f"network_{name}.csv", noise, whole_class=True)
    found = physarum.rates(study_of("steady_state", state | {"rates.effort": 0.16})).lifetimes
    with tempfile.TemporaryDirectory() as folder:
        start = with_all_edges(INPUT / f"network_{name}.csv", Path(folder))
        watch: dict[str, object] = {
            "model.initial_conductivity": {"file": str(start)},
            "output.snapshots": {"from": end / 200, "to": end * 199 / 200, "count": 199},
            "ensemble.members": members,
            "time.end": end,
        }
        with run_grid(state | watch) as result:
            counted = physarum.lifetimes(result).rates
    brute_force = (counted[f"class_{column}"][0] for column in ("rate", "rate_low", "rate_high"))
    ours = (1 / found[column][0] for column in ("lifetime", "lifetime_high", "lifetime_low"))
    cells = ("{:.2g} ({:.2g} to {:.2g})".format(*numbers) for numbers in (brute_force, ours))
    return [name, noise, counted["class_escapes"][0], *cells, found["status"][0]]


def grid_counted(_: int) -> None:
    print_table(["class", "α", "escapes", "`lifetimes`", "`rates`", "status"], [counted_row(*case) for case in COUNTED])


def gain_cells(lifetimes: Any, row: int) -> list[str]:
    """Brute force is not run. Its steps follow from the rate, for an error of 20 % or our larger one."""
    lifetime, error, steps, status = (lifetimes[name][row] for name in ("lifetime", "error", "steps", "status"))
    brute_force = lifetime / STEP / max(error, 0.2) ** 2
    return [
        with_error(1 / lifetime, error),
        status,
        f"{steps:.2g}",
        f"{brute_force:.2g}",
        f"{brute_force / steps:.2g}×",
    ]


def routes_gain(rounds: int) -> None:
    """The time is that of the whole command, on one core."""
    rows = []
    for seed in range(rounds):
        with tempfile.TemporaryDirectory() as folder:
            settings = one_state("short_route.csv", RAREST_NOISE) | {"ensemble.seed": seed}
            result, start = Path(folder, "rates.h5"), time.perf_counter()
            python("-m", "physarum_hpc", "rates", INPUT / "two_routes.yaml", "-o", result, *overrides(settings))
            seconds = time.perf_counter() - start
            rows.append([seed, *gain_cells(physarum.rates(result).lifetimes, 0), f"{seconds:.0f}"])
    print_table(["seed", *GAIN, "seconds"], rows)


def grid_gain(_: int) -> None:
    """The escape from one fixed point of the class F."""
    found = physarum.rates(study_of("steady_state", one_state("network_F.csv", *GRID_NOISES)))
    print_table(["α", *GAIN], [[noise, *gain_cells(found.lifetimes, row)] for row, noise in enumerate(GRID_NOISES)])
    print(found.barriers, found.networks, sep="\n\n")


if __name__ == "__main__":
    run_parts(__doc__, coverage, rare_coverage, grid_counted, routes_gain, grid_gain)
