"""Launchers' variables, as they were seen on a real SLURM. tests/cluster has the real shells."""

import os

import pytest
from helpers import FRESH_PYTHON, after, cli, small, write_study

import physarum_hpc as physarum
from physarum_hpc import launchers

STEP = {"SLURM_JOB_ID": "7", "SLURM_NODELIST": "n1", "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "4"}
SHELL = STEP | {"SLURM_PROCID": "0", "SLURM_PTY_PORT": "4000"}
PMI2 = {"PMI_SIZE": "4", "PMI_RANK": "0", "PMI_JOBID": "7.0"}


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        (STEP | {"SLURM_PROCID": "3"}, (3, 4)),
        (SHELL, (0, 1)),
        ({"PALS_RANKID": "5"}, (5, 6)),
        (SHELL | PMI2, (0, 1)),
        (SHELL | PMI2 | {"SLURM_STEP_NUM_TASKS": "3", "SLURM_PROCID": "2", "SLURM_TASK_PID": "this"}, (2, 3)),
        (SHELL | PMI2 | {"PMI_SIZE": "2", "PMI_RANK": "1", "MPI_LOCALNRANKS": "2"}, (1, 2)),
        (SHELL | {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "1"}, (1, 2)),
        (SHELL | {"SLURM_PROCID": "2", "SLURM_TASK_PID": "this"}, (2, 4)),
    ],
)
def test_rank_and_size(monkeypatch, variables, expected):
    monkeypatch.setattr(
        os, "environ", {name: value.replace("this", str(os.getpid())) for name, value in variables.items()}
    )
    assert launchers.launched_as() == expected


def test_a_script_in_an_interactive_step_runs_alone_and_keeps_its_variables(tmp_path):
    script = f"""
import os, physarum_hpc as physarum
print(len(physarum.run(physarum.Study.from_file({str(write_study(tmp_path, small()))!r}))), os.environ["SLURM_STEP_ID"])
"""
    assert cli(program=("-c", script), env=SHELL).out.split() == ["1", "0"]


def test_a_late_sigterm_does_not_change_the_exit_status():
    script = """
import atexit, os, signal, sys
atexit.register(os.kill, os.getpid(), signal.SIGTERM)
from physarum_hpc import parallel
parallel.world()
sys.exit(75)
"""
    cli(program=("-c", script), python=FRESH_PYTHON, status=75)


def test_under_a_launcher_that_exports_no_size_the_ranks_act_as_one(tmp_path):
    for seed in (1, 2):
        physarum.run(physarum.Study.from_dict(small(ensemble={"seed": seed})), tmp_path / f"{seed}.h5").close()
    hidden = "import os; del os.environ['OMPI_COMM_WORLD_SIZE'], os.environ['OMPI_COMM_WORLD_RANK']"
    options = {"program": after(hidden), "ranks": 2, "cwd": tmp_path}
    assert cli("merge", "1.h5", "2.h5", "-o", "both.h5", **options).out.count("wrote both.h5") == 1
    for verb in ("filter", "classify", "info"):
        assert cli(verb, "both.h5", **options).out.count("0 of 2 backbones") == 1
