"""Where drawn lines meet, and how long they are."""

import numpy as np
import pytest
import shapely
from helpers import between, lengths
from map_files import geojson, projected, write_layer

from physarum_hpc import InputError

CRS, ORIGIN = "EPSG:25832", np.array([500_000, 5_500_000, 0])
FILE, ENDS = {"file": "g"}, between("node 1", "node 2")


def drawn(*lines, **properties):
    """Lines in metres."""
    shapes = (shapely.LineString(np.add(line, ORIGIN[: len(line[0])])) for line in lines)
    return geojson(*shapes, crs=CRS, **properties)


def found(read, text, demands=ENDS, **keys):
    return sorted(round(length, 1) for length in lengths(read(FILE | keys, demands, g=text)[0]).values())


def crossing(*heights):
    """A road to the east, one to the north over its middle, and one that joins their ends."""
    road, bridge = heights or ((), ())
    ground = road
    return (
        [(0, 0, *ground), (500, 0, *road), (1000, 0, *ground)],
        [(500, -500, *ground), (500, 0, *bridge), (500, 500, *ground)],
        [(1000, 0, *ground), (1000, 500, *ground), (500, 500, *ground)],
    )


def test_a_bridge_passes_over_a_road(read):
    assert found(read, drawn(*crossing([5], [15]))) == [1000, 1000, 1000.2]
    joined = [500, 500, 500, 500, 1000]
    assert found(read, drawn(*crossing([5], [15])), columns={"z": "none"}) == joined
    assert found(read, drawn(*crossing([5], [5.02]))) == found(read, drawn(*crossing())) == joined
    with pytest.raises(InputError, match=r"lies 0\.8 m from .*not joined"):
        found(read, drawn(*crossing([5], [5.8])))


def test_an_end_above_another_is_refused_and_one_without_a_height_is_not(read):
    first = [(0, 0, 120), (1000, 0, 120)]
    with pytest.raises(InputError, match=r"120 m above or below .*`columns: \{z: none\}`"):
        found(read, drawn(first, [(1000, 0, 0), (2000, 0, 0)]))
    assert found(read, drawn(first, [(1000, 0), (2000, 0)])) == [1000, 1000]
    shaft, slope = [(1000, 0, 120), (1000, 0, 150)], [(1000, 0, 150), (1400, 0, 450)]
    assert found(read, drawn(first, shaft, slope)) == [30, 500, 1000]


@pytest.mark.parametrize(
    "titles", ["start_node_name end_node_name", "Node1 Node2", "FNODE TNODE", "us_node_id ds_node_id"]
)
def test_named_ends_decide_what_meets(read, titles):
    names = dict(zip(titles.split(), (["W", "S", "E"], ["E", "N", "N"]), strict=True))
    assert found(read, drawn(*crossing(), **names), between("W", "S")) == [1000, 1000, 1000]


@pytest.mark.parametrize("starts", [["Oak", "Oak", "Oak"], ["W", "", "E"]])
def test_named_ends_that_do_not_fit_need_a_key(read, starts):
    text = drawn(*crossing(), **{"from": starts, "to": ["E", "N", "N"]})
    with pytest.raises(InputError, match=r"'from' and 'to' are blank, or do not fit.*`columns: \{from: none\}`"):
        found(read, text)
    assert len(found(read, text, columns={"from": "none"})) == 5


DETOUR = [(0, 0), (0, 3000), (2000, 3000), (2000, 0)]


@pytest.mark.parametrize(
    ("last", "joined", "apart"),
    [
        (lambda gap: [(1000 + gap, 0), (2000, 0)], [1000, 1000, 8000], [997, 1000, 8000]),
        (lambda gap: [(1000 + gap, 1000), (1000 + gap, -1000)], [1000] * 3 + [8000], [1000, 8000]),
    ],
    ids=["end to end", "end to side"],
)
def test_ends_that_nearly_meet(read, last, joined, apart):
    def lines(gap):
        return drawn([(0, 0), (1000, 0)], last(gap), DETOUR)

    assert found(read, lines(0.007)) == found(read, lines(0.007), join_within=0) == joined
    with pytest.raises(InputError, match=r"feature 1: node 'node 2' at \(501000, 5500000\) lies 3 m from .*feature 2"):
        found(read, lines(3))
    assert found(read, lines(3), join_within=5) == pytest.approx(joined, abs=3)
    assert found(read, lines(3), join_within=0) == apart


