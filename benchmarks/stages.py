"""Each stage of the lanes kernel against its arithmetic limit on the same core.

The limit takes the core's rate of vector multiply-adds from a dense matrix product. Flux and update also use the
adder's ports, so their limit is at twice that rate.
"""

import os
import time
from collections.abc import Callable

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from harness import ROOT, print_table

from physarum_hpc import Study
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.solvers.lanes import LanesSolver

# Vector operations for each edge, counted in the kernel's source.
UPDATE_OPERATIONS = {"double": 74, "single": 88}
FLUX_OPERATIONS = {"two_demands": 8, "tokyo": 2 * 191 + 4 * 32}
MATRIX = np.ones((384, 384))


def fastest(tasks: list[Callable[[], object]], turns: int = 400) -> np.ndarray:
    """They take turns, as in a step, so that each finds the cache as it would there."""
    times = np.zeros((turns, len(tasks)))
    for row in times:
        for index, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            row[index] = time.perf_counter() - start
    return times.min(axis=0)


def stages(name: str, precision: str) -> list[object]:
    study = Study.from_file(ROOT / "input" / f"{name}.yaml", ["model.noise=0.002", f"solver.precision={precision}"])
    problem = prepare(study)[0]
    solver = LanesSolver(problem, precision)
    batch, elimination, edges = Batch(problem, solver), solver.elimination, problem.network.edge_count
    for lane in range(batch.width):
        batch.enter(lane, batch.initial_state(0, lane))
    measured = fastest(
        [
            lambda: elimination.factor(batch.conductivity),
            lambda: elimination.solve(solver.right_sides, solver.potential),
            lambda: solver.flux.compute(batch.conductivity, solver.potential, solver.weights, batch.flux),
            lambda: solver.kernel.grow(*batch._growth),
        ]
    )
    each = fastest([lambda: MATRIX @ MATRIX], 100)[0] / len(MATRIX) ** 3 * np.dtype(solver.dtype).itemsize / 8
    operations = [
        elimination.multiply_adds,
        elimination.nonzeros * solver.loads.columns,
        edges * FLUX_OPERATIONS[name] / 2,
        edges * UPDATE_OPERATIONS[precision] / 2,
    ]
    times, limits = 1e6 * measured / batch.width, 1e6 * each * np.array(operations)
    pairs = zip([*times, times.sum()], [*limits, limits.sum()], strict=True)
    return [f"{name}, {precision}", *(f"{took:.1f} / {limit:.1f}" for took, limit in pairs)]


if __name__ == "__main__":
    rows = [stages(name, precision) for name in FLUX_OPERATIONS for precision in UPDATE_OPERATIONS]
    print_table(["µs a member: measured / limit", "factor", "solve", "flux", "noise and update", "all"], rows)
