"""Pooling results."""

import h5py
import numpy as np
import pytest
from helpers import cli, small

import physarum_hpc as physarum
from physarum_hpc import InputError, Study


@pytest.fixture
def made(tmp_path):
    def make(name, seed=1, noise=(0, 0.002), members=3, **sections):
        common = {"time": {"end": 3}, "output": {"snapshots": [1]}, "sweep": {"model.noise": noise}}
        data = small(ensemble={"seed": seed, "members": members}, **common | sections)
        physarum.run(Study.from_dict(data), tmp_path / f"{name}.h5").close()
        return tmp_path / f"{name}.h5"

    return make


def test_members_keep_their_bits_and_replay(made, tmp_path):
    first, second = made("a"), made("b", 2, (0.004, 0.002, 0), solver={"precision": "auto"})
    third = made("c", 3, sweep={"model.kappa": [1, 2]})
    assert "wrote" in cli("merge", first, second, "-o", tmp_path / "ab.h5").out
    physarum.merge([tmp_path / "ab.h5", third], tmp_path / "all.h5")
    with physarum.load(tmp_path / "all.h5") as pooled:
        assert np.bincount(pooled.point, minlength=6).tolist() == [1, 0, 9, 3, 3, 0]
        assert pooled.sweep["model.noise"].tolist() == [0, 0, 0.002, 0.002, 0.004, 0.004]
        assert pooled.number[1:10].tolist() == list(range(9)) and pooled.precision[2] == "mixed"
        with physarum.load(second) as source:
            np.testing.assert_array_equal(pooled.snapshots[0][4:7], source.snapshots[0][3:6])
            np.testing.assert_array_equal(pooled.robustness_time[13:], source.robustness_time[:3])
        for member in (0, 2, 5, 8, 12, 15):
            np.testing.assert_array_equal(physarum.replay(pooled, member).mean, pooled.conductivity[member])
        np.testing.assert_array_equal(physarum.measure(pooled)["cost"], pooled.cost)
    with pytest.raises(InputError, match="being merged"):
        made("ab", noise=(0, 0.002, 0.004), members=9)


def test_shared_noise_counts_once(made, tmp_path):
    with pytest.warns(match="left out 3 members that repeat"):
        physarum.merge([made("a"), made("b", members=5)], tmp_path / "m.h5")
    np.testing.assert_array_equal(physarum.load(tmp_path / "m.h5").cost, physarum.load(tmp_path / "b.h5").cost)
    with pytest.warns(match="3 members share their noise with one at another point"):
        physarum.merge([made("a"), made("c", noise=(0, 0.003))], tmp_path / "m.h5", overwrite=True)


def test_a_bad_merge_changes_nothing(made, tmp_path):
    first, other, damaged = made("a"), made("b", 2), made("d", 3)
    with h5py.File(damaged, "r+") as file:
        file["snapshots/0"][2, 5] = 9
    cases = [
        ([first, made("k", model={"kappa": 2})], "m.h5", "k.h5: differs from .*a.h5 in model.kappa;"),
        ([first, made("g", network={"grid": [12, 9]})], "m.h5", "network.grid;"),
        ([first, made("s", output={})], "m.h5", "in output.snapshots"),
        ([first, damaged], "m.h5", "d.h5: is damaged: member 2"),
        ([first], "m.h5", "at least two"),
        ([first, other], "a.h5", "one of the results"),
        ([first, other], "d.h5", "exists"),
        ([first, other], "m.csv", "cannot be written as .csv"),
        ([first, other], "absent/m.h5", "no such folder"),
    ]
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for results, name, message in cases:
        with pytest.raises(InputError, match=message):
            physarum.merge(results, tmp_path / name)
    cli("merge", *cases[0][0], "-o", tmp_path / "m.h5", status=2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
