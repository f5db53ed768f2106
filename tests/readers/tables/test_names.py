"""Every name that the manual lists for a column works, and so do ids as other programs write them."""

import io
import itertools
import re

import numpy as np
import pytest
from helpers import ROOT, between, flows, lengths, terminals

from physarum_hpc import InputError
from physarum_hpc.readers.tables import roles

PAGE = (ROOT / "docs/reference/networks.md").read_text().partition("## Columns")[2]
LINKS, WITH_NODES = {"file": "l.csv"}, {"file": "l.csv", "nodes": "n.csv"}


def listed(row):
    """The names in a row of the manual's table of columns."""
    cell = re.search(rf"^\| {re.escape(row)} \| (.*) \|$", PAGE, re.MULTILINE)[1]
    return re.findall(r"`([^`]+)`", cell)


def test_every_pair_of_ends(read):
    nouns = listed("a noun before or after each end")
    pairs = [pair.split("/") for pair in listed("`from` and `to`, or `origin` and `destination`")]
    vague = [pair.split("/") for pair in listed("the same, only with a noun")]
    cycle = zip(itertools.cycle(pairs + vague), nouns * 2)
    for a, b in [
        *pairs,
        *((f"{a}_{noun}", f"{b} {noun.upper()}") for (a, b), noun in cycle),
        *((f"node{a}", f"node{b}") for a, b in vague),
    ]:
        files = {"l_csv": f"{b},length,{a}\nOak,3,Elm\n", "t_csv": f"{b},volume,{a}\nOak,3,Elm\n"}
        problem = read(LINKS, {"file": "t.csv", "flow": 1}, **files)[0]
        assert (lengths(problem), flows(problem)) == ({"Elm-Oak": 3}, {"Elm>Oak": 3}), (a, b)


def test_every_scheme_of_ends_is_found_as_a_whole():
    for scheme in itertools.chain(*roles.END_SCHEMES.ranks):
        start, end = scheme.split("/")
        assert roles.LINKS.first_choices([end, "year", start]) == {"from": 2, "to": 0}, scheme


def test_every_name_of_a_length(read):
    assert {*listed("`length`")} <= {*roles.LENGTHS, *roles.STAND_INS}
    for title in (*roles.LENGTHS, *roles.STAND_INS):
        assert lengths(read(LINKS, l_csv=f"u,v,{title}\na,c,3\n")[0]) == {"a-c": 3}, title


def test_every_name_of_a_unit(read):
    for title in listed("`unit`, which is only checked to be the same for all lengths"):
        text = f"u,v,length,{title}\na,Oak,3,km\nOak,c,40,m\n"
        with pytest.raises(InputError, match=f"l.csv:3: its '{title}' is m"):
            read(LINKS, l_csv=text)
        assert lengths(read(LINKS | {"columns": {"unit": "none"}}, l_csv=text)[0]) == {"Oak-a": 3, "Oak-c": 40}
        assert lengths(read(LINKS, l_csv=text.replace(",m", ",km"))[0]) == {"Oak-a": 3, "Oak-c": 40}


def test_every_name_of_a_volume(read):
    for title in listed("`volume`"):
        files = {"l_csv": "from,to\na,c\n", "t_csv": f"from,to,{title}\na,c,3\n"}
        assert flows(read(LINKS, {"file": "t.csv", "flow": 1}, **files)[0]) == {"a>c": 3}, title


