"""Readers of networks and demands."""

import itertools

import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, NETWORKS, dense_flux, lengths, needs_shared, prepared, slow_case, small
from PIL import Image

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.network.graph import share_of
from physarum_hpc.network.grid import Grid
from physarum_hpc.network.kinds import whole
from physarum_hpc.results.result import result_file

TNTP = """<NUMBER OF LINKS> 7
<FIRST THRU NODE> 3
<END OF METADATA>
~\tinit\tterm\tcapacity\tlength\ttime\t;
\t1\t3\t9\t0\t1\t;
\t1\t4\t9\t0\t1\t;
\t6\t2\t9\t0\t1\t;
\t3\t5\t9\t2.5\t1\t;
\t4\t5\t9\t4\t1\t;
\t5\t6\t9\t1\t1\t;
\t6\t5\t9\t3\t1\t;
"""
TRIPS = "<END OF METADATA>\nOrigin 1\n 1 : 4.0;  2 : 0.5;\nOrigin 2\n 1 : 0.25; 2 : 0.0;\n"


def test_cleaning(read):
    big = str(2**70)
    text = f"from,to,length\na,b,3\nb,a,2\na,b,5\nb,b,1\nb,{big},0\n{big},c,4\nx,y,1\n"
    problem, notes = read(
        {"file": "l.csv"}, {"pairs": [{"source": "a", "sink": "c"}, {"source": big, "sink": "c"}]}, l_csv=text
    )
    assert lengths(problem) == {"a-b": 2, "b-c": 4}
    for change in (
        "dropped 1 self-loops",
        "removed 1 nodes",
        "merged 2",
        "dropped 2 nodes and 1 edges",
    ):
        assert change in notes


def test_missing_lengths_come_from_positions(read):
    links = "link_id,from_node_id,to_node_id,length\n1,a,b,\n2,b,c,7\n"
    plane = read(
        {"file": "l.csv", "nodes": "n.csv"}, l_csv=links, n_csv="node_id,x_coord,y_coord\na,0,0\nb,3,4\nc,9,9\n"
    )[0]
    assert lengths(plane) == {"a-b": 5, "b-c": 7}
    globe = read({"file": "l.csv", "nodes": "n.csv"}, n_csv="id,lat,lon\na,60,10\nb,60,10.01\nc,60.00005,10.01\n")[0]
    assert lengths(globe)["a-b"] == pytest.approx(556, rel=1e-3)


def test_columns_can_be_named(read):
    columns = {"from": "de", "to": "vers", "length": "km"}
    assert lengths(read({"file": "l.csv", "columns": columns}, l_csv="de,vers,length,km\na,c,1,2\n")[0]) == {"a-c": 2}
    with pytest.raises(InputError, match=r"l\.csv:1: no header names from and to"):
        read({"file": "l.csv"})


CLEAN = "from,to,length\na,Zürich Süd,1.5\nZürich Süd,c,1234.25\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "\t", 2).replace(",", " \t\t"),
        CLEAN.replace("Zürich Süd", '"Zürich Süd"').replace(",", "   "),
        CLEAN.replace("from,to,length", "FROM , To,Length (km)"),
        "Roads, from 2020\n\n" + CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace("1234.25", '"1,234.25"').replace("a,", '"a",'),
    ],
)
def test_csv_as_people_save_it(read, content):
    assert lengths(read({"file": "l.csv"}, l_csv=content)[0]) == {"Zürich Süd-a": 1.5, "Zürich Süd-c": 1234.25}


@pytest.mark.parametrize(
    ("encoding", "names", "stated"),
    [
        ("cp932", "東京 横浜", None),
        ("cp1251", "Москва Тверь", None),
        ("gb18030", "北京 上海", None),
        ("cp949", "서울 부산", None),
        ("cp1250", "Łódź Gdańsk", "cp1250"),
        ("utf-8", "Łódź Gdańsk", "cp1250"),  # the key is for another file of the section
    ],
)
def test_names_in_other_scripts(read, encoding, names, stated):
    text = "from,to,length\na,{0},1\n{0},{1},2\n{1},c,3\n".format(*names.split())
    problem = read({"file": "l.csv", "encoding": stated}, l_csv=text.encode(encoding))[0]
    assert problem.network.names.tolist() == ["a", *names.split(), "c"]


