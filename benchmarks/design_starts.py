"""What the dynamics adds to a design: the same search, with the same work, from each kind of start.

mpirun -n 2 python benchmarks/design_starts.py [SEEDS [EFFORT]]
"""

import sys
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from design import towns
from harness import ROOT, print_table

from physarum_hpc import Study, parallel
from physarum_hpc.designs.options import DesignOptions
from physarum_hpc.designs.problem import Candidate, DesignProblem
from physarum_hpc.designs.reading import read_for_design
from physarum_hpc.designs.search.effort import Effort
from physarum_hpc.designs.search.parameter_search import NOISES, ParameterSearch
from physarum_hpc.designs.search.steps import alternate
from physarum_hpc.designs.search.tournament import best_within, improve
from physarum_hpc.designs.search.trees import Attempt, cheap_networks
from physarum_hpc.designs.task_pool import TaskPool
from physarum_hpc.solvers.ksp import petsc

FACTORS = (1.1, 1.5, 2.5)  # spanning trees
TREES, NOISELESS, NOISY, MIXED = "trees alone", "noiseless members", "noisy members", "trees and noisy members"
LONGER = "trees alone, for twice as long"


def trial(study: Study, factor: float, seconds: dict[str, float]) -> dict[str, list[float]]:
    """The robustness at each budget, from each kind of start."""
    design_problem, world = DesignProblem(read_for_design(study), DesignOptions(effort=factor)), parallel.world()
    budgets = [in_trees * design_problem.tree.weight for in_trees in FACTORS]
    effort = Effort.of(design_problem)
    began = time.perf_counter()

    def lap(name: str) -> None:
        nonlocal began
        seconds[name], began = seconds[name] + time.perf_counter() - began, time.perf_counter()

    doubled = replace(effort, work=2 * effort.work)
    trees = cheap_networks(design_problem, TaskPool(world), Attempt.QUICK)
    starts: dict[str, dict[float, list[Candidate]]] = {TREES: dict.fromkeys(budgets, trees)}
    lap(f"making {TREES}")
    for kind, noises in ((NOISELESS, (0,)), (NOISY, NOISES)):
        # This grows more members than a design does by default.
        starts[kind] = ParameterSearch(design_problem, TaskPool(world), budgets, doubled).starts(noises)
        lap(f"making {kind}")
    starts[MIXED] = {budget: alternate(trees, starts[NOISY][budget]) for budget in budgets}
    starts[LONGER], scores = starts[TREES], {}
    for kind, candidates in starts.items():
        found = improve(design_problem, TaskPool(world), candidates, doubled if kind == LONGER else effort)
        scores[kind] = [best_within(budget, [*found, trees[0]])[0].score for budget in budgets]
        lap(f"searching from {kind}")
    return scores


def cell(gains: np.ndarray) -> str:
    """From one value for each seed."""
    return f"{100 * gains.mean():+.2f} ± {100 * gains.std(ddof=1) / np.sqrt(len(gains)):.2f}"


def main(folder: Path, seeds: int, effort: float) -> None:
    petsc.start()  # on all ranks at once
    paths = {"Tokyo": ROOT / "input/tokyo.yaml", "20 towns": towns(folder, 20, 3), "40 towns": towns(folder, 40, 5)}
    paths["60 towns on 64²"] = towns(folder, 60, 7, side=64)
    kinds, seconds, gains = (NOISELESS, NOISY, MIXED, LONGER), defaultdict[str, float](float), {}
    for name, path in paths.items():
        studies = [Study.from_file(path, [f"ensemble.seed={seed + 1}"]) for seed in range(seeds)]
        trials = [trial(study, effort, seconds) for study in studies]
        gains[name] = np.array([[np.divide(found[kind], found[TREES]) - 1 for found in trials] for kind in kinds])
        if parallel.is_root():
            print(name, *map(cell, gains[name].mean(axis=2)), file=sys.stderr, flush=True)
    everything = np.mean(list(gains.values()), axis=0)  # [kind, seed, budget]
    rows = [[name, *map(cell, values.mean(axis=2))] for name, values in gains.items()]
    rows += [[f"all, at {factor:g}x", *map(cell, everything[:, :, at])] for at, factor in enumerate(FACTORS)]
    if parallel.is_root():
        print_table([f"gain over {TREES}, in %", *kinds], [*rows, ["all", *map(cell, everything.mean(axis=2))]])
        print_table(["step", "seconds"], [[name, f"{total:.0f}"] for name, total in seconds.items()])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, parallel.abort_on_failure(parallel.world()):
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 5, float(sys.argv[2]) if sys.argv[2:] else 0.5)
