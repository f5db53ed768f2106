"""The PBS script, with stand-ins for qsub and qstat, since no PBS is at hand."""

import shutil
import subprocess

import pytest
from helpers import ROOT, TIMEOUT

QSTAT = """Job Id: 1.x
    Account_Name = mine
    queue = long_exec
    Resource_List.select = 2:ncpus=8:mpipr
\tocs=8:ompthreads=1
    Resource_List.walltime = 02:00:00
    project = _pbs_project_default
"""


@pytest.fixture
def resubmission(tmp_path):
    """Runs the script with a launcher that stops early, and gives the arguments of its qsub."""
    shutil.copytree(ROOT / "jobscripts", tmp_path / "jobscripts")

    def run(qstat, **variables):
        for name, body in {"qsub": 'printf "%s\\n" "$@"', "mpirun": "exit 75", "qstat": qstat}.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        job = {"PATH": f"{tmp_path}:/usr/bin:/bin", "PBS_O_WORKDIR": str(tmp_path), "PBS_JOBID": "1.x"} | variables
        script = ["bash", tmp_path / "jobscripts/tokyo.pbs"]
        done = subprocess.run(script, env=job, capture_output=True, text=True, timeout=TIMEOUT)
        assert done.returncode == 75, done.stderr
        return done.stdout.splitlines()

    return run


def test_the_next_job_has_the_same_variables_account_queue_and_size(resubmission):
    variables = {"PHYSARUM_RESULTS": "scratch/a", "PHYSARUM_LAUNCHER": "mpirun --host a,b", "PBS_O_QUEUE": "long"}
    assert resubmission(f"cat <<END\n{QSTAT}END", **variables) == [
        *("-q", "long", "-A", "mine", "-l", "select=2:ncpus=8:mpiprocs=8:ompthreads=1", "-l", "walltime=02:00:00"),
        *("-v", "PHYSARUM_LAUNCHER,PHYSARUM_RESULTS=scratch/a", "-W", "depend=afterany:1.x", "jobscripts/tokyo.pbs"),
    ]


def test_without_qstat_the_variables_of_the_job_do(resubmission):
    assert resubmission("exit 1", PBS_QUEUE="long", PBS_ACCOUNT="mine")[:5] == ["-q", "long", "-A", "mine", "-W"]
    assert resubmission("exit 1") == ["-W", "depend=afterany:1.x", "jobscripts/tokyo.pbs"]
