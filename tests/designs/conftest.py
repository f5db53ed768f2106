import csv
import shutil
from pathlib import Path

import pytest
from helpers import write_study

import physarum_hpc as physarum
from physarum_hpc import Study

TOWNS = "name,x,y,people\nAsh,1,1,9\nBirch,11,2,1\nCedar,6,5,1\nElm,2,9,1\nFir,12,10,9\nOak,8,9,1\n"


@pytest.fixture
def towns(tmp_path, monkeypatch):
    """Six towns on a small grid, as study.yaml in the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text(TOWNS)
    demands = {"all_pairs": "towns.csv", "gravity": "people"}
    return write_study(tmp_path, {"network": {"grid": [14, 12]}, "demands": demands})


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Copies a folder of cases/ to the working folder, and gives its study with any overrides."""
    monkeypatch.chdir(tmp_path)

    def case(name, *overrides):
        shutil.copytree(Path(__file__).with_name("cases") / name, tmp_path, dirs_exist_ok=True)
        return Study.from_file("study.yaml", overrides)

    return case


@pytest.fixture
def links(tmp_path):
    """Gives the rows that `export --links` writes."""

    def links(result, member=0):
        physarum.export(result, tmp_path / "exported.csv", member=member, links=True)
        return list(csv.DictReader((tmp_path / "exported.csv").read_text("utf-8").splitlines()))

    return links
