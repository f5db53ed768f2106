"""Each stage of the lanes kernel against its arithmetic limit on the same core.

The limit is the stage's counted vector operations at the core's own peak, which a loop on registers measures in the
same turns: of multiply-adds for factor and solve, and of a mix that fills all vector ports for flux and update.
"""

import time
from collections.abc import Callable

import numpy as np
from harness import ROOT, print_table

from physarum_hpc import Study
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.kernels import aligned_zeros, vector_code
from physarum_hpc.solvers.lanes import LanesSolver

# Vector operations for each edge, counted in the kernel's source.
UPDATE_OPERATIONS = {"double": 70, "single": 82}
FLUX_OPERATIONS = {"two_demands": 8, "tokyo": 2 * 191 + 4 * 32}
SPUN = 1_200_000  # operations, enough to drown the call from Python


def fastest(tasks: list[Callable[[], object]], turns: int = 400) -> np.ndarray:
    """They take turns, as in a step, so that each finds the cache as it would there."""
    times = np.zeros((turns, len(tasks)))
    for row in times:
        for index, task in enumerate(tasks):
            start = time.perf_counter()
            task()
            row[index] = time.perf_counter() - start
    return times.min(axis=0)


def fastest_update(batch: Batch, turns: int = 400) -> float:
    totals = [batch.seconds["update"]]
    for _ in range(turns):
        batch.advance(1)
        totals.append(batch.seconds["update"])
    return float(np.diff(totals).min())


def stages(name: str, precision: str) -> list[object]:
    study = Study.from_file(ROOT / "input" / f"{name}.yaml", ["model.noise=0.002", f"solver.precision={precision}"])
    problem = prepare(study)
    solver = LanesSolver(problem, precision)
    batch, elimination, edges = Batch(problem, solver), solver.elimination, problem.network.edge_count
    batch.start([(0, number) for number in range(batch.width)])
    conductivity, flux = (aligned_zeros((edges, batch.width), solver.dtype) for _ in range(2))
    conductivity[:] = 0.5
    *measured, multiplying, mixed = fastest(
        [
            lambda: elimination.factor(conductivity),
            lambda: elimination.solve(solver.right_sides, solver.potential),
            lambda: solver.flux.compute(conductivity, solver.potential, solver.weights, flux),
            lambda: vector_code().spin(SPUN, False, 0.5),
            lambda: vector_code().spin(SPUN, True, 0.5),
        ]
    )
    measured.append(fastest_update(batch))
    seconds_at_peak = [
        elimination.multiply_adds * multiplying / SPUN,
        elimination.nonzeros * solver.loads.columns * multiplying / SPUN,
        edges * FLUX_OPERATIONS[name] * mixed / SPUN,
        edges * UPDATE_OPERATIONS[precision] * mixed / SPUN,
    ]
    times, limits = (1e6 * np.array(seconds) / batch.width for seconds in (measured, seconds_at_peak))
    pairs = zip([*times, times.sum()], [*limits, limits.sum()], strict=True)
    return [f"{name}, {precision}", *(f"{took:.1f} / {limit:.1f}" for took, limit in pairs)]


if __name__ == "__main__":
    rows = [stages(name, precision) for name in FLUX_OPERATIONS for precision in UPDATE_OPERATIONS]
    print_table(["µs a member: measured / limit", "factor", "solve", "flux", "noise and update", "all"], rows)
