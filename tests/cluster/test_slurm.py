"""The job scripts on a real one-node SLURM, which these tests start on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from helpers import ENVIRONMENT, INPUT, ROOT, assert_identical, cli, sets, wait_until

import physarum_hpc as physarum

pytestmark = pytest.mark.skipif(
    os.geteuid() != 0 or not all(map(shutil.which, ("slurmctld", "slurmd", "munged", "sbatch"))),
    reason="needs root, and the packages slurmctld, slurmd, slurm-client, munge and libpmix-dev",
)


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.env = ENVIRONMENT | {"SLURM_CONF": str(folder / "slurm.conf"), "PHYSARUM_PYTHON": sys.executable}

    def call(self, *words, **env):
        done = subprocess.run(
            list(map(str, words)), env=self.env | env, cwd=ROOT, capture_output=True, text=True, timeout=60
        )
        return done.stdout.strip()

    def submit(self, name, results, *words, **env):
        options = ["--parsable", "--ntasks=2", f"--output={results}/log"]
        job = self.call("sbatch", *options, f"jobscripts/{name}.sbatch", *words, PHYSARUM_RESULTS=str(results), **env)
        assert job.isdigit()
        return job

    def has_ended(self, job):
        state = self.call("squeue", "-h", "-t", "all", "-j", job, "-o", "%T")
        return state if state in ("COMPLETED", "FAILED") else None

    def warn(self, job, once_there):
        """Sends what --signal=B:USR1 would."""
        wait_until(lambda: once_there.exists() or self.has_ended(job), pause=0.05)
        self.call("scancel", "--batch", "--signal=USR1", job)

    def wait(self, job, results):
        wait_until(lambda: self.has_ended(job), pause=0.3)
        log = (results / "log").read_text()
        assert self.has_ended(job) == "COMPLETED", log
        return log


@pytest.fixture(scope="module")
def cluster():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1] - 20_000  # below the range from which the system hands out ports
    # A socket's path must be short, which pytest's folders are not.
    with tempfile.TemporaryDirectory() as folder:
        daemons = subprocess.Popen([ROOT / "tests/cluster/slurm_cluster.sh", folder, str(port)], env=ENVIRONMENT)
        cluster = Cluster(Path(folder))
        try:
            wait_until(
                lambda: (cluster.folder / "slurmd.log").exists() and cluster.call("sinfo", "-h", "-o", "%T") == "idle",
                60,
                0.3,
            )
            yield cluster
        finally:
            cluster.call("scancel", "--full", "--user=root")
            daemons.terminate()
            daemons.wait(60)


SHORT = {
    "tokyo": (sets(ensemble__members=2, time__end=30), "srun --mpi=pmix"),
    "two_demands": (sets(ensemble__members=8), "mpirun"),
    "large_grid": (sets(time__end=2), "srun --mpi=pmix"),
}


@pytest.mark.parametrize("name", SHORT)
def test_warning_requeue_and_completion(cluster, tmp_path, name):
    settings, launcher = SHORT[name]
    job = cluster.submit(name, tmp_path, *settings, PHYSARUM_LAUNCHER=launcher)
    cluster.warn(job, tmp_path / f"{name}.h5.checkpoint/states")
    log = cluster.wait(job, tmp_path)
    assert "stopped by SIGUSR1" in log and "requeueing" in log and "resuming" in log and "2 of 2 had work" in log
    spread = sets(solver__ranks_per_member=2) * (name == "large_grid")
    cli(INPUT / f"{name}.yaml", "-o", tmp_path / "unbroken.h5", *settings, *spread, ranks=2)
    assert_identical(tmp_path / f"{name}.h5", tmp_path / "unbroken.h5")
    with physarum.load(tmp_path / f"{name}.h5") as result:
        assert result.provenance["driver"] == "mpio"


def test_post_processing_job(cluster, ensemble_path, tmp_path):
    shutil.copy(ensemble_path, tmp_path / "r.h5")
    cluster.wait(cluster.submit("postprocess", tmp_path, tmp_path / "r.h5"), tmp_path)
    assert (tmp_path / "r_classes.csv").read_text().count("\n") == 98 and (tmp_path / "r.html").stat().st_size > 1e5


def test_scaling_job(cluster, tmp_path):
    job = cluster.submit("scaling", tmp_path, "--members-per-rank", 8, "--end", 2, "--sizes", 16, 32, "--steps", 2)
    cluster.warn(job, tmp_path / "scaling/unfinished.json")
    assert "requeueing" in cluster.wait(job, tmp_path)
    rows = (tmp_path / "scaling/scaling.csv").read_text().splitlines()
    assert len(rows) == 9 and "solve,update,measures,output" in rows[0] and (tmp_path / "scaling/scaling.png").exists()
