"""What reaches PETSc from outside a study, what it ignores, and builds that cannot be used."""

from pathlib import Path

import pytest
from helpers import FRESH_PYTHON, cli, members, sets, small, write_study

import physarum_hpc as physarum

LOOSE = {"PETSC_OPTIONS": "-ksp_rtol 0.1"}
COMPLEX = sorted(Path("/usr/lib/petscdir").glob("*/*-complex/lib/python3*/*-packages"))


def test_options_from_outside_are_recorded_replayed_and_never_mixed(tmp_path):
    study = write_study(tmp_path, small(time={"end": 1}, solver={"preconditioner": "amg"}))
    job = study, "-o", tmp_path / "out.h5"
    assert "PETSC_OPTIONS: -ksp_rtol 0.1" in cli(*job, env=LOOSE).out
    exact = physarum.run(physarum.Study.from_file(study))
    assert exact.provenance["petsc_environment"] == ""
    with physarum.load(job[2]) as result:
        assert result.provenance["petsc_environment"] == "-ksp_rtol 0.1"
        assert (result.conductivity[0] != exact.conductivity[0]).any()
        assert (physarum.replay(result, 0).mean == result.conductivity[0]).all()
    more = sets(ensemble__members=2)
    assert "differs in PETSC_OPTIONS (was '-ksp_rtol 0.1')" in cli(*job, *more, status=2).err
    cli(*job, *more, env={"PETSC_OPTIONS": "-ksp_converged_reason -ksp_rtol 0.1"})
    assert len(members(job[2])["point"]) == 2


@pytest.mark.parametrize(("verb", "solver"), [("run", "lanes"), ("check", "amg")])
def test_options_that_petsc_never_used_are_named(tmp_path, verb, solver):
    given = {"preconditioner": solver, "petsc_options": "-ksp_rtoll 1e-3 -ksp_view_final_residual -log_view :/dev/null"}
    study = write_study(tmp_path, small(time={"end": 0.3}, solver=given))
    out = cli(verb, study, env={"PETSC_OPTIONS": "-vec_type cuda"}, cwd=tmp_path).out
    assert "solver.petsc_options: PETSc never used -ksp_rtoll:" in out
    assert "PETSC_OPTIONS: PETSc never used -vec_type:" in out
    if verb == "run":
        assert "-ksp_rtoll" in physarum.load(tmp_path / "study.h5").provenance["notes"]


def test_defaults_that_the_users_options_displace_are_not_named():
    study = small(time={"end": 0.1}, solver={"petsc_options": "-ksp_type cg -pc_type jacobi"})
    assert "never used" not in physarum.run(physarum.Study.from_dict(study)).provenance["notes"]


def test_a_studys_option_gives_way_again_to_the_one_from_outside():
    studies = [small(time={"end": 0.1}, solver={"petsc_options": text}) for text in ("-ksp_rtol 0.5", "")]
    script = f"""
import physarum_hpc as physarum
for data in {studies}:
    print(physarum.run(physarum.Study.from_dict(data)).provenance["petsc_environment"])
"""
    assert cli(program=("-c", script), env=LOOSE).out.splitlines() == ["-ksp_rtol 0.1"] * 2


@pytest.mark.skipif(not COMPLEX, reason="needs Debian's python3-petsc4py-complex")
def test_a_complex_build_is_refused(tmp_path):
    environment = {"PYTHONPATH": str(COMPLEX[-1]), "PETSC_DIR": str(COMPLEX[-1].parents[2])}
    done = cli(write_study(tmp_path, small()), python=FRESH_PYTHON, env=environment, status=2, cwd=tmp_path)
    assert "complex build of PETSc" in done.err and "Traceback" not in done.err


def test_a_petsc4py_that_fails_to_load_is_not_called_missing(tmp_path):
    (tmp_path / "petsc4py.py").write_text("raise ImportError('libpetsc.so.3: cannot open shared object file')")
    study, cause = write_study(tmp_path, small(time={"end": 0.1})), "failed to load: libpetsc.so.3: cannot open"
    refusal = cli(study, *sets(solver__preconditioner="amg"), cwd=tmp_path, status=2).err
    assert cause in refusal and "not installed" not in refusal
    assert cause in cli(study, cwd=tmp_path).out
