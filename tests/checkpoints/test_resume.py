"""Stops, kills and damage. PHYSARUM_KILLS sets the number of random kills."""

import os
import random
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from helpers import assert_identical, cli, finish, launch, members, ranks_of, send, sets, small, wait_until, write_study

import physarum_hpc as physarum
from physarum_hpc.checkpoints.checkpoint import Survey
from physarum_hpc.ensemble.schedule import assign

LONG = small(
    network={"grid": [31, 31]},
    time={"end": 150},
    ensemble={"members": 40},
    output={"conductivity": "float64"},
    run={"checkpoint_every": 0.1},
)
STOP_SOON = sets(run__wall_time=0)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("unbroken") / "out.h5"
    physarum.run(physarum.Study.from_dict(LONG), path).close()
    return path


@pytest.fixture
def job(tmp_path):
    return write_study(tmp_path, LONG), "-o", tmp_path / "out.h5"


def saved(job, name="states"):
    file = job[2].with_name("out.h5.checkpoint") / name
    return file.exists() and file.stat().st_size > 0


def flip_byte(path, position):
    with path.open("r+b") as file:
        file.seek(position)
        byte = file.read(1)[0]
        file.seek(position)
        file.write(bytes([byte ^ 1]))


def test_random_kills_lose_nothing(job, unbroken):
    rng, kills, out = random.Random(7), 0, job[2]
    while kills < int(os.environ.get("PHYSARUM_KILLS", 5)):
        process = launch(*job, ranks=rng.choice([1, 2, 3]))
        # Most kills fall in the work, and some in start-up or while the result is written.
        moment = rng.choice(["start", "work", "work", "work", "writing"])
        begun = out.with_name("out.h5.checkpoint") / ("result.part" if moment == "writing" else "study.json")
        since = time.time()
        if moment != "start":
            wait_until(lambda p=process, f=begun, t=since: p.poll() is not None or changed_since(f, t), pause=0.0005)
        time.sleep(rng.uniform(0, {"start": 1.2, "work": 0.7, "writing": 0.01}[moment]))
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
        if out.exists():
            assert_identical(out, unbroken)
            cli(*job)
            out.unlink()
    cli(*job, ranks=2)
    assert_identical(out, unbroken)
    assert sorted(path.name for path in out.parent.iterdir()) == ["out.h5", "study.yaml"]


def changed_since(file, moment):
    try:
        return file.stat().st_mtime >= moment
    except FileNotFoundError:
        return False


@pytest.mark.parametrize(
    ("number", "target"), [(signal.SIGUSR1, "launcher"), (signal.SIGUSR1, "last rank"), (signal.SIGTERM, "alone")]
)
def test_signals_stop_cleanly(job, unbroken, number, target):
    process = launch(*job, ranks=0 if target == "alone" else 2)
    wait_until(lambda: saved(job))
    send(ranks_of(process)[-1:] if target == "last rank" else [process.pid], number)
    assert f"stopped by {number.name}" in finish(process, 75).out
    assert "under way" in cli(*job, ranks=3).out
    assert_identical(job[2], unbroken)


def test_sigterm_to_the_launcher_can_be_resumed(job, unbroken):
    process = launch(*job, ranks=2)
    wait_until(lambda: saved(job))
    process.terminate()
    finish(process, None)
    cli(*job)
    assert_identical(job[2], unbroken)


def test_a_stopped_study_can_be_post_processed(job, unbroken):
    process = launch(*job)
    wait_until(lambda: saved(job, "finished"))
    process.send_signal(signal.SIGUSR1)
    finish(process, 75)
    with physarum.load(job[2]) as part:
        assert not part.complete and 0 < len(part) < 40
        np.testing.assert_array_equal(physarum.measure(part)["cost"], members(unbroken)["cost"][part.number])
    assert "INCOMPLETE" in cli("classify", job[2]).out


def test_slurms_end_time_stops_the_run(job):
    assert "SLURM's end time" in cli(*job, env={"SLURM_JOB_END_TIME": str(int(time.time()))}, status=75).out
    assert "no finished member" in cli("filter", job[2], status=2).err


