"""The job scripts, and SLURM's interactive shells. The cluster has KillOnBadExit=1."""

import os
import shlex
import shutil
import sys

import emulation
import pytest
from helpers import (
    INPUT,
    ROOT,
    after,
    assert_identical,
    checkpoint_of,
    cli,
    files_of,
    finish,
    forked_python,
    sets,
    slow_case,
    small,
    wait_until,
    write_study,
)

import physarum_hpc as physarum

pytestmark = pytest.mark.xdist_group("cluster")

# Long enough for a warning to find them at work.
SHORT = {
    "tokyo": (sets(ensemble__members=1, time__end=60), "srun --mpi=pmix"),
    "two_demands": (sets(ensemble__members=3, time__end=300), "mpirun -x LD_PRELOAD"),
    "large_grid": (sets(time__end=15), "srun --mpi=pmix"),
}
EAGER_DESIGN = "--effort", 0.15, *sets(run__checkpoint_every=1e-9)


def warn_once_working(cluster, job, output):
    wait_until(lambda: files_of(cluster.seen(output)) or cluster.has_ended(job), pause=0.05)
    cluster.warn(job)


@pytest.mark.parametrize("name", ["tokyo", slow_case("two_demands"), slow_case("large_grid")])
def test_warning_requeue_and_completion(cluster, shared, tmp_path, name):
    settings, launcher = SHORT[name]
    job = cluster.submit(f"jobscripts/{name}.sbatch", shared, *settings, PHYSARUM_LAUNCHER=launcher)
    warn_once_working(cluster, job, shared / f"{name}.h5")
    group = 3 if name == "large_grid" else 1
    unbroken = INPUT / f"{name}.yaml", "-o", tmp_path / "unbroken.h5", *sets(solver__ranks_per_member=group)
    cli(*unbroken, *settings, ranks=group)
    log = cluster.wait(job, shared)
    assert "stopped by SIGUSR1" in log and "requeueing" in log and "resuming" in log and "3 of 3 had work" in log
    assert_identical(cluster.seen(shared / f"{name}.h5"), tmp_path / "unbroken.h5")
    with physarum.load(cluster.seen(shared / f"{name}.h5")) as result:
        assert result.provenance["driver"] == "mpio"


def with_emulated_gpus(folder):
    """A Python that runs the program with them."""
    python, (_, program) = folder / "python", after(*emulation.STATEMENTS)
    python.write_text(f'#!/bin/sh\nshift 2\nexec {forked_python()} -c {shlex.quote(program)} "$@"\n')
    python.chmod(0o755)
    return python


@pytest.mark.slow
def test_a_large_grid_on_a_gpu(cluster, shared, tmp_path):
    pairs = [{"source": [1, 1], "sink": [110, 110]}]
    words = sets(network__grid=[120, 115], demands__pairs=pairs, time__end=0.3)
    options, python = ["--nodes=1", "--ntasks=1", "--gpus-per-node=0", "--mem=0"], str(with_emulated_gpus(tmp_path))
    job = cluster.submit("jobscripts/large_grid_gpu.sbatch", shared, *words, options=options, PHYSARUM_PYTHON=python)
    assert "fronts, cuda on 1 × emulated GPU" in cluster.wait(job, shared)


@pytest.mark.slow
def test_each_node_gives_its_gpus_to_its_ranks(cluster, shared, tmp_path):
    """They are emulated, so SLURM is asked for none."""
    python, (_, program) = with_emulated_gpus(tmp_path), after(*emulation.STATEMENTS)
    words = "--set", "sweep.model.noise=[0.001]", *sets(ensemble__members=4, time__end=2)
    options = ["--gpus-per-node=0", "--mem-per-cpu=0"]
    log = cluster.wait(
        cluster.submit("jobscripts/gpu.sbatch", shared, *words, options=options, PHYSARUM_PYTHON=str(python)), shared
    )
    assert "emulated GPU" in log and "3 of 3 had work" in log
    cli(
        INPUT / "two_demands.yaml",
        *words,
        "--set",
        "solver.device=cuda",
        "-o",
        tmp_path / "one.h5",
        program=("-c", program),
    )
    assert_identical(cluster.seen(shared / "gpu.h5"), tmp_path / "one.h5")


@pytest.mark.slow
def test_a_design_is_warned_requeued_and_completed(cluster, shared, tmp_path):
    job, output = cluster.submit("jobscripts/design.sbatch", shared, *EAGER_DESIGN), shared / "design.h5"
    saved = checkpoint_of(cluster.seen(output)) / "design.json"
    wait_until(lambda: saved.exists() or cluster.has_ended(job), pause=0.05)
    cluster.warn(job)
    log = cluster.wait(job, shared)
    assert "stopped by SIGUSR1" in log and "resuming" in log and "on 3 rank(s)" in log
    physarum.design(
        INPUT / "denmark.yaml", [1500, 2000, 2500], tmp_path / "unbroken.h5", separation="12km", effort=0.15
    ).close()
    assert_identical(cluster.seen(output), tmp_path / "unbroken.h5")


