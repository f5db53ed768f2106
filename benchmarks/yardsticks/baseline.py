"""The model written plainly: a second opinion on results and the yardstick for speed.

    baseline.py two-demands|tokyo|gridN [--engine scipy|petsc|cholmod] [--steps N]

prints the microseconds that one member takes for one step on one core, measures excluded.
`scipy` is the script that a user would write from the paper: one LU, one solve a demand.
`petsc` is the best plain petsc4py loop found for 31 x 31: reused symbolic factor, one solve a
terminal, sorted sums for all pairs. `cholmod` is that loop with the best factor for large grids.
"""

import os

# One thread, as each of our ranks has. This must be set before NumPy loads.
for _name in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS"):
    os.environ[_name] = "1"

import argparse
import csv
import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import splu

Array = np.ndarray


@dataclass
class Case:
    edges: Array  # [edge, 2] node numbers; on a grid, node (x, y) is y * width + x
    length: Array
    demands: list[tuple[int, int, float]]  # source, sink, flow
    exponent: float = 1.2
    kappa: float = 1.0
    gamma: float = 1.0
    initial: float = 0.5
    step: float = 0.1

    @property
    def nodes(self) -> int:
        return int(self.edges.max()) + 1


def grid(width: int, height: int) -> tuple[Array, Array]:
    n = np.arange(width * height).reshape(height, width)
    ends = [(n[:, :-1], n[:, 1:]), (n[:-1], n[1:]), (n[:-1, :-1], n[1:, 1:]), (n[:-1, 1:], n[1:, :-1])]
    edges = [np.stack([a.ravel(), b.ravel()], axis=1) for a, b in ends]
    return np.concatenate(edges), np.repeat([1, 1, 2**0.5, 2**0.5], [len(e) for e in edges])


def two_demands(size: int = 31) -> Case:
    low, mid, high = size // 6, size // 2, size - 1 - size // 6
    demands = [(high * size + mid, low * size + mid, 0.45), (high * size + high, low * size + low, 0.45)]
    return Case(*grid(size, size), demands)


def tokyo(flow: float = 0.01) -> Case:
    with (Path(__file__).parents[2] / "input/tokyo_cities.csv").open() as file:
        lon, lat = np.array([(float(r["longitude"]), float(r["latitude"])) for r in csv.DictReader(file)]).T
    xy = np.stack([lon * np.cos(np.radians((lat.min() + lat.max()) / 2)), lat], axis=1)
    xy -= (xy.min(axis=0) + xy.max(axis=0)) / 2
    x, y = np.rint(15 + xy * 14 / xy.max()).astype(int).T
    return Case(*grid(31, 31), [(a, b, flow) for a, b in itertools.combinations(y * 31 + x, 2)], exponent=1.6)


def incidence(edges: Array, nodes: int) -> sp.csr_matrix:
    m = len(edges)
    return sp.csr_matrix((np.tile([1.0, -1.0], m), (edges.ravel(), np.repeat(np.arange(m), 2))), (nodes, m))


def grounded(case: Case) -> tuple[sp.csr_matrix, Array]:
    """Incidence matrix and right-hand sides, without the row of the first source."""
    loads = np.zeros((case.nodes, len(case.demands)))
    for i, (source, sink, flow) in enumerate(case.demands):
        loads[source, i], loads[sink, i] = flow, -flow
    free = np.arange(case.nodes) != case.demands[0][0]
    return incidence(case.edges, case.nodes)[free], loads[free]


def scipy_drops(case: Case) -> Callable[[Array], Array]:
    """Map edge conductances to each edge's sum over demands of |p_u - p_v|."""
    a, loads = grounded(case)
    return lambda c: np.abs(a.T @ splu((a @ sp.diags(c) @ a.T).tocsc()).solve(loads)).sum(axis=1)


