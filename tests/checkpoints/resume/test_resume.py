"""Stops, kills and reruns. PHYSARUM_KILLS sets the number of random kills."""

import json
import os
import random
import shutil
import signal
import time

import numpy as np
import pytest
from helpers import (
    CLOCK_AFTER_SIX_STEPS,
    FRESH_PYTHON,
    after,
    assert_identical,
    cli,
    files_of,
    finish,
    has_saved,
    launch,
    members,
    ranks_of,
    saved_records,
    send,
    sets,
    slow_case,
    small,
    wait_until,
    write_study,
)

import physarum_hpc as physarum

LONG = small(
    time={"end": 3},
    ensemble={"members": 100},
    output={"conductivity": "float64"},
    run={"checkpoint_every": 0.05},
)
# So that a run lasts for some seconds on any processor, at no cost to it.
SLOWLY = after(
    "import time",
    "from physarum_hpc.dynamics.batch import Batch",
    "Batch.advance = lambda batch, n, go=Batch.advance: (go(batch, n), time.sleep(0.002 * batch.width * n))",
)
STOP_SOON = sets(run__wall_time=0)
PAST_A_WINDOW = after(*CLOCK_AFTER_SIX_STEPS)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("unbroken") / "out.h5"
    physarum.run(physarum.Study.from_dict(LONG), path).close()
    return path


@pytest.fixture
def job(tmp_path):
    return write_study(tmp_path, LONG), "-o", tmp_path / "out.h5"


def wait_for_new_files(process, output, pattern, known):
    wait_until(lambda: process.poll() is not None or files_of(output, pattern) - known, pause=0.0005)


@pytest.mark.slow
def test_random_kills_lose_nothing(job, unbroken):
    rng, kills, out = random.Random(7), 0, job[2]
    while kills < int(os.environ.get("PHYSARUM_KILLS", 4)):
        known, process = files_of(out, "*"), launch(*job, ranks=rng.choice([1, 2, 3]), program=SLOWLY)
        # Most kills fall in the work, and some in start-up or while the result is written.
        moment = rng.choice(["start", "work", "work", "work", "writing"])
        if moment != "start":
            wait_for_new_files(process, out, "*.records", known)
        if moment == "writing":
            wait_for_new_files(process, out, "*.draft", known)
        time.sleep(rng.uniform(0, {"start": 1.2, "work": 0.5, "writing": 0.01}[moment]))
        ranks, victim = ranks_of(process), rng.choice(["one", "all", "launcher too"])
        chosen = {
            "one": ranks[-1:] if rng.random() < 0.5 else ranks[:1],
            "all": ranks,
            "launcher too": [*ranks, process.pid],
        }
        if process.poll() is None:
            send(chosen[victim], signal.SIGKILL)
        assert finish(process, None).returncode in (0, 1, 137, -signal.SIGKILL), process.err
        kills += process.returncode != 0
        assert len(files_of(out)) <= 2 * 3
        if out.exists():
            assert_identical(out, unbroken)
            cli(*job)
            out.unlink()
    cli(*job, ranks=2)
    assert_identical(out, unbroken)
    assert sorted(path.name for path in out.parent.iterdir()) == ["out.h5", "study.yaml"]


@pytest.mark.parametrize(
    ("number", "target"),
    [(signal.SIGUSR1, "launcher"), slow_case(signal.SIGUSR1, "last rank"), (signal.SIGTERM, "alone")],
)
def test_signals_stop_cleanly(job, unbroken, number, target):
    process = launch(*job, ranks=0 if target == "alone" else 2, program=SLOWLY)
    wait_until(lambda: has_saved(job[2]))
    send(ranks_of(process)[-1:] if target == "last rank" else [process.pid], number)
    assert f"stopped by {number.name}" in finish(process, 75).out
    assert "under way" in cli(*job, ranks=3 if target == "alone" else 0).out
    assert_identical(job[2], unbroken)


def test_sigterm_to_the_launcher_can_be_resumed(job, unbroken):
    process = launch(*job, ranks=2, program=SLOWLY)
    wait_until(lambda: has_saved(job[2]))
    process.terminate()
    finish(process, None)
    cli(*job)
    assert_identical(job[2], unbroken)


def test_a_stopped_study_can_be_post_processed(job, unbroken):
    process = launch(*job, program=SLOWLY)
    wait_until(lambda: has_saved(job[2], finished=True))
    process.send_signal(signal.SIGUSR1)
    finish(process, 75)
    with physarum.load(job[2]) as part, pytest.warns(UserWarning, match="INCOMPLETE"):
        assert not part.complete and 0 < len(part) < 100
        np.testing.assert_array_equal(physarum.measure(part)["cost"], members(unbroken)["cost"][part.number])
    assert "INCOMPLETE" in cli("classify", job[2]).out


def test_slurms_end_time_stops_the_run(job):
    job = (*job, *sets(time__end=1e4))
    assert "SLURM's end time" in cli(*job, env={"SLURM_JOB_END_TIME": str(int(time.time()))}, status=75).out
    assert "no finished member" in cli("filter", job[2], status=2).err


