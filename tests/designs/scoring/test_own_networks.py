"""How a user's lines serve the places."""

import json

import numpy as np
import pytest
from helpers import INPUT, cli, write_study

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

TOWNS = {"Madrid": (-3.7026, 40.4165), "Toledo": (-4.0226, 39.8581), "Ciudad Real": (-3.9291, 38.9863)}


@pytest.fixture
def short_line(tmp_path):
    """A study, and a line that ends 5 km short of its last town."""
    rows = [f"{name},{longitude},{latitude}\n" for name, (longitude, latitude) in TOWNS.items()]
    (tmp_path / "towns.csv").write_text("".join(["name,longitude,latitude\n", *rows]))
    line = {"type": "LineString", "coordinates": [TOWNS["Madrid"], TOWNS["Toledo"], (-3.9291, 39.0313)]}
    (tmp_path / "own.geojson").write_text(json.dumps(line))
    study = write_study(tmp_path, {"network": {"spacing": 4}, "demands": {"all_pairs": "towns.csv"}})
    return study, tmp_path / "own.geojson"


def test_a_missed_town_is_joined_by_a_spur(short_line):
    with pytest.warns(UserWarning, match="does not connect 'Ciudad Real'.*--reach"):
        table = physarum.score(*short_line)
    assert table["connected"].tolist() == [True, False, True] and 3.9 < table["cost"][2] - table["cost"][1] < 8.1


def test_a_line_serves_a_town_within_reach_and_pays_for_the_spur(short_line):
    with pytest.warns(UserWarning, match="does not connect"):
        too_far = physarum.score(*short_line, reach="3000m")
    served = physarum.score(*short_line, reach="9km")
    assert served["connected"].tolist() == [True, True] and served["cost"][1] == pytest.approx(too_far["cost"][2])
    assert "serves 'Ciudad Real' within the reach of 9 km" in cli("score", *short_line, "--reach", 9).out


@pytest.mark.parametrize("links", [False, True], ids=["edges", "links"])
@pytest.mark.filterwarnings("ignore:.*crosses water")
def test_a_design_is_connected_at_any_other_spacing(tmp_path, links):
    result = physarum.design(INPUT / "kanto.yaml", "1.3x", effort=0.01)
    physarum.export(result, tmp_path / "d.geojson", member=0, links=links)
    for spacing in (2, 3, 4, 7):
        table = physarum.score(
            Study.from_file(INPUT / "kanto.yaml", [f"network.spacing={spacing}"]), tmp_path / "d.geojson"
        )
        assert table["connected"].tolist() == [True, True]
        np.testing.assert_allclose(table["cost"][1], result.cost[0], rtol=1e-9 if spacing == 4 else 0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reach": "near"}, "reach 'near': must be a distance"),
        ({"reach": "2km"}, "the unit of the network's lengths is not known"),
        ({"separation": 0}, "separation: must be above 0"),
        ({"separation": 99}, "is its unit right"),
    ],
)
def test_bad_distances(towns, options, message):
    with pytest.raises(InputError, match=message):
        physarum.score(towns, **options)


@pytest.mark.parametrize("ending", ["csv", "gpkg"])
def test_exported_links_score_as_their_design(tmp_path, ending):
    (tmp_path / "towns.csv").write_text("name,x,y\nA,1,1\nB,11,2\nC,6,10\n")
    study = Study.from_dict({"network": {"grid": [13, 12]}, "demands": {"all_pairs": tmp_path / "towns.csv"}})
    result = physarum.design(study, "least", effort=0.01)
    physarum.export(result, tmp_path / f"links.{ending}", links=True)
    table = physarum.score(study, tmp_path / f"links.{ending}")
    assert table["cost"][-1] == pytest.approx(result.cost[0]) and table["connected"][-1]
