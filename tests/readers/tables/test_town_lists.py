"""Tables of towns and trips as public sources publish them."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
from helpers import between, flows, lengths

from physarum_hpc import InputError, Study, logs
from physarum_hpc.readers.demands.places import Places

GEONAMES = (
    '1\tAlder\tAlder\t"lder,Erle\t50.1\t10.1\tP\tPPL\tXX\t\t01\t\t\t\t1000\t\t200\tEurope/Berlin\t2020-01-01\n'
    "2\tBirch\tBirch\t\t50.3\t10.5\tP\tPPL\tXX\t\t01\t22\t\t\t2000\t\t200\tEurope/Berlin\t2020-01-01\n"
    '3\tCedar\tCedar\tZed"\t50.5\t10.2\tP\tPPL\tXX\t\t01\t23\t\t\t3000\t310\t200\tEurope/Berlin\t2020-01-01\n'
)
TOWNS = {"Alder": [10.1, 50.1], "Birch": [10.5, 50.3], "Cedar": [10.2, 50.5]}
WESTERN = {"Alder": [-94.6, -39.1], "Birch": [-90.2, -38.6]}
LINKS = "from,to,length\na,b,1\nb,c,2\nc,d,3\n"


@pytest.fixture
def towns(tmp_path):
    """Gives the positions by name, and the notes."""

    def towns(text, **keys):
        (tmp_path / "t.txt").write_text(text)
        study = Study.from_dict({"network": {"spacing": 5}, "demands": {"all_pairs": tmp_path / "t.txt", **keys}})
        with logs.collected() as notes:
            places = Places(study.settings.demands, study.settings.network)
        positions = np.round(places.positions.coordinates, 6).tolist()
        return dict(zip(places.names, positions, strict=True)), logs.as_text(notes)

    return towns


@pytest.mark.parametrize(
    "keys",
    [{}, {"header": "none"}, {"gravity": "population"}, {"columns": {"name": 2, "latitude": 5, "longitude": 6}}],
)
def test_a_dump_of_geonames(towns, keys):
    assert towns(GEONAMES, **keys)[0] == TOWNS


def test_a_dump_of_postal_codes(towns):
    rows = (f"XX\t0{at}\t{name}\tNorth\tN\t\t\t\t\t{y}\t{x}\t\n" for at, (name, (x, y)) in enumerate(TOWNS.items()))
    assert towns("".join(rows))[0] == TOWNS


@pytest.mark.parametrize(
    "cells", [('"lder', 'Berk"', ""), ('"lder', "", 'Zed"'), ('"lder', "", ""), ('"a, b"', '"', "")]
)
def test_a_stray_quote_between_tabs_swallows_no_row(towns, cells):
    rows = (f"{name}\t{cell}\t{y}\t{x}\n" for cell, (name, (x, y)) in zip(cells, TOWNS.items(), strict=True))
    text = "name\tother\tlat\tlon\n" + "".join(rows)
    with pytest.raises(InputError, match=r"a quote is not closed.*`quote: none`"):
        towns(text)
    assert towns(text, quote="none")[0] == TOWNS


def test_a_title_of_two_lines_keeps_its_quotes(towns):
    rows = (f"{name}\t{y}\t{x}\n" for name, (x, y) in TOWNS.items())
    assert towns('name\t"latitude\n(degrees)"\tlon\n' + "".join(rows))[0] == TOWNS


def test_a_cell_of_two_lines_is_told_from_a_swallowed_row(towns):
    text = (
        'name,other,lat,lon\nAlder,"1 Main St, Ash, North\nXX, Earth",50.1,10.1\nBirch,,50.3,10.5\nCedar,,50.5,10.2\n'
    )
    assert towns(text)[0] == towns(text.replace(",", "\t").replace("\t ", ", "))[0] == TOWNS
    with pytest.raises(InputError, match=r"t\.txt:2: a quote is not closed"):
        towns('name,other,lat,lon\nAlder,"lder,50.1,10.1\nBirch,Berk",50.3,10.5\nCedar,,50.5,10.2\n')


@pytest.mark.parametrize(
    ("title", "form", "keys"),
    [
        ("Coordinates", "0°06′S 0°06′W\ufeff / \ufeff{1}°S {0}°W", {}),
        ("Location", "W {0} S {1}", {}),
        ("geometry", "POINT (-{0} -{1})", {}),
        ("Coordinates", "-{1}, -{0}", {}),  # only one order is on the globe
        ("lon_lat", "[-{0}, -{1}]", {}),
        ("Position (lat, lon)", "(-{1} -{0})", {}),
        ("where", "-{1};-{0}", {"columns": {"latitude_longitude": "where"}}),
    ],
)
def test_coordinates_in_one_column(towns, title, form, keys):
    rows = (f"{name}\t{form.format(-x, -y)}\n" for name, (x, y) in WESTERN.items())
    found, notes = towns(f"City\t{title}\n" + "".join(rows), **keys)
    assert found == WESTERN and "warning" not in notes


def test_two_bare_numbers_in_one_column_need_their_order(towns):
    text = 'name,coordinates\nAlder,"50.1, 10.1"\nBirch,"50.3, 10.5"\nCedar,"50.5, 10.2"\n'
    with pytest.raises(InputError, match=r"the first or the second number.*longitude_latitude: coordinates"):
        towns(text)
    assert towns(text, columns={"latitude_longitude": "coordinates"})[0] == TOWNS
    with pytest.raises(InputError, match=r"t\.txt:3: 'north' is no latitude and longitude"):
        towns('name,coordinates\nAlder,"50.1, 10.1"\nBirch,north\n')


@pytest.mark.parametrize(
    "text",
    [
        "Town,Latitude (°S),Longitude (°W)\nAlder,39.1,94.6\nBirch,38.6,90.2\n",
        "Town,lat_south,Lon °W\nAlder,39.1,94.6\nBirch,38.6,90.2 W\n",
        "Town,Latitude (S),Longitude [deg west]\nAlder,-39.1,-94.6\nBirch,-38.6,-90.2\n",
        "Town,Latitude (N/S),Longitude (E/W)\nAlder,-39.1,-94.6\nBirch,-38.6,-90.2\n",
        "Town,lat,N/S,lon,E/W\nAlder,39.1,S,94.6,W\nBirch,38.6,S,90.2,W\n",
    ],
)
def test_a_hemisphere_in_the_header_or_in_a_column(towns, text):
    assert towns(text)[0] == WESTERN


def test_mixed_signs_under_a_western_title_are_refused(towns):
    assert towns("name,lat,lon (negative = W)\nA,50,1\nB,50,-1\n")[0] == {"A": [1, 50], "B": [-1, 50]}
    columns = {"latitude": "s_lat", "longitude": "LON_W84"}
    assert towns("name,s_lat,LON_W84\nA,50,1\nB,50,2\n", columns=columns)[0] == {"A": [1, 50], "B": [2, 50]}
    assert "longitude = 'lon W' to the west" in towns("name,lat,lon W\nA,50,1\nB,50,2\n")[1]
    with pytest.raises(InputError, match=r"t\.txt:3: has a minus sign under 'lon \(W\)'"):
        towns("name,lat,lon (W)\nA,50,1\nB,50,-1\n")


def test_towns_of_one_name_are_told_apart(towns, read):
    text = "city,x,y\nAlder,1,1\nBirch,5,1\nAlder,3,6\n"
    assert list(towns(text)[0]) == ["Alder (1, 1)", "Birch", "Alder (3, 6)"]
    with pytest.raises(InputError, match=r"several places are named 'Alder'; write 'Alder \(1, 1\)' or"):
        read({"grid": [9, 9]}, between("Alder", "Birch") | {"places": "t.txt"})
    with pytest.raises(InputError, match=r"t\.txt:5: 'Birch \(5, 1\)' is already on line 3"):
        towns(text + "Birch,5,1\n")


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("a\tb\t\t4\t900\nb\tc\t\t5\t100\n", 4),
        ("a\tb\t\t4\t900\nb\tc\tx\t5\t\n", 4),
        ("a\tb\t\t4\nb\tc\tx\t5\t100\n", 4),
    ],
)
def test_a_blank_column_between_tabs_is_counted(read, text, length):
    network = {"file": "l.txt", "header": "none", "columns": {"from": 1, "to": 2, "length": length}}
    assert lengths(read(network, l_txt=text)[0]) == {"a-b": 4, "b-c": 5}


def test_fields_in_single_quotes(read):
    text = "from,to,geometry,length\n'a',b,'LINESTRING(10 50,10.1 50)',4\nb,c,'\"x\"=>\"it''s\", \"y\"',5\n"
    for variant in (text, "Lines, 2020\n" + text.replace(",'", ", '")):
        assert lengths(read({"file": "l.csv", "quote": "single"}, l_csv=variant)[0]) == {"a-b": 4, "b-c": 5}
    apostrophes = "length,from,to\n4,'s-Hage,Hawai'\n5,Hawai',c\n"
    assert lengths(read({"file": "l.csv"}, between("'s-Hage", "c"), l_csv=apostrophes)[0])["'s-Hage-Hawai'"] == 4


@pytest.mark.parametrize(
    ("matrix", "said"),
    [
        ("c,b,a,origin\n2,5.5,0,a\n3,0,1,b\n0,1200,4,c\n", "a matrix of 3 × 3"),
        ("origin,a,b,c,Remarks\na,0,5.5,2,ok\nb,1,0,3,\nc,4,1200,0,ok\n", "without the column 'Remarks'"),
        ("Remarks,origin,a,b,c\nok,a,0,5.5,2\nok,b,1,0,3\nok,c,4,1200,0\n", "without the column 'Remarks'"),
        ("ORIGIN,A,B,C\na,0,5.5,2\nb,1,0,3\nc,4,1200,0\n", "a matrix of 3 × 3"),
    ],
)
def test_forms_of_a_matrix(read, matrix, said):
    problem, notes = read({"file": "l.csv"}, {"file": "m.csv"}, l_csv=LINKS, m_csv=matrix)
    assert flows(problem) == {"a>b": 5.5, "a>c": 2, "b>a": 1, "b>c": 3, "c>a": 4, "c>b": 1200} and said in notes


def workbook_with_formula(row, value, is_computed):
    """As XlsxWriter stores it: with a value, and a request to compute it when the workbook is opened."""
    book = openpyxl.Workbook()
    for cells in (["from", "to", "length"], ["a", "b", 1], row):
        book.active.append(cells)
    book.calculation.fullCalcOnLoad = not is_computed
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, text.replace(b"<v></v>", b"<v>%d</v>" % value))
    return changed.getvalue()


def test_a_formula_with_a_placeholder_is_refused(read):
    for row in (["b", "c", "=2*50"], ["=B2", "c", 2]):
        with pytest.raises(InputError, match=r"Sheet:3: has no value for the formula '=.*'; open and save"):
            read({"file": "l.xlsx"}, l_xlsx=workbook_with_formula(row, 0, is_computed=False))
    given = workbook_with_formula(["b", "c", "=2*50"], 100, is_computed=False)
    assert lengths(read({"file": "l.xlsx"}, l_xlsx=given)[0])["b-c"] == 100
    true_zero = workbook_with_formula(["b", "c", "=1-1"], 0, is_computed=True)
    assert "contracted" in read({"file": "l.xlsx"}, l_xlsx=true_zero)[1]