@pytest.mark.parametrize(
    ("solver", "group"),
    [
        ("lanes", 1),
        ("fronts", 2),
        ("cholesky", 1),
        slow_case("blocks", 2),
        slow_case("lanes", 2),
        slow_case("amg", 1),
        slow_case("cholesky", 2),
        slow_case("amg", 2),
    ],
)
def test_one_long_member_resumes_in_its_middle(tmp_path, solver, group):
    sections = {"ensemble": {}, "solver": {"preconditioner": solver, "ranks_per_member": group}}
    steps = 15
    sections |= {"network": {"grid": [31, 31]}, "time": {"end": steps / 10}, "backbone": {"window": 0.2}}
    sections |= {"run": {"checkpoint_every": 1e-9}}
    study = write_study(tmp_path, LONG | sections)
    ranks = group if group > 1 else 0
    cli(study, "-o", tmp_path / "unbroken.h5", ranks=ranks)
    stop = cli(study, "-o", tmp_path / "out.h5", *STOP_SOON, ranks=ranks, status=75, program=PAST_A_WINDOW)
    assert "run.wall_time" in stop.out
    shutil.copytree(tmp_path / "out.h5.checkpoint", tmp_path / "other.h5.checkpoint")
    cli(study, "-o", tmp_path / "out.h5", "--timings", tmp_path / "t.json", ranks=ranks)
    if (solver, group) == ("cholesky", 2):  # two unbroken runs of MUMPS differ in their last bits, too
        ours, theirs = (members(tmp_path / name)["conductivity"] for name in ("out.h5", "unbroken.h5"))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)
    else:
        assert_identical(tmp_path / "out.h5", tmp_path / "unbroken.h5")
    assert json.loads((tmp_path / "t.json").read_text())["member_steps"] == steps - 6
    if group > 1:
        assert "1 under way" in cli(study, "-o", tmp_path / "other.h5", *sets(solver__ranks_per_member=3), ranks=3).out
        ours, theirs = (members(tmp_path / name)["conductivity"] for name in ("other.h5", "unbroken.h5"))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-7 if solver in ("cholesky", "amg") else 0)


def test_rerun_extend_refuse_and_overwrite(tmp_path):
    data = small(model={}, sweep={"model.noise": [0.001, 0, 0.002]}, ensemble={"members": 3})
    job = write_study(tmp_path, data), "-o", tmp_path / "out.h5"
    cli(*job)
    before = job[2].read_bytes()
    assert "already complete" in cli(*job, *sets(run__wall_time=50), ranks=2).out
    refusal = cli(*job, *sets(model__kappa=2, ensemble__seed=5, ensemble__members=2), status=2).err
    assert all(key in refusal for key in ("model.kappa", "ensemble.seed", "ensemble.members", "--overwrite"))
    assert job[2].read_bytes() == before
    assert "7 members are finished" in cli(*job, *sets(ensemble__members=12), ranks=2).out
    cli(job[0], "-o", tmp_path / "direct.h5", *sets(ensemble__members=12))
    assert_identical(job[2], tmp_path / "direct.h5")
    assert "resuming" not in cli(*job, *sets(model__kappa=2), "--overwrite").out
    assert len(physarum.load(job[2])) == 7


def test_a_changed_data_file_is_another_study_but_a_moved_one_is_not(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a/l.csv").write_text("from,to,length\n1,2,1\n2,3,1\n")
    write_study(tmp_path / "a", small(network={"file": "l.csv"}, demands={"pairs": [{"source": 1, "sink": 3}]}))
    cli("a/study.yaml", cwd=tmp_path)
    (tmp_path / "a").rename(tmp_path / "b")
    assert "already complete" in cli("b/study.yaml", cwd=tmp_path).out
    (tmp_path / "b/l.csv").write_text("from,to,length\n1,2,1\n2,3,2\n")
    assert "differs in network.file" in cli("b/study.yaml", cwd=tmp_path, status=2).err


def test_a_foreign_file_is_never_overwritten_unasked(job):
    job[2].write_text("a thesis")
    assert "--overwrite" in cli(*job, status=2).err
    assert job[2].read_text() == "a thesis"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_pythons_run_saves_its_work_and_lets_the_signal_through(job, unbroken, number):
    script = f"""
import itertools, signal, physarum_hpc as physarum
from physarum_hpc.dynamics.batch import Batch
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
def advance(batch, steps, advance=Batch.advance, count=itertools.count()):
    advance(batch, steps)
    if next(count) == 2:
        signal.raise_signal({number:d})
Batch.advance = advance
physarum.run({str(job[0])!r}, {str(job[2])!r})
print("went on")
"""
    process = finish(launch(program=("-c", script), python=FRESH_PYTHON), None)
    assert "went on" not in process.out and process.returncode == -number and saved_records(job[2])
    assert "resuming" in cli(*job).out
    assert_identical(job[2], unbroken)
