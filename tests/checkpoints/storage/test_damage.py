"""Bytes that are flipped, zeroed or stale never become a member."""

import itertools
import os
import random
import shutil

import pytest
from helpers import TINY, assert_identical, checkpoint_of, files_of, overwrite, saved_records, slow_case

import physarum_hpc as physarum
from physarum_hpc.checkpoints.publishing import Publisher
from physarum_hpc.checkpoints.storage.folder import CheckpointFolder
from physarum_hpc.checkpoints.storage.journal import Journal
from physarum_hpc.checkpoints.storage.records import FINISHED

PAGE = 4096
STUDY = physarum.Study.from_dict(TINY)


def resume(output):
    physarum.run(STUDY, output, verbose=True).close()


def spoil_member(path):
    with physarum.load(path) as result:
        position = result.conductivity.id.get_offset() + 100
    overwrite(path, position, b"\1\2\3")


@pytest.mark.parametrize(
    "damage", ["finished", "state", "first page", "study.json", "truncate", "result", "truncate result"]
)
def test_damage_is_found_and_redone(stopped, tiny_result, capsys, damage):
    records, (journal,) = saved_records(stopped), files_of(stopped)
    if damage == "result":
        spoil_member(stopped)
        shutil.rmtree(checkpoint_of(stopped))
    elif damage == "truncate result":
        os.truncate(stopped, 5000)
    else:
        stopped.unlink()
        if damage == "truncate":
            os.truncate(journal, records[-1][1] + 200)
        elif damage == "study.json":
            overwrite(checkpoint_of(stopped) / damage, 200, b"~")
        elif damage == "first page":
            overwrite(journal, 0, bytes(PAGE))
        else:
            offset = next(at for _, at, label in records if (label.step == FINISHED) == (damage == "finished"))
            overwrite(journal, offset + 200, b"\1\2\3")
    resume(stopped)
    out = capsys.readouterr().out
    assert "resuming" in out and ("damaged" in out or damage == "study.json")
    assert_identical(stopped, tiny_result)


@pytest.mark.parametrize("kind", ["stale", slow_case("zeroed")])
def test_pages_that_go_bad_at_any_moment(stopped, tiny_result, tmp_path, monkeypatch, capsys, kind):
    """Before one of a resumed run's reads or syncs, pages of the checkpoint and the draft are spoilt on disk."""
    rng, calls, moment = random.Random(3), itertools.count(), -1

    def spoil(output):
        for path in sorted(files_of(output) | files_of(output, "*.draft")):
            pages = range(0, path.stat().st_size - PAGE, PAGE)
            for page in rng.sample(pages, min(len(pages), 4)):
                source = rng.choice(pages)
                overwrite(path, page, path.read_bytes()[source : source + PAGE] if kind == "stale" else bytes(PAGE))

    def spoiling(call):
        def wrapped(*arguments):
            if next(calls) == moment:
                spoil(output)
            return call(*arguments)

        return wrapped

    def fresh_copy(name):
        shutil.copytree(checkpoint_of(stopped), checkpoint_of(tmp_path / name))
        return shutil.copy(stopped, tmp_path / name)

    for name in ("preadv", "posix_fadvise"):
        monkeypatch.setattr(os, name, spoiling(getattr(os, name)))
    resume(output := fresh_copy("unharmed.h5"))
    total, refusals = next(calls), 0
    for moment in sorted({*rng.sample(range(total), 25), *range(total - 4, total)}):
        calls, output = itertools.count(), fresh_copy(f"{moment}.h5")
        try:
            resume(output)
        except (physarum.RunError, physarum.InputError):
            refusals += 1
            resume(output)
        assert_identical(output, tiny_result)
    out = capsys.readouterr().out
    assert refusals and "saved records are damaged" in out and "was damaged during the run" in out


def test_a_cache_that_gives_zeros_only_to_the_copy(stopped, tiny_result, monkeypatch):
    """The scan sees each record whole, and every later read of the old file is stale."""
    stopped.unlink()
    (old,), seen, preadv = files_of(stopped), set(), os.preadv

    def stale_the_second_time(descriptor, buffers, position):
        got = preadv(descriptor, buffers, position)
        if os.readlink(f"/proc/self/fd/{descriptor}") == str(old) and got > 1000:
            if position in seen:
                buffers[0][:] = bytes(len(buffers[0]))
            seen.add(position)
        return got

    monkeypatch.setattr(os, "preadv", stale_the_second_time)
    with pytest.warns(UserWarning, match="saved records are damaged"):
        physarum.run(STUDY, stopped).close()
    assert_identical(stopped, tiny_result)


def test_old_files_stay_until_their_copy_reads_back(stopped, monkeypatch):
    before = {path: path.read_bytes() for path in files_of(stopped)}
    monkeypatch.setattr(Journal, "_put", lambda *_: None)
    with pytest.raises(physarum.RunError, match="does not read back"):
        resume(stopped)
    assert before == {path: path.read_bytes() for path in before}


def test_endless_damage_ends_with_an_error_and_no_result(tmp_path, monkeypatch):
    publish = Publisher.publish

    def zero_and_publish(self, *arguments):
        overwrite(self.journal.path, 0, bytes(self.journal.size))
        return publish(self, *arguments)

    monkeypatch.setattr(Publisher, "publish", zero_and_publish)
    with pytest.raises(physarum.RunError, match="damaged again and again"):
        resume(tmp_path / "out.h5")
    assert not (tmp_path / "out.h5").exists()


def test_a_leftover_checkpoint_mends_a_complete_result(tmp_path, tiny_result, monkeypatch):
    output = tmp_path / "out.h5"
    with monkeypatch.context() as patch:
        patch.setattr(CheckpointFolder, "remove", lambda _: None)
        resume(output)
    spoil_member(output)
    resume(output)
    assert_identical(output, tiny_result)
    assert not checkpoint_of(output).exists()