def petsc_drops(case: Case, package: str) -> Callable[[Array], Array]:
    from petsc4py import PETSc

    a, loads = grounded(case)
    k = len({node for demand in case.demands for node in demand[:2]})
    all_pairs = len(case.demands) == k * (k - 1) // 2 and len({d[2] for d in case.demands}) == 1
    loads = np.ascontiguousarray(loads.T[: k - 1 if all_pairs else None])
    pattern, a_t = (a @ a.T).tocsr().sorted_indices(), a.T.tocsr()
    rows = np.repeat(np.arange(a.shape[0]), np.diff(pattern.indptr))
    scatter = a[rows].multiply(a[pattern.indices]).tocsr()
    csr = pattern.indptr.astype(PETSc.IntType), pattern.indices.astype(PETSc.IntType), pattern.data
    matrix = PETSc.Mat().createAIJWithArrays(pattern.shape, csr, comm=PETSc.COMM_SELF)
    ksp = PETSc.KSP().create(PETSc.COMM_SELF)
    ksp.setOperators(matrix)
    ksp.setType("preonly")
    ksp.getPC().setType("cholesky")
    ksp.getPC().setFactorSolverType(package)
    if package == "petsc":
        ksp.getPC().setFactorOrdering("nd")
    potentials = np.zeros((len(loads) + all_pairs, a.shape[0]))
    pairs = zip(loads, potentials, strict=False)  # for all pairs, the last row is the ground's and stays zero
    vectors = [[PETSc.Vec().createWithArray(v, comm=PETSc.COMM_SELF) for v in pair] for pair in pairs]

    def drops(conductance: Array) -> Array:
        csr[2][:] = scatter @ conductance
        matrix.assemble()
        for b, x in vectors:
            ksp.solve(b, x)
        across = a_t @ potentials.T
        if all_pairs:
            return np.sort(across, axis=1) @ (2.0 * np.arange(k) - k + 1)
        return np.abs(across) @ np.ones(len(loads))

    return drops


def evolve(case: Case, noise: float = 0.0, engine: str = "scipy", seed: int = 0) -> Iterator[Array]:
    """Yield the conductivities after each Euler-Maruyama step."""
    drops = scipy_drops(case) if engine == "scipy" else petsc_drops(case, engine)
    rng, d = np.random.default_rng(seed), np.full(len(case.edges), case.initial)
    while True:
        conductance = d / case.length
        x = (conductance * drops(conductance) / case.kappa) ** case.exponent
        kick = noise * np.sqrt(2 * case.gamma * case.step) * rng.standard_normal(len(d))
        d = np.maximum(d + case.step * (x / (1 + x) - case.gamma * d) + kick, 1e-12)
        yield d


def final_conductivity(case: Case, steps: int = 2500, window: int = 10, **options: Any) -> Array:
    return np.mean(list(itertools.islice(evolve(case, **options), steps - window, steps)), axis=0)


def backbone(case: Case, conductivity: Array, offset: float = 0.05, significance: float = 0.3) -> Array:
    weight, ends = conductivity + offset, case.edges
    strength, degree = np.bincount(ends.ravel(), np.repeat(weight, 2)), np.bincount(ends.ravel())
    return ((1 - weight[:, None] / strength[ends]) ** (degree[ends] - 1)).min(axis=1) < significance


def measures(case: Case, keep: Array) -> dict[str, float]:
    edges, length = case.edges[keep], case.length[keep]
    graph = sp.csr_matrix((length, edges.T), (case.nodes, case.nodes))
    part, a = connected_components(graph, directed=False)[1], incidence(edges, case.nodes)
    if any(part[source] != part[sink] for source, sink, _ in case.demands):
        return {"robustness": 0.0, "efficiency": 0.0, "cost": float(length.sum())}
    ground = np.isin(np.arange(case.nodes), np.unique(part, return_index=True)[1])
    lu = splu((a @ sp.diags(1 / length) @ a.T + sp.diags(ground * 1.0)).tocsc())
    resistance, distance = [], []
    for source, sink, _ in case.demands:
        load = np.zeros(case.nodes)
        load[[source, sink]] = 1, -1
        resistance.append(load @ lu.solve(load))
        distance.append(dijkstra(graph, directed=False, indices=source)[sink])
    return {"robustness": 1 / np.mean(resistance), "efficiency": 1 / np.mean(distance), "cost": float(length.sum())}


def microseconds_per_step(case: Case, engine: str, steps: int) -> float:
    states = evolve(case, noise=0.002, engine=engine)
    next(states)
    start = time.perf_counter()
    for _ in range(steps):
        next(states)
    return (time.perf_counter() - start) / steps * 1e6


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--engine", choices=["scipy", "petsc", "cholmod"], default="petsc")
    parser.add_argument("--steps", type=int, default=500)
    args = parser.parse_args()
    named = {"two-demands": two_demands, "tokyo": tokyo}
    chosen = named[args.case]() if args.case in named else two_demands(int(args.case.removeprefix("grid")))
    print(f"{microseconds_per_step(chosen, args.engine, args.steps):.1f}")
