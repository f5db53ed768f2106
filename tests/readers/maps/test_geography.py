"""Grids in kilometres: land, zones and existing lines."""

import csv
import json

import numpy as np
import pytest
import shapely
from helpers import INPUT, SHARED, between, cli, needs_shared, prepared, without, write_study
from map_files import ALL, BOUNDS, STRIP, TOWNS, geojson, lines_of, prices_of, write_geotiff
from PIL import Image

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.geo.coordinates import distance


@pytest.mark.parametrize("bounds", [BOUNDS, [179.5, -17, -179.5, -16.5], [20, 78, 24, 78.5]])
def test_edges_are_as_long_as_on_the_globe(region, bounds):
    globe = geojson(shapely.box(-180, -80, 180, 85))
    problem, notes = region({"bounds": bounds}, between([1, 1], [9, 9]), land_geojson=globe)
    network = problem.network
    on_sphere = distance(*network.globe[network.edges.T], True) / 1000
    np.testing.assert_allclose(network.length, on_sphere, rtol=6e-3)
    np.testing.assert_allclose(np.unique(network.length.round(2)), [4, 5.66])
    assert "0 edges are forbidden" in notes and "lengths are in km" in notes


def test_no_edge_touches_water_unless_it_has_a_price(region):
    land = geojson(shapely.box(9, 49, 12, 52) - STRIP)
    assert not shapely.intersects(STRIP, lines_of(region(land_geojson=land)[0])).any()
    problem = region({"water": 11}, land_geojson=land)[0]
    wet = shapely.length(shapely.intersection(STRIP, lines_of(problem))) / shapely.length(lines_of(problem))
    np.testing.assert_allclose(prices_of(problem), 1 + 10 * wet, atol=0.02)
    assert wet.max() > 0.05


def test_zones_multiply_their_prices_and_may_bring_their_own(region):
    west, south = shapely.box(9, 49, 10.5, 52), shapely.box(9, 49, 12, 50.25)
    zones = [{"file": "a.geojson", "price": 2}, {"file": "b.geojson"}, {"file": "c.geojson"}]
    files = {"b_geojson": geojson(south, Price="3"), "c_geojson": geojson(STRIP, price="forbidden")}
    problem = region({"zones": zones}, a_geojson=geojson(west), **files)[0]
    lines, prices = lines_of(problem), prices_of(problem)
    for where, price in ((west & south, 6), (west - south, 2), (south - west, 3)):
        assert set(prices[shapely.contains(where.buffer(-0.001), lines)]) == {price}
    assert not shapely.intersects(STRIP, lines).any()


