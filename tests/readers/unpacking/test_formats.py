"""Files are known by their content, also inside archives and workbooks."""

import bz2
import gzip
import io
import tarfile
import zipfile

import numpy as np
import openpyxl
import pytest
from helpers import between, flows, lengths, terminals
from PIL import Image

from physarum_hpc import InputError
from physarum_hpc.study import limits

BINARY, OTHER_XML = "binary format that is not read.*must come as a table, TNTP", "XML of a kind that is not read"
CSV = "from,to,length\na,c,2.5\n"
NETWORKS = {
    "text split at commas": CSV,
    "GraphML": '<!-- roads --><graphml><key id="k" attr.name="length"/><graph><node id="a"/><node id="c"/>'
    '<edge source="a" target="c"><data key="k">2.5</data></edge></graph></graphml>',
    "GML": 'Creator "x"\ngraph [ node [ id 0 label "a" ] node [ id 1 label "c" ] '
    "edge [ source 0 target 1 length 2.5 ] ]",
    "GeoJSON": '{"type": "Feature", "properties": {"from": "a", "to": "c", "length": 2.5},'
    '"geometry": {"type": "LineString", "coordinates": [[8, 50], [9, 50]]}}',
}


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("kind", NETWORKS)
@pytest.mark.parametrize(
    ("pack", "packing"),
    [
        (str.encode, ""),
        (lambda text: text.encode("utf-16"), ""),
        (lambda text: gzip.compress(text.encode()), " in gzip"),
        (lambda text: zipped(**{"a/b.dat": text, "__MACOSX/._b.dat": "x", "notes.txt": "hello"}), " in zip"),
        (lambda text: zipped(b=gzip.compress(text.encode())), " in gzip in zip"),
    ],
)
def test_endings_do_not_matter(read, kind, pack, packing):
    for name in ("n.graphml", "n.csv", "n.tntp"):
        problem, notes = read({"file": name}, **{name: pack(NETWORKS[kind])})
        assert lengths(problem) == {"a-c": 2.5} and f"{kind}{packing}," in notes


def test_tntp_under_any_name_with_its_own_order_and_unit(read):
    links = (
        "<FIRST THRU NODE> 1\n<END OF METADATA>\n~\tTail\tHead\tLength (ft)\tCapacity\tTime\t;\n\t1\t2\t3\t900\t7\t;\n"
    )
    files = {"n_txt": links, "t_gz": gzip.compress(b"Origin 1\n2 : 4.5;\n")}
    problem, notes = read({"file": "n.txt"}, {"file": "t.gz"}, **files)
    assert (lengths(problem), flows(problem)) == ({"1-2": 3}, {"1>2": 4.5}) and "lengths are in ft" in notes
    assert lengths(read({"file": "n.txt", "columns": {"length": "time"}}, {"file": "t.gz"})[0]) == {"1-2": 7}


def test_one_archive_or_workbook_serves_every_key(read):
    tables = {
        "Roads": [["Roads of the county"], [], ["From", "To", "Length"], ["a", 17, 1.234], [17.0, "c", None]],
        "Nodes": [["id", "x", "y"], ["a", 0, 0], [17, 1, 0], ["c", 1, 2]],
        "Matrix": [[None, "a", "c"], ["a", 0, 2], ["c", 1e-3, 0]],
    }
    texts = {
        f"{name}.csv": "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)
        for name, rows in tables.items()
    }
    for content in (workbook(**tables), zipped(**texts)):
        problem = read(
            {"file": "all", "nodes": "all"}, {"file": "all/Matrix" + ".csv" * (b"xl/" not in content)}, all=content
        )[0]
        assert (lengths(problem), flows(problem)) == ({"17-a": 1.234, "17-c": 2}, {"a>c": 2, "c>a": 1e-3})


def test_two_suitable_members_are_refused_until_one_is_named(read):
    with pytest.raises(InputError, match=r"holds old\.csv, new\.csv; .* as in n\.zip/old\.csv"):
        read({"file": "n.zip"}, n_zip=zipped(**{"old.csv": CSV, "new.csv": CSV.replace("2.5", "3")}))
    assert lengths(read({"file": "n.zip/new.csv"})[0]) == {"a-c": 3}
    with pytest.raises(InputError, match=r"holds no 'now\.csv'; did you mean 'new\.csv'"):
        read({"file": "n.zip/now.csv"})


def test_a_workbooks_true_numbers_are_not_read_by_its_texts_decimal_mark(read):
    rows = [["from", "to", "length"], ["a", "b", "1,5"], ["b", "c", 1.234]]
    with pytest.raises(InputError, match="Links:3: length must be a finite number"):
        read({"file": "b.xlsx"}, b_xlsx=workbook(Links=rows))


