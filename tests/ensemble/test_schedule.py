"""Who gets which member, and in what order."""

import numpy as np
import pytest
from helpers import INPUT

from physarum_hpc import Study
from physarum_hpc.checkpoints.resume.recovery import ResumeState
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.ensemble.schedule import assign

TOKYO, IN_DOUBLE = (
    prepare(Study.from_file(INPUT / "tokyo.yaml", sets))[0] for sets in ([], ["solver.precision=double"])
)
FRESH = ResumeState(np.zeros(2005, bool), {}, [], 0)


def test_work_is_dealt_evenly_and_begun_members_come_first():
    finished, begun = np.arange(2005) < 3, {5: 100, 9: 50}
    resumed = {0: [9], 1: [5]}
    hands = [
        assign(ResumeState(finished, begun, resumed.get(worker, []), 0), IN_DOUBLE, {"double": 8}, worker, 256)[
            "double"
        ]
        for worker in range(256)
    ]
    assert sorted(np.concatenate(hands)) == list(range(3, 2005))
    assert {len(hand) for hand in hands} == {7, 8}
    assert (hands[0][0], hands[1][0]) == (9, 5)


def test_all_points_grow_together():
    point, _ = TOKYO.sweep.point_and_number(assign(FRESH, IN_DOUBLE, {"double": 8}, 0, 1)["double"])
    for done in range(45, 2005, 20):
        counts = np.bincount(point[:done])[TOKYO.sweep.is_random]
        assert counts.max() <= 1.25 * counts.min() + 2


@pytest.mark.parametrize(("workers", "rounds"), [(1, 252), (2, 126), (100, 3), (256, 1)])
def test_two_precisions_take_no_more_rounds_than_their_batches_need(workers, rounds):
    lanes = {"double": 4, "single": 8}
    hands = [assign(FRESH, TOKYO, lanes, worker, workers) for worker in range(workers)]
    assert sorted(np.concatenate([own for hand in hands for own in hand.values()])) == list(range(2005))
    assert sorted(np.concatenate([hand["double"] for hand in hands])) == [0, 9, 18, 27, 36]
    batches = [sum(-(-len(own) // lanes[precision]) for precision, own in hand.items()) for hand in hands]
    assert max(batches) == rounds and min(batches) >= 1
