"""Which nodes the names and the places of demands stand for."""

import pytest
from helpers import NETWORKS, between, flows, needs_shared, terminals

from physarum_hpc import InputError
from physarum_hpc.readers.tables.angles import parse_angle

NETWORK = {"file": "l.csv", "nodes": "n.csv"}
CHAIN = "from,to\n1,2\n2,3\n3,4\n4,5\n"
ZONED = "node_id,zone_id,x,y\n1,,0,0\n2,,1,0\n3,1,2,0\n4,1,3,0\n5,2,4,0\n"
AS_ZONES, AS_NODES = {"1": ["3", "4"], "2": ["5"]}, {"1": ["1"], "2": ["2"]}


@pytest.mark.parametrize(
    ("header", "stated", "expected"),
    [
        ("o_zone_id,d_zone_id", None, AS_ZONES),
        ("orig_taz,dest_taz", None, AS_ZONES),
        ("o_node_id,d_node_id", None, AS_NODES),
        ("origin,destination", "zones", AS_ZONES),
        ("o_zone_id,d_zone_id", "nodes", AS_NODES),
    ],
)
def test_an_id_that_is_a_zone_and_a_node(read, header, stated, expected):
    demands = {"file": "t.csv", "ids": stated}
    assert terminals(read(NETWORK, demands, l_csv=CHAIN, n_csv=ZONED, t_csv=f"{header}\n1,2\n")[0]) == expected


@pytest.mark.parametrize(
    ("demands", "text"),
    [
        ({"file": "t.csv"}, "origin,destination\n1,2\n"),
        ({"file": "t.csv"}, "o_zone_id,d_zone_id\n1,2\n2,3\n"),
        ({"file": "t.csv"}, ",1,2\n1,0,1\n2,1,0\n"),
        ({"all_pairs": "t.csv"}, "name\n1\n2\n"),
        (between("1", "2"), ""),
    ],
)
def test_such_an_id_is_refused_where_nothing_settles_it(read, demands, text):
    with pytest.raises(InputError, match=r"'1' is both a zone and a node.*demands\.ids: zones"):
        read(NETWORK, demands, l_csv=CHAIN, n_csv=ZONED, t_csv=text)


@needs_shared
def test_limas_demands_name_nodes(read):
    network = {"file": NETWORKS / "gmns/lima_link.csv", "nodes": NETWORKS / "gmns/lima_node.csv"}
    problem, notes = read(network, {"file": NETWORKS / "gmns/lima_demand.csv"})
    assert all(nodes == [name] for name, nodes in terminals(problem).items()) and "both for nodes" in notes


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        *((text, 35.6875) for text in ("35°41'15\"N", "N 35° 41′ 15″", "35 41 15", "35:41:15", "35d41m15s")),
        *((text, 35.6875) for text in ("35°41.25'", "35°41,25' n", "35.6875° N", "35.6875N", "35-41-15N")),
        *((text, -0.5) for text in ("-0°30'", "0°30'00''S", "0 30 S", "S0.5", "−0:30")),
        *((text, None) for text in ("35°75'", "35.5°30'", "-35°N", "N35S", "north")),
    ],
)
def test_minutes_and_seconds(text, degrees):
    assert parse_angle(text, "f:1", "latitude") == degrees


LINE = "id,lon,lat\n" + "".join(f"{node},{-8 + node / 100},50\n" for node in range(1, 6))


@pytest.mark.parametrize(
    ("towns", "options"),
    [
        ("name,lat,lon\nP,50°00'10\"N,7°59'24\"W\nQ,50°N,7 57 W\n", {}),
        ("name;y;x\nP;50°00'10,5\"N;7°59'24\"W\nQ;50°N;7 57 W\n", {}),
        ("name,x,y\nP,-7.99,50\nQ,-7.95,50\n", {}),
        ("name,easting,northing\nP,572383,5539119\nQ,575249,5539159\n", {"crs": "EPSG:32629"}),
    ],
)
def test_places_in_any_system(read, towns, options):
    problem, notes = read(NETWORK, {"all_pairs": "p.csv"} | options, l_csv=CHAIN, n_csv=LINE, p_csv=towns)
    assert terminals(problem) == {"P": ["1"], "Q": ["5"]} and "from its node" not in notes


def test_swapped_hemispheres_are_refused(read):
    with pytest.raises(InputError, match=r"p\.csv:2: '50°N' is no longitude"):
        read(NETWORK, {"all_pairs": "p.csv"}, l_csv=CHAIN, n_csv=LINE, p_csv="name,lon,lat\nP,50°N,8°W\nQ,1,1\n")


