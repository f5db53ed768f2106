"""The finished graph is checked alike, whatever its format."""

import json

import networkx as nx
import numpy as np
import pytest
import shapely
from helpers import between, lengths, terminals
from map_files import geojson

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

UTM = np.array([500_000, 5_500_000])
RING = {"a": (0, 0), "b": (900, 0), "c": (1800, 0), "d": (1800, 1000), "e": (900, 1000), "f": (0, 1000)}


def ring(**moved):
    """Six nodes around a block, in metres."""
    graph = nx.cycle_graph(RING)
    graph.add_nodes_from(
        (name, dict(zip("xy", map(float, UTM + spot), strict=True))) for name, spot in (RING | moved).items()
    )
    return graph


@pytest.fixture(params=["tables", "graphml", "json", "lines"])
def read_as(request, read):
    def read_as(graph, **network):
        files, network = {}, {"file": "g", "crs": "EPSG:25832"} | network
        if request.param == "tables":
            links = (f"{u},{v},{length}\n" for u, v, length in graph.edges(data="length_m", default=""))
            nodes = (f"{name},{at.get('x', '')},{at.get('y', '')}\n" for name, at in graph.nodes(data=True))
            files, network = (
                {"g": "u,v,length_m\n" + "".join(links), "n": "id,x,y\n" + "".join(nodes)},
                network | {"nodes": "n"},
            )
        elif request.param == "graphml":
            files["g"] = "\n".join(nx.generate_graphml(graph))
        elif request.param == "json":
            files["g"] = json.dumps(nx.node_link_data(graph, edges="edges"))
        else:
            starts, ends, given = map(list, zip(*graph.edges(data="length_m"), strict=True))
            lines = [
                shapely.LineString([[graph.nodes[end][axis] for axis in "xy"] for end in edge]) for edge in graph.edges
            ]
            files["g"] = geojson(*lines, u=starts, v=ends, length_m=given)
        return lengths(read(network, **files)[0])

    return read_as


def with_open_ring(gap, name="b2"):
    graph = ring(**{name: (900 + gap, 0)})
    graph.remove_edge("b", "c")
    graph.add_edge(name, "c")
    return graph


@pytest.mark.parametrize("gap", [0, 0.007, 0.5])
def test_ends_that_nearly_meet(read_as, gap):
    with pytest.raises(InputError, match=rf"node 'b' at .* lies {gap} m from .*node 'b2'.*join_within: (1|0.99)`"):
        read_as(with_open_ring(gap))
    assert read_as(with_open_ring(gap), join_within=1)["b-c"] == pytest.approx(900 - gap)
    assert "b-c" not in read_as(with_open_ring(gap), join_within=0)


def test_ends_that_are_clearly_apart(read_as):
    assert len(read_as(with_open_ring(20))) == 6


@pytest.mark.parametrize(
    ("names", "is_refused"),
    [
        *(((name, "Oak"), True) for name in ("OAK", "Oak.", "Ｏａｋ", "Oak\u200b", "'Oak'")),
        (("St. Mary's", "St Marys"), True),
        (("Zürich", "Zurich"), True),
        (("Stop 12", "stop_12"), True),
        (("Oak–Hill", "Oak-Hill"), True),
        (("007", "7"), True),
        (("b", "B"), False),
        (("J12", "j12"), False),
        (("stop 1-23", "stop 12-3"), False),
        (("stop 1.1", "stop 11"), False),
        (("-12", "12"), False),
        (("-edge1", "edge1"), False),
    ],
)
def test_names_that_nearly_agree(read, names, is_refused):
    text = "from,to,length\na,{},1\n{},c,1\nc,a,5\n".format(*names)
    if is_refused:
        with pytest.raises(InputError, match=r"l\.csv:3: node .* almost like .*l\.csv:2: node .*\[similar_names\]"):
            read({"file": "l.csv"}, l_csv=text)
    assert len(lengths(read({"file": "l.csv", "accept": ["similar_names"] * is_refused}, l_csv=text)[0])) == 3


def test_similar_names_in_different_places_are_different_nodes(read_as):
    assert len(read_as(nx.relabel_nodes(ring(), {"b": "Münster", "e": "Munster"}))) == 6


@pytest.mark.parametrize(
    "spot", [(4_500_900, 0), tuple(-UTM), tuple(UTM[::-1] - UTM)], ids=["digit", "zero", "swapped"]
)
def test_a_node_far_from_all_others(read_as, spot):
    with pytest.raises(InputError, match=r"times as far out as the rest.*accept: \[far_nodes\]"):
        read_as(ring(b=spot))


def test_a_far_node_may_be_meant(read_as):
    assert read_as(ring(b=(20_000, 0)))["a-b"] == 20_000
    assert read_as(ring(b=(200_000, 0)), accept=["far_nodes"])["a-b"] == 200_000


