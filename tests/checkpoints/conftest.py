import itertools

import pytest
from helpers import TINY

import physarum_hpc as physarum
from physarum_hpc.runtime.supervisor import Supervisor


@pytest.fixture(scope="session")
def tiny_result(tmp_path_factory):
    path = tmp_path_factory.mktemp("tiny") / "out.h5"
    physarum.run(physarum.Study.from_dict(TINY), path).close()
    return path


@pytest.fixture
def stopped(tmp_path, monkeypatch):
    """The output of TINY, stopped in the middle of its second batch."""
    steps = itertools.count(1)
    with monkeypatch.context() as patch:
        patch.setattr(Supervisor, "should_stop", lambda *_: next(steps) == 6)
        physarum.run(physarum.Study.from_dict(TINY), tmp_path / "out.h5").close()
    return tmp_path / "out.h5"
