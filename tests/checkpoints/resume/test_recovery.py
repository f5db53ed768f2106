"""Restarts lose no saved work, and leave few files."""

import json

import numpy as np
from helpers import FRESH_PYTHON, ROOT, TINY, assert_identical, cli, problem_of, small, write_study
from hypothesis import given
from hypothesis import strategies as st

from physarum_hpc.checkpoints.storage.index import Index, latest_complete_sets
from physarum_hpc.checkpoints.storage.pieces import repartition
from physarum_hpc.checkpoints.storage.records import FINISHED, Record, RecordLabel
from physarum_hpc.network.graph import share_of

# Dies at the first change to the disk, then in the next run at the second, and so on, until a run gets through.
DYING = """
import itertools, json, os, pathlib, sys
sys.modules.update(mpi4py=None, petsc4py=None)  # so that it may fork
from helpers import files_of, saved_records
import physarum_hpc as physarum, physarum_hpc.ensemble.api
study, output = physarum.Study.from_file("study.yaml"), pathlib.Path("out.h5")

def dying(call, changes):
    return lambda *arguments: os._exit(9) if next(changes) == 0 else call(*arguments)

for allowed in itertools.count():
    if not os.fork():
        changes = itertools.count(-allowed)
        for name in ("pwrite", "unlink", "replace", "fsync"):
            setattr(os, name, dying(getattr(os, name), changes))
        physarum.run(study, output)
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    steps = {label.member_id: label.step for label in sorted(label for _, _, label in saved_records(output))}
    print(json.dumps([status, len(files_of(output)), output.exists(), steps]), flush=True)
    if status != 9:
        break
"""


def test_a_death_at_every_change_to_the_disk(tmp_path, tiny_result):
    write_study(tmp_path, TINY)
    out = cli(program=("-c", DYING), python=FRESH_PYTHON, cwd=tmp_path, env={"PYTHONPATH": str(ROOT / "tests")}).out
    statuses, files, has_result, saved = zip(*map(json.loads, out.splitlines()), strict=True)
    assert len(statuses) > 20 and statuses[-1] == 0 and max(files) == 2
    for before, now, is_written in zip(saved, saved[1:], has_result[1:], strict=False):
        assert is_written or all(now[member_id] >= step for member_id, step in before.items())
    assert_identical(tmp_path / "out.h5", tiny_result)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.h5", "study.yaml"]


def chosen(*pieces):
    """Each piece is a run, a member_id, a step, the number of parts and its own."""
    index = Index()
    for offset, (run, member_id, step, parts, part) in enumerate(pieces):
        index.add(RecordLabel(member_id, step, parts, part, part + 1), offset, run=run)
    return latest_complete_sets(index.entries())["offset"].tolist()


def test_the_latest_record_with_all_its_pieces_is_chosen():
    assert chosen() == []
    assert chosen((0, 7, 10, 2, 0), (0, 7, 10, 2, 1), (0, 7, 20, 2, 0), (0, 7, FINISHED, 2, 1)) == [0, 1]
    assert chosen((0, 7, 10, 1, 0), (0, 7, FINISHED, 1, 0)) == [1]
    assert chosen((0, 7, 10, 2, 0), (0, 7, 10, 2, 0)) == []
    assert chosen((0, 7, 10, 2, 0), (1, 7, 10, 2, 1)) == []


def test_copies_are_taken_from_the_run_that_holds_most():
    assert chosen((1, 3, FINISHED, 1, 0), (0, 3, FINISHED, 1, 0), (0, 4, FINISHED, 1, 0)) == [1, 2]


@given(st.integers(1, 30), st.integers(1, 30), st.integers(0, 2), st.booleans())
def test_a_state_can_be_cut_anew(old_parts, new_parts, columns, has_memory):
    network = problem_of(small()).network
    guess = np.arange(network.node_count * columns, dtype=float).reshape(network.node_count, columns)

    def piece(index, parts):
        part = network.part(share_of(network.node_count, index, parts))
        total_and_memory = np.outer([2.0, 3.0][: 1 + has_memory], part.numbers).ravel()
        arrays = part.numbers * 1.0, total_and_memory, guess[part.nodes].ravel(), np.ones(3)
        return part, Record(RecordLabel(0, 1, parts, part.nodes.start, part.nodes.stop), arrays)

    old = [piece(index, old_parts) for index in range(old_parts)]
    for part, expected in (piece(index, new_parts) for index in range(new_parts)):
        overlapping = [record for theirs, record in old if set(theirs.nodes) & set(part.nodes)]
        for found, wanted in zip(repartition(overlapping, network, part, has_memory), expected.arrays, strict=True):
            np.testing.assert_array_equal(found, wanted)
        assert repartition(overlapping[1:], network, part, has_memory) is None
