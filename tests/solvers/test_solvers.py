"""Potentials and flux against first principles."""

import itertools

import networkx as nx
import numpy as np
import pytest
from helpers import demand_loads, dense_flux, laplacian, prepared, problem_of, small, solved
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc.dynamics.loads import Combination
from physarum_hpc.kernels import _graph, aligned_zeros
from physarum_hpc.parallel import ALONE
from physarum_hpc.solvers.choice import make_solver
from physarum_hpc.solvers.lanes import LanesSolver
from physarum_hpc.solvers.ordering import nested_dissection


def random_problem(seed, terminals, pattern, **sections):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(
        terminals + int(rng.integers(5, 40)), int(rng.choice([2, 4, 6])), 0.4, seed=seed
    )
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.2, 5) for edge in graph.edges}, "length")
    pairs = list(itertools.combinations(rng.choice(len(graph), terminals, replace=False).tolist(), 2))
    if pattern != "all":
        pairs = [
            (*pairs[index][:: rng.choice([1, -1])], rng.uniform(0.1, 2))
            for index in rng.choice(len(pairs), 2 * terminals)
        ]
    section = {"pairs": [dict(zip(("source", "sink", "flow"), pair, strict=False)) for pair in pairs]}
    section["commodities"] = "origins" if pattern == "origins" else "pairs"
    return prepared(physarum.Study.from_networkx(graph, section, **sections))[0], rng


@pytest.mark.parametrize("kind", ["double", "single", "cholesky"])
@given(st.integers(0, 10**6), st.integers(2, 12), st.sampled_from(["all", "some", "origins"]), st.sampled_from([1, 2]))
def test_random_graphs_match_a_dense_solve(instruction_set, kind, seed, terminals, pattern, norm):
    precision = "single" if kind == "single" else "double"
    problem, rng = random_problem(seed, terminals, pattern, model={"norm": norm}, solver={"precision": precision})
    solver = make_solver(problem, "cholesky" if kind == "cholesky" else "lanes", precision, ALONE)
    conductivities = rng.uniform(0.05, 1, (problem.network.edge_count, 16))
    flux = solved(problem, solver, conductivities)
    for lane in {0, flux.shape[1] - 1}:
        expected = dense_flux(problem, solver.part, conductivities[:, lane])
        np.testing.assert_allclose(flux[:, lane], expected, atol=expected.max() * (1e-4 if kind == "single" else 1e-10))


@pytest.mark.parametrize("terminals", [6, 17, 18, 32, 33, 34, 65, 66, 67, 90])
def test_sorted_sums_of_every_size(instruction_set, terminals):
    problem, rng = random_problem(terminals, terminals, "all")
    solver, conductivities = LanesSolver(problem), rng.uniform(0.05, 1, (problem.network.edge_count, 16))
    assert solver.loads.combination == Combination.ALL_PAIRS
    expected = dense_flux(problem, solver.part, conductivities[:, 1])
    np.testing.assert_allclose(solved(problem, solver, conductivities)[:, 1], expected, atol=1e-10 * expected.max())


def test_kirchhoffs_law_holds_over_twelve_decades(instruction_set):
    problem = problem_of(small())
    solver = LanesSolver(problem)
    conductivities = 10 ** np.random.default_rng(1).uniform(-12, 0, (problem.network.edge_count, 16))
    solved(problem, solver, conductivities)
    matrix = laplacian(solver.part.ends, conductivities[:, 0] / solver.part.length, problem.network.node_count)
    potential = solver.potential[solver.slot, :, 0]
    rounding = 1e-15 * np.abs(matrix) @ np.abs(potential) + 1e-14
    assert (np.abs(matrix @ potential - demand_loads(problem)) < 10 * rounding).all()
    assert rounding.max() < 1e-5


@pytest.mark.parametrize("precision", ["double", "single"])
def test_separate_networks_do_not_spoil_each_other(precision):
    """Two paths that are joined only through edges at the floor each carry their own flow."""
    pairs = [{"source": [0, y], "sink": [10, y]} for y in (1, 7)]
    problem = problem_of(small(demands={"pairs": pairs}, solver={"precision": precision}))
    solver = LanesSolver(problem, precision)
    rows = solver.part.ends // 11
    on_path = (rows[:, 0] == rows[:, 1]) & np.isin(rows[:, 0], (1, 7))
    flux = solved(problem, solver, np.where(on_path, 0.3, 1e-12)[:, None].repeat(16, 1))[:, 0]
    np.testing.assert_allclose(flux, 0.45 * on_path, atol=1e-9 if precision == "double" else 1e-3)