@pytest.mark.parametrize(
    ("content", "message", "remedy", "length"),
    [
        (
            "from;to;length\na;c;1,234\n",
            r"l\.csv:2: '1,234' may be a fraction or thousands",
            {"decimal": "comma"},
            1.234,
        ),
        ("from;to;length\na;c;1.234\n", "may be a fraction or thousands", {"decimal": "comma"}, 1234),
    ],
)
def test_ambiguous_files_name_their_remedy(read, content, message, remedy, length):
    with pytest.raises(InputError, match=message):
        read({"file": "l.csv"}, l_csv=content)
    assert lengths(read({"file": "l.csv"} | remedy)[0]) == {"a-c": length}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,c,1,5", r"l\.csv:2: has 4 fields"),
        ("a,c,-1", r"l\.csv:2: length must not be negative"),
        ("a,b,1\nb,c,inf", r"l\.csv:3: length must be a finite number"),
        ("a,b,1\nb,c,", r"l\.csv:3: the link has no length"),
        ("a,,1", r"l\.csv:2: to is missing"),
        ("a,b,1\nc,d,1", "no path leads from 'a' to 'c'"),
        ("a,cc,1", "no node or place 'c'; did you mean 'cc'"),
        ("", "no rows"),
    ],
)
def test_bad_links(read, rows, message):
    with pytest.raises(InputError, match=message):
        read({"file": "l.csv"}, l_csv="from,to,length\n" + rows)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text.replace(";", ""),
        lambda text: text.replace("\t", "  "),
        lambda text: text.replace("\t9\t", "\t\t"),
        lambda text: text.replace(";\n", "; ~ a remark\r\n\r\n"),
        lambda text: text.replace(".", ","),
    ],
)
def test_tntp_zones_share_their_demand(read, change):
    problem, notes = read({"file": "n.tntp"}, {"file": "t.tntp"}, n_tntp=change(TNTP), t_tntp=change(TRIPS))
    assert lengths(problem) == {"3-5": 2.5, "4-5": 4, "5-6": 1}
    assert problem.demands.flows(1).tolist() == [0.5, 0.25]
    assert "dropped 3 zone connectors" in notes and "dropped 1 trips within one zone" in notes
    study = {
        "network": {"file": "n.tntp"},
        "demands": {"file": "t.tntp"},
        "model": {"activation": "power", "exponent": 1},
    }
    result = physarum.run(Study.from_dict(study | {"time": {"end": 30}}))
    assert sorted(result.conductivity[0]) == pytest.approx([0.375, 0.375, 0.75])
    assert 1 / result.robustness[0] == pytest.approx(2.5 / 4 + 4 / 4 + 1)
    assert 1 / result.efficiency[0] == pytest.approx((2.5 + 4) / 2 + 1)


def test_a_truncated_tntp_file_is_refused(read):
    with pytest.raises(InputError, match=r"n\.tntp:1: announces 7 links, but the file has 6"):
        read({"file": "n.tntp"}, {"file": "t.tntp"}, n_tntp=TNTP.rsplit("\t6\t5", 1)[0], t_tntp=TRIPS)


def test_graphml_with_places_snapped_by_position_and_gravity(read):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((str(2**33 + n), {"x": str(8 + n / 100), "y": "47"}) for n in range(4))
    graph.add_edges_from(
        (u, v, {"length": "760.5"}) for pair in itertools.pairwise(graph) for u, v in (pair, pair[::-1])
    )
    places = "name,lat,lon,Population\nP,47.001,8.001,1\nQ,47,8.019,2\nR,47,8.031,4\n"
    demands = {"all_pairs": "p.csv", "gravity": "population", "total": 7}
    problem = read({"file": "g.graphml"}, demands, g_graphml="\n".join(nx.generate_graphml(graph)), p_csv=places)[0]
    assert list(lengths(problem).values()) == [760.5] * 3
    assert problem.network.names[problem.demands.site_nodes].tolist() == [str(2**33 + n) for n in (0, 2, 3)]
    assert problem.demands.flows(1) == pytest.approx([1, 2, 4])
    by_distance = read({"file": "g.graphml"}, demands | {"distance_exponent": 1})[0].demands.flows(1)
    assert by_distance / by_distance[0] == pytest.approx([1, 4 / 3, 8], rel=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<graphml>\n<graph>", ":2: is not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities"),
        ("<graphml>" * 99, "nested"),
        ("<a/>", "GraphML"),
    ],
)
def test_bad_graphml(read, text, message):
    with pytest.raises(InputError, match=rf"g\.graphml.*{message}"):
        read({"file": "g.graphml"}, g_graphml=text)


def test_tokyos_cities_fall_on_distinct_nodes_of_the_full_grid_only(read):
    demands = {"all_pairs": INPUT / "tokyo_cities.csv", "flow": 0.01}
    problem, notes = read({"grid": [31, 31]}, demands)
    assert (len(set(problem.demands.site_nodes)), len(problem.demands), "warning" in notes) == (33, 528, False)
    with pytest.raises(InputError, match=r"tokyo_cities\.csv:\d+: '\w+' and '\w+' \(line \d+\) fall on one node"):
        read({"grid": [9, 9]}, demands)


@pytest.mark.parametrize(("flow", "warning"), [(100, "edges will saturate"), (1e-11, "every edge will die")])
def test_extreme_flows_get_a_warning_whose_advice_ends_it(read, flow, warning):
    notes = read({"grid": [11, 9]}, small()["demands"] | {"flow": flow})[1]
    assert warning in notes
    total = notes.partition("demands.total: ")[2].rstrip("`")
    assert "warning" not in read({"grid": [11, 9]}, small()["demands"] | {"total": total})[1]