def test_a_place_snaps_to_the_piece_that_serves_its_demands(read):
    nodes = "id,x,y\n1,0,0\n2,10,0\n3,20,0\n4,30,0\n5,40,0\n6,41,3\n7,50,3\n"
    files = {"l_csv": CHAIN + "6,7\n", "n_csv": nodes, "p_csv": "name,x,y\nP,1,0\nQ,41,2\nR,49,3\nunused,,\n"}
    problem, notes = read(NETWORK, between("P", "Q") | {"places": "p.csv"}, **files)
    assert terminals(problem) == {"P": ["1"], "Q": ["5"]}
    assert "cut off from the rest: Q" in notes and "'Q' furthest, by 2.236" in notes
    assert terminals(read(NETWORK, between("R", "Q") | {"places": "p.csv"})[0]) == {"R": ["7"], "Q": ["6"]}
    assert terminals(read(NETWORK, between("2", "Q") | {"places": "p.csv"})[0])["Q"] == ["5"]
    with pytest.raises(InputError, match="fall on one node, 6, since no path leads from the node nearest to 'P'"):
        read(NETWORK, {"all_pairs": "q.csv"}, q_csv="name,x,y\nP,40,0\nQ,41,3\nR,50,3\n")


def test_towns_on_one_node_can_be_merged(read):
    towns = "name,x,y,people\nP,1,1,1\nQ,1.2,1,2\nR,5,1,1\nS,5,5,2\n"
    demands = {"all_pairs": "p.csv", "gravity": "people", "total": 11}
    with pytest.raises(InputError, match=r"'Q' and 'P' \(line 2\) fall on one node, 1,1; .*merge_places: true"):
        read({"grid": [7, 7]}, demands, p_csv=towns)
    problem = read({"grid": [7, 7]}, demands | {"merge_places": True})[0]
    assert flows(problem) == pytest.approx({"P + Q>R": 3, "P + Q>S": 6, "R>S": 2})
    trips = {"file": "t.csv", "places": "p.csv", "merge_places": True}
    assert flows(read({"grid": [7, 7]}, trips, t_csv="from,to\nP,Q\nQ,R\n")[0]) == {"Q>R": 1}


@pytest.mark.parametrize(("west", "east", "longitudes"), [(10, 12, (10.15, 11.05)), (179, -179, (179.15, -179.95))])
def test_places_on_a_mask_go_by_its_bounds(read, west, east, longitudes):
    towns = "name,lon,lat\nP,{},50.05\nQ,{},50.95\n".format(*longitudes)
    network = {"mask": "m.txt", "bounds": [west, 50, east, 51]}
    problem, notes = read(network, {"all_pairs": "p.csv"}, m_txt=("." * 20 + "\n") * 10, p_csv=towns)
    assert terminals(problem) == {"P": ["1,0"], "Q": ["10,9"]} and "no bounds" not in notes
    with pytest.raises(InputError, match=r"p\.csv:3: 'Q' .* is off the grid"):
        read(network | {"bounds": [west, 50, east, 50.5]}, {"all_pairs": "p.csv"})


def test_a_place_that_is_listed_twice_is_merged_and_counts_once(read):
    towns, demands = (
        "name,x,y,people\nP,1,1,1\nQ,5,1,2\nR,5,5,4\nQ,5,1,2\n",
        {"all_pairs": "p.csv", "gravity": "people"},
    )
    with pytest.raises(InputError, match=r"p\.csv:5: 'Q \(5, 1\)' is already on line 3"):
        read({"grid": [7, 7]}, demands, p_csv=towns)
    problem = read({"grid": [7, 7]}, demands | {"merge_places": True, "total": 14})[0]
    assert flows(problem) == pytest.approx({"P>Q": 2, "P>R": 4, "Q>R": 8})


def test_a_grid_is_not_laid_around_a_place_whose_axes_are_swapped(read):
    towns = "name,lat,lon\nA,50,10\nB,50.1,10.3\nC,50.3,10.1\nD,10.2,50.2\n"
    with pytest.raises(InputError, match=r"p\.csv:5: 'D' at .*far out.*demands\.accept: \[far_nodes\]"):
        read({"grid": [31, 31]}, {"all_pairs": "p.csv", "merge_places": True}, p_csv=towns)
