"""GraphML, GML, GeoJSON and NetworkX graphs, and the rules that they share with tables."""

import json
import math

import networkx as nx
import pytest
from helpers import between, lengths, prepared, terminals

from physarum_hpc import InputError, Study

DEGREE = 111_195.08  # metres


@pytest.fixture(params=["tables", "graphml", "gml", "networkx"])
def read_as(request, read):
    """Reads the path a - b - c, given its nodes' and edges' attributes, in each format."""

    def read_as(nodes, edges, **network):
        graph = nx.Graph()
        graph.add_nodes_from(
            (name, {key: values[row] for key, values in nodes.items()}) for row, name in enumerate("abc")
        )
        for row, ends in enumerate(["ab", "bc"]):
            graph.add_edge(*ends, **{key: values[row] for key, values in edges.items() if values[row] is not None})
        if request.param == "networkx":
            problem, notes = prepared(Study.from_networkx(graph, [("a", "c")], network=network))
            return lengths(problem), "\n".join(notes)
        if request.param == "tables":
            files = {"g": as_csv({"from": "ab", "to": "bc"} | edges), "n": as_csv({"id": "abc"} | nodes)}
            network |= {"nodes": "n"} if nodes else {}
        else:
            files = {"g": "\n".join(getattr(nx, f"generate_{request.param}")(graph))}
        problem, notes = read({"file": "g"} | network, **files)
        return lengths(problem), notes

    return read_as


