"""`export --links`, against NetworkX and against the export of single edges."""

import csv
import itertools
import json

import networkx as nx
import numpy as np
import pyogrio
import pytest
import shapely
from helpers import INPUT, between, cli
from hypothesis import given, settings
from hypothesis import strategies as st
from map_files import write_layer

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.kernels import _design

TOWNS = {row["name"]: row for row in csv.DictReader((INPUT / "danish_towns.csv").read_text("utf-8").splitlines())}


@pytest.fixture(scope="module")
def denmark(tmp_path_factory):
    return physarum.design(INPUT / "denmark.yaml", "1500km", tmp_path_factory.mktemp("links") / "d.h5", effort=0.01)


def rows_of(result, path, member=0):
    physarum.export(result, path, member=member, links=True)
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def features_of(result, path, **options):
    physarum.export(result, path, member=0, **options)
    return json.loads(path.read_text("utf-8"))["features"]


def test_links_lead_from_town_or_junction_to_the_next(denmark, tmp_path):
    links = features_of(denmark, tmp_path / "l.geojson", links=True)
    edges = [each for each in features_of(denmark, tmp_path / "e.geojson") if each["geometry"]["type"] == "LineString"]
    graph = nx.MultiGraph((link["properties"]["from"], link["properties"]["to"]) for link in links)
    assert nx.is_connected(graph) and set(TOWNS) <= set(graph) and len(links) < len(edges) / 1.5
    assert all(name.startswith("junction ") and graph.degree(name) > 2 for name in set(graph) - set(TOWNS))

    def steps(features):
        lines = (np.round(feature["geometry"]["coordinates"], 7).tolist() for feature in features)
        return sorted(sorted(step) for line in lines for step in itertools.pairwise(line))

    assert steps(links) == steps(edges)
    for link, (end, at) in itertools.product(links, (("from", 0), ("to", -1))):
        if town := TOWNS.get(link["properties"][end]):
            place = float(town["longitude"]), float(town["latitude"])
            assert link["geometry"]["coordinates"][at] == pytest.approx(place, abs=1e-8)


def test_water_costs_what_the_study_says(denmark, tmp_path):
    rows = rows_of(denmark, tmp_path / "l.csv")
    length, water, cost = (np.array([float(row[name]) for row in rows]) for name in ("length", "water_length", "cost"))
    assert cost.sum() == pytest.approx(denmark.cost[0]) and water.max() > 15
    np.testing.assert_allclose(water, (cost - length) / 3, atol=1e-5)


def test_a_geopackage_holds_the_same(denmark, tmp_path):
    cli("export", denmark.name, "--links", "-o", tmp_path / "l.gpkg")
    meta, _, lines, columns = pyogrio.raw.read(tmp_path / "l.gpkg", layer="links")
    links = features_of(denmark, tmp_path / "l.geojson", links=True)
    assert meta["crs"] == "EPSG:4326" and meta["geometry_type"] == "LineString"
    for name, column in zip(meta["fields"], columns, strict=True):
        assert column.tolist() == [link["properties"][name] for link in links]
    assert shapely.from_wkb(lines).tolist() == [shapely.geometry.shape(link["geometry"]) for link in links]


def test_a_geopackage_has_places_and_junctions_and_keeps_the_layers_of_others(denmark, tmp_path):
    path, point = tmp_path / "l.gpkg", np.array([shapely.Point(10, 56)])
    write_layer(path, point, layer="notes", text=["keep me"])
    for _ in range(2):
        physarum.export(denmark, path, links=True)
    layers = {name: pyogrio.raw.read(path, layer=name) for name, _ in pyogrio.list_layers(path)}
    assert sorted(layers) == ["junctions", "links", "notes", "places"] and layers["notes"][3][0] == ["keep me"]
    spots = {}
    for _, _, points, (names, *_) in (layers["places"], layers["junctions"]):
        spots |= dict(zip(names, shapely.from_wkb(points), strict=True))
    _, _, lines, (starts, ends, *_) = layers["links"]
    assert set(TOWNS) < set(spots) == {*starts, *ends}
    assert shapely.equals_exact(
        shapely.get_point(shapely.from_wkb(lines), 0), [spots[name] for name in starts], 1e-9
    ).all()

    write_layer(theirs := tmp_path / "theirs.gpkg", point, layer="places", name=["a client's own"])
    before = theirs.read_bytes()
    with pytest.raises(InputError, match="has a layer 'places' that no export wrote"):
        physarum.export(denmark, theirs, links=True)
    assert theirs.read_bytes() == before


