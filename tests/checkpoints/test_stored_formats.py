"""Files that earlier releases stored still open. Never remake tests/stored: add a folder for a new format."""

import gzip

import numpy as np
import pytest
from helpers import ROOT, cli, members, sets

import physarum_hpc as physarum


@pytest.fixture
def stored(tmp_path):
    """A finished study of four members, and the checkpoint of one that was stopped with two under way."""
    source = ROOT / "tests/stored/format_1"
    for path in filter(lambda path: path.is_file(), source.rglob("*")):
        target = tmp_path / str(path.relative_to(source)).removesuffix(".gz").replace(
            "checkpoint", "stopped.h5.checkpoint"
        )
        target.parent.mkdir(exist_ok=True)
        target.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    return tmp_path


def test_a_result_opens_whole_replays_and_extends(stored):
    with physarum.load(stored / "done.h5") as result:
        assert result.complete and result.point.tolist() == [0, 1, 1, 1] and result.connected.all()
        np.testing.assert_allclose(physarum.measure(result)["robustness"], result.robustness, rtol=1e-12)
        np.testing.assert_allclose(physarum.replay(result, 2).mean, result.conductivity[2], atol=1e-6)
    assert "4 members are finished" in cli("study.yaml", "-o", "done.h5", *sets(ensemble__members=4), cwd=stored).out


def test_a_checkpoint_resumes(stored):
    out = cli("study.yaml", "-o", "stopped.h5", cwd=stored).out
    assert "2 members are finished and 2 under way" in out and "damaged" not in out
    for name, values in members(stored / "stopped.h5").items():
        np.testing.assert_allclose(values, members(stored / "done.h5")[name], atol=1e-6)
