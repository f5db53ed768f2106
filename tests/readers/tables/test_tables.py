"""Headers, columns and numbers in delimited text."""

import pytest
from helpers import between, flows, lengths
from hypothesis import given, settings
from hypothesis import strategies as st

from physarum_hpc import InputError
from physarum_hpc.readers.tables.column import Column
from physarum_hpc.readers.tables.numbers import parse_column, parse_number

LINKS = {"file": "l.csv"}
ONE_TO_THREE = between("1", "3")


def test_the_notes_say_what_was_read(read):
    text = "Roads\n\nSource;Target;Length (km);cost\na;b;1,5;9\n# closed\n\nSource;Target;Length (km);cost\nb;c;2;9\n"
    notes = read(LINKS, l_csv=text)[1]
    assert "lengths are in km" in notes and (
        "read l.csv: text split at semicolons, header on line 3, 2 rows, skipped 2 leading and 1 comment and 1 blank "
        "and 1 repeated header line(s); from = 'Source', to = 'Target', length = 'Length (km)'" in notes
    )


@pytest.mark.parametrize(
    "text",
    [
        "Distance from town to town\nfrom,to,length\na,c,3\n",
        "from here to there\nfrom to length\na c 3\n",
        "Links, from, to\nfrom,to,length\na,c,3\n",
        "# from to length\na c 3\n",
        'from,to,"length\n(km)"\na,c,3\n',
        "a,b,length\na,c,3\n",
        "Roads,2020,draft\nsource,target,length\na,c,3\n",
        "year,2020,1\nfrom,to,length\na,c,3\n",
        ",from,to,length\n0,a,c,3\n",
        'from,to,length,wkt\na,c,3,"' + "1 2," * 50_000 + '"\n',
        'from,to,length,remark\na,c,3,"one, two,\nthree, four,\nfive, six"\n',
        "from,to,length,lanes\na,c,3,2;3\0\n",
    ],
    ids=range(12),
)
def test_titles_and_unused_columns_do_not_matter(read, text):
    assert lengths(read(LINKS, l_csv=text)[0]) == {"a-c": 3}


@pytest.mark.parametrize(
    ("text", "message", "remedy", "count"),
    [
        ("a,b,4\nb,c,1\n", ":1: 'a,b,4' could be the header", {"header": "none"}, 2),
        (
            "n,m,km\na,b,NA\nb,c,1\n",
            ":2: 'a,b,NA' could be",
            {"columns": {"from": "n", "to": "m", "length": "none"}},
            2,
        ),
        ("a,b\nb,c\na,c\n", ":1: 'a,b' could be the header", {"header": "none"}, 3),
        ("x,c\nu,v\na,u\nv,c\n", ":2: 'u,v' could be the header", {"header": "none"}, 4),
        ("n,m,km\na,start,1\nstart,end,2\nend,c,1\n", ":3: .* could be", {"columns": {"from": "n", "to": "m"}}, 3),
        ("Links,from,to\nfrom,to,id\na,c,1\n", ":1: .*could be the header.*`header: 1`", {"header": 2}, 1),
        (
            "Distances, from, to\nn,m,km\na,c,3\n",
            ":1: 'Distances,from,to' could be the header, a title",
            {"columns": {"from": "n", "to": "m"}},
            1,
        ),
        ("c,a,4\n", "no header names from and to.*header: none", {"header": "none"}, 1),
        ("from,to,Kilometrierung\na,c,2\n", "'Kilometrierung' may or may not", {"columns": {"length": "none"}}, 1),
        ("u,v,source,target\na,c,x,y\nc,d,x,y\n", "could be the from and to", {"columns": {"from": "u", "to": "v"}}, 2),
        ("source,v\na,c\n", "no header names from and to", {"columns": {"from": "source"}}, 1),
        ("from,to,cost,road_length\na,c,1,2\n", "both 'cost' and 'road_length'", {"columns": {"length": "cost"}}, 1),
        ("from,to,weight\na,c,2\n", "'weight' may or may not", {"columns": {"length": "none"}}, 1),
        ("from,to,len (old),len (new)\na,c,1,2\n", r"both 'len \(old\)'", {"columns": {"length": "len (new)"}}, 1),
    ],
)
def test_two_readings_are_refused_with_the_key_that_settles_them(read, text, message, remedy, count):
    with pytest.raises(InputError, match=rf"l\.csv.*{message}"):
        read(LINKS, l_csv=text)
    assert len(lengths(read(LINKS | remedy)[0])) == count


def test_a_stated_column_goes_by_its_very_name(read):
    text = "from,to,length (km),length (mi)\na,c,16,10\n"
    assert lengths(read(LINKS, l_csv=text)[0]) == {"a-c": 16}
    problem, notes = read(LINKS | {"columns": {"length": "length (mi)"}})
    assert lengths(problem) == {"a-c": 10} and "lengths are in mi" in notes


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1 2 4\n2 3 5.5\n", {}, [4, 5.5]),
        ("% a remark\n1;2;4,5\n2;3;5,25\n", {}, [4.5, 5.25]),
        ("1\t2\n2\t3\n", {}, [1, 1]),
        ("# links from x to y\n1 2 4\n2 3 5\n", {}, [4, 5]),
        ("7,1,2,4\n8,2,3,5\n", {"columns": {"from": 2, "to": 3, "length": 4}, "header": "none"}, [4, 5]),
        ("0,1,2\n1,2,4\n2,3,5\n", {"columns": {"from": 0, "to": 1, "length": 2}}, [4, 5]),
    ],
)
def test_tables_of_numbers_without_a_header(read, text, options, expected):
    assert list(lengths(read(LINKS | options, ONE_TO_THREE, l_csv=text)[0]).values()) == expected


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("7,1,2,4\n8,2,3,5\n", "4 columns could be in any order"),
        ("1,1,2\n2,2,3\n", "the row's number"),
        ("3 2\n1 2\n2 3\n", "have to go"),
    ],
)
def test_numbers_without_a_header_whose_order_is_open(read, text, doubt):
    with pytest.raises(InputError, match=f"{doubt}; say `header: none` and number its columns"):
        read(LINKS, ONE_TO_THREE, l_csv=text)