def test_every_name_of_a_position(read):
    tables = {
        **{f"id,{pair.replace('/', ',')}\na,0,0\nc,30,40\n": 50 for pair in listed("`x` and `y`")},
        **{f"id,{pair.replace('/', ',')}\na,9,50\nc,9,51\n": 111_195 for pair in listed("`longitude` and `latitude`")},
        **{f"id,x_m,y_m,{title}\na,0,0,0\nc,30,0,40\n": 50 for title in listed("`z`")},
        **{f"{title},x,y\na,0,0\nc,30,40\n": 50 for title in listed("`id`")},
        **{
            f"id,{title}\na,POINT (0 0)\nc,POINT (30 40)\n": 50 for title in listed("`coordinates`") + listed("`shape`")
        },
        **{f"id,{title}\na,50 9\nc,51 9\n": 111_195 for title in listed("`latitude_longitude`")},
        **{f"id,{title}\na,9 50\nc,9 51\n": 111_195 for title in listed("`longitude_latitude`")},
        **{f"id,lon,lat,{title}\na,9,1,N\nc,9,1,S\n": 222_390 for title in listed("`north_south`")},
        **{f"id,lat,lon,{title}\na,0,1,E\nc,0,1,W\n": 222_390 for title in listed("`east_west`")},
    }
    for text, length in tables.items():
        found = lengths(read(WITH_NODES, l_csv="from,to\na,c\n", n_csv=text)[0])
        assert found == pytest.approx({"a-c": length}, rel=1e-5), text


def test_every_name_of_a_shape(read):
    for title in listed("`shape`"):
        assert lengths(read(LINKS, l_csv=f'u,v,{title}\na,c,"LINESTRING (0 0, 0 30, 40 30)"\n')[0]) == {"a-c": 70}, (
            title
        )


def test_every_name_of_a_place_or_a_node(read):
    for title in listed("`name` of a place"):
        problem = read({"grid": [5, 5]}, {"all_pairs": "p.csv"}, p_csv=f"{title},x,y\nOak,1,1\nElm,3,3\n")[0]
        assert terminals(problem) == {"Oak": ["1,1"], "Elm": ["3,3"]}, title
    for title in listed("`name` of a node"):
        problem = read(WITH_NODES, l_csv="from,to\n1,2\n", n_csv=f"id,{title},x,y\n1,a,0,0\n2,c,0,1\n")[0]
        assert terminals(problem) == {"a": ["1"], "c": ["2"]}, title


@pytest.mark.parametrize(
    "text",
    [
        "u,v,length,source\na,b,1,survey\nb,c,2,aerial\n",
        "source,target,length,to,b\na,b,1,2030,0.15\nb,c,2,2040,0.15\n",
        "from,to,length,start,end\na,b,1,1900,1950\nb,c,2,1900,1960\n",
        "u,v,from,to,length\na,b,b,a,1\nb,c,b,c,2\n",  # as OSMnx writes an undirected graph
        "from_name,to_name,from_id,to_id,length\nOak,Oak,a,b,1\nOak,Elm,b,c,2\n",
        '"from" "to" "length"\n"1" "a" "b" 1\n"2" "b" "c" 2\n',  # R's write.table
    ],
)
def test_ends_come_from_one_scheme(read, text):
    assert lengths(read(LINKS, l_csv=text)[0]) == {"a-b": 1, "b-c": 2}


def test_whole_numbers_as_r_and_numpy_write_them(read):
    from_r = '"from","to","length"\n99999,1e+05,2\n100000,100001,3\n'
    assert lengths(read(LINKS, between(99999, 100001), l_csv=from_r)[0]) == {"100000-99999": 2, "100000-100001": 3}
    np.savetxt(from_numpy := io.StringIO(), [[0, 1, 2.5], [1, 12, 3.5]])
    assert lengths(read(LINKS, between(0, 12), l_csv=from_numpy.getvalue())[0]) == {"0-1": 2.5, "1-12": 3.5}
    codes = "from,to,length\n1e5,1.10,2\n1.10,007,3\n"
    assert lengths(read(LINKS, between("1e5", "007"), l_csv=codes)[0]) == {"1.10-1e5": 2, "007-1.10": 3}
    with pytest.raises(InputError, match=r"l\.csv:3: a spreadsheet has rounded the id 1\.23457E\+11"):
        read(LINKS, l_csv="from,to\na,c\nc,1.23457E+11\n")
