"""`design --phases` beside the two simple plans, and `least` at three spacings.

python benchmarks/phases.py [phases] [partial] [spacing]

The simple plans are made by `design` itself, one budget at a time, so each of their steps gets a whole search.
"""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
from design import design, sioux_falls, towns, write_study
from harness import ROOT, has_data, print_table

import physarum_hpc as physarum
from physarum_hpc.analysis.tables import Table
from physarum_hpc.designs.options import DesignOptions
from physarum_hpc.designs.problem import DesignProblem
from physarum_hpc.network.graph import components
from physarum_hpc.results.result_file import ResultFile

FACTORS = {"phases": (1.15, 1.5, 2), "partial": (0.3, 0.6, 1.05)}  # of the spanning tree
TOWN_SETS = {12: 21, 20: 22, 30: 23}  # towns, and their seed
# A separation would not bind the simple plans alike: what a step has built counts as existing, and may fork sharply.
OPTIONS = "--weighted", "--partial", "--separation", 0
SPACINGS = {"denmark": (4, 8, 16), "kanto": (2, 4, 8)}


class Steps:
    """Designs one budget at a time, on the graph and under the rules of a finished plan."""

    def __init__(self, plan: Path, folder: Path, is_partial: bool) -> None:
        with closing(ResultFile(plan)) as result:
            assert result.design
            self.options, self.budgets = DesignOptions(**result.design.options), result.design.budget
            self.problem = DesignProblem(result.problem, self.options)
        self.folder, self.is_partial = folder, is_partial
        self.study = write_study(folder, "step", {"network": {"file": "links.csv"}, "demands": {"file": "trips.csv"}})

    def step(self, budget: float, built: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, float]:
        """Return flags for the edges of the best network between the two, and its merit."""
        problem, part = self.problem, self.problem.part
        columns = {"from": part.ends[:, 0], "to": part.ends[:, 1], "length": part.length, "cost": problem.cost * ~built}
        Table({name: values[allowed] for name, values in columns.items()}).to_csv(self.folder / "links.csv")
        pairs = problem.base.demands.site_nodes[problem.base.demands.pairs]
        is_possible = np.equal(*components(part.ends[allowed], len(part.nodes))[pairs.T])
        trips = {"origin": pairs[:, 0], "destination": pairs[:, 1], "volume": problem.weights}
        Table({name: values[is_possible] for name, values in trips.items()}).to_csv(self.folder / "trips.csv")
        design(self.study, [budget - problem.cost[built].sum()], self.folder / "step.h5", *OPTIONS)
        with physarum.load(self.folder / "step.h5") as result:
            chosen = np.sort(result.names[result.edges[result.conductivity[0] > 0]].astype(int), axis=1)
            table = physarum.score(result)
        merit = (
            table["served"][0] * problem.weights[is_possible].sum()
            if self.is_partial
            else table["weighted_robustness"][0] * is_possible.all()
        )
        return np.isin(np.sort(part.ends, axis=1) @ (1, 1j), chosen @ (1, 1j)), merit

    def grown(self) -> list[float]:
        built, merits = np.zeros(len(self.problem.cost), bool), []
        for budget in self.budgets:
            built, merit = self.step(budget, built, np.ones_like(built))
            merits.append(merit)
        return merits

    def pruned(self) -> list[float]:
        """A phase that cannot connect all places within the next has no robustness."""
        allowed, merits = np.ones(len(self.problem.cost), bool), []
        for budget in self.budgets[::-1]:
            allowed, merit = self.step(budget, np.zeros_like(allowed), allowed)
            merits.append(merit)
        return merits[::-1]


def plans_table(folder: Path, kind: str) -> None:
    studies = {"Tokyo": ROOT / "input/tokyo.yaml", "Denmark": ROOT / "input/denmark.yaml"}
    studies |= {"Sioux Falls": sioux_falls(folder)} if has_data("Sioux Falls") else {}
    studies |= {f"{count} towns": towns(folder, count, seed) for count, seed in TOWN_SETS.items()}
    rows, is_partial = [], kind == "partial"
    for name, study in studies.items():
        budgets = [f"{factor}x" for factor in FACTORS[kind]]
        seconds = design(study, budgets, folder / "plan.h5", "--phases", *OPTIONS)[0]
        ours = physarum.score(folder / "plan.h5")["served" if is_partial else "weighted_robustness"][
            : 2 * len(budgets) : 2
        ]
        steps = Steps(folder / "plan.h5", folder, is_partial)
        gains = [
            f"{100 * (ours.sum() / sum(merits) - 1):+.1f}" + ", and it fails a phase" * (not all(merits))
            for merits in (steps.grown(), steps.pruned())
        ]
        rows.append([name, *gains, f"{seconds:.0f}"])
        print(rows[-1], file=sys.stderr, flush=True)
    print_table([f"{kind}: gain in %", "over growing the first", "over pruning the last", "seconds"], rows)


def spacing_table(folder: Path) -> None:
    rows = []
    for name, spacings in SPACINGS.items():
        costs = []
        for spacing in spacings:
            design(ROOT / f"input/{name}.yaml", ["least"], folder / "out.h5", "--set", f"network.spacing={spacing}")
            costs.append(physarum.load(folder / "out.h5").cost[0])
        cells = (f"{cost:.1f} at {spacing} km" for cost, spacing in zip(costs, spacings, strict=True))
        rows.append([name, *cells, f"{100 * (max(costs) / min(costs) - 1):.1f}"])
    print_table(["`least`", "fine", "usual", "coarse", "spread, in %"], rows)


if __name__ == "__main__":
    for wanted in sys.argv[1:] or (*FACTORS, "spacing"):
        with tempfile.TemporaryDirectory() as scratch:
            spacing_table(Path(scratch)) if wanted == "spacing" else plans_table(Path(scratch), wanted)
