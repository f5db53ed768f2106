"""A second job is noticed, and a dead one blocks nobody, whatever `flock` does."""

import contextlib
import dataclasses
import fcntl
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import (
    FRESH_PYTHON,
    TINY,
    assert_identical,
    cli,
    failing,
    finish,
    has_saved,
    launch,
    sets,
    slow_case,
    wait_until,
    write_study,
)

import physarum_hpc as physarum
from physarum_hpc import logs
from physarum_hpc.checkpoints.lock import output_lock
from physarum_hpc.checkpoints.lock.output_lock import OutputLock
from physarum_hpc.checkpoints.publishing import Publisher
from physarum_hpc.launchers import process_status

ELSEWHERE = {"host": "node7", "processes": "another node's"}


@pytest.fixture
def locks(tmp_path):
    """Makes locks on one output, for holders that differ from this process as given."""
    with contextlib.ExitStack() as cleanup:

        def make(**differences):
            made = OutputLock(tmp_path / "out.h5.lock", tmp_path / "out.h5")
            made.holder = dataclasses.replace(made.holder, **differences)
            cleanup.callback(made.release)
            return made

        yield make


@pytest.fixture
def impatient(monkeypatch):
    for name, seconds in {"GRACE": 0.2, "SILENCE": 0.5, "LONGEST_WAIT": 1, "POLL": 0.02}.items():
        monkeypatch.setattr(output_lock, name, seconds)


def leave_lock(made):
    made.path.write_text(f"{made.holder.line()}\n12\n")
    return made.path


def test_a_second_job_is_refused_and_a_killed_one_resumed(tmp_path):
    job = write_study(tmp_path, TINY), "-o", tmp_path / "out.h5", *sets(time__end=1e4, backbone__window=100)
    first = launch(*job, python=FRESH_PYTHON)  # so that its process id is known
    try:
        wait_until(lambda: has_saved(job[2]))
        refusal = cli(*job, "--overwrite", status=2, prefix=failing(tmp_path / "log", "flock:error=37")).err
        assert f"another job is running with this output (process {first.pid} on" in refusal
    finally:
        first.kill()
    finish(first, None)
    out = cli(*job, *sets(run__wall_time=0), status=75).out
    assert "resuming" in out and "waiting" not in out


def test_a_job_on_another_node_is_noticed_by_its_heartbeat_alone(locks, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)  # as where locks hold on one node only
    monkeypatch.setattr(output_lock, "GRACE", 0.5)
    first = locks(**ELSEWHERE)
    first.take()
    with pytest.raises(physarum.InputError, match=r"another job is running .* on node7"):
        locks().take()
    first.confirm()


def test_the_heartbeat_ends_with_its_job(tmp_path):
    lock = tmp_path / "out.h5.lock"
    script = f"""
import os, pathlib
from physarum_hpc.checkpoints.lock.output_lock import OutputLock
held = OutputLock(pathlib.Path({str(lock)!r}), None)
held.take()
print(held._heartbeat.pid, flush=True)
os._exit(0)
"""
    pid = int(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, timeout=60).stdout)
    wait_until(lambda: process_status(pid)[:1] in ([], ["Z"]), 30)


def test_a_silent_job_on_another_node_is_outlasted(locks, impatient):
    dead = locks(**ELSEWHERE)
    leave_lock(dead)
    with logs.collected() as notes:
        locks().take()
    assert "on node7" in notes[0].text
    with pytest.raises(physarum.RunError, match="has taken over"):
        dead.confirm()


def test_a_lock_that_is_still_held_stops_all_but_the_jobs_own_requeue(locks, impatient):
    with leave_lock(locks(**ELSEWHERE, slurm_job="41_2", restarts=0)).open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        for job, restarts in (("41_2", 0), ("41_3", 1)):
            with pytest.raises(physarum.InputError, match=r"SLURM job 41_2.*if that job is gone, delete"):
                locks(slurm_job=job, restarts=restarts).take()
        with logs.collected() as notes:
            locks(slurm_job="41_2", restarts=1).take()
        assert not notes


def test_the_empty_lock_of_release_0_1(locks, impatient):
    with locks().path.open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(physarum.InputError, match="another job is running"):
            locks().take()
    locks().take()


def test_a_job_that_was_taken_for_dead_touches_nothing(tmp_path, locks, monkeypatch):
    publish, successor = Publisher.publish, locks(**ELSEWHERE)
    monkeypatch.setattr(Publisher, "publish", lambda *arguments: leave_lock(successor) and publish(*arguments))
    with pytest.raises(physarum.RunError, match=r"on node7.* has taken over"):
        physarum.run(physarum.Study.from_dict(TINY), tmp_path / "out.h5")
    assert successor.path.exists() and has_saved(tmp_path / "out.h5") and not (tmp_path / "out.h5").exists()


@pytest.mark.parametrize("code", [37, slow_case(524)])
def test_where_flock_fails_results_are_good(stopped, tiny_result, tmp_path, code):
    options = {"prefix": failing(tmp_path / "log", f"flock:error={code}"), "env": {"HDF5_USE_FILE_LOCKING": "TRUE"}}
    done = cli(write_study(tmp_path, TINY), "-o", stopped, **options)
    assert "resuming" in done.out and "warning" not in done.out and not done.err
    assert "INJECTED" in (tmp_path / "log").read_text()
    assert_identical(stopped, tiny_result)
    assert not cli("filter", stopped, **options).err


def test_where_flock_bars_other_descriptors_as_on_smb_the_heartbeat_holds_the_lock(locks, impatient, monkeypatch):
    read_bytes = Path.read_bytes

    def read_unless_locked(path):
        with path.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                raise PermissionError from None
        return read_bytes(path)

    monkeypatch.setattr(Path, "read_bytes", read_unless_locked)
    first = locks()
    first.take()
    first.confirm()
    with pytest.raises(physarum.InputError, match=r"another job is running with this output \(process"):
        locks(token="second").take()
    first.release()
    assert not first.path.exists()
