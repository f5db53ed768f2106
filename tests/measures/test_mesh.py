"""Backbones that fill a grid are measured by fronts. Here small ones count as such meshes."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from helpers import ROOT, SHARING_STEPS, after, assert_identical, cli, members, problem_of, sets, small, write_study
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc.measures.evaluator import BackboneEvaluator
from physarum_hpc.measures.halo import Halo
from physarum_hpc.measures.mesh import MeshEvaluator, is_mesh
from physarum_hpc.network.demands import Demands
from physarum_hpc.network.kinds import whole
from physarum_hpc.parallel import ALONE
from physarum_hpc.solvers.memory_estimate import MemoryEstimate

SMALL_MESHES = "import physarum_hpc.dynamics.problem as problem; problem.MESH_LOOPS = 1"
NO_WHOLE_GRID = "import physarum_hpc.measures.group_observers as observers; observers.MOST_NODES_IN_TURN = 0"


@given(st.integers(4, 40), st.integers(4, 40), st.integers(2, 11), st.floats(0.3, 1), st.integers(0, 99))
def test_it_agrees_with_the_measures_of_any_backbone(width, height, sites, density, seed):
    """With zones of several nodes, more sites than one solve takes, and backbones in pieces."""
    rng = np.random.default_rng(seed)
    start = np.cumsum([0, *rng.integers(1, 3, sites)], dtype=np.int32)
    nodes = rng.choice(width * height, start[-1], replace=start[-1] > width * height).astype(np.int32)
    pairs = np.array([(site, (site + 1) % sites) for site in range(0, sites, 2)], np.int32)
    demands = Demands(tuple(map(str, range(sites))), start, nodes, pairs, np.ones(len(pairs)), np.zeros(len(pairs)))
    data = small(network={"grid": [width, height]}, demands={"pairs": [{"source": [0, 0], "sink": [1, 1]}]})
    problem = replace(problem_of(data), demands=demands)
    problem.edge_values["cost_factor"] = 10 ** rng.uniform(-3, 3, problem.network.edge_count)
    part = whole(problem.network)
    kept = np.flatnonzero(rng.random(len(part.ends)) < density)
    mesh = MeshEvaluator(problem, Halo(part, width * height, ALONE))
    robustness, cost = mesh.robustness_and_cost(kept, 0, demands)
    expected = BackboneEvaluator(problem).measure(part, kept, 0)
    np.testing.assert_allclose([robustness, mesh.efficiency(kept, demands), cost], expected, rtol=1e-11)


def test_demands_in_separate_pieces_of_a_mesh_each_have_their_ground():
    pairs = [{"source": [0, y], "sink": [39, y]} for y in (0, 39)]
    problem = problem_of(small(network={"grid": [40, 40], "neighbours": 4}, demands={"pairs": pairs}))
    part = whole(problem.network)
    rows = np.flatnonzero(part.ends[:, 1] - part.ends[:, 0] == 1)
    robustness, cost = MeshEvaluator(problem, Halo(part, 1600, ALONE)).robustness_and_cost(rows, 0, problem.demands)
    assert (robustness, cost) == (pytest.approx(1 / 39, rel=1e-12), 39 * 40)


def test_only_many_loops_make_a_mesh():
    problem = problem_of(small(network={"grid": [300, 300]}))
    part = whole(problem.network)
    rows, everything = np.arange(299 * 300), np.arange(len(part.ends))
    assert is_mesh(problem, part, everything, ALONE) and not is_mesh(problem, part, rows, ALONE)


def test_its_fronts_count_towards_the_memory():
    def memory(**backbone):
        return MemoryEstimate(problem_of(small(network={"grid": [500, 500]}, backbone=backbone))).memory("fronts")

    assert memory(method="spanning") == memory(method="threshold") > 1.5 * memory(method="disparity")
    assert memory(method="threshold", threshold=2) == memory(method="disparity")


@pytest.mark.parametrize(
    ("ranks", "solver", "end", "method"),
    [
        (2, "fronts", 0.6, "spanning"),
        (3, "fronts", 6, "spanning"),
        (2, "lanes", 0.6, "spanning"),
        (3, "fronts", 6, "living"),
    ],
)
def test_a_spread_mask_has_the_bits_of_one_rank(tmp_path, monkeypatch, ranks, solver, end, method):
    """The longer run goes from meshes to a thin backbone."""
    walls = np.random.default_rng(0).random((50, 70)) < 0.1
    walls[::7] = walls[:, 0] = False
    (tmp_path / "walls.txt").write_text("\n".join("".join(row) for row in np.where(walls[::-1], "#", ".")))
    pairs = [{"source": [5 + 9 * number, 7 * number], "sink": [60 - number, 49 - 7 * number]} for number in range(3)]
    data = small(network={"mask": "walls.txt"}, demands={"pairs": pairs, "flow": 2}, time={"end": end})
    data |= {
        "backbone": {"window": 0.2, "method": method},
        "solver": {"preconditioner": solver},
        "output": {"final_state": True},
    }
    study, program = write_study(tmp_path, data), after(SMALL_MESHES, NO_WHOLE_GRID, SHARING_STEPS)
    cli(study, "-o", tmp_path / "plain.h5")
    cli(study, "-o", tmp_path / "one.h5", program=program)
    cli(study, "-o", tmp_path / "many.h5", *sets(solver__ranks_per_member=ranks), ranks=ranks, program=program)
    assert_identical(tmp_path / "many.h5", tmp_path / "one.h5")
    plain, one, many = (history_of(tmp_path / f"{name}.h5") for name in ("plain", "one", "many"))
    np.testing.assert_array_equal(many, one)
    np.testing.assert_allclose(one, plain, rtol=1e-11)
    assert (one != plain).any()
    monkeypatch.setattr("physarum_hpc.dynamics.problem.MESH_LOOPS", 1)
    with physarum.load(tmp_path / "many.h5") as result:
        again = physarum.measure(result)
    assert all(again[name] == members(tmp_path / "one.h5")[name] for name in ("robustness", "efficiency", "cost"))


def test_a_map_with_a_coast_prices_and_an_existing_line_is_measured_alike(tmp_path):
    study, short = ROOT / "tests/stored/format_3/study.yaml", sets(time__end=1, backbone__method="spanning")
    cli(study, "-o", tmp_path / "plain.h5", *short)
    program = after(SMALL_MESHES, NO_WHOLE_GRID, SHARING_STEPS)
    cli(study, "-o", tmp_path / "one.h5", *short, program=program)
    cli(study, "-o", tmp_path / "two.h5", *short, *sets(solver__ranks_per_member=2), ranks=2, program=program)
    assert_identical(tmp_path / "two.h5", tmp_path / "one.h5")
    plain, one = (
        np.array([members(tmp_path / file)[name] for name in ("robustness", "efficiency", "cost")])
        for file in ("plain.h5", "one.h5")
    )
    np.testing.assert_allclose(one, plain, rtol=1e-12)
    assert (one != plain).any()


def history_of(path):
    with h5py.File(path) as file:
        return file["final/history"][:]