@given(seed=st.integers(0, 10**6))
def test_traffic_takes_the_shortest_routes(seed):
    random = np.random.default_rng(seed)
    ends = np.concatenate([[(node, node + 1) for node in range(7)], random.integers(8, size=(8, 2))])
    length, flows = random.uniform(1, 3, len(ends)), np.triu(random.random((8, 8)), 1)
    graph = nx.MultiGraph()
    graph.add_edges_from((*pair, link, {"weight": length[link]}) for link, pair in enumerate(ends.tolist()))
    expected = np.zeros(len(ends))
    for source, sink in itertools.combinations(range(8), 2):
        for u, v in itertools.pairwise(nx.dijkstra_path(graph, source, sink)):
            expected[min(graph[u][v], key=length.__getitem__)] += flows[source, sink]
    pairs = np.argwhere(flows)
    found = _design.Traffic(ends, length, 8, pairs, flows[tuple(pairs.T)])
    np.testing.assert_allclose(found.load, expected, atol=1e-12)
    assert found.travelled == pytest.approx(expected @ length)


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_each_link_has_its_largest_traffic_after_any_single_failure(tmp_path_factory, seed):
    random, graph = np.random.default_rng(seed), nx.cycle_graph(7)
    graph.add_edges_from([(0, 3), (2, 5), (6, 7)])
    nx.set_edge_attributes(graph, dict(zip(graph.edges, random.uniform(1, 2, 99), strict=False)), "length")
    demands = [(*pair, float(random.uniform(0.1, 1))) for pair in itertools.combinations(range(8), 2)]

    def traffic(left):
        loads = dict.fromkeys(map(frozenset, graph.edges), 0)
        for u, v, flow in (each for each in demands if set(each[:2]) <= set(left) and nx.has_path(left, *each[:2])):
            for step in itertools.pairwise(nx.dijkstra_path(left, u, v, "length")):
                loads[frozenset(step)] += flow
        return loads

    failures = [([node], []) for node in graph] + [([], [edge]) for edge in graph.edges] + [([], [])]
    loads = [traffic(nx.restricted_view(graph, *lost)) for lost in failures]
    result = physarum.design(Study.from_networkx(graph, demands), 99, effort=0.01)
    rows = rows_of(result, tmp_path_factory.mktemp("links") / "l.csv")
    assert len(rows) == 10 and sum(float(row["lost_share"]) > 0 for row in rows) == 1
    for row in rows:
        link = frozenset([int(row["from"]), int(row["to"])])
        assert float(row["most_traffic"]) == pytest.approx(max(each[link] for each in loads))


def test_equal_routes_share_their_traffic_and_existing_lines_are_marked(tmp_path):
    (tmp_path / "old.csv").write_text("from,to\nc,d\n")
    graph = nx.Graph(["ab", "bc", "ax", "xc", "cd", "de"])
    nx.set_edge_attributes(graph, 1, "length")
    study = Study.from_networkx(graph, [("a", "e", 8)], network={"existing": tmp_path / "old.csv"})
    rows = rows_of(physarum.design(study, 99), tmp_path / "l.csv")
    found = sorted(("".join(sorted(row["from"] + row["to"])), float(row["traffic"]), row["existing"]) for row in rows)
    assert found == [("ac", 4, "0"), ("ac", 4, "0"), ("cd", 8, "1"), ("de", 8, "0")] and "WKT" not in rows[0]


def test_a_grown_member_has_links_too(ensemble, tmp_path):
    rows = rows_of(ensemble, tmp_path / "l.csv", member=3)
    assert sum(float(row["length"]) for row in rows) == pytest.approx(ensemble.cost[3])
    physarum.export(ensemble, tmp_path / "l.gpkg", links=True)
    assert pyogrio.read_info(tmp_path / "l.gpkg", layer="links")["crs"] is None
    with pytest.warns(UserWarning, match="is empty"):
        physarum.export(ensemble, tmp_path / "l.gpkg", member=0, links=True, threshold=9)
    assert pyogrio.read_info(tmp_path / "l.gpkg", layer="links")["features"] == 0


@pytest.mark.filterwarnings("ignore:.*lies in the sea")
def test_a_link_stays_whole_at_the_180th_meridian(tmp_path):
    (tmp_path / "t.csv").write_text("name,latitude,longitude\nWest,-16.5,179.7\nEast,-16.6,-179.7\n")
    study = Study.from_dict({"network": {"spacing": 8, "water": 1}, "demands": {"all_pairs": tmp_path / "t.csv"}})
    (link,) = features_of(physarum.design(study, "least", effort=0.01), tmp_path / "l.geojson", links=True)
    assert link["geometry"]["type"] == "LineString" and np.ptp(link["geometry"]["coordinates"], axis=0)[0] < 1


@pytest.mark.parametrize(
    ("name", "links", "message"),
    [
        ("l.geojson", True, "no longitudes and latitudes, so GeoJSON is out; use .gpkg or .csv"),
        ("l.graphml", True, "end its name in .csv or .geojson or .gpkg"),
        ("l.lines", True, "must end in .csv, .geojson, .gpkg"),
        ("l.gpkg", False, "add --links"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, links, message):
    study = Study.from_dict({"network": {"grid": [5, 5]}, "demands": between([0, 0], [4, 4])})
    with pytest.raises(InputError, match=message):
        physarum.export(physarum.design(study, "least", effort=0.01), tmp_path / name, links=links)
    assert not list(tmp_path.iterdir())
