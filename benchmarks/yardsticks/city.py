"""A made-up road network with many origins, and the yardstick for one member on it.

    city.py FOLDER [--nodes N] [--origins K] [--seed S] [--steps N]

writes links.csv, trips.csv and study.yaml there, and prints the milliseconds that a plain script takes for a step on
one core, measures excluded: the faster of SciPy's SuperLU and PETSc's CHOLMOD, with all origins in one solve.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import baseline  # first, since it limits the threads
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

Array = np.ndarray
Solve = Callable[[sp.csr_matrix], Array]
STUDY = """\
network: {file: links.csv}
demands: {file: trips.csv, commodities: origins, total: 10}
model: {noise: 0.0001}
"""


def roads(nodes: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """A spanning tree of random points and a quarter of their other Delaunay edges: 1.5 edges a node, as in a city."""
    xy = rng.random((nodes, 2)) * 100
    corners = Delaunay(xy).simplices
    edges = np.unique(np.sort(np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2]], axis=1), axis=0).astype(np.int64)
    length = np.hypot(*(xy[edges[:, 0]] - xy[edges[:, 1]]).T)
    tree = minimum_spanning_tree(sp.coo_matrix((length, edges.T), (nodes, nodes))).tocoo()
    in_tree = np.isin(edges @ [nodes, 1], tree.row.astype(np.int64) * nodes + tree.col)
    keep = in_tree | (rng.random(len(edges)) < 0.25)
    return edges[keep], length[keep]


def trips(nodes: int, origins: int, rng: np.random.Generator) -> Array:
    """Rows of origin, destination and volume: up to 40 destinations for each origin."""
    zones = rng.choice(nodes, origins, replace=False)
    pairs = [(a, b) for a in zones for b in rng.choice(zones, min(origins, 40), replace=False) if a != b]
    return np.c_[pairs, rng.integers(1, 20, len(pairs))]


def superlu(loads: Array, pattern: sp.csr_matrix) -> Solve:
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return lambda matrix: splu(matrix.tocsc(), **options).solve(loads)


def cholmod(loads: Array, pattern: sp.csr_matrix) -> Solve:
    from petsc4py import PETSc

    csr = pattern.indptr.astype(PETSc.IntType), pattern.indices.astype(PETSc.IntType), pattern.data.copy()
    operator = PETSc.Mat().createAIJWithArrays(pattern.shape, csr, comm=PETSc.COMM_SELF)
    ksp = PETSc.KSP().create(PETSc.COMM_SELF)
    ksp.setOperators(operator)
    ksp.setType("preonly")
    ksp.getPC().setType("cholesky")
    ksp.getPC().setFactorSolverType("cholmod")
    potentials = np.zeros_like(loads)
    b, x = (PETSc.Mat().createDense(loads.shape, array=array, comm=PETSc.COMM_SELF) for array in (loads, potentials))

    def solve(matrix: sp.csr_matrix) -> Array:
        csr[2][:] = matrix.sorted_indices().data
        operator.assemble()
        ksp.setUp()
        ksp.getPC().getFactorMatrix().matSolve(b, x)
        return potentials

    return solve


def milliseconds_per_step(edges: Array, length: Array, demands: Array, steps: int) -> dict[str, float]:
    a = baseline.incidence(edges, edges.max() + 1)[1:]
    a_t, column = a.T.tocsr(), np.unique(demands[:, 0], return_inverse=True)[1]
    loads = np.zeros((a.shape[0] + 1, column.max() + 1))
    np.add.at(loads, (demands[:, 0], column), demands[:, 2])
    np.subtract.at(loads, (demands[:, 1], column), demands[:, 2])
    loads, times = np.asfortranarray(loads[1:] * 10 / demands[:, 2].sum()), {}
    for engine in (superlu, cholmod):
        solve, d, rng = engine(loads, (a @ a_t).sorted_indices()), np.full(len(edges), 0.5), np.random.default_rng(0)
        for step in range(steps + 1):
            if step == 1:
                start = time.perf_counter()
            x = (d / length * np.abs(a_t @ solve(a @ sp.diags(d / length) @ a_t)).sum(axis=1)) ** 1.2
            d = np.maximum(d + 0.1 * (x / (1 + x) - d) + 1e-4 * 0.2**0.5 * rng.standard_normal(len(d)), 1e-12)
        times[engine.__name__] = (time.perf_counter() - start) / steps * 1e3
    return times


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    for name, default in (("nodes", 20_000), ("origins", 400), ("seed", 1), ("steps", 5)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    generator = np.random.default_rng(args.seed)
    links, lengths = roads(args.nodes, generator)
    table = trips(args.nodes, args.origins, generator)
    args.folder.mkdir(parents=True, exist_ok=True)
    np.savetxt(args.folder / "links.csv", np.c_[links, lengths], "n%d,n%d,%.6f", header="from,to,length", comments="")
    np.savetxt(args.folder / "trips.csv", table, "n%d,n%d,%d", header="origin,destination,volume", comments="")
    (args.folder / "study.yaml").write_text(STUDY)
    if args.steps:
        print(f"{min(milliseconds_per_step(links, lengths, table, args.steps).values()):.1f}")
