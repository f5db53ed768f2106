"""`solver.precision: auto`: its rule, and that a stored study keeps what it has."""

import h5py
import numpy as np
import pytest
from helpers import INPUT, after, assert_identical, cli, prepared, problem_of, sets, small, write_study

import physarum_hpc as physarum

AUTO = {"precision": "auto"}
SWEPT = small(
    model={},
    sweep={"model.noise": [0.002, 0, 1e-7]},
    time={"end": 2},
    ensemble={"members": 9},
    output={"conductivity": "float64"},
    solver=AUTO,
)


def run(data, path=None, **options):
    return physarum.run(physarum.Study.from_dict(data), path, **options)


@pytest.mark.parametrize("name", ["tokyo", "tokyo_short", "two_demands"])
def test_shipped_studies_are_in_single_wherever_there_is_noise(name):
    problem = prepared(physarum.Study.from_file(INPUT / f"{name}.yaml"))[0]
    assert list(problem.precisions) == ["single" if point.noise else "double" for point in problem.sweep.points]


@pytest.mark.parametrize(
    ("model", "sections", "expected"),
    [
        ({}, {}, "single"),
        ({"noise": 1e-5}, {}, "double"),
        ({"noise": 1e-4}, {}, "single"),
        ({"noise": 1e-4}, {"network": {"grid": [1000, 9]}}, "double"),
        ({"noise": 0, "initial_conductivity": {"random": [0.1, 1]}}, {}, "double"),
        ({"initial_conductivity": 1e3}, {}, "double"),
        ({"noise_schedule": [[0, 1], [10, 0.5]]}, {}, "single"),
        ({"noise_schedule": [[0, 1], [10, 0]]}, {}, "double"),
        ({"floor": 1e-20}, {}, "double"),
        ({"activation": "power"}, {}, "single"),
        ({"activation": "power", "kappa": 1e-3}, {}, "double"),
        ({"activation": "power", "conductivity_exponent": -0.5}, {}, "double"),
        ({"kappa": 100}, {}, "double"),
    ],
)
def test_the_rule(model, sections, expected):
    assert problem_of(small(model={"noise": 0.002} | model, solver=AUTO, **sections)).precisions == (expected,)


@pytest.mark.parametrize(("flow", "expected"), [(1, "single"), (0.002, "double")])
def test_a_maze_is_in_double_where_noise_could_close_its_path(flow, expected):
    overrides = ["solver.precision=auto", "model.noise=0.002", f"demands.flow={flow}"]
    assert prepared(physarum.Study.from_file(INPUT / "maze.yaml", overrides))[0].precisions == (expected,)


def test_single_gives_way_where_noise_could_close_the_path():
    overrides = ["solver.precision=single", "model.noise=0.002", "demands.flow=0.002"]
    assert prepared(physarum.Study.from_file(INPUT / "maze.yaml", overrides))[0].precisions == ("double",)


def test_petscs_solvers_and_own_rules_stay_in_double():
    assert set(run(SWEPT | {"solver": AUTO | {"preconditioner": "cholesky"}}).precision) == {"double"}
    assert set(run(SWEPT, activation=lambda flux, _: np.tanh(flux)).precision) == {"double"}


@pytest.mark.filterwarnings("ignore:single precision")
@pytest.mark.parametrize("kind", ["lanes", "fronts"])
def test_each_point_has_the_bits_of_its_precision_and_replays(kind):
    auto, single, double = (
        run(SWEPT | {"solver": {"preconditioner": kind, "precision": name}}) for name in ("auto", "single", "double")
    )
    assert auto.precision.tolist() == ["single", "double", "double"] and set(single.precision) == {"single"}
    assert not np.array_equal(single.conductivity[:], double.conductivity[:])
    expected = np.where(auto.point[:, None] == 0, single.conductivity[:], double.conductivity[:])
    np.testing.assert_array_equal(auto.conductivity[:], expected)
    for member in (0, 9, 12):
        np.testing.assert_array_equal(physarum.replay(auto, member).mean, expected[member])


def test_a_mixed_study_stops_and_resumes_on_other_ranks(tmp_path):
    study = write_study(tmp_path, SWEPT | {"run": {"checkpoint_every": 1e-9}})
    out = cli(study, "-o", tmp_path / "unbroken.h5").out
    assert "precision: single at 1 of 3 points, else double" in out
    cli(study, "-o", tmp_path / "out.h5", *sets(run__wall_time=0), ranks=4, status=75)
    other_rule = after("import physarum_hpc.solvers.precision as rule; rule.NOISE_OVER_ROUNDING = 1e9")
    assert "under way" in cli(study, "-o", tmp_path / "out.h5", program=other_rule).out
    assert_identical(tmp_path / "out.h5", tmp_path / "unbroken.h5")
    cli(study, "-o", tmp_path / "out.h5", *sets(ensemble__members=10), program=other_rule)
    with h5py.File(tmp_path / "out.h5") as file:
        assert file["precision"][:].tolist() == [b"single", b"double", b"double"]


def test_members_in_single_go_on_in_single_when_they_are_spread_over_ranks(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,length\n1,2,1\n2,3,1\n")
    data = SWEPT | {"network": {"file": "links.csv"}, "demands": {"pairs": [{"source": 1, "sink": 3}]}}
    assert "single at 1 of 3" in cli(write_study(tmp_path, data), cwd=tmp_path).out
    spread = sets(ensemble__members=10, solver__ranks_per_member=2)
    assert "single at 1 of 3" in cli("study.yaml", *spread, ranks=2, cwd=tmp_path).out
    cli("study.yaml", "-o", "direct.h5", *sets(ensemble__members=10), cwd=tmp_path)
    assert_identical(tmp_path / "study.h5", tmp_path / "direct.h5")


def test_auto_extends_a_study_that_was_stored_in_double(tmp_path):
    in_double, more = SWEPT | {"solver": {}}, {"ensemble": {"members": 11}}
    run(in_double, tmp_path / "out.h5").close()
    with run(SWEPT | more, tmp_path / "out.h5") as extended:
        assert set(extended.precision) == {"double"}
    run(in_double | more, tmp_path / "direct.h5").close()
    assert_identical(tmp_path / "out.h5", tmp_path / "direct.h5")
    run(SWEPT, tmp_path / "mixed.h5").close()
    with pytest.raises(physarum.InputError, match=r"differs in solver\.precision"):
        run(in_double, tmp_path / "mixed.h5")
