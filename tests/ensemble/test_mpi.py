"""Real ranks."""

import re

import h5py
import numpy as np
import pytest
from helpers import after, assert_identical, cli, members, sets, slow_case, small, without, write_study

import physarum_hpc as physarum

SWEPT = small(model={}, sweep={"model.noise": [0.001, 0, 0.003]}, ensemble={"members": 10})


@pytest.mark.parametrize("solver", [slow_case({}), {"precision": "single"}, slow_case({"preconditioner": "amg"})])
def test_any_number_of_ranks_gives_the_same_bits(tmp_path, solver):
    study = write_study(
        tmp_path, SWEPT | {"solver": solver, "time": {"step": 0.4, "end": 8}, "output": {"conductivity": "float64"}}
    )
    for ranks in (1, 2, 3):
        out = cli(study, "-o", tmp_path / f"{ranks}.h5", ranks=ranks).out
        assert out.count("throughput") == 1 and f"{ranks} of {ranks} had work" in out
    for ranks in (2, 3):
        assert_identical(tmp_path / f"{ranks}.h5", tmp_path / "1.h5")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["1.h5", "2.h5", "3.h5", "study.yaml"]


def test_the_layout_and_more_ranks_than_members(tmp_path):
    study = write_study(tmp_path, SWEPT)
    cli(study, "-o", tmp_path / "few.h5", *sets(ensemble__members=1), ranks=4)
    cli(study, "-o", tmp_path / "all.h5")
    few, every = members(tmp_path / "few.h5"), members(tmp_path / "all.h5")
    assert every["point"].tolist() == [0] * 10 + [1] + [2] * 10
    assert every["number"].tolist() == [*range(10), 0, *range(10)]
    for name in few:
        np.testing.assert_array_equal(few[name], every[name][every["number"] == 0])
    with h5py.File(tmp_path / "few.h5") as file:
        assert (file.attrs["format_version"], file.attrs["complete"], file.attrs["driver"]) == (7, True, "mpio")
        assert file["sweep/model.noise"][:].tolist() == [0.001, 0, 0.003]
        assert (file["members/conductivity"].shape, file["members/conductivity"].dtype) == ((3, 338), "float32")
        assert file["network/coordinates"][2 * 11 + 3].tolist() == [3, 2] and file["network/names"][25] == b"3,2"
        assert file["network/edges"].shape == (338, 2) and file["network/length"][:].max() == 2**0.5
        (tmp_path / "again.yaml").write_text(file.attrs["input"])
    cli(tmp_path / "again.yaml", "-o", tmp_path / "again.h5")
    assert_identical(tmp_path / "again.h5", tmp_path / "few.h5")


@pytest.mark.parametrize(
    ("solver", "noise"), [slow_case("cholesky", 0.002), ("amg", 0), slow_case("cholesky", 0), slow_case("amg", 0.002)]
)
def test_a_member_over_one_two_and_four_ranks(tmp_path, solver, noise):
    """After 13 long steps the noiseless conductivities have reached the floor, twelve decades down."""
    data = small(
        network={"grid": [17, 15]}, model={"noise": noise}, time={"step": 0.9, "end": 11.7}, ensemble={"members": 2}
    )
    data |= {"output": {"conductivity": "float64"}}
    exact = physarum.run(physarum.Study.from_dict(data))
    assert noise or exact.conductivity[:].min() < 1.1e-12
    for ranks, group in ((1, 1), (4, 2), (4, 4)):
        path = tmp_path / f"{group}.h5"
        options = sets(solver__preconditioner=solver, solver__ranks_per_member=group)
        cli(write_study(tmp_path, data), "-o", path, *options, ranks=ranks)
        for name, values in members(path).items():
            np.testing.assert_allclose(values, getattr(exact, name)[:], rtol=0, atol=1e-7, err_msg=name)


def test_a_file_network_over_ranks(tmp_path):
    (tmp_path / "l.csv").write_text(
        "from,to,length\n" + "".join(f"{n},{n * k % 29 + 1},{1 + n % 5}\n" for n in range(30) for k in (1, 7))
    )
    data = small(network={"file": "l.csv"}, demands={"pairs": [{"source": 0, "sink": 17}, {"source": 5, "sink": 22}]})
    data |= {"time": {"end": 4}}
    cli(write_study(tmp_path, data), "-o", tmp_path / "whole.h5")
    cli(write_study(tmp_path, data), "-o", tmp_path / "spread.h5", *sets(solver__ranks_per_member=3), ranks=3)
    assert_identical(tmp_path / "spread.h5", tmp_path / "whole.h5")


