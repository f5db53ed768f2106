"""The result gets written on lesser file systems and stacks, or the run says at once why not."""

import errno
import os
import subprocess

import h5py
import pytest
from helpers import (
    TINY,
    after,
    assert_identical,
    cli,
    failing,
    files_of,
    many_writers,
    saved_records,
    write_study,
)

import physarum_hpc as physarum

STUDY = physarum.Study.from_dict(TINY)


@pytest.fixture
def job(tmp_path):
    return write_study(tmp_path, TINY), "-o", tmp_path / "out.h5"


def driver_of(path):
    with physarum.load(path) as result:
        return result.provenance["driver"]


def test_three_writers_with_uneven_shares_and_no_fallocate(job, tiny_result, tmp_path):
    """Seven, seven and six rows in pieces of two: the last round is empty for one writer."""
    prefix = failing(tmp_path / "log", "fallocate:error=EOPNOTSUPP")
    assert "warning" not in cli(*job, ranks=3, program=after(many_writers(3000)), prefix=prefix).out
    assert driver_of(job[2]) == "mpio" and "INJECTED" in (tmp_path / "log").read_text()
    assert_identical(job[2], tiny_result)


@pytest.mark.parametrize("spared", [0, 1], ids=["from the start", "only at the end"])
def test_rank_0_writes_where_mpi_io_loses_bytes(job, tiny_result, spared):
    losing = f"""
import itertools, os, physarum_hpc.results.writing.draft as draft
write, calls = draft._write, itertools.count()
def lose(dataset, rows, values, collective):
    is_lost = os.environ["OMPI_COMM_WORLD_RANK"] == "1" and next(calls) >= {spared}
    write(dataset, rows, values * (not is_lost), collective)
draft._write = lose
"""
    out = cli(*job, ranks=2, program=after(many_writers(10**6), losing)).out
    assert out.count("MPI-IO failed") == 1 and (out.index("MPI-IO failed") < out.index("network:")) == (not spared)
    assert driver_of(job[2]) == "serial"
    assert_identical(job[2], tiny_result)


def test_old_hdf5_is_never_asked_about_locking(stopped, tiny_result, monkeypatch):
    opened = h5py.File.__init__

    def as_before_1_10_7(self, *arguments, **options):
        assert "locking" not in options
        opened(self, *arguments, **options)

    monkeypatch.setattr(h5py.File, "__init__", as_before_1_10_7)
    with physarum.run(STUDY, stopped):
        assert_identical(stopped, tiny_result)  # opens it again beside the Result, as a user may


def test_a_quota_without_room_is_refused_before_any_work(job, tmp_path):
    done = cli(*job, status=2, prefix=failing(tmp_path / "log", "fallocate:error=EDQUOT"))
    assert "out.h5: cannot be written: Disk quota exceeded" in done.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log", "study.yaml"]


@pytest.mark.parametrize("call", ["pwrite", "fsync"])
def test_a_quota_that_fills_at_any_moment_loses_nothing(stopped, tiny_result, monkeypatch, call):
    """NFS reports it only on fsync. Each run gets further than the one before."""
    real, failures = getattr(os, call), 0

    def limited(*arguments):
        nonlocal left
        if (left := left - 1) < 0:
            raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))
        return real(*arguments)

    monkeypatch.setattr(os, call, limited)
    while files_of(stopped):
        left, before = failures * (1 if call == "fsync" else 3), saved_records(stopped)
        try:
            physarum.run(STUDY, stopped, verbose=True).close()
        except (physarum.RunError, physarum.InputError) as error:
            assert "quota exceeded" in str(error)
            assert {label.member_id for *_, label in before} <= {
                label.member_id for *_, label in saved_records(stopped)
            }
            failures += 1
    assert failures > 4
    assert_identical(stopped, tiny_result)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("cannot mount a small file system here")
    yield disk
    subprocess.run(["umount", "-l", disk], check=True)


@pytest.mark.parametrize(
    ("stage", "free_bytes", "reserving"),
    [
        ("ensemble.worker:Worker.work", 0, True),
        *(("checkpoints.publishing:Publisher.publish", 50_000, can) for can in (True, False)),
    ],
)
def test_a_full_disk(job, small_disk, tiny_result, stage, free_bytes, reserving):
    module, _, method = stage.partition(":")
    filling = f"""
import contextlib, os, shutil, physarum_hpc.results.writing.draft as draft, physarum_hpc.{module} as module
def fill_first(*arguments, real=module.{method}):
    if os.environ["OMPI_COMM_WORLD_RANK"] == "0":
        with contextlib.suppress(OSError), open("ballast", "wb") as ballast:
            ballast.write(bytes(shutil.disk_usage(".").free - {free_bytes}))
    return real(*arguments)
module.{method} = fill_first
if not {reserving}:
    draft.reserve = lambda *_: None
"""
    output = small_disk / "out.h5"
    done = cli(job[0], "-o", output, ranks=2, program=after(many_writers(3000), filling), cwd=small_disk, status=1)
    assert "No space left on device; the same command resumes" in done.err and "Traceback" not in done.err
    assert not output.exists() and not files_of(output, "*.draft")
    (small_disk / "ballast").unlink()
    assert ("20 members are finished" in cli(job[0], "-o", output).out) == (free_bytes > 0)
    assert_identical(output, tiny_result)
