import pytest
from helpers import write_study

TOWNS = "name,x,y,people\nAsh,1,1,9\nBirch,11,2,1\nCedar,6,5,1\nElm,2,9,1\nFir,12,10,9\nOak,8,9,1\n"


@pytest.fixture
def towns(tmp_path, monkeypatch):
    """Six towns on a small grid, as study.yaml in the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text(TOWNS)
    demands = {"all_pairs": "towns.csv", "gravity": "people"}
    return write_study(tmp_path, {"network": {"grid": [14, 12]}, "demands": demands})
