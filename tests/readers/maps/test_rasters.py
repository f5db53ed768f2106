"""Zones as rasters."""

import gzip
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
from helpers import FRESH_PYTHON, between, cli, write_study
from hypothesis import given
from hypothesis import strategies as st
from map_files import ALL, prices_of, write_geotiff, write_layer
from scipy import ndimage

import physarum_hpc as physarum
from physarum_hpc import InputError
from physarum_hpc.geo.rasters import Raster
from physarum_hpc.network.graph import components
from physarum_hpc.network.grid import Grid
from physarum_hpc.network.kinds import whole
from physarum_hpc.results.result import result_file

ZONE = {"zones": [{"file": "z.tif"}]}
CELLS = between([1, 1], [3, 3])
ASCII = "ncols 4\nnrows 2\nxllcorner 9.5\nyllcorner 49.5\ncellsize 0.75\nNODATA_value -9999\n" + "2.1 2.1 2.1 2.1\n" * 2


@given(st.integers(0, 10**6), st.sampled_from([0.3, 1, 2.5, 7, 150]), st.sampled_from([4, 8]))
def test_a_chain_of_pixels_holds_however_it_winds(seed, pixels_in_cell, neighbours):
    rng, side = np.random.default_rng(seed), int(14 * pixels_in_cell) + 2
    walk = np.clip(side // 2 + np.cumsum(rng.integers(-1, 2, side)), side // 3, 2 * side // 3)
    values = np.ones((side, side))
    values[np.arange(side), walk] = np.inf
    angle = rng.uniform(0, 2 * np.pi)
    turn = pixels_in_cell * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    raster = Raster(values, lambda cells: (cells - 4) @ turn + side / 2, np.array([4, 4]), no_data=1)
    grid = Grid(9, 9, neighbours)
    nodes, ends = grid.positions(np.arange(81)), whole(grid).ends
    piece = components(ends[np.isfinite(raster.along(*nodes[ends.T]).mean)], 81)
    columns, rows = ((nodes - 4) @ turn + side / 2).astype(int).T
    bank = ndimage.label(np.isfinite(values))[0][rows, columns]
    assert len(set(bank) - {0}) > 1 or pixels_in_cell < 1
    assert all(len(set(bank[piece == each])) == 1 for each in set(piece))


def test_a_river_of_one_pixel_parts_the_towns_or_has_its_price(region, tmp_path):
    river = np.ones((3000, 3000), np.uint8)
    river[np.arange(3000), 1500 + np.arange(3000) // 3] = 0
    write_geotiff(tmp_path / "z.tif", river, pixel=30, compress="packbits")
    with pytest.raises(InputError, match="is cut off"):
        region(ZONE | {"spacing": 5})
    write_geotiff(tmp_path / "z.tif", np.where(river, 1, 201).astype(np.uint8), pixel=30, compress="packbits")
    problem = region(ZONE | {"spacing": 5})[0]
    is_across = np.diff(problem.network.edges).ravel() == 1
    tolls = prices_of(problem)[is_across]
    assert (tolls > 1).sum() == problem.network.shape[1] and tolls[tolls > 1] == pytest.approx(2.2, abs=0.5)


def test_ground_without_data_is_refused_or_settled(region, tmp_path):
    write_geotiff(tmp_path / "z.tif", np.full((4, 10), 50.0), corner=(560_000, 5_590_000))
    with pytest.raises(InputError, match=r"z\.tif: 273 of the 914 open edges .*`no_data: forbidden`"):
        region(ZONE)
    for no_data, prices in (("forbidden", {50}), (50, {50})):
        problem, notes = region({"zones": [{"file": "z.tif", "no_data": no_data}]})
        assert set(prices_of(problem)) == prices and "no_data" not in notes
        assert ("\n0 edges are forbidden" in notes) == (no_data == 50)


@pytest.mark.parametrize(
    ("west", "columns", "bounds"),
    [(178, 4, [179.5, 66.5, -179.5, 67]), (-180, 360, [179.5, 66.5, -179.5, 67]), (0, 360, [-0.5, 66.5, 0.5, 67])],
)
def test_a_raster_goes_on_around_the_globe(region, tmp_path, west, columns, bounds):
    longitudes = west + 0.5 + np.arange(columns)
    values = np.tile(np.where((longitudes - bounds[0]) % 360 < 0.5, 3.0, 5.0), (4, 1))
    write_geotiff(tmp_path / "z.tif", values, "EPSG:4326", (west, 69), 1)
    problem, notes = region(ZONE | {"bounds": bounds, "land": None, "water": 1}, CELLS)
    side = np.sign(problem.network.coordinates[problem.network.edges, 0] - (problem.network.shape[0] - 1) / 2).sum(1)
    assert [set(prices_of(problem)[side == each]) for each in (-2, 2)] == [{3}, {5}] and "no_data" not in notes


def test_only_the_window_is_read_and_it_has_the_limit_of_a_picture(region, tmp_path):
    def write(pixel):
        size = {"width": 400_000, "height": 200_000, "count": 1, "dtype": "uint8", "crs": "EPSG:4326"}
        layout = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
        transform = rasterio.Affine(pixel, 0, 0, 0, -pixel, 60)
        rasterio.open(tmp_path / "z.tif", "w", transform=transform, **size, **layout).close()

    write(0.002)
    assert "400,000 × 200,000 pixels; of the 1" in region({"zones": [{"file": "z.tif", "price": 2}]})[1]
    write(0.0001)
    with pytest.raises(InputError, match="more than the limit of 25,000,000 pixels in the region"):
        region(ZONE)


@pytest.mark.parametrize("name", ["z.tif", "z.zip"])
def test_side_files_say_where_a_raster_lies_and_what_is_missing(region, tmp_path, name):
    with (
        pytest.warns(rasterio.errors.NotGeoreferencedWarning),
        rasterio.open(tmp_path / "z.tif", "w", width=2, height=1, count=1, dtype="uint8") as file,
    ):
        file.write(np.array([[255, 3]], np.uint8), 1)
    (tmp_path / "z.tfw").write_text("1.5\n0\n0\n-3\n9.75\n50\n")
    no_data = '<PAMDataset><PAMRasterBand band="1"><NoDataValue>255</NoDataValue></PAMRasterBand></PAMDataset>'
    (tmp_path / "z.tif.aux.xml").write_text(no_data)
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        for each in ("z.tif", "z.tfw", "z.tif.aux.xml"):
            archive.write(tmp_path / each, f"maps/{each}")
    problem, notes = region({"zones": [{"file": name, "no_data": 1}], "crs": "EPSG:4326"})
    assert (prices_of(problem).min(), prices_of(problem).max()) == (1, 3) and "1 have no data" in notes


@pytest.mark.parametrize(
    "content",
    [
        ASCII,
        ASCII.upper().replace("\n", "\r\n").encode("utf-8-sig"),
        ASCII.replace(".", ","),
        gzip.compress(ASCII.encode()),
    ],
    ids=["plain", "Windows", "commas", "gzip"],
)
def test_esri_ascii(region, content):
    assert set(prices_of(region({"zones": [{"file": "z.asc"}], "crs": 4326}, z_asc=content)[0])) == {2.1}


def test_esri_ascii_in_a_projection_needs_its_name(region):
    text = ASCII.replace("49.5", "5500000").replace("9.5", "550000").replace("0.75", "60000")
    zone = {"zones": [{"file": "z.asc"}]}
    with pytest.raises(InputError, match=r"z\.asc: names no reference system.*network\.crs"):
        region(zone, z_asc=text)
    assert set(prices_of(region(zone | {"crs": "EPSG:32632"})[0])) == {2.1}
    assert set(prices_of(region(zone, z_prj=rasterio.CRS.from_epsg(32632).to_wkt(version="WKT1_ESRI"))[0])) == {2.1}


@pytest.mark.parametrize(
    ("text", "message"),
    [(ASCII + "1\n", "announces 8 values in its header, but has 9"), (ASCII[:-4] + "x\n", r"asc:8: must hold numbers")],
)
def test_damaged_esri_ascii_is_refused(region, text, message):
    with pytest.raises(InputError, match=message):
        region({"zones": [{"file": "z.asc"}]}, z_asc=text)


def test_values_that_are_no_prices_are_flagged(region, tmp_path):
    values = np.full((9, 10), 2, np.float32)
    values[2, 4] = 3.4e38
    write_geotiff(tmp_path / "z.tif", values)
    with pytest.raises(InputError, match=r"z\.tif: 1 pixels have the value 3\.4e\+38, which may stand for no data"):
        region(ZONE)
    values[2, 4] = -9999
    write_geotiff(tmp_path / "z.tif", values)
    with pytest.raises(InputError, match=r"value -9999, which may stand for no data.*accept: \[odd_pixels\]"):
        region(ZONE)
    assert "1 are forbidden" in region(ZONE | {"accept": ["odd_pixels"]})[1]
    write_geotiff(tmp_path / "z.tif", np.full((9, 10), 3, np.uint8), photometric="palette")
    with pytest.raises(InputError, match=r"indices into a palette.*accept: \[colours\]"):
        region(ZONE)
    assert set(prices_of(region(ZONE | {"accept": ["colours"]})[0])) == {3}


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.float32])
def test_transparent_pixels_have_no_data(region, tmp_path, kind):
    bands = np.stack([np.full((9, 10), 2, kind), np.full((9, 10), 255, kind)])
    bands[:, 4, 4:6] = 0
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(10_000, 0, 560_000, 0, -10_000, 5_610_000)}
    with rasterio.open(tmp_path / "z.tif", "w", width=10, height=9, count=2, dtype=kind, alpha="YES", **place) as file:
        file.write(bands)
    problem, notes = region({"zones": [{"file": "z.tif", "no_data": 7}]})
    assert "0 are forbidden, and 2 have no data" in notes and prices_of(problem).max() == 7


