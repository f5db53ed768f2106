"""Launchers' variables, as they were seen on a real SLURM. tests/cluster has the real shells."""

import os

import pytest
from helpers import FRESH_PYTHON, cli, small, write_study

from physarum_hpc import launchers

STEP = {"SLURM_JOB_ID": "7", "SLURM_NODELIST": "n1", "SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "4"}
SHELL = STEP | {"SLURM_PROCID": "0", "SLURM_PTY_PORT": "4000"}
PMI2 = {"PMI_SIZE": "4", "PMI_RANK": "0", "PMI_JOBID": "7.0"}


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        (STEP | {"SLURM_PROCID": "3"}, (3, 4)),
        (SHELL, (0, 1)),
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