def as_csv(columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "\n".join(";".join("" if cell is None else str(cell) for cell in row) for row in rows)


MERIDIAN = {"LON": [10, 10, 10], "Latitude": [50, 50.1, 50.3]}
AMBIGUOUS = {"x": MERIDIAN["LON"], "y": MERIDIAN["Latitude"]}
PLANE = {"X": [0, 3000, 3000], "Y": [0, 4000, 6000]}


@pytest.mark.parametrize(
    ("nodes", "edges", "network", "expected", "said"),
    [
        ({}, {"Distance": [2, 3], "cost": [9, 9], "weight": [7, 8]}, {}, [2, 3], "length = 'Distance'"),
        ({}, {"Strecke": [2, 3], "length": [9, 9]}, {"columns": {"length": "strecke"}}, [2, 3], "'Strecke'"),
        ({}, {"length": ["2,5", "3"]}, {}, [2.5, 3], "does not state"),
        (MERIDIAN, {}, {}, [0.1 * DEGREE, 0.2 * DEGREE], "lengths are in m\n"),
        (MERIDIAN, {}, {"length_unit": "km"}, [11.1195, 22.239], "lengths are in km"),
        (MERIDIAN, {"length_mi": [7, None]}, {}, [7, 0.2 * DEGREE / 1609.344], "lengths are in mi"),
        (MERIDIAN, {"length": [12.5, float("nan")]}, {"length_unit": "km"}, [12.5, 22.239], "lengths are in km"),
        (MERIDIAN, {"length": [12_500, "N/A"]}, {}, [12_500, 22_239], "lengths are in m"),
        (MERIDIAN, {"length": [11.2, 23]}, {}, [11.2, 23], "km, to judge by the positions"),
        (MERIDIAN, {"length": [15, 30]}, {}, [15, 30], "which the file does not state"),
        ({"x": ["0", "3.0E3", "3E3"], "y": [0, 4000, 6000]}, {}, {}, [5000, 2000], "the unit of the positions"),
        ({"x": [""] * 3, "y": [""] * 3}, {"travel_time": [2, 3], "speed_km_h": [50, 80]}, {}, [2, 3], "travel_time"),
        ({"x_m": PLANE["X"], "y_m": PLANE["Y"]}, {"length_km": [5.5, None]}, {}, [5.5, 2], "lengths are in km"),
        (PLANE, {"weight": [2, 3]}, {"columns": {"length": "none"}}, [5000, 2000], "from positions"),
        (PLANE, {"weight": [5000, 2000]}, {}, [5000, 2000], "from positions"),
        (PLANE, {"weight": [1, 1]}, {}, [5000, 2000], "from positions"),
        (PLANE, {"cost": [2, 3]}, {"columns": {"length": "cost"}}, [2, 3], "length = 'cost'"),
        ({}, {"cost": [2, 3]}, {}, [2, 3], "length = 'cost'"),
        (PLANE | {"z": [0, 12_000, 12_000]}, {}, {}, [13_000, 2000], "z = 'z'"),
        (PLANE | {"z": [0, 12_000, 12_000]}, {}, {"columns": {"z": "none"}}, [5000, 2000], "from positions"),
        (PLANE | {"elevation": [0, 0, 1500]}, {}, {"columns": {"z": "elevation"}}, [5000, 2500], "z = 'elevation'"),
        (PLANE | {"elevation": [0, 9, "?"]}, {"length": [5000, 2100]}, {}, [5000, 2100], "length = 'length'"),
        (PLANE | {"width": [9, 9, 9], "height": [9, 900, 9]}, {}, {}, [5000, 2000], "from positions"),
        (MERIDIAN | {"ele": [0, 3000, 3000]}, {}, {}, [math.hypot(0.1 * DEGREE, 3000), 0.2 * DEGREE], "z = 'ele'"),
        (MERIDIAN | {"alt_ft": [0, 1e4, 1e4]}, {}, {}, [math.hypot(0.1 * DEGREE, 3048), 0.2 * DEGREE], "z = "),
        ({"x": [0.5, 3.5, 3.5], "y": [1.5, 5.5, 7.5]}, {}, {}, [5, 2], "the unit of the positions"),
        (AMBIGUOUS, {"length": [2, 3]}, {}, [2, 3], "length = 'length'"),
        (AMBIGUOUS, {}, {"positions": "plane"}, [0.1, 0.2], "the unit of the positions"),
        (AMBIGUOUS, {}, {"crs": "EPSG:4326"}, [0.1 * DEGREE, 0.2 * DEGREE], "lengths are in m"),
        (PLANE | MERIDIAN, {}, {}, [0.1 * DEGREE, 0.2 * DEGREE], "longitude = 'LON'"),
        (PLANE | MERIDIAN, {}, {"positions": "plane"}, [5000, 2000], "x = 'X'"),
        (MERIDIAN | {"x": ["?"] * 3, "y": [1, 2, 3]}, {}, {}, [0.1 * DEGREE, 0.2 * DEGREE], "latitude"),
        (
            {"x": [179.95, -179.95, -179.75], "y": [0.0] * 3},
            {},
            {"positions": "degrees"},
            [0.1 * DEGREE, 0.2 * DEGREE],
            "in m",
        ),
        ({"x": [1e6, 1e6 + 100, 1e6 + 300], "y": [2e5] * 3}, {}, {"crs": 2263}, [100, 200], "lengths are in ft"),
        # Web Mercator is twice too large at 60 degrees north.
        ({"x": [0, 200, 600], "y": [8_399_738] * 3}, {}, {"crs": "EPSG:3857"}, [99.888, 199.777], "in m\n"),
    ],
)
def test_every_format_reads_attributes_alike(read_as, nodes, edges, network, expected, said):
    found, notes = read_as(nodes, edges, **network)
    assert [found["a-b"], found["b-c"]] == pytest.approx(expected, rel=1e-4) and said in notes


@pytest.mark.parametrize(
    ("nodes", "edges", "network", "message"),
    [
        ({}, {"length": [2, 3]}, {"columns": {"length": "km"}}, "has no column or attribute 'km', only .*length"),
        ({}, {"length": [2, "far"]}, {}, "length must be a finite number, not 'far'"),
        ({}, {"length": [2, None], "cost": [1, 1]}, {}, "the link has no length"),
        ({}, {"length_km": [2, 3]}, {"length_unit": "m"}, "is in km, but network.length_unit is m"),
        ({}, {"length": [2, 300], "Unit": ["km", "metres"]}, {}, r"'Unit' is m, but .* km.*`columns: \{unit: none\}`"),
        ({}, {"length": [2, 3], "unit": ["km", "km"]}, {"length_unit": "m"}, "'unit' is km, but lengths are in m"),
        (PLANE | {"ground_z": [0, 1, 2], "invert_z": [0, 0, 1]}, {}, {}, "both 'ground_z' and 'invert_z' could be"),
        (PLANE | {"X": [0, "12 34", 0]}, {}, {}, "x must be a finite number"),
        (PLANE, {"cost": [2, 3]}, {}, r"both the positions and 'cost' .*`columns: \{length: none\}`"),
        *((PLANE, {title: [2, 3]}, {}, f"and '{title}' could") for title in ("weight", "value", "road_length")),
        ({}, {"weight": [2, 3]}, {}, "'weight' may or may not"),
        ({}, {"dist": [2, 3], "distance": [2, 4]}, {}, "both 'distance' and 'dist' could be the length"),
        ({}, {"length_km": [2, None], "length_m": [None, 4]}, {}, "could be the length"),
        (MERIDIAN, {"length": [12.5, None]}, {}, "not in the unit of the positions.*network.length_unit"),
        (MERIDIAN, {"travel_time": [0.2, None]}, {}, "'travel_time' is not in the unit of the positions"),
        (PLANE, {"length_km": [5.5, None]}, {}, "not in the unit of the positions.*network.crs"),
        (AMBIGUOUS, {}, {}, "could be degrees, or lie on a plane; say `network.positions: degrees`"),
        ({"x": [10, 11, 11], "y": [50, 50, 51]}, {}, {}, "could be degrees"),
        ({"x_km": [0, 1, 2], "y_km": [0, 1, 2], "z_m": [0, 9, "?"]}, {}, {}, "z must be a finite number"),
        (MERIDIAN | {"LON": ["10-", 10, 10]}, {}, {}, "longitude must be a finite number, not '10-'"),
        ({"x": [-122.4, -87.6, -74.1], "y": [37.8, 41.9, 40.7]}, {}, {}, "could be degrees"),
        (AMBIGUOUS, {}, {"crs": "EPSG:4326", "positions": "plane"}, "WGS 84, but network.positions is plane"),
        (PLANE | {"easting": [1, 2, 3], "northing": [1, 2, 4]}, {}, {}, "'easting' with 'northing' could be the x"),
        ({"x": [0, 1, 2], "northing": [0, 1, 2]}, {"weight": [2, 3]}, {}, "no columns x and y|may or may not"),
        (PLANE | {"elevation": [0, 0, 1500]}, {}, {}, r"if 'elevation' is a height .*`columns: \{z: elevation\}`"),
        (PLANE | {"z": [0, "", 1500]}, {}, {}, r"z is missing; .*`columns: \{z: none\}`"),
        (PLANE | {"z": [0, "high", 1500]}, {}, {}, r"z must be a finite number.*`columns: \{z: none\}`"),
        (MERIDIAN | {"elevation": [300, -32768, 310]}, {}, {}, "a height may be wrong"),
        (PLANE, {}, {"crs": "local"}, "network.crs: 'local' is no known reference system"),
        (PLANE, {}, {"crs": "WGS 84"}, "is not on the globe"),
    ],
)
def test_every_format_refuses_alike(read_as, nodes, edges, network, message):
    with pytest.raises(InputError, match=message):
        read_as(nodes, edges, **network)


def test_a_program_must_say_what_a_weight_is():
    graph = nx.karate_club_graph()
    with pytest.raises(InputError, match="'weight' may or may not"):
        prepared(Study.from_networkx(graph, [(0, 33)]))
    for title, longest in (("none", 1), ("weight", 7)):
        problem = prepared(Study.from_networkx(graph, [(0, 33)], network={"columns": {"length": title}}))[0]
        assert max(lengths(problem).values()) == longest


def test_a_programs_pairs_are_nodes_and_its_attributes_keep_their_meaning():
    graph = nx.Graph([(1, 2, {"Length": 9, "length": 4})])
    nx.set_node_attributes(graph, {1: 2, 2: 1}, "zone_id")
    problem = prepared(Study.from_networkx(graph, [(1, 2)]))[0]
    assert (lengths(problem), terminals(problem)) == ({"1-2": 4}, {"1": ["1"], "2": ["2"]})


def graphml(body, keys='<key id="l" for="edge" attr.name="length"><default>7</default></key>'):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y">{keys}\n{body}</graphml>'


def test_graphml_by_its_specification(read):
    body = """<graph edgedefault="directed">
        <edge id="e" source="a" target="g::1"><data key="l">1</data></edge>
        <node id="a"><port name="p"><data key="l">x</data></port></node>
        <node id="g"><graph><node id="g::1"/><node id="g::2"/><edge id="e" source="g::1" target="g::2"/></graph></node>
        <edge id="e" source="g::2" target="c" directed="false"><data key="l">5</data></edge>
        <edge id="e" source="g::2" target="c"><data key="l">9</data><data key="x"><node id="no"/></data></edge>
    </graph>"""
    assert lengths(read({"file": "g"}, g=graphml(body))[0]) == {"a-g::1": 1, "g::1-g::2": 7, "c-g::2": 5}


def test_networkx_would_lose_a_default_length(read):
    """This is why GraphML has a reader of ours."""
    text = graphml('<graph><edge source="a" target="c"/></graph>').replace(
        'name="length"', 'name="length" attr.type="int"'
    )
    assert nx.parse_graphml(text).edges["a", "c"] == {} and lengths(read({"file": "g"}, g=text)[0]) == {"a-c": 7}


def test_one_of_several_graphs_must_be_named(read):
    graphs = "".join(f'<graph id="{to}"><edge source="a" target="{to}"/></graph>' for to in "bc")
    with pytest.raises(InputError, match=r"holds the graphs b, c; .* as in g/b"):
        read({"file": "g"}, g=graphml(graphs))
    assert lengths(read({"file": "g/c"})[0]) == {"a-c": 7}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<edge source="a" target="c"><data key="l">-1</data></edge>', ":3: length must not be negative"),
        ('<edge source="a"/>', ":3: .*<edge> needs 'target'"),
        ('<node id="a"/><node id="a"/>', ":3: two nodes are both written 'a'"),
        ("<hyperedge/>", ":3: has a hyperedge"),
    ],
)
def test_errors_in_graphml_name_their_line(read, body, message):
    with pytest.raises(InputError, match=message):
        read({"file": "g"}, g=graphml(f"<graph>\n{body}</graph>"))