def test_twenty_towns_at_the_default_flow_are_warned_of_and_the_advice_gives_a_sparse_network(read):
    cells = np.random.default_rng(5).choice(29**2, 20, replace=False)
    towns = "name,x,y\n" + "".join(f"T{cell},{cell % 29 + 1},{cell // 29 + 1}\n" for cell in cells)
    notes = read({"grid": [31, 31]}, {"all_pairs": "towns.csv"}, towns_csv=towns)[1]
    assert "edges will saturate into a mesh" in notes
    demands = {"all_pairs": "towns.csv", "total": notes.partition("demands.total: ")[2].rstrip("`")}
    table = physarum.measure(physarum.run(Study.from_dict({"network": {"grid": [31, 31]}, "demands": demands})))
    assert table["connected"][0] and 1.2 < table["relative_length"][0] < 2.5


@pytest.mark.parametrize("name", ["tokyo", "kanto", "two_demands", "two_paths", "large_grid", "huge_grid"])
def test_no_shipped_study_gets_a_warning(name):
    assert "warning" not in "".join(prepared(Study.from_file(INPUT / f"{name}.yaml"))[1])


def test_masks_as_text_and_as_pictures(read, tmp_path):
    Image.fromarray(np.array([[255, 0, 255], [0, 255, 255]], np.uint8)).save(tmp_path / "m.png")
    demands = {"pairs": [{"source": [1, 0], "sink": [2, 1]}]}
    for mask in ("m.txt", "m.png"):
        assert set(lengths(read({"mask": mask}, demands, m_txt=".#.\n#..\n")[0])) == {"1,0-2,0", "2,0-2,1", "1,0-2,1"}
    assert len(lengths(read({"mask": "m.txt", "neighbours": 4}, demands)[0])) == 2
    with pytest.raises(InputError, match="is a wall"):
        read({"mask": "m.txt"}, {"pairs": [{"source": [0, 0], "sink": [2, 1]}]})


@pytest.mark.parametrize("grid", [Grid(7, 5), Grid(7, 5, 4), Grid(1, 9), Grid(9, 1)])
def test_parts_of_a_grid_own_each_edge_once(grid):
    full = whole(grid)
    offsets = np.abs(grid.positions(full.ends[:, 0]) - grid.positions(full.ends[:, 1]))
    assert offsets.max() == 1 and np.allclose(np.hypot(*offsets.T), full.length)
    assert len(set(map(frozenset, full.ends.tolist()))) == grid.edge_count
    parts = [grid.part(share_of(grid.node_count, rank, 4)) for rank in range(4)]
    assert sorted(np.concatenate([part.numbers[part.owned] for part in parts])) == list(range(grid.edge_count))
    for part in parts:
        np.testing.assert_array_equal(np.append(part.nodes, part.ghosts)[part.local_ends], full.ends[part.numbers])


def tntp(name, nodes=True):
    files = {
        "file": NETWORKS / f"tntp/{name}_net.tntp",
        "nodes": NETWORKS / f"tntp/{name}_node.tntp" if nodes else None,
    }
    return files, {"file": NETWORKS / f"tntp/{name}_trips.tntp"}


REAL = {
    "sioux_falls": tntp("SiouxFalls"),
    "anaheim": tntp("Anaheim", nodes=False),
    "friedrichshain": tntp("friedrichshain-center"),
    "mandl": (
        {"file": NETWORKS / "mandl/mandl1_links.txt", "nodes": NETWORKS / "mandl/mandl1_nodes.txt"},
        {"file": NETWORKS / "mandl/mandl1_demand.txt"},
    ),
    "lima": (
        {"file": NETWORKS / "gmns/lima_link.csv", "nodes": NETWORKS / "gmns/lima_node.csv"},
        {"file": NETWORKS / "gmns/lima_demand.csv"},
    ),
    "piedmont": ({"file": NETWORKS / "osmnx/piedmont.graphml"}, {"all_pairs": "places.csv"}),
}


@needs_shared
@pytest.mark.parametrize("name", [slow_case(name) if name == "anaheim" else name for name in REAL])
def test_real_networks_run_match_a_dense_solve_and_are_drawn(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "places.csv").write_text(
        "name,lat,lon\nW,37.826,-122.245\nN,37.831,-122.232\nE,37.819,-122.215\nS,37.815,-122.232\n"
    )
    network, demands = REAL[name]
    sections = {"time": {"end": 0.1}, "output": {"conductivity": "float64"}}
    result = physarum.run(Study.from_dict({"network": network, "demands": demands | {"total": 1.5}, **sections}))
    assert result.connected.all() and "lanes" in result.provenance["solver"]
    if name == "sioux_falls":
        assert (len(result.names), len(result.edges), len(result_file(result).problem.demands)) == (24, 38, 528)
    if name != "lima":  # whose dense matrices would take a gigabyte
        power = (
            dense_flux(result_file(result).problem, result_file(result).part, np.full(len(result.edges), 0.5)) ** 1.2
        )
        np.testing.assert_allclose(result.conductivity[0], 0.45 + 0.1 * power / (1 + power), atol=1e-10)
    physarum.plot(result, path="map.png")
    assert np.asarray(Image.open("map.png").convert("L")).min() < 100
