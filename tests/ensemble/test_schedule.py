"""Who gets which member, and in what order."""

import numpy as np
import pytest
from helpers import INPUT, prepared

from physarum_hpc import Study
from physarum_hpc.checkpoints.resume.recovery import ResumeState
from physarum_hpc.ensemble.schedule import assign

TOKYO, IN_DOUBLE = (
    prepared(Study.from_file(INPUT / "tokyo.yaml", sets))[0] for sets in ([], ["solver.precision=double"])
)
FRESH = ResumeState(np.zeros(2005, bool), {}, [], 0)


def test_work_is_dealt_evenly_and_begun_members_come_first():
    finished, begun = np.arange(2005) < 3, {5: 100, 9: 50}
    resumed = {0: [9], 1: [5]}
    shares = [
        assign(ResumeState(finished, begun, resumed.get(worker, []), 0), IN_DOUBLE, {"double": 8}, worker, 256)[
            "double"
        ]
        for worker in range(256)
    ]
    assert sorted(np.concatenate(shares)) == list(range(3, 2005))
    assert {len(share) for share in shares} == {7, 8}
    assert (shares[0][0], shares[1][0]) == (9, 5)


def test_all_points_grow_together():
    point, _ = TOKYO.sweep.point_and_number(assign(FRESH, IN_DOUBLE, {"double": 8}, 0, 1)["double"])
    for done in range(45, 2005, 20):
        counts = np.bincount(point[:done])[TOKYO.sweep.is_random]
        assert counts.max() <= 1.25 * counts.min() + 2


@pytest.mark.parametrize(("workers", "rounds"), [(1, 252), (2, 126), (100, 3), (256, 1)])
def test_two_precisions_take_no_more_rounds_than_their_batches_need(workers, rounds):
    lanes = {"double": 4, "single": 8}
    shares = [assign(FRESH, TOKYO, lanes, worker, workers) for worker in range(workers)]
    assert sorted(np.concatenate([ids for share in shares for ids in share.values()])) == list(range(2005))
    assert sorted(np.concatenate([share["double"] for share in shares])) == [0, 9, 18, 27, 36]
    batches = [sum(-(-len(ids) // lanes[precision]) for precision, ids in share.items()) for share in shares]
    assert max(batches) == rounds and min(batches) >= 1
