"""Commodities in the lanes: against first principles, against the bits of lanes, and across ranks."""

import re

import city
import numpy as np
import pytest
from helpers import (
    SHARING_STEPS,
    after,
    assert_identical,
    cli,
    dense_flux,
    problem_of,
    sets,
    slow_case,
    small,
    solved,
    write_study,
)
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.kernels import _graph
from physarum_hpc.network.graph import share_of
from physarum_hpc.parallel import ALONE
from physarum_hpc.solvers.blocks.held import HeldBlocks
from physarum_hpc.solvers.blocks.sum_tree import Branch, add_up, cover
from physarum_hpc.solvers.blocks.summed import SummedBlocks
from physarum_hpc.solvers.choice import make_solver
from physarum_hpc.solvers.lanes import LanesSolver

DRIVE = {"amplitude": 0.5, "period": 1}


def town(folder, nodes=120, origins=70, commodities="origins", **sections):
    """A study on a small road network."""
    rng = np.random.default_rng(nodes)
    links, lengths = city.roads(nodes, rng)
    np.savetxt(folder / "links.csv", np.c_[links, lengths], "n%d,n%d,%.6f", header="from,to,length", comments="")
    trips = city.trips(nodes, origins, rng)[:: max(origins // 20, 1)]
    np.savetxt(folder / "trips.csv", trips, "n%d,n%d,%d", header="origin,destination,volume", comments="")
    demands = {"file": str(folder / "trips.csv"), "commodities": commodities, "total": 3} | sections.pop("demands", {})
    network = {"file": str(folder / "links.csv")}
    return small(network=network, demands=demands, time={"end": 3}, output={"conductivity": "float64"}) | sections


def conductivity(data, **solver):
    return physarum.run(physarum.Study.from_dict(data | {"solver": solver})).conductivity[:]


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize(
    ("origins", "commodities", "norm", "kind"),
    [
        (3, "origins", 1, HeldBlocks),
        (12, "origins", 2, HeldBlocks),
        (40, "pairs", 1, HeldBlocks),
        (33, "origins", 1, SummedBlocks),
        (100, "origins", 2, SummedBlocks),
    ],
)
def test_it_matches_a_dense_solve(instruction_set, tmp_path, precision, origins, commodities, norm, kind):
    problem = problem_of(town(tmp_path, 120, origins, commodities, model={"norm": norm}))
    solver = make_solver(problem, "blocks", precision, ALONE)
    conductivities = np.random.default_rng(origins).uniform(0.05, 1, (problem.network.edge_count, 1))
    expected = dense_flux(problem, solver.part, conductivities[:, 0])
    tolerance = expected.max() * (1e-4 if precision == "single" else 1e-10)
    np.testing.assert_allclose(solved(problem, solver, conductivities)[:, 0], expected, atol=tolerance)
    assert type(solver) is kind


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("case", ["origins", "pairs", "all pairs on a grid"])
def test_a_lone_member_of_lanes_has_the_bits_of_a_batch(instruction_set, tmp_path, precision, case):
    """The grid is large enough for panels that are joined four rows at a time."""
    places = [[3, 4], [38, 2], [20, 20], [1, 33], [30, 30], [12, 25], [25, 9]]
    pairs = [{"source": first, "sink": second} for first in places for second in places if first < second]
    grid = small(network={"grid": [41, 37]}, demands={"pairs": pairs})
    problem = problem_of(grid if "grid" in case else town(tmp_path, commodities=case))
    conductivities = 10 ** np.random.default_rng(0).uniform(-6, 0, (problem.network.edge_count, 16))
    lone = make_solver(problem, "lanes", precision, ALONE, members=1)
    of_batch = solved(problem, LanesSolver(problem, precision), conductivities)
    np.testing.assert_array_equal(solved(problem, lone, conductivities)[:, 0], of_batch[:, 0])
    assert type(lone) is HeldBlocks


@pytest.mark.filterwarnings("ignore:.*total flow")
@pytest.mark.parametrize(
    "sections",
    [
        {"model": {"noise": 0.002, "boundary": "truncate", "gamma_drive": DRIVE}, "demands": {"drive": DRIVE}},
        {"model": {"noise": 0.002, "demands_per_step": "one"}},
        {"model": {"noise": 0.002, "activation": "power", "boundary": "reflect", "norm": 2}},
    ],
)
def test_other_models_agree_with_cholesky(tmp_path, sections):
    data = town(tmp_path, ensemble={"members": 2}, **sections)
    ours, theirs = (conductivity(data, preconditioner=name) for name in ("blocks", "cholesky"))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("solver", "counts"),
    [
        ({"preconditioner": "blocks"}, (2,)),
        ({"preconditioner": "auto", "precision": "single"}, (3,)),
        slow_case({"preconditioner": "blocks", "precision": "single"}, (3, 5)),  # more ranks than blocks
    ],
)
def test_ranks_give_the_same_bits(tmp_path, solver, counts):
    study = write_study(tmp_path, town(tmp_path, solver=solver, demands={"drive": DRIVE}))
    physarum.run(physarum.Study.from_file(study), tmp_path / "1.h5").close()
    for ranks in counts:
        words = study, "-o", tmp_path / f"{ranks}.h5", *sets(solver__ranks_per_member=ranks)
        cli(*words, ranks=ranks, program=after(SHARING_STEPS))
        assert_identical(tmp_path / f"{ranks}.h5", tmp_path / "1.h5")
    with physarum.load(tmp_path / f"{ranks}.h5") as result:
        np.testing.assert_array_equal(physarum.replay(result, 0).mean, result.conductivity[0])


@pytest.mark.skipif(len(_graph.instruction_sets()) < 3, reason="this processor lacks AVX-512")
@pytest.mark.parametrize("precision", ["double", "single"])
def test_avx2_and_avx512_give_the_same_bits(tmp_path, monkeypatch, precision):
    results = []
    for name in ("avx512", "avx2"):
        monkeypatch.setenv("PHYSARUM_ISA", name)
        results.append(conductivity(town(tmp_path), preconditioner="blocks", precision=precision))
    np.testing.assert_array_equal(*results)


@given(st.integers(1, 70), st.integers(1, 20))
def test_the_sum_of_the_blocks_does_not_depend_on_the_ranks(blocks, ranks):
    terms, root = np.random.default_rng(blocks).random((blocks, 50)), Branch(blocks)

    def of_block(branch):
        return terms[branch.blocks.start].copy() if len(branch.blocks) == 1 else None

    branches = [branch for rank in range(ranks) for branch in cover(root, share_of(blocks, rank, ranks))]
    shared = add_up(root, {branch: add_up(branch, of_block) for branch in branches}.get)
    np.testing.assert_array_equal(shared, add_up(root, of_block))
    np.testing.assert_allclose(shared, terms.sum(axis=0))


def test_petsc_solves_each_block_with_one_matrix_and_finds_no_residual(tmp_path):
    solver = {"preconditioner": "blocks", "petsc_options": "-ksp_view -ksp_view_final_residual -log_view"}
    out = cli(write_study(tmp_path, town(tmp_path, time={"end": 0.2}, solver=solver)), cwd=tmp_path).out
    residuals = [float(value) for value in re.findall(r"final norm of residual:? +(\S+)", out)]
    assert "3 block(s) of 32 columns" in out and len(residuals) == 9 and 0 < max(residuals) < 1e-12
    assert re.search(r"^PCSetUp +3 ", out, re.MULTILINE)  # two steps, and the filter


@pytest.mark.parametrize("origins", [3, 70])
def test_a_broken_conductivity_is_reported(tmp_path, origins):
    problem = problem_of(town(tmp_path, origins=origins))
    solver = make_solver(problem, "blocks", "double", ALONE)
    batch, values = Batch(problem, solver), np.ones(problem.network.edge_count)
    batch.start([(0, 0)])
    assert np.isfinite(batch.flux_under({0: values})[0]).all()
    values[5] = np.nan
    assert np.isnan(batch.flux_under({0: values})[0]).all()
    solver.close()


def test_postorder_keeps_subtrees_together():
    """Nodes 0 and 2 hang on 4, and 1 hangs on 3."""
    assert _graph.postorder(np.array([[0, 4], [2, 4], [1, 3], [3, 5], [4, 5]]), 6).tolist() == [2, 0, 3, 1, 4, 5]