@pytest.mark.filterwarnings("ignore:.*total flow")
@pytest.mark.parametrize("kind", ["lanes", "blocks", "fronts"])
def test_a_floor_that_lets_a_network_float_is_an_error_and_not_a_wrong_result(kind):
    def total(floor):
        pairs = [{"source": [2, 2], "sink": [21, 4]}, {"source": [3, 20], "sink": [20, 17]}]
        data = small(network={"grid": [24, 24]}, demands={"pairs": pairs, "flow": 3}, time={})
        data |= {"solver": {"preconditioner": kind}}
        return (
            physarum.run(physarum.Study.from_dict(data | {"model": {"exponent": 2.2, "floor": floor}}))
            .conductivity[0]
            .sum()
        )

    assert total(1e-20) == pytest.approx(total(1e-12), rel=1e-6)
    with pytest.raises(physarum.RunError, match=r"a higher model\.floor"):
        total(1e-100)


def test_all_solvers_draw_the_same_noise():
    data = small(ensemble={"members": 3}, output={"conductivity": "float64"}, time={"end": 10})
    options = [
        {"preconditioner": "lanes"},
        {"preconditioner": "fronts"},
        {"preconditioner": "cholesky"},
        {"preconditioner": "amg"},
        {"petsc_options": "-ksp_type cg -pc_type jacobi -ksp_rtol 1e-12"},
        {"petsc_options": "-pc_factor_mat_solver_type petsc"},
    ]
    first, *others = (physarum.run(physarum.Study.from_dict(data | {"solver": solver})) for solver in options)
    assert np.abs(first.conductivity[0] - first.conductivity[1]).max() > 1e-3
    for other in others:
        np.testing.assert_allclose(other.conductivity[:], first.conductivity[:], atol=1e-7)
    assert "cg with jacobi" in others[3].provenance["solver"]


def test_a_petsc_without_external_packages_still_solves(monkeypatch):
    monkeypatch.setattr("physarum_hpc.solvers.ksp.presets.has", lambda package: False)
    data = small(network={"grid": [24, 24]}, time={"end": 30})
    exact, cholesky, gamg = (
        physarum.run(physarum.Study.from_dict(data | {"solver": {"preconditioner": name}}))
        for name in ("lanes", "cholesky", "amg")
    )
    for result, name in ((cholesky, "PETSc's own"), (gamg, "GAMG")):
        assert name in result.provenance["solver"]
        np.testing.assert_allclose(result.conductivity[0], exact.conductivity[0], atol=1e-6)


@pytest.mark.skipif(len(_graph.instruction_sets()) < 3, reason="this processor lacks AVX-512")
@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("kind", ["lanes", "fronts"])
def test_avx2_and_avx512_give_the_same_bits(monkeypatch, kind, precision):
    data = small(solver={"precision": precision, "preconditioner": kind}, output={"conductivity": "float64"})
    data |= {"ensemble": {"members": 19}} if kind == "lanes" else {"network": {"grid": [70, 37]}}
    results = []
    for name in ("avx512", "avx2"):
        monkeypatch.setenv("PHYSARUM_ISA", name)
        results.append(physarum.run(physarum.Study.from_dict(data)).conductivity[:])
    np.testing.assert_array_equal(*results)


def test_a_solve_that_does_not_converge_is_an_error():
    options = "-ksp_type cg -pc_type none -ksp_max_it 2"
    with pytest.raises(physarum.RunError, match=r"did not converge: DIVERGED_(MAX_IT|ITS)"):
        physarum.run(physarum.Study.from_dict(small(solver={"petsc_options": options})))


def test_a_broken_lane_is_reported_alone(instruction_set):
    solver = LanesSolver(problem_of(small()))
    conductivity = aligned_zeros((len(solver.ends), solver.kernel.width), float)
    conductivity[:] = 1
    conductivity[40, 1] = np.nan
    assert solver.solve(conductivity) == 0b10
    with pytest.raises(ValueError, match="wrong type, size"):
        solver.solve(conductivity[1:])


@pytest.mark.parametrize(("width", "height"), [(1, 7), (2, 2), (31, 31), (12, 5)])
def test_nested_dissection_orders_every_node(width, height):
    assert sorted(nested_dissection(width, height)) == list(range(width * height))
