"""Drives scripts/test_cluster.sh: three nodes, a shared file system and SLURM."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from helpers import ENVIRONMENT, FRESH_PYTHON, ROOT, TIMEOUT, finish, forked_python, sleepy_ranks, start, wait_until

NODES = ("node1", "node2", "node3")
SCRIPT = ROOT / "scripts/test_cluster.sh"
PROGRAMS = ("ip", "nsenter", "slurmctld", "slurmd", "munged", "sbatch")
SERVERS = {"gluster": ("glusterd", "mount.glusterfs"), "moosefs": ("mfsmaster", "mfschunkserver", "mfsmount")}


class Cluster:
    def __init__(self, folder):
        self.folder, self.shared = folder, folder / "shared"

    def control(self, verb, *words):
        subprocess.run(
            [SCRIPT, verb, self.folder, *words], env=ENVIRONMENT, check=True, timeout=TIMEOUT, stdout=subprocess.DEVNULL
        )

    def seen(self, path):
        """A path of the hosts, as this process reaches it through the head's client."""
        return Path(f"/proc/{(self.folder / 'head/pid').read_text().strip()}/root{path}")

    def start(self, host, *command, env=None, **options):
        variables = sleepy_ranks() | {"PHYSARUM_PYTHON": forked_python()} | (env or {})
        return start([SCRIPT, "on", self.folder, host, *command], variables, **options)

    def call(self, *command, status=0, **options):
        """On the head, from the project's folder."""
        return finish(self.start("head", *command, cwd=ROOT, **options), status).out.strip()

    def launch(self, *words, ranks=3, nodes=NODES, program=("-m", "physarum_hpc"), prefix=(), **options):
        """Under mpirun, with ranks dealt to the nodes by turns."""
        hosts = ",".join(f"{node}:{ranks}" for node in nodes)
        mpirun = ["mpirun", "-n", ranks, "--host", hosts, "--map-by", "node", "-x", "LD_PRELOAD"]
        python = FRESH_PYTHON if prefix else forked_python()
        return self.start(nodes[0], *mpirun, *prefix, python, *program, *words, **options)

    def run(self, *words, status=0, **options):
        return finish(self.launch(*words, **options), status)

    def ranks_on(self, node):
        """The process ids of the program's ranks on a node."""
        namespace = os.readlink(f"/proc/{(self.folder / node / 'pid').read_text().strip()}/ns/net")
        pids = []
        for process in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                is_rank = b"OMPI_COMM_WORLD_RANK" in (process / "environ").read_bytes()
                is_beat = b"heartbeat.py" in (process / "cmdline").read_bytes()
                if os.readlink(process / "ns/net") == namespace and is_rank and not is_beat:
                    pids.append(int(process.name))
        return pids

    def submit(self, script, results, *words, options=(), **env):
        options = ["--parsable", "--nodes=3", "--ntasks=3", f"--output={results}/log%a", *options]
        return self.call("sbatch", *options, script, *words, env={"PHYSARUM_RESULTS": str(results), **env})

    def states(self, job):
        return self.call("squeue", "--noheader", "--array", "--states=all", "--jobs", job, "--format=%T").split()

    def has_ended(self, job):
        return set(self.states(job)) <= {"COMPLETED", "FAILED", "TIMEOUT", "CANCELLED", "NODE_FAIL"}

    def warn(self, job):
        """Sends what --signal=B:USR1 would."""
        self.call("scancel", "--batch", "--signal=USR1", job)

    def wait(self, job, results, state="COMPLETED", seconds=TIMEOUT):
        """Returns the job's log."""
        wait_until(lambda: self.has_ended(job), seconds, pause=0.3)
        log = "".join(path.read_text() for path in sorted(self.seen(results).glob("log*")))
        assert set(self.states(job)) == {state}, log
        return log


@contextlib.contextmanager
def running_cluster(file_system, config):
    missing = [name for name in (*PROGRAMS, *SERVERS[file_system]) if not shutil.which(name)]
    if os.geteuid() != 0 or missing:
        lack = "root" if os.geteuid() != 0 else f"{', '.join(missing)}; .ci/run lists the packages"
        (pytest.fail if config.getoption("--need-cluster") else pytest.skip)(f"the test cluster needs {lack}")
    # A socket's path must be short, which pytest's folders are not.
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(Path(folder))
        # It goes down when this pipe closes, and so also if the tests are killed.
        remover = ["sh", "-c", 'read _; exec "$0" down "$1"', SCRIPT, folder]
        with subprocess.Popen(remover, stdin=subprocess.PIPE, start_new_session=True) as removing:
            cluster.control("up", file_system)
            yield cluster
        assert removing.returncode == 0
