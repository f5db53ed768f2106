"""Shapefiles, GeoPackages and KML: they read as GeoJSON does, and make the program open nothing else."""

import http.server
import io
import sqlite3
import threading
import zipfile
from contextlib import closing

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from helpers import FRESH_PYTHON, between, cli, lengths, write_study
from map_files import STRIP, geojson, prices_of, write_geotiff, write_layer

from physarum_hpc import InputError
from physarum_hpc.study import limits

LAND = [shapely.box(9, 49, 12, 52) - shapely.box(10.5, 50.3, 10.7, 50.4)]
ZONES = [shapely.box(10.2, 50, 10.4, 50.15), STRIP]
LINES = shapely.linestrings([[(10.1, 50.2), (10.3, 50.4)], [(10.3, 50.4), (10.9, 50.2)]])
TOWNS, NAMES = shapely.points([(10.1, 50.2), (10.9, 50.2), (10.3, 50.4)]), ["Köln", "Łódź", "North"]
LAYERS = {
    "land": (LAND, {}),
    "zones": (ZONES, {"price": ["2.5", "forbidden"]}),
    "lines": (LINES, {"length": [30.5, 50.0]}),
    "towns": (TOWNS, {"name": NAMES, "people": [1, 2, 3]}),
}
KML = '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'
PLACEMARK = "<Placemark><name>{}</name><Point><coordinates>{}</coordinates></Point></Placemark>"


def write_all(folder, form):
    """Return the path of each layer, by name."""
    ending, _, crs = form.partition(" ")
    for name, (shapes, columns) in LAYERS.items():
        if ending == "geojson":
            (folder / f"{name}.geojson").write_text(geojson(*shapes, **columns))
        else:
            path = folder / {"gpkg": "all.gpkg", "zip": f"{name}.shp", "kmz": f"{name}.kml"}.get(
                ending, f"{name}.{ending}"
            )
            write_layer(path, shapes, crs or "EPSG:4326", name, **columns)
        if ending in ("zip", "kmz"):
            with zipfile.ZipFile(folder / ("all.zip" if ending == "zip" else f"{name}.kmz"), "a") as archive:
                for part in folder.glob(f"{name}.[sdpck][hbrpm][pxfjgl]"):
                    archive.write(part, f"maps/{part.name}" if ending == "zip" else "doc.kml")
                    part.unlink()
    return {name: f"all.{ending}" if ending in ("gpkg", "zip") else f"{name}.{ending}" for name in LAYERS}


@pytest.mark.parametrize("form", ["shp", "shp EPSG:32632", "zip", "gpkg", "gpkg EPSG:3035", "kml", "kmz"])
def test_every_format_gives_the_same_study(read, tmp_path, form):
    def studies(paths):
        network = {"spacing": 4, "land": paths["land"], "zones": [{"file": paths["zones"]}], "existing": paths["lines"]}
        demands = {"all_pairs": paths["towns"], "gravity": "people"}
        return read(network, demands)[0], read({"file": paths["lines"]}, demands)[0]

    (grid, roads), (expected_grid, expected_roads) = (studies(write_all(tmp_path, each)) for each in (form, "geojson"))
    assert grid.demands.site_names == roads.demands.site_names == tuple(NAMES)
    np.testing.assert_array_equal(grid.demands.share, expected_grid.demands.share)
    assert sorted(lengths(roads).values()) == sorted(lengths(expected_roads).values()) == [30.5, 50]
    if " " in form:  # sides are straight in the projection, and so lie a little elsewhere
        assert grid.network.edge_count == pytest.approx(expected_grid.network.edge_count, abs=6)
        assert prices_of(grid).sum() == pytest.approx(prices_of(expected_grid).sum(), rel=0.01)
    else:
        np.testing.assert_allclose(prices_of(grid), prices_of(expected_grid), atol=1e-8)