def test_nodes_without_a_header_that_may_be_in_degrees(read):
    files, network = {"l_csv": "from,to\n1,3\n", "n_csv": "1,60.0,10.5\n3,60.0,10.51\n"}, LINKS | {"nodes": "n.csv"}
    with pytest.raises(InputError, match=r"or latitude and longitude; say `header: \{nodes: none\}`"):
        read(network, ONE_TO_THREE, **files)
    network |= {"header": {"nodes": "none"}, "columns": {"latitude": 2, "longitude": 3}}
    assert lengths(read(network, ONE_TO_THREE)[0])["1-3"] == pytest.approx(556, rel=1e-3)


@pytest.mark.parametrize(
    "body",
    ['a,b,1,"5 inch\nb,c,2,"6 inch\n', 'a,b,1,"x\nb,c,2,y\n', 'a,b,1,"x\nb,d,2,y\nb,c,2,z"\n'],
)
def test_a_stray_quote_swallows_no_rows(read, body):
    with pytest.raises(InputError, match=r"l\.csv:2: .*a quote is not closed"):
        read(LINKS, l_csv="from,to,length,remark\n" + body)


def test_lines_are_counted_across_blocks_and_broken_cells(read):
    text = 'from,to,length,remark\na,c,1,"two\nlines"\n' + "a,c,1,\n" * 1200 + "a,c,-1,\n"
    with pytest.raises(InputError, match=r"l\.csv:1204: length must not be negative"):
        read(LINKS, l_csv=text)


@pytest.mark.parametrize("header", [",year,mode,hour,origin,destination,trips", ",year,mode,hour,o,d,trips"])
def test_a_list_of_trips_with_an_index_is_no_matrix(read, header):
    trips = f"{header}\n0,2020,1,8,1,2,5\n1,2020,1,8,2,1,4\n"
    assert flows(read(LINKS, {"file": "t.csv"}, l_csv="from,to\n1,2\n", t_csv=trips)[0]) == {"1>2": 5, "2>1": 4}


def test_missing_volumes_are_no_trips(read):
    trips = "origin,destination,volume\na,c,NaN\n,,\nx,,#N/A\nc,a,2\nc,a,0.5\na,c,\n"
    problem, notes = read(LINKS, {"file": "t.csv"}, l_csv="from,to\na,c\n", t_csv=trips)
    assert flows(problem) == {"c>a": 2.5} and "3 blank volume" in notes and "added 1 trips" in notes


@pytest.mark.parametrize(
    "text",
    [
        ",1,2,3\n1,0,5,2\n2,4,0,\n3,0,1.5,0\n",
        "Trips in 2020\nfrom \\ to;3;1;2;Sum\n1;2;-;5;7\n2;;4;-;4\n3;-;0;1,5;1,5\nTotal;2;4;6,5;12,5\n",
        "1 2 3\n1 0 5 2\n2 4 0 0\n3 0 1.5 0\n",
        "destination,1,2,3\norigin,,,\n1,0,5,2\n2,4,0,0\n3,0,1.5,0\n",
        "to\\from,1,2,3\n1,0,4,0\n2,5,0,1.5\n3,2,0,0\n",
        "zone\t1\t2\t3\n1.0\t9\t5\t2\n2.0\t4\t9\t0\n3.0\t0\t1.5\t9\n",
    ],
)
def test_matrices(read, text):
    problem = read(LINKS, {"file": "t.csv"}, l_csv="from,to\n1,2\n2,3\n", t_csv=text)[0]
    assert flows(problem) == {"1>2": 5, "1>3": 2, "2>1": 4, "3>2": 1.5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",1,2\n1,0,5\n2,x,0\n", r"t\.csv:3: column '1': volume must be a finite number"),
        (",1,2\n1,0,5\n2,1,0\n2,1,0\n", r"t\.csv:4: the matrix names '2' twice"),
        ("0,5,2\n4,0,1\n3,1,0\n", "a list of trips or a square matrix"),
    ],
)
def test_bad_matrices(read, text, message):
    with pytest.raises(InputError, match=message):
        read(LINKS, {"file": "t.csv"}, l_csv="from,to\n1,2\n2,3\n", t_csv=text)


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.lists(st.text("0129.,e+- naN", max_size=6), min_size=1, max_size=2), st.sampled_from(".,"))
def test_a_block_of_numbers_reads_as_its_cells_do(cells, mark):
    one_by_one = [parse_number(cell, mark) for cell in cells]
    expected = [-7 if value is None else value for value in one_by_one]
    assert parse_column(Column(cells), mark, lambda *_: -7) == pytest.approx(expected, rel=0, abs=0, nan_ok=True)