def test_bad_input_is_one_message(tmp_path):
    done = cli(write_study(tmp_path, small(model={"nosie": 1})), ranks=3, status=2, cwd=tmp_path)
    assert done.err.count("unknown key") == 1 and "Traceback" not in done.err and not done.out


def test_a_failure_on_one_rank_ends_the_job(tmp_path):
    script = f"""
import physarum_hpc as physarum
from mpi4py import MPI
study = physarum.Study.from_file({str(write_study(tmp_path, small(ensemble={"members": 2}, time={"end": 1e6})))!r})
physarum.run(study, "out.h5", activation=lambda flux, _: flux * (1 / (1 - MPI.COMM_WORLD.rank)))
"""
    assert "ZeroDivisionError" in cli(program=("-c", script), ranks=2, status=1, cwd=tmp_path).err


def test_a_mismatched_launcher_is_detected(tmp_path):
    done = cli(write_study(tmp_path, small()), env={"PMI_SIZE": "4", "PMI_RANK": "0"}, status=2, cwd=tmp_path)
    assert "does not match mpi4py's library" in done.err


def test_petsc_options_reach_the_ksp(tmp_path):
    study = write_study(
        tmp_path, small(time={"end": 0.3}, solver={"petsc_options": "-ksp_view -log_view -ksp_view_final_residual"})
    )
    out = cli(study, cwd=tmp_path).out
    assert "type: preonly" in out and "entries in the factor" in out
    assert re.search(r"^KSPSolve +4 ", out, re.MULTILINE) and re.search(r"^PCSetUp +4 ", out, re.MULTILINE)
    residuals = [float(value) for value in re.findall(r"final norm of residual:? +(\S+)", out)]
    assert len(residuals) == 4 and max(residuals) < 1e-12  # three steps, and the filter


def test_petsc_options_do_not_outlive_their_study(tmp_path):
    options = ("-ksp_type cg -pc_type jacobi", "-ksp_type nonsense", "")
    studies = [small(time={"end": 0.1}, solver={"petsc_options": text}) for text in options]
    script = f"""
import contextlib, physarum_hpc as physarum
for data in {studies}:
    with contextlib.suppress(physarum.InputError):
        print(physarum.run(physarum.Study.from_dict(data)).provenance["solver"])
"""
    first, last = cli(program=("-c", script)).out.splitlines()
    assert "jacobi" in first and last.startswith("lanes")


def test_a_lesser_stack_gives_the_same_result(tmp_path):
    study = write_study(tmp_path, SWEPT)
    assert "running without" not in cli(study, "-o", tmp_path / "full.h5", ranks=2).out
    out = cli(study, "-o", tmp_path / "no_petsc.h5", program=without("petsc4py"), ranks=2).out
    assert out.count("running without PETSc") == 1
    assert_identical(tmp_path / "no_petsc.h5", tmp_path / "full.h5")
    serial = after(
        "from physarum_hpc.checkpoints import io_check",
        "from physarum_hpc.runtime import software",
        "io_check.is_parallel = software.is_parallel = lambda: False",
    )
    assert "rank 0 writes" in cli(study, "-o", tmp_path / "serial.h5", program=serial, ranks=2).out
    assert_identical(tmp_path / "serial.h5", tmp_path / "full.h5")
    alone = without("petsc4py", "mpi4py")
    assert "running without an MPI library" in cli(study, "-o", tmp_path / "alone.h5", program=alone).out
    assert_identical(tmp_path / "alone.h5", tmp_path / "full.h5")
    assert cli(study, "-o", tmp_path / "x.h5", program=alone, ranks=2, status=2).err.count("mpi4py cannot be used") == 1
    assert (
        "needs petsc4py" in cli(study, *sets(solver__preconditioner="amg"), program=alone, status=2, cwd=tmp_path).err
    )
    for verb in ("filter", "classify", "report"):
        cli(verb, tmp_path / "full.h5", program=alone)