def test_a_formula_without_its_value_is_no_blank(read):
    rows = [["from", "to", "length", "twice"], ["a", "c", 2, "=C2*2"]]
    assert lengths(read({"file": "b.xlsx"}, b_xlsx=workbook(Links=rows))[0]) == {"a-c": 2}
    with pytest.raises(InputError, match=r"b\.xlsx/Links:2: .*'=C2\*2'; open and save"):
        read({"file": "b.xlsx", "columns": {"length": "twice"}})


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("UNPACKED_BYTES", gzip.compress(b"0" * 2000) + gzip.compress(b"0")),
        ("UNPACKED_BYTES", zipped(n="0" * 2000)),
        ("WORKBOOK_BYTES", workbook(Links=[[1]])),
        ("SHEET_CELLS", workbook(Links=[[1] * 40] * 40)),
        ("", gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"0"))))),
    ],
    ids=range(5),
)
def test_limits_of_archives(read, monkeypatch, limit, content):
    if limit:
        monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(InputError, match="than the limit of"):
        read({"file": "n/Links" if "CELLS" in limit else "n"}, n=content)


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def write_tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("links.csv"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\0\0\x27\x0a" + bytes(96), r"a Shapefile, and needs its \.shx"),
        (b"SQLite format 3\0", "GeoPackage"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), BINARY),
        (saved(lambda file: np.savez(file, a=[1], b=[2])), "none is in a format that is read"),
        (saved(write_tar), BINARY),
        (bz2.compress(CSV.encode()), BINARY),
        *((text, OTHER_XML) for text in ("<OGRVRTDataSource/>", '<?xml version="1.0"?>\n<osm/>', '<gexf xmlns="x"/>')),
        ("<!DOCTYPE html>\n<html>", OTHER_XML),
        ('{"nodes": [], "adjacency": []}', "neither GeoJSON nor a network"),
        *((text, "another graph program") for text in ("*Vertices 2\n", "digraph G {\n}", "a c {'length': 2}\n")),
        ("[PIPES]\n;ID Node1 Node2 Length\nP1 a c 300\n[PUMPS]\nP2 c d 1\n", "EPANET.*saved as a table"),
        (",a,c\na,0,1\nc,1,0\n", "an adjacency matrix"),
        (saved(lambda file: Image.new("L", (2, 2)).save(file, "PNG")), "an image.*network.mask"),
        (gzip.compress(CSV.encode())[:-9], "cannot be unpacked"),
        (zipped(n=CSV)[:-9], "cannot be unpacked"),
        (zipped(**{"xl/workbook.xml": "<"}), "not a readable workbook"),
        ("graph [ node [ id 0 ]\nedge [ source 0 target ] ]", "not valid GML"),
        (bytes(range(1, 200)) * 3, BINARY),
        ("", "is empty"),
    ],
    ids=range(23),
)
def test_what_is_not_read_is_named(read, content, message):
    with pytest.raises(InputError, match=rf"n\.dat.*{message}"):
        read({"file": "n.dat"}, n_dat=content)


@pytest.mark.parametrize(
    ("kind", "white"),
    [
        *((kind, np.uint8(255)) for kind in ("JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "TGA")),
        ("PNG", np.uint8(1)),
        ("PNG", np.uint16(65535)),
        ("TIFF", np.float32(1)),
    ],
)
def test_any_picture_is_a_mask(read, kind, white):
    is_open = np.ones((16, 24), bool)
    is_open[:8, 8:16] = False
    picture = saved(lambda file: Image.fromarray(is_open * white).save(file, kind))
    drawing = "\n".join("".join(".#"[not cell] for cell in row) for row in is_open)
    demands = between([0, 15], [23, 15])
    assert lengths(read({"mask": "m"}, demands, m=picture)[0]) == lengths(read({"mask": "m"}, demands, m=drawing)[0])


def test_gtfs_stops_are_places(read):
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
        "S,Central,50,8,1,\nS1,Central,50.0001,8,0,S\nS2,Stairs,,,3,S\nM1,Market,50.1,8.1,,\nM2,Market,50.2,8,,\n"
    )
    feed, grid = zipped(**{"agency.txt": "agency_name\nx\n", "stops.txt": stops}), {"grid": [9, 9]}
    problem = read(grid, {"all_pairs": "f.zip"}, f_zip=feed)[0]
    assert problem.demands.site_names == ("Central", "Market (M1)", "Market (M2)")
    by_id = terminals(read(grid, between("Central", "M2") | {"places": "f.zip"})[0])
    assert list(by_id.values()) == [terminals(problem)[name] for name in ("Central", "Market (M2)")]
