"""Who gets which member, and in what order."""

import numpy as np
from helpers import INPUT

from physarum_hpc import Study
from physarum_hpc.checkpoints.takeover import Stock
from physarum_hpc.ensemble.schedule import assign
from physarum_hpc.study.sweep import Sweep

TOKYO = Sweep(Study.from_file(INPUT / "tokyo.yaml").settings)


def test_work_is_dealt_evenly_and_begun_members_come_first():
    finished, begun = np.arange(2005) < 3, {5: 100, 9: 50}
    resumed = {0: [9], 1: [5]}
    hands = [assign(Stock(finished, begun, resumed.get(worker, []), 0), TOKYO, worker, 256) for worker in range(256)]
    assert sorted(np.concatenate(hands)) == list(range(3, 2005))
    assert {len(hand) for hand in hands} == {7, 8}
    assert (hands[0][0], hands[1][0]) == (9, 5)


def test_all_points_grow_together():
    point, _ = TOKYO.identify(assign(Stock(np.zeros(2005, bool), {}, [], 0), TOKYO, 0, 1))
    for done in range(45, 2005, 20):
        counts = np.bincount(point[:done])[TOKYO.is_random]
        assert counts.max() <= 1.25 * counts.min() + 2
