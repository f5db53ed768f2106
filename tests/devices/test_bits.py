"""What changes no bit on a GPU, and what happens where the device does change."""

import signal

import emulation
import numpy as np
import pytest
from gpu_studies import EACH_STEP, assert_agree, kill_after_launch, run, stopped, stored, study
from helpers import FRESH_PYTHON, after, cli, finish, launch, write_study

import physarum_hpc as physarum
from physarum_hpc.analysis import replaying
from physarum_hpc.devices import form, source
from physarum_hpc.devices.driver import DeviceError
from physarum_hpc.devices.filtering import FilteringBatch
from physarum_hpc.devices.members import form as members_form
from physarum_hpc.ensemble import worker


@pytest.mark.parametrize("name", ["plain", "one demand a step"])
def test_the_members_at_a_time_and_the_steps_of_a_launch(name, monkeypatch):
    expected = run("wide.h5", name)
    assert_agree(run("short.h5", name, **EACH_STEP), expected)
    monkeypatch.setattr(members_form, "MOST_LANES", 2)
    monkeypatch.setattr(form, "MOST_LOGGED", 2)
    assert_agree(run("narrow.h5", name), expected)
    assert "2 member(s) at a time" in physarum.load("narrow.h5").provenance["solver"]


@pytest.mark.emulated
@pytest.mark.parametrize("kind", [{"THREADS": 96, "SHARED": 3000}, {"SHARED": 256}], ids=str)
def test_the_kind_of_gpu(kind, monkeypatch):
    expected = run("usual.h5")
    for name, value in kind.items():
        monkeypatch.setenv(f"EMULATED_{name}", str(value))
    assert_agree(run("other.h5"), expected)


def test_levels_too_many_for_the_constant_memory(monkeypatch):
    expected = run("usual.h5")
    monkeypatch.setattr(source, "MOST_CONSTANT", 1)
    assert_agree(run("other.h5"), expected)


@pytest.mark.real_gpu
@pytest.mark.parametrize("precision", ["single", "double"])
def test_a_card_has_the_bits_of_the_emulated_gpu(precision, tmp_path):
    path = write_study(tmp_path, study("all pairs", precision=precision))
    assert "emulated" in cli(path, "-o", "host.h5", program=after(*emulation.STATEMENTS), python=FRESH_PYTHON).out
    assert_agree(run("card.h5", "all pairs", precision=precision), stored("host.h5"))


def test_three_ranks_on_the_gpus_of_a_node(tmp_path, with_gpu, gpu):
    expected = run("one.h5")
    out = cli(
        write_study(tmp_path, study()), "-o", "three.h5", ranks=3, program=with_gpu(), env={"EMULATED_DEVICES": "2"}
    ).out
    assert "3 of 3 had work" in out and ("cuda on 2 × emulated GPU" if gpu else "cuda on") in out
    assert_agree(stored("three.h5"), expected)


def test_a_kill(tmp_path, with_gpu):
    words = write_study(tmp_path, study(**EACH_STEP)), "-o", "killed.h5"
    finish(launch(*words, program=with_gpu(*kill_after_launch(50))), -signal.SIGKILL)
    assert "8 under way" in cli(*words, program=with_gpu(), ranks=2).out
    assert_agree(stored("killed.h5"), run("whole.h5"))


@pytest.mark.emulated
def test_a_devices_error_loses_no_more_than_a_kill(tmp_path, with_gpu):
    words = write_study(tmp_path, study(**EACH_STEP)), "-o", "failed.h5"
    err = cli(*words, program=with_gpu(), env={"EMULATED_FAILING_LAUNCH": "50"}, status=1).err
    assert "CUDA_ERROR_ECC_UNCORRECTABLE" in err and "Traceback" not in err
    assert "8 under way" in cli(*words, program=with_gpu()).out
    assert_agree(stored("failed.h5"), run("whole.h5"))


@pytest.mark.parametrize(("first", "second"), [("cpu", "cuda"), ("cuda", "cpu")])
def test_a_checkpoint_resumes_on_the_other_device(first, second, monkeypatch):
    name, sections = "formulas and correlated noise", {"ensemble": {"members": 3}}
    monkeypatch.setattr(members_form, "MOST_LANES", 8)
    monkeypatch.setenv("PHYSARUM_ISA", "portable" if first == "cpu" else "")
    stopped(monkeypatch, "r.h5", 15, name, first, **sections)
    monkeypatch.delenv("PHYSARUM_ISA")
    assert_agree(run("r.h5", name, second, **sections), run("cpu.h5", name, "cpu", **sections), 1e-6)
    assert {*physarum.load("r.h5").device} == {"both", second}


