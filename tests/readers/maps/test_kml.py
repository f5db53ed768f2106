"""KML as Google Earth, GDAL and simplekml write it."""

import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely
import simplekml
from helpers import between, lengths
from map_files import geojson, prices_of

from physarum_hpc import InputError

WEST, EAST = shapely.box(10.2, 50, 10.3, 50.1), shapely.box(10.6, 50.3, 10.7, 50.4)


def ring(box):
    vertices = " ".join(f"{x},{y},0" for x, y in box.exterior.coords)
    return f"<LinearRing><coordinates>{vertices}</coordinates></LinearRing>"


def area(box, data=""):
    return f"<Placemark>{data}<Polygon><outerBoundaryIs>{ring(box)}</outerBoundaryIs></Polygon></Placemark>"


def kml(body):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">{body}</kml>'


@pytest.fixture
def has_both(region):
    """Whether a file makes the same two zones dear as GeoJSON does."""

    def has_both(path, **files):
        found, expected = (
            prices_of(region({"zones": [{"file": name, "price": 3}]}, z_geojson=geojson(WEST, EAST), **files)[0])
            for name in (path, "z.geojson")
        )
        return expected.max() == 3 and np.array_equal(found, expected)

    return has_both


OVERLAY = "<GroundOverlay><LatLonBox><north>51</north><south>49</south><east>11</east><west>9</west>"
OVERLAY += "</LatLonBox></GroundOverlay>"


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("z.kml", f"<Document>{area(WEST)}{OVERLAY}{area(EAST)}</Document>"),
        ("z.kml", f"<Folder>{area(WEST)}</Folder><Folder>{area(EAST)}</Folder>"),
        (
            "z.kml/a",
            f"<Folder><name>a</name>{area(WEST)}<Folder><name>b</name>{area(EAST)}</Folder></Folder>{area(WEST.buffer(1))}",
        ),
        ("z.kml", area(WEST).replace("</Placemark>", "") + area(EAST).replace("<Placemark>", "<gx:x/>")),
    ],
    ids=["a picture", "two roots", "a subfolder", "an undeclared prefix"],
)
def test_all_placemarks_are_read_and_nothing_else(has_both, path, body):
    assert has_both(path, z_kml=kml(body))


def test_a_kmz_file_with_layers_and_icons(has_both, tmp_path):
    links = "".join(f"<NetworkLink><Link><href>layers/{name}.kml</href></Link></NetworkLink>" for name in "wew")
    with zipfile.ZipFile(tmp_path / "z.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(f"<Document>{links}</Document>"))
        archive.writestr("images/icon.png", b"\x89PNG")
        for name, box in (("w", WEST), ("e", EAST)):
            archive.writestr(f"layers/{name}.kml", kml(f"<Document><name>{name}</name>{area(box)}</Document>"))
    assert has_both("z.kmz") and not has_both("z.kmz/w")


def test_gdal_would_lose_a_hole(region, tmp_path):
    """This is why KML has a reader of ours."""
    land, document = shapely.box(9, 49, 12, 52), simplekml.Kml()
    holes = [list(box.exterior.coords) for box in (WEST, EAST)]
    document.newpolygon(outerboundaryis=land.exterior.coords, innerboundaryis=holes)
    document.save(tmp_path / "land.kml")
    assert len(shapely.from_wkb(pyogrio.raw.read(tmp_path / "land.kml")[2][0]).interiors) == 1
    expected = region(land_geojson=geojson(land - WEST - EAST))[0]
    assert lengths(region({"land": "land.kml"})[0]) == lengths(expected)


def test_a_ring_and_a_track_are_lines(read):
    track = "<gx:Track><gx:coord>10.3 50 0</gx:coord><gx:coord>10.3 49.9 0</gx:coord></gx:Track>"
    text = kml(f"<Placemark>{ring(WEST)}</Placemark><Placemark>{track}</Placemark>")
    problem, notes = read({"file": "l.kml"}, between("node 1", "node 2"), l_kml=text)
    assert "2 lines" in notes and problem.network.length == pytest.approx([11_119.5], rel=1e-5)


def test_properties_keep_their_names_and_numbers(read, region):
    data = '<ExtendedData><Data name="Länge (km)"><value>12,5</value></Data></ExtendedData>'
    text = kml(f"<Placemark>{data}<LineString><coordinates>10,50 10, 50.1</coordinates></LineString></Placemark>")
    problem = read({"file": "l.kml", "columns": {"length": "Länge (km)"}}, between("node 1", "node 2"), l_kml=text)[0]
    assert (problem.network.length.tolist(), problem.network.unit) == ([12.5], "km")
    typed = '<ExtendedData><SchemaData><SimpleData name="price">1,9</SimpleData></SchemaData></ExtendedData>'
    assert prices_of(region({"zones": [{"file": "z.kml"}]}, z_kml=kml(area(WEST, typed)))[0]).max() == 1.9


@pytest.mark.parametrize(
    "damage", [lambda text: text.replace(" 10.3,50.1,0 10.2,50.1,0 10.2,50.0,0", ""), lambda _: "<Placemark/>"]
)
def test_a_damaged_placemark_is_refused(region, damage):
    with pytest.raises(InputError, match=r"z\.kml: feature 2: .*missing or damaged"):
        region({"zones": [{"file": "z.kml", "price": 2}]}, z_kml=kml(area(EAST) + damage(area(WEST))))