def test_yed_gives_names_and_positions(read):
    shape = """<node id="{}"><data key="d"><y:ShapeNode>
        <y:Geometry x="{}" y="{}"/><y:NodeLabel>{}<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>"""
    body = shape.format("n0", 0, 0, "a") + shape.format("n1", 30, 40, "c") + '<edge source="n0" target="n1"/>'
    text = graphml(f"<graph>{body}</graph>", '<key id="d" for="node" yfiles.type="nodegraphics"/>')
    assert lengths(read({"file": "g"}, g=text)[0]) == {"n0-n1": 50}
    assert lengths(read({"file": "g", "columns": {"id": "label"}})[0]) == {"a-c": 50}


def test_names_that_are_not_unique_or_are_other_nodes_ids(read):
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict(enumerate(["1", "twin", "twin", "end"])), "name")
    with pytest.raises(InputError, match="2 nodes are named 'twin'; use the id of one, such as '1'"):
        read({"file": "g"}, between("twin", "end"), g="\n".join(nx.generate_graphml(graph)))
    with pytest.raises(InputError, match=r"one node's id and another's name; say `demands.ids: nodes`"):
        read({"file": "g"}, between("1", "end"))
    assert terminals(read({"file": "g"}, between("1", "end") | {"ids": "nodes"})[0]) == {"1": ["1"], "end": ["3"]}