def test_more_members_a_later_end_and_a_merge_keep_where_each_ran():
    run("r.h5", sweep={}, ensemble={"members": 2})
    run("r.h5", "plain", "cpu", sweep={})
    assert physarum.load("r.h5").device.tolist() == ["cuda", "cuda", "cpu"]
    run("r.h5", sweep={}, time={"end": 9})
    run("other.h5", "plain", "cpu", sweep={}, time={"end": 9}, ensemble={"members": 1, "seed": 2})
    physarum.merge(["r.h5", "other.h5"], "merged.h5")
    assert physarum.load("merged.h5").device.tolist() == ["cuda", "cuda", "both", "cpu"]


def test_cases_may_differ_in_their_device(tmp_path, with_gpu):
    cases = {"first": {}, "other": {"solver.device": "cpu"}, "second": {"time.end": 4}}
    cli(write_study(tmp_path, study() | {"cases": cases}), "-o", "r.h5", ranks=2, program=with_gpu())
    assert [{*physarum.load(f"r.{name}.h5").device} for name in cases] == [{"cuda"}, {"cpu"}, {"cuda"}]
    assert_agree(stored("r.first.h5"), stored("r.other.h5"), 1e-9)
    assert_agree(stored("r.second.h5"), run("alone.h5", time={"end": 4}))


def test_a_replay_on_a_gpu_has_the_bits_and_one_without_says_if_it_diverges(monkeypatch):
    found = run("r.h5")
    course = physarum.replay("r.h5", 4, settle=2)
    np.testing.assert_array_equal(course.cost[:7], found["/final/history"][4, 1:14:2])
    np.testing.assert_array_equal(physarum.replay("r.h5", 4).mean, found["/members/conductivity"][4])
    physarum.movie("r.h5", "r.gif", member=4, frames=2)

    def absent(_):
        raise DeviceError("finds no GPU")

    monkeypatch.setattr(replaying, "Device", absent)
    on_cpu = physarum.replay("r.h5", 4, settle=2).mean
    assert 0 < abs(on_cpu - course.mean).max() < 1e-9
    monkeypatch.setattr(replaying, "AGREEMENT", 0)
    with pytest.raises(physarum.RunError, match="member 4 ends elsewhere than the run: it ran on a GPU"):
        physarum.replay("r.h5", 4)


@pytest.mark.emulated
def test_the_memory_does_not_grow_with_the_members_and_fits_what_is_free(monkeypatch):
    def most_used(output, members):
        emulation.library().take_most_used()
        found = run(output, sweep={}, ensemble={"members": members}, time={"end": 1})
        return emulation.library().take_most_used(), found

    (few, _), (many, expected) = most_used("few.h5", 32), most_used("many.h5", 100)
    monkeypatch.setenv("EMULATED_MEMORY", str(few // 4))
    squeezed, found = most_used("squeezed.h5", 100)
    assert few == many > 4 * squeezed
    assert_agree(found, expected)


@pytest.mark.emulated
def test_a_launch_is_never_far_longer_than_the_time_between_polls(monkeypatch):
    """By a clock on which each step takes 10 ms, once the host waits for it."""
    now, launched = [0.0], []
    advance, take_windows = FilteringBatch.advance, FilteringBatch.take_windows

    def starting(batch, steps):
        batch.ends_at = now[0] + 0.01 * steps
        launched.append(steps)
        advance(batch, steps)

    def waiting(batch):
        now[0] = max(now[0] + 1e-5, batch.ends_at)
        return take_windows(batch)

    monkeypatch.setattr(FilteringBatch, "advance", starting)
    monkeypatch.setattr(FilteringBatch, "take_windows", waiting)
    monkeypatch.setattr(worker, "perf_counter", lambda: now[0])
    run("r.h5", sweep={}, ensemble={"members": 2}, time={"end": 100}, output={})
    assert 50 < max(launched) <= 200
