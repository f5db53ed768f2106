"""The fronts solver against first principles and CHOLMOD, and across ranks."""

import itertools
import re

import numpy as np
import pytest
from helpers import (
    after,
    assert_identical,
    cli,
    dense_flux,
    problem_of,
    sets,
    slow_case,
    small,
    solved,
    without,
    write_study,
)
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc.kernels import _graph, member_kernel
from physarum_hpc.parallel import ALONE
from physarum_hpc.solvers.fronts.solver import FrontsSolver


def study(width, height, terminals=4, seed=0, every_pair=False, **sections):
    nodes = np.random.default_rng(seed).choice(width * height, min(terminals, width * height), replace=False).tolist()
    places = [[node % width, node // width] for node in nodes]
    pairs = itertools.combinations(places, 2) if every_pair else itertools.pairwise(places)
    return (
        small(
            network={"grid": [width, height]},
            demands={"pairs": [{"source": source, "sink": sink} for source, sink in pairs]},
            time={"end": 3},
            solver={"preconditioner": "fronts"},
            output={"conductivity": "float64"},
        )
        | sections
    )


def masked(folder, width=50, height=37):
    """Scattered walls, and one from top to bottom with a demand on either side."""
    walls = np.random.default_rng(3).random((height, width)) < 0.15
    walls[:, 20], walls[[0, -1], :20], walls[[0, -1], 21:], walls[:, [0, -1]] = True, False, False, False
    (folder / "walls.txt").write_text("\n".join("".join(row) for row in np.where(walls, "#", ".")))
    pairs = [{"source": [0, 0], "sink": [19, height - 1]}, {"source": [21, 0], "sink": [width - 1, height - 1]}]
    return study(width, height, network={"mask": str(folder / "walls.txt")}, demands={"pairs": pairs})


def with_solver(data, **solver):
    return physarum.run(physarum.Study.from_dict(data | {"solver": solver})).conductivity[:]


@pytest.mark.parametrize("precision", ["double", "single"])
@given(
    st.integers(1, 34), st.integers(2, 18), st.booleans(), st.integers(2, 11), st.booleans(), st.sampled_from([4, 8])
)
def test_random_grids_match_a_dense_solve(
    instruction_set, precision, long, short, is_wide, terminals, every_pair, kind
):
    shape = [long, short] if is_wide else [short, long]
    problem = problem_of(study(*shape, terminals, long, every_pair, network={"grid": shape, "neighbours": kind}))
    solver = FrontsSolver(problem, precision, ALONE)
    conductivities = np.random.default_rng(short).uniform(0.05, 1, (problem.network.edge_count, 1))
    expected = dense_flux(problem, solver.part, conductivities[:, 0])
    tolerance = expected.max() * (1e-4 if precision == "single" else 1e-10)
    np.testing.assert_allclose(solved(problem, solver, conductivities)[:, 0], expected, atol=tolerance)


@pytest.mark.filterwarnings("ignore:.*total flow")
@pytest.mark.parametrize(
    ("width", "height"),
    [(2, 1), (1, 70), (300, 2), (15, 15), (16, 16), (17, 32), (33, 47), slow_case(129, 64), (20, 290)],
)
def test_any_shape_agrees_with_cholesky(width, height):
    data = study(width, height)
    ours, theirs = (with_solver(data, preconditioner=name) for name in ("fronts", "cholesky"))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9)


def test_long_separators_are_summed_in_several_passes(instruction_set):
    data = study(530, 530, time={"end": 0.1}, model={"initial_conductivity": {"random": [1e-6, 1]}})
    problem = problem_of(data)
    solver = FrontsSolver(problem, "double", ALONE)
    conductivity = np.random.default_rng(0).uniform(1e-6, 1, (problem.network.edge_count, 1))
    solved(problem, solver, conductivity)
    assert np.abs(solver.right_sides).max() == 1
    np.testing.assert_allclose(solver.net_current(conductivity, solver.local_potential), solver.right_sides, atol=1e-11)


@pytest.mark.filterwarnings("ignore:.*total flow")
@pytest.mark.parametrize(
    "model", [{"norm": 2}, {"demands_per_step": "one"}, {"activation": "power", "boundary": "reflect"}]
)
def test_other_models_agree_with_lanes(model):
    data = study(35, 20, 6, every_pair=True, model={"noise": 0.002} | model, ensemble={"members": 2})
    ours, theirs = (with_solver(data, preconditioner=name) for name in ("fronts", "lanes"))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9)


