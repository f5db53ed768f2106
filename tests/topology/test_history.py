"""Classes in the course of time."""

from collections import Counter

import numpy as np
import pytest
from helpers import INPUT, ROOT, cli, small

import physarum_hpc as physarum
from physarum_hpc import Study


def until(end, path=None, **output):
    data = small(model={"noise": 0.004}, ensemble={"members": 12}, time={"end": end}, output=output)
    return physarum.run(Study.from_dict(data), path)


@pytest.mark.parametrize("group", ["class", "loops"])
def test_shares_and_transitions_are_those_of_shorter_runs(group):
    found = physarum.classify(until(20, snapshots=[4, 9.5, 10, 20]), group=group)
    names = {end: physarum.classify(until(end), group=group).members["name"].tolist() for end in (4, 10, 20)}
    history = zip(found.history["time"], found.history["name"], found.history["members"], strict=True)
    assert sorted(history) == sorted((end, *item) for end, labels in names.items() for item in Counter(labels).items())
    expected, moves = Counter(zip(names[4] + names[10], names[10] + names[20], strict=True)), found.transitions
    assert dict(zip(zip(moves["from"], moves["to"], strict=True), moves["count"], strict=True)) == expected
    row = np.flatnonzero(moves["from"] != moves["to"])[0]
    time_there = 6 * names[4].count(moves["from"][row]) + 10 * names[10].count(moves["from"][row])
    assert moves["rate"][row] == pytest.approx(moves["count"][row] / time_there)


def test_a_noiseless_transition_has_no_error():
    data = small(model={"noise": 0}, time={"end": 20}, output={"snapshots": [2]})
    moves = physarum.classify(physarum.run(Study.from_dict(data))).transitions
    assert moves["rate"] == pytest.approx([1 / 18]) and moves["rate_error"].tolist() == [0]


def test_the_command_writes_both_tables(tmp_path):
    until(10, tmp_path / "r.h5", snapshots=[4]), until(2, tmp_path / "none.h5")
    assert "changes" in cli("classify", "r.h5", "--history", "h.csv", "--transitions", "t.csv", cwd=tmp_path).out
    assert (tmp_path / "t.csv").read_text().startswith("point,from,to,count")
    assert (tmp_path / "h.csv").read_text().startswith("time,point,class")
    assert "no snapshots" in cli("classify", "none.h5", "--history", "x.csv", status=2, cwd=tmp_path).err


def test_two_paths_follow_their_drive_best_at_some_noise(tmp_path):
    changes = ["ensemble.members=4", "sweep.model.gamma_drive.period=[400]", "sweep.model.noise=[0, 0.02, 0.08, 0.2]"]
    physarum.run(Study.from_file(INPUT / "two_paths.yaml", changes), tmp_path / "r.h5")
    assert "best at noise 0.08" in cli("r.h5", program=[ROOT / "postprocess/two_paths.py"], cwd=tmp_path).out