def test_a_layer_is_chosen_by_its_path(region, tmp_path):
    for name, price in (("hills", 2), ("marsh", 3)):
        write_layer(tmp_path / "z.gpkg", ZONES[:1], layer=name, price=[price])
    with pytest.raises(InputError, match=r"holds the layers hills, marsh; .* as in z\.gpkg/hills"):
        region({"zones": [{"file": "z.gpkg"}]})
    with pytest.raises(InputError, match="has no layer 'marsch'; did you mean 'marsh'"):
        region({"zones": [{"file": "z.gpkg/marsch"}]})
    problem, notes = region({"zones": [{"file": "z.gpkg/marsh"}]})
    assert prices_of(problem).max() == 3 and "the layer 'marsh' of a GeoPackage" in notes


def test_the_folders_of_kml_are_read_together_or_by_name(read):
    folders = "".join(
        f"<Folder><name>{folder}</name>{PLACEMARK.format(folder + '1', f'{x},50')}"
        f"{PLACEMARK.format(folder + '2', f'{x},51')}</Folder>"
        for folder, x in (("west", 10), ("east", 11))
    )
    for path, names in (("t.kml", ("west1", "west2", "east1", "east2")), ("t.kml/east", ("east1", "east2"))):
        assert read({"grid": [9, 9]}, {"all_pairs": path}, t_kml=KML.format(folders))[0].demands.site_names == names


def test_a_shapefile_without_its_small_files(read, tmp_path):
    write_layer(tmp_path / "t.shp", TOWNS, name=NAMES)
    write_layer(tmp_path / "land.shp", LAND, "EPSG:32632")
    for name in ("t.cpg", "land.prj", "land.dbf"):
        (tmp_path / name).unlink()
    with pytest.raises(InputError, match=r"land\.shp: names no reference system.*network\.crs"):
        read({"spacing": 4, "land": "land.shp"}, {"all_pairs": "t.shp"})
    problem = read({"spacing": 4, "land": "land.shp", "crs": "EPSG:32632"}, {"all_pairs": "t.shp"})[0]
    assert problem.demands.site_names == tuple(NAMES)


@pytest.mark.parametrize("name", ["zones.shp", "zones.shx", "zones.dbf", "all.gpkg", "zones.kml"])
def test_a_file_that_is_cut_short_is_refused(region, tmp_path, name):
    path = write_all(tmp_path, "shp" if ".s" in name or ".d" in name else name.partition(".")[2])["zones"]
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) // 2] if name == "all.gpkg" else content[:-16])
    with pytest.raises(InputError, match=rf"{path}(:\d+)?: "):
        region({"zones": [{"file": path}]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (KML.format("<Folder>" * 60 + "</Folder>" * 60), "nested deeper than the limit of 50"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]>' + KML.format("&a;"), "entities are not supported"),
        (KML.format(PLACEMARK.format("A", "10,fifty")), "coordinates must be two or three numbers, not '10,fifty'"),
    ],
)
def test_bad_kml_is_refused(read, text, message):
    with pytest.raises(InputError, match=rf"t\.kml:1: .*{message}"):
        read({"grid": [9, 9]}, {"all_pairs": "t.kml"}, t_kml=text)


def test_the_limits_of_an_archive_count_the_side_files(region, tmp_path, monkeypatch):
    path = write_all(tmp_path, "zip")["land"]
    packed = (tmp_path / path).read_bytes()
    for _ in range(limits.ARCHIVE_DEPTH):
        with zipfile.ZipFile(outer := io.BytesIO(), "w") as archive:
            archive.writestr("inner.zip", packed)
        packed = outer.getvalue()
    with pytest.raises(InputError, match="packed deeper than the limit"):
        region({"land": "deep.zip"}, deep_zip=packed)
    monkeypatch.setattr(
        limits, "UNPACKED_BYTES", zipfile.ZipFile(tmp_path / path).getinfo("maps/land.shp").file_size + 50
    )
    with pytest.raises(InputError, match=r"land\.shp: unpacks to more than the limit"):
        region({"land": path})


