"""How a user's lines serve the places."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, between, cli, write_study

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

TOWNS = {"Madrid": (-3.7026, 40.4165), "Toledo": (-4.0226, 39.8581), "Ciudad Real": (-3.9291, 38.9863)}


@pytest.fixture
def short_line(tmp_path):
    """A study, and a line that ends 12 km short of its last town."""
    rows = [f"{name},{longitude},{latitude}\n" for name, (longitude, latitude) in TOWNS.items()]
    (tmp_path / "towns.csv").write_text("".join(["name,longitude,latitude\n", *rows]))
    line = {"type": "LineString", "coordinates": [TOWNS["Madrid"], TOWNS["Toledo"], (-3.9291, 39.0943)]}
    (tmp_path / "own.geojson").write_text(json.dumps(line))
    study = write_study(tmp_path, {"network": {"spacing": 4}, "demands": {"all_pairs": "towns.csv"}})
    return study, tmp_path / "own.geojson"


def test_a_missed_town_is_joined_by_a_spur(short_line):
    with pytest.warns(UserWarning, match="does not connect 'Ciudad Real'.*--reach"):
        table = physarum.score(*short_line)
    assert table["connected"].tolist() == [True, False, True] and 11.9 < table["cost"][2] - table["cost"][1] < 13


def test_a_line_serves_a_town_within_reach_and_pays_for_the_spur(short_line):
    with pytest.warns(UserWarning, match="does not connect"):
        too_far = physarum.score(*short_line, reach="3000m")
    served = physarum.score(*short_line, reach="14km")
    assert served["connected"].tolist() == [True, True] and served["cost"][1] == pytest.approx(too_far["cost"][2])
    assert "serves 'Ciudad Real' within the reach of 14 km" in cli("score", *short_line, "--reach", 14).out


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
        np.testing.assert_allclose(table["cost"][1], result.cost[0], rtol=1e-9 if spacing == 4 else 0.01)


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


def street_grid(**positions):
    """Streets of which two run side by side between the same places, so that names of ends do not tell them apart."""
    graph = nx.relabel_nodes(nx.grid_2d_graph(4, 3), "{0[0]}_{0[1]}".format)
    nx.set_edge_attributes(graph, 100, "length")
    for name, node in graph.nodes(data=True):
        node |= {key: at(*map(int, name.split("_"))) for key, at in positions.items()}
    return Study.from_networkx(graph, [("0_0", "3_2")])


STUDIES = {
    "grid": lambda: Study.from_dict({"network": {"grid": [13, 12]}, "demands": between([1, 1], [11, 9])}),
    "region": lambda: Study.from_file(INPUT / "denmark.yaml", ["network.spacing=16"]),
    "no positions": street_grid,
    "plane": lambda: street_grid(x=lambda x, _: 5e5 + 100 * x, y=lambda _, y: 5e5 + 100 * y),
    "globe": lambda: street_grid(lon=lambda x, _: 10 + 0.0009 * x, lat=lambda _, y: 0.0009 * y),
}


@pytest.mark.parametrize("kind", STUDIES)
def test_all_that_export_writes_scores_as_its_design(tmp_path, kind):
    result, written = physarum.design(STUDIES[kind](), "2x", effort=0.01), []
    endings = ["csv", "geojson"][: 1 + (kind in ("region", "globe"))]
    for links, ending in [*itertools.product([False, True], endings), (False, "graphml"), (True, "gpkg")]:
        if (kind, ending) != ("no positions", "gpkg"):
            written.append(tmp_path / f"{'links' if links else 'edges'}.{ending}")
            physarum.export(result, written[-1], member=0, links=links)
    for subject in (result, STUDIES[kind]()):
        table = physarum.score(subject, written)
        assert table["network"][-len(written) :].tolist() == [path.name for path in written]
        np.testing.assert_allclose(table["cost"][-len(written) :], result.cost[0])
        np.testing.assert_allclose(table["robustness"][-len(written) :], result.robustness[0])


def test_exported_links_keep_their_cost_on_another_grid(tmp_path):
    result = physarum.design(STUDIES["region"](), "1.3x", effort=0.01)
    physarum.export(result, tmp_path / "links.csv", links=True)
    table = physarum.score(Study.from_file(INPUT / "denmark.yaml", ["network.spacing=11"]), tmp_path / "links.csv")
    assert table["connected"][-1] and table["cost"][-1] == pytest.approx(result.cost[0], rel=0.005)