def test_variables_for_gdal_and_proj_change_nothing(region, tmp_path):
    values = np.full((9, 10), 2, np.uint8)
    values[4, 4] = 255
    write_geotiff(tmp_path / "z.tif", values, "EPSG:23032")
    no_data = '<PAMDataset><PAMRasterBand band="1"><NoDataValue>255</NoDataValue></PAMRasterBand></PAMDataset>'
    write_layer(tmp_path / "y.shp", [shapely.box(10.2, 50, 10.4, 50.15)], "EPSG:31467", price=[3])
    network = {
        "spacing": 4,
        "land": "land.geojson",
        "zones": [{"file": "z.tif", "no_data": "forbidden"}, {"file": "y.shp"}],
    }
    prices = prices_of(region(network | {"bounds": None}, z_tif_aux_xml=no_data)[0])
    (tmp_path / "gdalrc").write_text("[configoptions]\nGDAL_PAM_ENABLED=NO\n")
    variables = dict.fromkeys(("PROJ_DATA", "PROJ_LIB", "GDAL_DATA"), str(tmp_path)) | {
        "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
        "GDAL_CONFIG_FILE": str(tmp_path / "gdalrc"),
        "GDAL_GEOREF_SOURCES": "PAM",
        "GDAL_SKIP": "GTiff",
        "OGR_SKIP": "ESRI Shapefile",
    }
    study = write_study(tmp_path, {"network": network, "demands": ALL, "time": {"end": 0.1}})
    cli(study, "-o", "out.h5", env=variables, python=FRESH_PYTHON, cwd=tmp_path)
    assert {2, 6} <= set(prices)
    np.testing.assert_array_equal(prices_of(result_file(physarum.load(tmp_path / "out.h5")).problem), prices)


def test_bounds_do_not_move_a_geotiff(region, tmp_path):
    write_geotiff(tmp_path / "z.tif", np.ones((9, 10), np.uint8))
    with pytest.raises(InputError, match=r"z\.tif: is a GeoTIFF, which says where it lies"):
        region({"zones": [{"file": "z.tif", "price": 3, "bounds": [10, 50, 10.5, 50.5]}]})
