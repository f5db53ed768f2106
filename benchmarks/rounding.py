"""What single precision's rounding does in one step, beside the noise and the rule of `solver.precision: auto`.

Members run in double precision, and each of their steps is also taken in single from the same state.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from harness import ROOT, print_table, square_grid

from physarum_hpc import Study
from physarum_hpc.dynamics import rules
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.parallel import ALONE
from physarum_hpc.solvers.choice import choose, direct_solver
from physarum_hpc.solvers.memory_estimate import MemoryEstimate
from physarum_hpc.solvers.precision import RoundingModel

FROM_A_CORNER = {"demands.pairs": [{"source": [0, 0], "sink": [30, 30]}], "network.neighbours": 4}
CASES: list[tuple[str, str, float, dict[str, object]]] = [
    *(("two demands", "two_demands", noise, {}) for noise in (1e-5, 1e-4, 0.005)),
    ("two demands, power rule", "two_demands", 0.001, {"model.activation": "power"}),
    ("Tokyo, flow 0.004", "tokyo", 0.003, {"demands.flow": 0.004}),
    ("Tokyo, flow 0.02", "tokyo", 1e-4, {"demands.flow": 0.02}),
    ("256², to t = 40", "large_grid", 0.0005, square_grid(256) | {"time.end": 40}),
    ("flow 0.002 from a corner", "two_demands", 0.002, FROM_A_CORNER | {"demands.flow": 0.002}),
    ("maze", "maze", 0.002, {}),
    ("maze, flow 0.002", "maze", 0.002, {"demands.flow": 0.002}),
]


def measure(label: str, name: str, noise: float, settings: dict[str, object]) -> list[object]:
    overrides = [f"{key}={value}" for key, value in (settings | {"model.noise": noise}).items()]
    problem = prepare(Study.from_file(ROOT / "input" / f"{name}.yaml", overrides))
    kind, point = choose(MemoryEstimate(problem), np.inf), problem.sweep.points[0]
    double, single = (Batch(problem, direct_solver(problem, kind, each, ALONE)) for each in ("double", "single"))
    double.start([(0, number) for number in range(double.width)])
    errors = []
    for _ in range(problem.steps):
        for lane in double.members:
            single.enter(lane, double.state(lane))
        double.advance(1)
        single.advance(1)
        differences = (single.state(lane).conductivity - double.state(lane).conductivity for lane in double.members)
        errors.append(max(np.abs(each).max() for each in differences))
    rounding, kick = RoundingModel(problem), rules.noise_scale(problem.settings, point)
    figures = (f"{value:.1e}" for value in (kick, rounding.of_one_step(point), np.median(errors), max(errors)))
    return [label, f"{noise:g}", *figures, "single" if rounding.is_negligible(point) else "double"]


if __name__ == "__main__":
    header = ["study", "α", "noise of a step", "rule's r", "median step", "worst step", "auto"]
    print_table(header, [measure(*case) for case in CASES])