def test_gml_with_parallel_edges_a_drawing_and_repeated_labels(read):
    nodes = "".join(f'node [ id {n} label "Köln" graphics [ x {3 * n} y {4 * n} ] ]' for n in (1, 2))
    text = f"graph [ {nodes} edge [ source 1 target 2 ] edge [ source 1 target 2 ] ]"
    assert lengths(read({"file": "g"}, between("1", "2"), g=text)[0]) == {"1-2": 5}


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def test_lines_meet_at_shared_vertices_and_keep_their_bends(read):
    text = collection(
        feature("LineString", [[0, 0], [1, 0, 99], [3, 0, 99, 7]], length_km=600, start=1900, end=1950),
        feature("MultiLineString", [[[1, 0], [1, 1], [1, 0.5]]], start=1900, end=1950),
        *(feature("Point", spot, name=name) for name, spot in {"a": [0, 0], "b": [1, 0], "c": [1, 0.5]}.items()),
    )
    expected = {"a-b": 200, "b-node 3": 400, "b-c": 1.5 * DEGREE / 1000}
    assert lengths(read({"file": "g"}, g=text)[0]) == pytest.approx(expected)


def test_lines_that_name_their_nodes_need_not_touch(read):
    text = collection(
        feature("LineString", [[0, 0], [1, 0]], u="a", v="b"),
        feature("LineString", [[3, 0], [1.001, 0]], u="b", v="c"),
        feature("LineString", [[3, 0], [4, 0]], u="c", v="d"),
    )
    problem = read({"file": "g"}, g=text)[0]
    assert lengths(problem) == pytest.approx({"a-b": DEGREE, "b-c": 1.999 * DEGREE, "c-d": DEGREE})
    assert problem.network.coordinates[:, 0].tolist() == [0, 1, 3, 4]


def test_projected_lines_with_points_in_degrees(read):
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    lines = collection(feature("LineString", [[500_000, 5_538_630], [501_433, 5_538_630]]), crs=system)
    towns = collection(feature("Point", [9.02, 50], name="east", x="junk"), feature("Point", [9, 50], name="west"))
    problem = read({"file": "g"}, {"all_pairs": "p"}, g=lines, p=towns)[0]
    assert lengths(problem) == {"node 1-node 2": 1433} and terminals(problem)["east"] == ["node 2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (collection(feature("LineString", [[0, 0], [1]])), "feature 1: .*shape is missing or damaged"),
        (collection(feature("LineString", [[5e5, 5e6], [6e5, 5e6]])), "feature 1: .*not on the globe.*network.crs"),
        (collection(feature("Point", [0, 0])), "has no lines"),
        ('{"type":\n"Feature",}', ":2: is not valid JSON"),
    ],
)
def test_bad_geojson(read, text, message):
    with pytest.raises(InputError, match=message):
        read({"file": "g"}, g=text)