def test_a_mask_in_pieces_agrees_with_cholesky(tmp_path):
    data = masked(tmp_path)
    theirs = with_solver(data, preconditioner="cholesky")
    np.testing.assert_allclose(with_solver(data, preconditioner="fronts"), theirs, rtol=0, atol=1e-9)
    np.testing.assert_allclose(with_solver(data, preconditioner="fronts", precision="single"), theirs, atol=1e-4)


@pytest.mark.parametrize(
    ("shape", "precision", "counts"),
    [
        slow_case((70, 45), "double", (2, 3, 4)),
        ((48, 100), "single", (3,)),
        ((90, 2), "double", (4,)),
        ((9, 7), "double", (2,)),
        ((290, 272), "double", (6,)),  # with three bands, and ranks that serve both halves
        slow_case((272, 420), "single", (2, 8, 13)),
        ("mask", "double", (3,)),
    ],
)
def test_ranks_give_the_same_bits(tmp_path, shape, precision, counts):
    data = masked(tmp_path) if shape == "mask" else study(*shape, terminals=7, every_pair=True)
    data |= {"time": {"end": 1.2}}
    data |= {"solver": {"preconditioner": "fronts", "precision": precision}}
    cli(write_study(tmp_path, data), "-o", tmp_path / "1.h5", program=without("petsc4py"))
    for ranks in counts:
        cli(tmp_path / "study.yaml", "-o", tmp_path / f"{ranks}.h5", *sets(solver__ranks_per_member=ranks), ranks=ranks)
        assert_identical(tmp_path / f"{ranks}.h5", tmp_path / "1.h5")
    with physarum.load(tmp_path / f"{ranks}.h5") as result:
        assert result.provenance["solver"].startswith(f"fronts, through PETSc KSP; {precision}")
        np.testing.assert_array_equal(physarum.replay(result, 0).mean, result.conductivity[0])


def test_petsc_finds_no_residual_across_ranks(tmp_path):
    solver = {"preconditioner": "fronts", "ranks_per_member": 3, "petsc_options": "-ksp_view -ksp_view_final_residual"}
    out = cli(write_study(tmp_path, study(40, 33, time={"end": 0.2}, solver=solver)), ranks=3, cwd=tmp_path).out
    residuals = [float(value) for value in re.findall(r"final norm of residual:? +(\S+)", out)]
    assert "fronts in" in out and len(residuals) == 3 and 0 < max(residuals) < 1e-12  # two steps, and the filter


def test_ranks_with_different_vectors_share_a_member(tmp_path):
    """The ranks agree on the narrowest build, since panels travel as they lie in memory."""
    file = write_study(tmp_path, study(70, 45))
    cli(file, "-o", tmp_path / "1.h5", env={"PHYSARUM_ISA": "portable"})
    program = after(
        "import os", "if os.environ['OMPI_COMM_WORLD_RANK'] == '1': os.environ['PHYSARUM_ISA'] = 'portable'"
    )
    cli(file, "-o", tmp_path / "2.h5", *sets(solver__ranks_per_member=2), ranks=2, program=program)
    assert_identical(tmp_path / "2.h5", tmp_path / "1.h5")


@pytest.mark.parametrize("edge", [3, 15 * 39 + 7])  # in a tile, and along a separator
def test_a_broken_conductivity_is_reported(instruction_set, edge):
    solver = FrontsSolver(problem_of(study(40, 40)), "double", ALONE)
    conductivity = np.ones((len(solver.part.ends), 1))
    assert solver.solve(conductivity) == 0
    conductivity[edge] = np.nan
    assert solver.solve(conductivity) == 1


def test_the_kernel_checks_its_arrays():
    kernel, box = member_kernel("double"), _graph.Box(40, 40)
    with pytest.raises(ValueError, match="wrong type, size"):
        kernel.Fronts(_graph.Box(20, 20), 2).factor(np.zeros(10))
    with pytest.raises(ValueError, match="lower triangle"):
        kernel.SharedFront(box, [(0, 16, 16, 32)], [[]])
    front = kernel.SharedFront(box, [(48, 64, 0, 48)], [[(48, 64)]])
    with pytest.raises(IndexError, match="does not hold"):
        front.eliminate(0)
    with pytest.raises(IndexError, match="does not take"):
        front.add_half(0, 0, (1, 2, 0, 1), np.zeros(1))
    with pytest.raises(IndexError, match="outside its array"):
        kernel.fill_cells(np.zeros(4), np.ones(4), np.array([[2, 0, 3]]), np.zeros(4))
    with pytest.raises(IndexError, match="outside its array"):
        _graph.take_runs(np.zeros(4), np.array([[0, 2, 3]]), np.zeros(4))