def test_a_projected_geotiff_gives_prices(region, tmp_path):
    import pyproj

    values = np.full((9, 10), 2.0)
    values[3, 5], values[6, 2], values[2, 7] = 0, 7, -9999
    write_geotiff(tmp_path / "z.tif", values, nodata=-9999)
    problem, notes = region({"zones": [{"file": "z.tif", "no_data": 1}]})
    to_utm = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
    x, y = to_utm.transform(*problem.network.globe.T)
    pixel = (((5_610_000 - y) // 10_000) * 10 + (x - 560_000) // 10_000)[problem.network.edges]
    assert not (pixel == 35).any() and "1 are forbidden, and 1 have no data" in notes
    for value, price in ((62, 7), (27, 1), (44, 2)):
        assert set(prices_of(problem)[(pixel == value).all(axis=1)]) == {price}


def test_a_geotiff_without_rasterio_says_what_to_install(region, tmp_path):
    write_geotiff(tmp_path / "z.tif", np.ones((9, 10)))
    region()
    network = {"spacing": 4, "land": "land.geojson", "zones": [{"file": "z.tif"}]}
    study = write_study(tmp_path, {"network": network, "demands": ALL})
    assert "pip install rasterio" in cli(study, program=without("rasterio"), status=2, cwd=tmp_path).err


@pytest.mark.parametrize(("price", "north_west", "south_east"), [(5, {5}, {1.8}), ("forbidden", set(), {1})])
def test_a_picture_with_bounds_has_north_at_its_top(region, tmp_path, price, north_west, south_east):
    Image.fromarray(np.array([[0, 255], [255, 204]], np.uint8)).save(tmp_path / "z.png")
    zone = {"file": "z.png", "price": price, "bounds": [10.4, 50.05, 10.8, 50.35]}
    problem = region({"zones": [zone]})[0]
    for box, expected in (((10.4, 50.2, 10.6, 50.35), north_west), ((10.6, 50.05, 10.8, 50.2), south_east)):
        assert set(prices_of(problem)[shapely.contains(shapely.box(*box), lines_of(problem))].round(6)) == expected


def test_a_list_of_towns_is_enough(read):
    """The world's mask keeps lines out of Tokyo Bay."""
    problem, notes = read({"spacing": "auto"}, {"all_pairs": str(INPUT / "tokyo_cities.csv"), "flow": 0.007})
    bay = shapely.Point(139.85, 35.52).buffer(0.04)
    assert len(set(problem.demands.site_nodes)) == 33 and "warning" not in notes
    assert not shapely.intersects(bay, lines_of(problem)).any()
    assert shapely.intersects(shapely.Point(139.6, 35.9).buffer(0.04), lines_of(problem)).any()


def test_the_worlds_mask_goes_on_across_the_date_line(read):
    towns = "name,longitude,latitude\nA,179.0,67\nB,-179.5,67.2\n"
    problem = read({"spacing": 10}, ALL, towns_csv=towns)[0]
    assert problem.network.shape[0] < 15


ISLAND = shapely.box(9, 49, 10.8, 52) | shapely.box(10.85, 50.1, 10.95, 50.3)
TINY_ISLAND = shapely.box(9, 49, 10.87, 52) | shapely.Point(10.9, 50.2).buffer(0.01)


@pytest.mark.parametrize(
    ("network", "files", "complaint"),
    [
        ({}, {"land_geojson": geojson(shapely.box(9, 49, 10.8, 52))}, r"towns\.csv:3: 'East' .* lies in the sea"),
        ({}, {"land_geojson": geojson(ISLAND)}, r"towns\.csv:3: 'East' .* on an island"),
        ({}, {"land_geojson": geojson(TINY_ISLAND)}, r"towns\.csv:3: 'East' .* on an island"),
        (
            {"zones": [{"file": "z.geojson", "price": "forbidden"}]},
            {"z_geojson": geojson(shapely.box(10.6, 49, 10.61, 52))},
            r"towns\.csv:3: 'East' .* is cut off",
        ),
        ({"bounds": [10, 50, 10.5, 50.5]}, {}, "'East' .* is off the grid"),
        ({"bounds": None}, {"towns_csv": TOWNS + "Far,-170,-40\n"}, "5,000 km from its centre; is 'Far'"),
        ({}, {"towns_csv": "name,x,y\nA,1,2\nB,5,5\n"}, "need latitude and longitude"),
        ({"spacing": 0.001}, {}, "more than the limit of 4,500,000; it is in kilometres"),
        ({"spacing": "4,5"}, {}, "write a decimal point"),
        ({"grid": [9, 9]}, {}, "give exactly one of"),
        ({"spacing": None, "grid": [9, 9]}, {}, "land: goes with network.spacing"),
        ({"water": 0}, {}, "must be a factor above 0, or `forbidden`"),
        ({"bounds": [0, 89, 180, 90]}, {}, "must not hold a pole"),
        ({}, {"land_geojson": geojson(shapely.box(49, 9, 52, 12))}, "has no land in the region"),
        ({}, {"land_geojson": geojson(shapely.box(5e5, 5e6, 6e5, 6e6))}, "feature 1: is not in longitude"),
        ({}, {"land_geojson": geojson(shapely.Point(1, 2))}, "has no polygons"),
        ({}, {"land_geojson": TOWNS}, "is text, but land must come as GeoJSON"),
        ({"zones": [{"file": "land.geojson"}]}, {}, "feature 1: has no property `price`"),
        ({"zones": [{"file": "z.tif"}]}, {"z_tif": b"II*\0 cut short"}, "is not a readable GeoTIFF"),
        ({"existing": "e.csv"}, {"e_csv": "from,to\nWest,Eats\n"}, r"e\.csv:2: .* 'Eats'; did you mean 'East'"),
        ({"existing": "e.geojson"}, {"e_geojson": geojson(shapely.LineString([(0, 0), (1, 1)]))}, "none of its lines"),
    ],
)
def test_bad_geography_is_refused(region, network, files, complaint):
    with pytest.raises(InputError, match=complaint):
        region(network, **files)


def test_an_island_is_reached_at_a_price_or_by_an_existing_bridge(region):
    assert prices_of(region({"water": 3}, land_geojson=geojson(ISLAND))[0]).max() == 3
    problem = region({"existing": "e.csv"}, land_geojson=geojson(ISLAND), e_csv="from,to\nWest,East\n")[0]
    assert problem.network.length[prices_of(problem) == 0].sum() == pytest.approx(57, abs=4)


def test_a_finely_drawn_line_is_no_staircase_and_is_cut_at_the_border(region):
    slant = shapely.segmentize(shapely.LineString([(10.1, 50.05), (10.6, 50.4)]), 0.001)
    problem = region({"existing": "e.geojson"}, e_geojson=geojson(slant, shapely.LineString([(9, 40), (9, 41)])))[0]
    straight = distance(*np.array(slant.coords)[[0, -1]], True) / 1000
    assert problem.network.length[prices_of(problem) == 0].sum() == pytest.approx(straight, rel=0.1)
    problem = region({"existing": "e.geojson"}, e_geojson=geojson(shapely.LineString([(9, 50.2), (12, 50.2)])))[0]
    assert (prices_of(problem) == 0).sum() == problem.network.shape[0] - 1


@pytest.mark.parametrize("method", ["disparity", "spanning", "threshold"])
def test_existing_edges_are_kept_for_nothing_and_draw_the_flow(tmp_path, method):
    """The old line is a detour of 10.7 against 9, and its twig carries nothing."""
    (tmp_path / "e.csv").write_text('from,to\n"1,1","3,3"\n"3,3","8,3"\n"5,3","5,6"\n')
    study = {
        "network": {"grid": [13, 8], "existing": tmp_path / "e.csv"},
        "demands": between([1, 1], [10, 1]),
        "backbone": {"method": method},
        "time": {"end": 60},
    }
    result = physarum.run(Study.from_dict(study))
    assert result.cost[0] == pytest.approx(2 * 2**0.5) and result.connected[0]
    assert physarum.measure(result)["cost"] == pytest.approx(result.cost)
    assert (result.conductivity[0] == 1).sum() == 10


def test_existing_lines_on_a_network_of_roads(read):
    roads = "from,to,length\na,b,1\nb,c,1\na,c,5\nc,d,1\nd,e,1\n"
    nodes = "id,longitude,latitude\na,10,50\nb,10.1,50.1\nc,10.2,50\nd,10.3,50\ne,10.4,50\n"
    drawn = geojson(shapely.LineString([(10, 50), (10.05, 50.06), (10.1, 50.1), (10.2, 50)]))
    for name, content, free in (
        ("e_csv", "from,to\nc,e\n", 2),
        ("e_geojson", drawn, 2),
        ("e_csv", "from,to\nc,a\n", 5),
    ):
        network = {"file": "r.csv", "nodes": "n.csv", "existing": name.replace("_", ".")}
        problem = read(network, r_csv=roads, n_csv=nodes, **{name: content})[0]
        assert problem.network.length[prices_of(problem) == 0].sum() == free


@pytest.fixture(scope="module")
def kanto(tmp_path_factory):
    study = Study.from_file(INPUT / "kanto.yaml", ["model.noise=0", "time.end=40"])
    return physarum.run(study, tmp_path_factory.mktemp("kanto") / "kanto.h5")


def test_exports_lie_on_land_and_come_back_as_the_same_edges(kanto, tmp_path):
    physarum.export(kanto, tmp_path / "n.geojson")
    features = json.loads((tmp_path / "n.geojson").read_text())["features"]
    land = shapely.from_geojson((INPUT / "kanto_land.geojson").read_text())
    assert all(land.buffer(1e-4).contains(shapely.geometry.shape(feature["geometry"])) for feature in features)
    towns = {feature["properties"].get("name"): feature["geometry"]["coordinates"] for feature in features}
    assert distance(np.array(towns["Tokyo"]), np.array([139.69171, 35.6895]), True) < 2900
    physarum.export(kanto, tmp_path / "n.csv", member=0)
    rows = list(csv.DictReader((tmp_path / "n.csv").read_text().splitlines()))
    assert sum(float(row["length"]) for row in rows) == pytest.approx(kanto.cost[0])
    assert 600 < kanto.cost[0] < 1500 and "lanes" in kanto.provenance["solver"]
    for name in ("n.geojson", "n.csv"):
        problem = prepared(Study.from_file(INPUT / "kanto.yaml", [f"network.existing={tmp_path / name}"]))[0]
        assert problem.network.length[prices_of(problem) == 0].sum() == pytest.approx(kanto.cost[0])


def test_the_map_has_a_coast_and_a_scale_bar(kanto):
    axes = physarum.plot(kanto).axes[0]
    assert "50 km" in [text.get_text() for text in axes.texts] and axes.get_title().endswith(" km")
    assert len(np.unique(axes.images[0].get_array().reshape(-1, 3), axis=0)) == 2


def test_fronts_agrees_with_lanes_on_priced_ground_with_existing_lines(region, tmp_path):
    region({"water": 3}, e_csv="from,to\nWest,North\n", land_geojson=geojson(ISLAND))
    network = {"spacing": 4, "land": "land.geojson", "water": 3, "existing": "e.csv"}
    study = {"network": network, "demands": ALL, "model": {"noise": 0.001}, "time": {"end": 5}}
    lanes, fronts = (
        physarum.run(Study.from_dict(study | {"solver": {"preconditioner": name}})) for name in ("lanes", "fronts")
    )
    np.testing.assert_allclose(fronts.conductivity[0], lanes.conductivity[0], atol=1e-6)


def test_other_land_is_another_study(region, tmp_path):
    region()
    study = Study.from_dict({"network": {"spacing": 4, "land": "land.geojson"}, "demands": ALL, "time": {"end": 1}})
    physarum.run(study, tmp_path / "out.h5")
    region(land_geojson=geojson(shapely.box(9, 49, 12, 52) - STRIP))
    with pytest.raises(InputError, match="differs in network"):
        physarum.run(study, tmp_path / "out.h5")


@needs_shared
def test_real_railways_lie_on_the_grid():
    rail = SHARED / "data/kanto/kanto_rail.geojson"
    problem = prepared(Study.from_file(INPUT / "kanto.yaml", [f"network.existing={rail}"]))[0]
    drawn = shapely.from_geojson(rail.read_text())
    ends = shapely.points(problem.network.globe[problem.network.edges[prices_of(problem) == 0]])
    assert len(ends) > 500 and shapely.distance(drawn, ends).max() < 0.06
