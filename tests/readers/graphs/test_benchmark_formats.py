"""SteinLib's and PACE's files, node-link JSON, and what other programs write into GML and GraphML."""

import json

import networkx as nx
import pytest
from helpers import between, flows, lengths

import physarum_hpc as physarum
from physarum_hpc import InputError

PACE = """SECTION Graph
Nodes 4
Edges 4
E 1 2 3
E 2 3 4
E 1 3 9
E 2 4 1
END

SECTION Terminals
Terminals 3
T 1
T 3
T 4
END

SECTION Tree Decomposition
s td 2 3 4
b 1 1 2 3
1 2
END

EOF
"""
STEINLIB = (
    '33D32945 STP File, STP Format Version 1.0\n\nSection Comment\nName "E 1 4 1"\nEnd\n\n'
    + PACE.partition("SECTION Tree")[0]
    + "SECTION Coordinates\nDD 1 0 0\nDD 2 3 0\nDD 3 3 4\nDD 4 4 0\nEND\nEOF\n"
)
EDGES = {"1-2": 3, "2-3": 4, "1-3": 9, "2-4": 1}


@pytest.mark.parametrize("text", [PACE, STEINLIB, PACE.replace("Edges", "Arcs").replace("E ", "A ")])
def test_a_steiner_instance_gives_the_network_and_its_terminals(read, text):
    study = {"network": {"file": "i.stp"}, "demands": {"all_pairs": "i.stp"}}
    problem = read(*study.values(), i_stp=text)[0]
    assert lengths(problem) == EDGES and list(flows(problem)) == ["1>3", "1>4", "3>4"]
    assert text != STEINLIB or problem.network.coordinates[2].tolist() == [3, 4]
    assert physarum.design(physarum.Study.from_dict(study), "least", effort=0.01).cost.tolist() == [8]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("c a remark\np tw 3 2\n1 2\n2 3\n", {"1-2": 1, "2-3": 1}),
        ("p edge 3 2\ne 1 2\ne 2 3\n", {"1-2": 1, "2-3": 1}),
        ("p sp 3 3\na 1 2 7\na 2 1 7\na 2 3 2\n", {"1-2": 7, "2-3": 2}),
    ],
)
def test_graphs_of_the_challenges(read, text, expected):
    assert lengths(read({"file": "g.gr"}, between(1, 3), g_gr=text)[0]) == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("E 2 4 1\n", "", r"i\.stp:3: announces 4 edges, but the file has 3"),
        ("T 4\n", "", r"i\.stp:11: announces 3 terminals"),
        ("E 2 4 1", "E 2 5 1", r"i\.stp:7: '5' is not the number of one of its nodes"),
        ("E 2 4 1", "E 2 4", r"i\.stp:7: must give from, to, length"),
        ("E 2 4 1", "E 2 4 x", r"i\.stp:7: length must be a finite number"),
        ("T 4", "TP 4 10", r"i\.stp:14: gives its terminals prizes"),
    ],
)
def test_a_damaged_instance_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read({"file": "i.stp"}, {"all_pairs": "i.stp"}, i_stp=PACE.replace(old, new))


@pytest.mark.parametrize("key", ["links", "edges"])
def test_node_link_json_reads_like_the_graph(read, key):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from([((0, 1), {"x": 10, "y": 50}), ("b", {"pos": [10, 50.1]}), (7, {"x": 10, "y": 50.2})])
    graph.add_edges_from([((0, 1), "b", {"length": 12_000}), ((0, 1), "b", {"length": 11_500}), ("b", 7)])
    nodes = [{"id": node, **data} for node, data in graph.nodes(data=True)]
    edges = [{"source": start, "target": end, "key": 0, **data} for start, end, data in graph.edges(data=True)]
    text = json.dumps({"directed": True, "multigraph": True, "graph": graph.graph, "nodes": nodes, key: edges})
    problem = read({"file": "g.json"}, between("(0, 1)", 7), g_json=text)[0]
    assert lengths(problem) == pytest.approx({"(0, 1)-b": 11_500, "7-b": 11_119.5}, rel=1e-5)


def test_node_link_json_whose_edges_count_the_nodes(read):
    links = [{"source": 0, "target": 1, "length": 2}]
    for nodes in ([{"id": "a"}, {"id": "c"}], [{"name": "a"}, {"name": "c"}]):
        problem = read({"file": "g.json"}, g_json=json.dumps({"nodes": nodes, "links": links}))[0]
        assert list(lengths(problem).values()) == [2]
    with pytest.raises(InputError, match=r"g\.json: edge 1: its target 'b' is no node"):
        read({"file": "g.json"}, g_json=json.dumps({"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}))


def test_an_exponent_without_a_point_in_gml(read):
    text = 'graph [ node [ id 0 label "a 1e5" ] node [ id 1 label "c" ] edge [ source 0 target 1 length 5e-05 ] ]'
    assert lengths(read({"file": "g.gml"}, between("a 1e5", "c"), g_gml=text)[0]) == {"a 1e5-c": 5e-5}


def test_yed_nodes_lie_at_the_centres_of_their_boxes(read):
    nodes = "".join(
        f'<node id="{name}"><data key="d"><y:Geometry x="{x}" y="0" width="{width}" height="30"/></data></node>'
        for name, x, width in (("a", -15, 30), ("b", 120, 160), ("c", 385, 30))
    )
    edges = '<edge source="a" target="b"/><edge source="b" target="c"/>'
    text = f'<graphml xmlns:y="y"><graph>{nodes}{edges}</graph></graphml>'
    assert lengths(read({"file": "g.graphml"}, g_graphml=text)[0]) == {"a-b": 200, "b-c": 200}


@pytest.mark.parametrize("west", [10, 179.5])
def test_nodes_without_a_position_are_put_between_their_neighbours(read, west):
    graph = nx.Graph([("a", "relay"), ("relay", "c"), ("c", "peer"), ("peer", "far"), ("relay", "spur"), ("x", "y")])
    for name, longitude in (("a", west), ("c", (west + 181) % 360 - 180)):
        graph.add_node(name, Longitude=longitude, Latitude=50)
    problem, notes = read({"file": "g.gml"}, g_gml="\n".join(nx.generate_gml(graph)))
    assert lengths(problem) == pytest.approx({"a-relay": 35_737, "c-relay": 35_737}, rel=1e-4)
    assert "warning: " in notes and "6 node(s) have no position" in notes and "'peer'" in notes


def test_gephis_json(read):
    nodes = [
        {"key": name, "attributes": {"label": label, "x": 0, "y": at}} for at, (name, label) in enumerate(["0a", "1c"])
    ]
    edges = [{"key": "0", "source": "0", "target": "1", "attributes": {"length": 7}}]
    assert lengths(read({"file": "g"}, g=json.dumps({"nodes": nodes, "edges": edges}))[0]) == {"0-1": 7}


def test_bare_words_for_numbers_in_gml(read):
    text = 'graph [ node [ id 0 name "a" people NaN open TRUE ] node [ id 1 name "c" people -Inf ] '
    text += "edge [ source 0 target 1 length 2 ] ]"
    assert lengths(read({"file": "g"}, g=text)[0]) == {"0-1": 2}