@pytest.mark.parametrize(("solver", "group"), [("lanes", 1), ("cholesky", 1), ("amg", 1), ("cholesky", 2), ("amg", 2)])
def test_one_long_member_resumes_in_its_middle(tmp_path, solver, group):
    sections = {"ensemble": {}, "solver": {"preconditioner": solver, "ranks_per_member": group}, "run": {}}
    study = write_study(tmp_path, LONG | sections | {"time": {"end": 400 if solver == "lanes" else 25}})
    cli(study, "-o", tmp_path / "unbroken.h5", ranks=group)
    assert "run.wall_time" in cli(study, "-o", tmp_path / "out.h5", *STOP_SOON, ranks=group, status=75).out
    shutil.copytree(tmp_path / "out.h5.checkpoint", tmp_path / "other.h5.checkpoint")
    cli(study, "-o", tmp_path / "out.h5", "--timings", tmp_path / "t.json", ranks=group)
    if (solver, group) == ("cholesky", 2):  # two unbroken runs of MUMPS differ in their last bits, too
        ours, theirs = (members(tmp_path / name)["conductivity"] for name in ("out.h5", "unbroken.h5"))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)
    else:
        assert_identical(tmp_path / "out.h5", tmp_path / "unbroken.h5")
    assert (
        0
        < int(re.search(r'member_steps": (\d+)', (tmp_path / "t.json").read_text())[1])
        < (4000 if solver == "lanes" else 250)
    )
    if group > 1:
        assert "1 under way" in cli(study, "-o", tmp_path / "other.h5", *sets(solver__ranks_per_member=3), ranks=3).out
        ours, theirs = (members(tmp_path / name)["conductivity"] for name in ("other.h5", "unbroken.h5"))
        np.testing.assert_allclose(ours, theirs, atol=1e-7)


@pytest.mark.parametrize("damage", ["finished", "states", "study.json", "truncate", "result", "truncate result"])
def test_damage_is_found_and_redone(job, unbroken, damage):
    process, folder = launch(*job), job[2].with_name("out.h5.checkpoint")
    wait_until(lambda: saved(job, "finished"))
    process.send_signal(signal.SIGUSR1)
    finish(process, 75)
    if damage == "result":
        with physarum.load(job[2]) as result:
            position = result.conductivity.id.get_offset() + 100
        flip_byte(job[2], position)
        shutil.rmtree(folder)
    elif damage == "truncate result":
        os.truncate(job[2], 5000)
    else:
        job[2].unlink()
        if damage == "truncate":
            os.truncate(folder / "finished", 5000)
        else:
            flip_byte(folder / damage, 200)
    out = cli(*job, ranks=2).out
    assert "resuming" in out and ("damaged" in out or damage == "study.json")
    assert_identical(job[2], unbroken)


def test_a_full_disk(tmp_path, unbroken):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=12m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("cannot mount a small file system here")
    try:
        job = write_study(tmp_path, LONG), "-o", disk / "out.h5"
        # First the checkpoint finds no room, and then the result.
        for room, settings in ((0, []), (1_700_000, sets(run__checkpoint_every=999))):
            process, since = launch(*job, *settings, ranks=2), time.time()
            wait_until(lambda t=since: changed_since(disk / "out.h5.checkpoint/study.json", t))
            subprocess.run(["fallocate", "-l", str(max(shutil.disk_usage(disk).free - room, 4096)), disk / "ballast"])
            assert "No space left" in finish(process, 1).err and "Traceback" not in process.err
            (disk / "ballast").unlink()
        assert "40 members are finished" in cli(*job).out
        assert_identical(job[2], unbroken)
    finally:
        subprocess.run(["umount", "-l", disk], check=True)


def test_a_second_job_is_refused(job):
    job = (*job, *sets(time__end=1e5))
    first = launch(*job)
    try:
        wait_until(lambda: saved(job))
        assert "another job" in cli(*job, "--overwrite", status=2).err
    finally:
        first.kill()
    finish(first, None)
    assert "resuming" in cli(*job, *STOP_SOON, status=75).out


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


def test_work_is_dealt_evenly_and_saved_states_are_spared():
    survey = Survey(np.arange(2005) < 3, {5: (100, 0), 9: (50, 17)}, 0)
    hands = [assign(survey, worker, 256, 8) for worker in range(256)]
    assert sorted(np.concatenate([hand.tickets for hand in hands])) == list(range(3, 2005))
    assert {len(hand.tickets) for hand in hands} == {7, 8}
    slots = [slot for hand in hands for turn in hand.slots for slot in turn]
    assert len(set(slots) - {0, 17}) == len(slots) == 256 * 16