def test_two_lines_that_end_together_on_a_third_join_it(read):
    assert found(read, drawn([(0, 0), (1000, 0)], [(400, 300), (400, 0)], [(400, 0), (400, -200)])) == [
        200,
        300,
        400,
        600,
    ]


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4087"])
def test_each_length_is_true_however_the_projection_distorts_it(read, tmp_path, crs):
    lines = shapely.linestrings([[(10, 5), (10.1, 5)], [(10.1, 5), (10.1, 60)], [(10.1, 60), (10.3, 60)]])
    for name, system in (("true.gpkg", "EPSG:4326"), ("projected.gpkg", crs)):
        write_layer(tmp_path / name, lines, system)
    true, other = (lengths(read({"file": name}, ENDS)[0]) for name in ("true.gpkg", "projected.gpkg"))
    assert other == pytest.approx(true, rel=1e-6)


def test_a_key_that_contradicts_the_file_is_refused(read, tmp_path):
    line = shapely.LineString([(10, 50), (10, 50.1)])
    write_layer(tmp_path / "l.gpkg", [line])
    for network in ({"file": "l.gpkg"}, FILE):
        with pytest.raises(InputError, match=r"is in the reference system WGS 84, but `network\.crs` is ETRS89"):
            read(network | {"crs": CRS}, ENDS, g=geojson(line))
    with pytest.raises(InputError, match=r"but network\.positions is plane"):
        read({"file": "l.gpkg", "positions": "plane"}, ENDS)
    assert found(read, geojson(line), crs="EPSG:4326") == [11_119.5]
    assert found(read, geojson(projected(line, CRS)), crs=CRS) == pytest.approx([11_119.5], rel=1e-3)


def test_an_unknown_reference_system_needs_a_key(read):
    text = geojson(shapely.LineString([(0, 0), (30, 40)]), crs="site grid")
    with pytest.raises(InputError, match=r"reference system 'site grid' is unknown; name it under `network\.crs`"):
        found(read, text)
    assert found(read, text, positions="plane") == [50]


BENT, STRAIGHT = "LINESTRING (0 0,0 300,400 300,400 0)", "LINESTRING (400 0,500 0)"


@pytest.mark.parametrize("nodes", [None, "n.csv"])
@pytest.mark.parametrize("written", [str, lambda text: shapely.to_wkb(shapely.from_wkt(text), hex=True)])
def test_lines_in_a_column(read, nodes, written):
    files = {
        "g": f'WKT,from,to\n"{written(BENT)}",a,b\n"{written(STRAIGHT)}",b,c\n',
        "n_csv": "id,x,y\na,0,0\nb,400,0\nc,500,0\n",
    }
    assert lengths(read(FILE | {"nodes": nodes}, **files)[0]) == {"a-b": 1000, "b-c": 100}


def test_a_table_of_lines_alone_and_one_with_only_some(read):
    assert found(read, f'WKT,name\n"{BENT}",High St\n"{STRAIGHT}",Low St\n') == [100, 1000]
    network = FILE | {"nodes": "n.csv"}
    files = {"g": f'from,to,geometry\na,b,"{BENT}"\nb,c,\n', "n_csv": "id,x,y\na,0,0\nb,400,0\nc,500,0\n"}
    with pytest.raises(InputError, match=r"g:2: has no length.*`columns: \{shape: none\}`"):
        read(network, **files)
    assert lengths(read(network | {"columns": {"shape": "none"}})[0]) == {"a-b": 400, "b-c": 100}


def test_lines_as_postgis_writes_them_under_any_title(read):
    assert found(read, 'u,v,route\n1,2,"SRID=4326;LINESTRING(10 50,10 51)"\n', between(1, 2)) == [111_195.1]


def test_a_stray_vertex_is_refused_and_a_winding_line_among_long_ones_is_not(read):
    winding = [(step, step % 2) for step in range(101)]
    assert len(found(read, drawn(winding, [(100, 0), (50_000, 0)], [(50_000, 0), (0, 40_000)]))) == 3
    with pytest.raises(InputError, match=r"feature 1: a vertex at \(0, 0\) lies"):
        found(read, drawn([(0, 0), tuple(-ORIGIN[:2]), (900, 0)], [(900, 0), (900, 700)]))