@pytest.mark.parametrize("slip", ["52.4,4.3", "-4.3,52.4"])
def test_a_lost_sign_or_swapped_degrees(read, slip):
    nodes = f"id,lat,lon\na,52.3,-4.0\nb,{slip}\nc,52.5,-4.4\nd,52.6,-4.2\n"
    with pytest.raises(InputError, match=r"l\.csv:2: node 'b' at .*far out"):
        read({"file": "l.csv", "nodes": "n.csv"}, l_csv="u,v\na,b\nb,c\nc,d\n", n_csv=nodes)


def test_null_island_is_no_position(read):
    stops = "stop_id,stop_lat,stop_lon\na,52.40,-4\nb,0,0\nc,52.42,-4\n"
    problem = read({"file": "l.csv", "nodes": "n.csv"}, l_csv="from,to\na,b\nb,c\n", n_csv=stops)[0]
    assert lengths(problem) == pytest.approx({"a-b": 1112, "b-c": 1112}, rel=1e-3)
    with pytest.raises(InputError, match=r"'b' .* lacks a position"):
        read({"grid": [9, 9]}, {"all_pairs": "n.csv"})


def with_lengths(factor=1.1, **odd):
    graph = ring()
    for u, v in graph.edges:
        graph.edges[u, v]["length_m"] = odd.get(u + v, factor * np.hypot(*np.subtract(RING[u], RING[v])))
    return graph


@pytest.mark.parametrize("graph", [with_lengths(bc=0.9), with_lengths(bc=0), with_lengths(bc=9e5), with_lengths(1e-3)])
def test_lengths_that_contradict_the_positions(read_as, graph):
    with pytest.raises(InputError, match=r"has the length .* its positions give 900.*accept: \[odd_lengths\]"):
        read_as(graph)
    assert max(read_as(graph, accept=["odd_lengths"]).values()) == max(
        dict(graph.edges.items())[edge]["length_m"] for edge in graph.edges
    )


def test_a_winding_link_and_a_sketch_are_no_contradictions(read_as, read):
    assert read_as(with_lengths(bc=9000))["b-c"] == 9000
    files = {"l_csv": "u,v,length\na,b,1\nb,c,50\nc,d,4000\n", "n_csv": "id,x,y\na,0,0\nb,1,0\nc,1,1\nd,0,1\n"}
    assert lengths(read({"file": "l.csv", "nodes": "n.csv"}, **files)[0])["c-d"] == 4000


def test_one_position_measures_nothing_and_two_among_many_need_a_key(read):
    graph = nx.cycle_graph("abcdef")
    graph.add_node("f", Longitude=44.5, Latitude=40.2)
    assert set(lengths(read({"file": "g"}, g="\n".join(nx.generate_gml(graph)))[0]).values()) == {1}
    graph.add_node("e", Longitude=44.5, Latitude=40.3)
    with pytest.raises(InputError, match=r"4 node\(s\) have no position.*accept: \[unplaced_nodes\]"):
        read({"file": "g"}, g="\n".join(nx.generate_gml(graph)))
    assert lengths(read({"file": "g", "accept": ["unplaced_nodes"]})[0])["a-b"] == pytest.approx(2224, rel=1e-3)


def test_parallel_links_with_other_prices(read):
    network, text = {"file": "l.csv", "columns": {"cost_factor": "f"}}, "u,v,length,f\na,c,2,9\na,c,3,1\n"
    with pytest.raises(InputError, match=r"l\.csv:3: .*another cost_factor.*accept: \[merged_links\]"):
        read(network, l_csv=text)
    assert read(network | {"accept": ["merged_links"]})[0].network.columns["cost_factor"].tolist() == [9]


def test_a_design_does_not_drop_a_cost_beside_the_lengths(read):
    read({"file": "l.csv"}, l_csv="from,to,length_km,cost\na,c,10,900\na,b,8,40\nb,c,8,40\n")

    def least_cost(**columns):
        study = Study.from_dict({"network": {"file": "l.csv", "columns": columns}, "demands": between("a", "c")})
        return physarum.design(study, "least", effort=0.01).cost[0]

    assert (least_cost(), least_cost(length="cost"), least_cost(cost="none")) == (80, 80, 10)


def test_a_cube_runs_and_its_places_go_by_their_heights(read):
    cube = nx.grid_graph([4, 4, 4])
    graph = nx.relabel_nodes(cube, {node: "n{}{}{}".format(*node) for node in cube})
    nx.set_node_attributes(graph, dict(zip(graph, cube, strict=True)), "pos")
    result = physarum.run(Study.from_networkx(graph, [("n000", "n333")], time={"end": 20}))
    assert len(result.names) == 64 and result.efficiency[0] == pytest.approx(1 / 9)
    files = {"g": json.dumps(nx.node_link_data(graph, edges="edges")), "p_csv": "name,x,y,z\nP,0,0,2.2\nQ,3,3,0\n"}
    assert terminals(read({"file": "g"}, {"all_pairs": "p.csv"}, **files)[0]) == {"P": ["n002"], "Q": ["n330"]}
    with pytest.raises(InputError, match="'P' lies at nodes above each other"):
        read({"file": "g"}, between("P", "Q") | {"places": "p.csv"}, p_csv="name,x,y\nP,0,0\nQ,3,3\n")