def test_a_clean_stop_keeps_its_status_when_ranks_leave_slowly(cluster, shared, tmp_path):
    """Ranks 1 and 2 linger after MPI_Finalize, so that srun's SIGTERM surely finds them."""
    lingering = """
import atexit, os, runpy, time
def linger():
    from mpi4py import MPI
    from petsc4py import PETSc
    PETSc._finalize()
    MPI.Finalize()
    time.sleep(2 * (os.environ["SLURM_PROCID"] != "0"))
atexit.register(linger)
runpy.run_module("physarum_hpc", run_name="__main__")
"""
    job = write_study(tmp_path, small(time={"end": 1e5})), "-o", shared / "out.h5", *sets(run__wall_time=0)
    cluster.call("srun", "--mpi=pmix", "-N", 3, sys.executable, "-c", lingering, *job, status=75)


def test_the_last_task_of_an_array_is_requeued_alone(cluster, shared, tmp_path):
    (tmp_path / "array.sbatch").write_text(f"""#!/bin/bash
#SBATCH --requeue --open-mode=append
source jobscripts/requeue.sh
echo "task $SLURM_ARRAY_TASK_ID starts"
if [ "$SLURM_ARRAY_TASK_ID" = 1 ]; then
    until [ -e {tmp_path}/requeued ]; do sleep 0.1; done
elif [ "${{SLURM_RESTART_COUNT:-0}}" = 0 ]; then
    run_until_complete -c 'raise SystemExit(75)'
else
    touch {tmp_path}/requeued
fi
""")
    job = cluster.submit(tmp_path / "array.sbatch", shared, options=["--array=1-2"], PHYSARUM_LAUNCHER="env")
    log = cluster.wait(job, shared)
    assert (log.count("task 1 starts"), log.count("task 2 starts")) == (1, 2)


def test_where_requeueing_is_forbidden_the_log_says_how_to_go_on(cluster, shared):
    words = sets(ensemble__members=1, run__wall_time=0)
    job = cluster.submit("jobscripts/tokyo.sbatch", shared, *words, options=["--no-requeue"])
    log = cluster.wait(job, shared, "FAILED")
    command = shlex.split(log.partition("submit it again")[2].splitlines()[1])
    assert command[0] == "sbatch" and (ROOT / command[1]).samefile(ROOT / "jobscripts/tokyo.sbatch")
    assert command[2:] == words and "ExitCode=75:0" in cluster.call("scontrol", "show", "job", job)


@pytest.mark.parametrize(
    "shell", ["srun -n 2 --pty", slow_case("srun -n 2 --mpi=pmi2 --pty"), slow_case("salloc -n 2")]
)
def test_commands_typed_into_an_interactive_shell(cluster, tmp_path, shell):
    write_study(tmp_path, small(time={"end": 1}, ensemble={"members": 2}))
    program = f"{sys.executable} -m physarum_hpc"
    # With parallel h5py, as clusters have it, even post-processing loads MPI.
    (tmp_path / "typed.sh").write_text(f"""set -e
export H5PY_ALWAYS_USE_MPI=1
{program} check study.yaml
{program} study.yaml
{program} filter study.h5 >alone.txt
srun --overlap --mpi=pmix -n 2 {program} filter study.h5 >nested.txt
""")
    # Named, since a bare salloc takes its shell from $SHELL, which services and containers do not set.
    command = ["script", "--quiet", "--return", "--command", f"{shell} bash", "/dev/null"]
    keyboard, keys = os.pipe()
    with open(keyboard), open(keys, "w") as typing:
        print("bash typed.sh </dev/null; exit", file=typing, flush=True)
        out = finish(cluster.start("node1", *command, cwd=tmp_path, stdin=keyboard)).out
    assert "is valid" in out and "1 of 1 had work" in out
    assert (tmp_path / "nested.txt").read_text() == (tmp_path / "alone.txt").read_text() != ""


def test_post_processing_job(cluster, shared, ensemble_path):
    seen = cluster.seen(shared)
    shutil.copy(ensemble_path, seen / "r.h5")
    cluster.wait(cluster.submit("jobscripts/postprocess.sbatch", shared, shared / "r.h5"), shared)
    assert (seen / "r_classes.csv").read_text().count("\n") == 98 and (seen / "r.html").stat().st_size > 1e5


@pytest.mark.slow
def test_scaling_job(cluster, shared):
    words, seen = ("--members-per-rank", 8, "--end", 2, "--sizes", 16, 32, "--steps", 2), cluster.seen(shared)
    job = cluster.submit("jobscripts/scaling.sbatch", shared, *words, options=["--nodes=2", "--ntasks=2"])
    wait_until((seen / "scaling/unfinished.json").exists, pause=0.05)
    cluster.warn(job)
    assert "requeueing" in cluster.wait(job, shared)
    rows = (seen / "scaling/scaling.csv").read_text().splitlines()
    assert len(rows) == 11 and "solve,update,measures,output" in rows[0] and (seen / "scaling/scaling.png").exists()