@pytest.fixture
def server():
    """A server on the loopback address that has nothing, and notes what it was asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}", asked
        running.shutdown()


def test_no_file_makes_the_program_open_an_address(region, tmp_path, server):
    address, asked = server
    corners = "<coordinates>9,49 12,49 12,52 9,52 9,49</coordinates>"
    ring = f"<outerBoundaryIs><LinearRing>{corners}</LinearRing></outerBoundaryIs>"
    link = f"<NetworkLink><Link><href>{address}/more.kml</href></Link></NetworkLink>"
    kml = KML.format(f"{link}<Placemark><styleUrl>{address}/s.kml#a</styleUrl><Polygon>{ring}</Polygon></Placemark>")
    with pytest.raises(InputError, match=r"l\.kml:1: links to another file, which is not opened"):
        region({"land": "l.kml"}, l_kml=kml)
    assert "1 area(s)" in region({"land": "l.kml", "accept": ["linked_files"]})[1]
    linked = geojson(*LAND)[:-1] + f', "crs": {{"type": "link", "properties": {{"href": "{address}/epsg/4326"}}}}}}'
    assert "0 have another price" in region(land_geojson=linked)[1]

    write_geotiff(tmp_path / "z.tif", np.ones((9, 10)))
    source = f"<SourceFilename>/vsicurl/{address}/z.tif</SourceFilename>"
    band = f'<VRTRasterBand band="1"><SimpleSource>{source}</SimpleSource></VRTRasterBand>'
    virtual = f'<VRTDataset rasterXSize="10" rasterYSize="9">{band}</VRTDataset>'
    layer = f"<OGRVRTLayer><SrcDataSource>{address}/a</SrcDataSource></OGRVRTLayer>"
    region({"zones": [{"file": "z.tif"}]}, z_tif_ovr=virtual)
    write_geotiff(tmp_path / "tagged.tif", np.ones((9, 10)))
    with rasterio.open(tmp_path / "tagged.tif", "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{address}/o.tif")
    overviews = f'<Metadata domain="overviews"><MDI key="overview_file">/vsicurl/{address}/o.tif</MDI></Metadata>'
    for name, files in (
        ("tagged.tif", {}),
        ("z.tif", {"z_tif_aux_xml": f"<PAMDataset>{overviews}</PAMDataset>"}),
        ("z.tif", {"z_tif_aux_xml": "<PAMDataset/>", "z_tif_msk": virtual}),
        ("v.tif", {"v_tif": virtual}),
        (
            "v.shp",
            {"v_shp": f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"},
        ),
        ("g", {"g": geojson(*ZONES, crs=f"+proj=longlat +ellps=bessel +nadgrids={address}/grid.tif")}),
    ):
        with pytest.raises(InputError, match=r"names another file|no plain TIFF|XML of a kind that is not read"):
            region({"zones": [{"file": name, "price": 2}]}, **files)
    assert not asked


def test_a_view_or_a_virtual_table_in_a_geopackage_is_not_run(region, tmp_path):
    write_layer(tmp_path / "l.gpkg", LAND, layer="real")
    with closing(sqlite3.connect(tmp_path / "l.gpkg")) as database, database:
        database.execute("CREATE VIEW land AS SELECT * FROM real")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('land', 'features', 4326)")
        database.execute("INSERT INTO gpkg_geometry_columns VALUES ('land', 'geom', 'POLYGON', 4326, 0, 0)")
    with pytest.raises(InputError, match="the layer 'land' is a view"):
        region({"land": "l.gpkg"})
    assert "1 area(s)" in region({"land": "l.gpkg/real"})[1]
    with closing(sqlite3.connect(tmp_path / "l.gpkg")) as database, database:
        database.execute("CREATE VIRTUAL TABLE words USING fts5(word)")
    with pytest.raises(InputError, match="'words' is a view or a virtual table"):
        region({"land": "l.gpkg/real"})


def test_proj_fetches_no_grid(tmp_path, server):
    address, asked = server
    write_geotiff(tmp_path / "z.tif", np.full((4, 4), 5.0), "EPSG:27700", (350_000, 380_000), 50_000)
    network = {"spacing": 5, "bounds": [-1.7, 52.4, -1.3, 52.6], "zones": [{"file": "z.tif"}]}
    study = write_study(tmp_path, {"network": network, "demands": between([0, 0], [3, 3]), "time": {"end": 1}})
    online = {"PROJ_NETWORK": "ON", "PROJ_NETWORK_ENDPOINT": address, "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path)}
    out = cli("check", study, env=online, python=FRESH_PYTHON).out
    assert "89 edges" in out and "89 have another price" in out and not asked


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_a_feature_without_its_shape_is_refused_or_left_out(region, tmp_path, ending):
    path = tmp_path / write_all(tmp_path, ending)["zones"]
    if ending == "gpkg":
        with closing(sqlite3.connect(path)) as database, database:
            for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
                database.execute(f'DROP TRIGGER "{trigger}"')
            database.execute("UPDATE zones SET geom = substr(geom, 1, 60) WHERE fid = 1")
    elif ending == "shp":
        path.write_bytes(path.read_bytes()[:108] + bytes(4) + path.read_bytes()[112:])
    else:
        path.write_text(path.read_text().replace("[10.4, 50.15]", "[10.4]"))
    zones = {"zones": [{"file": path.name}]}
    with pytest.raises(InputError, match=r"feature 1: .*missing or damaged.*accept: \[empty_features\]"):
        region(zones)
    assert prices_of(region(zones | {"accept": ["empty_features"]})[0]).max() == 1


def test_edits_that_an_open_gis_has_saved_count(region, tmp_path):
    write_layer(tmp_path / "z.gpkg", ZONES[:1], layer="zones", price=[2])
    with closing(sqlite3.connect(tmp_path / "z.gpkg", isolation_level=None)) as database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("UPDATE zones SET price = 4.5")  # in a column of whole numbers
        before = [(tmp_path / name).read_bytes() for name in ("z.gpkg", "z.gpkg-wal")]
        assert prices_of(region({"zones": [{"file": "z.gpkg"}]})[0]).max() == 4.5
        assert [(tmp_path / name).read_bytes() for name in ("z.gpkg", "z.gpkg-wal")] == before


def test_a_decimal_comma_in_a_field_of_numbers(region, tmp_path):
    write_layer(tmp_path / "z.shp", ZONES[:1], price=[2.5])
    (tmp_path / "z.dbf").write_bytes((tmp_path / "z.dbf").read_bytes().replace(b"2.5", b"2,5"))
    assert prices_of(region({"zones": [{"file": "z.shp"}]})[0]).max() == 2.5


@pytest.mark.parametrize("has_code_page", [False, True])
@pytest.mark.parametrize(("encoding", "names"), [("cp932", "東京 横浜 千葉"), ("cp1252", "Köln Jülich Gießen")])
def test_the_names_in_a_shapefile(read, tmp_path, encoding, names, has_code_page):
    options = {"geometry_type": "Point", "crs": "EPSG:4326", "encoding": encoding.upper()}
    pyogrio.raw.write(tmp_path / "t.shp", shapely.to_wkb(TOWNS), [np.array(names.split())], ["name"], **options)
    if not has_code_page:
        (tmp_path / "t.cpg").unlink()
    assert read({"grid": [9, 9]}, {"all_pairs": "t.shp"})[0].demands.site_names == tuple(names.split())


def test_a_character_that_a_field_cuts_in_two(read, tmp_path):
    write_layer(tmp_path / "t.shp", TOWNS, name=NAMES, remark=["süß", "", ""])
    (tmp_path / "t.dbf").write_bytes((tmp_path / "t.dbf").read_bytes().replace("ß".encode(), b"\xc3 "))
    assert read({"grid": [9, 9]}, {"all_pairs": "t.shp"})[0].demands.site_names == tuple(NAMES)


def test_a_town_that_is_an_outline_is_not_dropped(read):
    with pytest.raises(InputError, match=r"feature 3: .*polygon\(s\) among the points"):
        read({"grid": [9, 9]}, {"all_pairs": "t"}, t=geojson(*TOWNS[:2], ZONES[0], name=NAMES))
