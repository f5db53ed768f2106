"""Land and zones as polygons, and the maps of the world."""

import numpy as np
import pytest
import shapely
from helpers import between
from map_files import ALL, STRIP, geojson, lines_of, prices_of, projected

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.geo import areas, polygons

ZONE = {"zones": [{"file": "z.geojson"}]}
CELLS = between([1, 1], [3, 3])
PACIFIC = {"bounds": [179.5, 66.5, -179.5, 67], "spacing": 2, "land": "gshhg", "water": 1}


def share_in(shape, problem):
    return shapely.length(shapely.intersection(shape, lines_of(problem))) / shapely.length(lines_of(problem))


@pytest.mark.parametrize(("border", "spacing"), [(10.43, 4), (10.5, 4.4)])  # the second has edges on the border
def test_neighbouring_zones_share_an_edge_by_length(region, border, spacing):
    west, east = shapely.box(9, 49, border, 52), shapely.box(border, 49, 12, 52)
    problem = region(ZONE | {"spacing": spacing}, z_geojson=geojson(west, east, price=[10, 11]))[0]
    is_on_border = shapely.distance(shapely.centroid(lines_of(problem)), west & east) < 1e-9
    is_on_border &= share_in((west & east).buffer(1e-6), problem) > 0.5
    assert is_on_border.any() == (border == 10.5) and set(prices_of(problem)[is_on_border]) <= {10, 11}
    np.testing.assert_allclose(
        prices_of(problem)[~is_on_border], (10 + share_in(east, problem))[~is_on_border], atol=0.01
    )


def test_water_and_a_zone_multiply_only_where_both_are(region):
    land = shapely.box(9, 49, 10.45, 52)
    files = {"land_geojson": geojson(land), "z_geojson": geojson(land, price=3)}
    problem = region(ZONE | {"water": 5}, CELLS, **files)[0]
    np.testing.assert_allclose(prices_of(problem), 5 - 2 * share_in(land, problem), atol=0.01)


@pytest.mark.parametrize("gap", [1e-5, 2e-4])
@pytest.mark.parametrize("spacing", [4, 4.4])
def test_a_sliver_between_two_countries_is_land(region, gap, spacing):
    west, east = shapely.box(9, 49, 10.5 - gap / 2, 52), shapely.box(10.5 + gap / 2, 49, 12, 52)
    problem, notes = region({"spacing": spacing}, land_geojson=geojson(west, east))
    assert "0 edges are forbidden" in notes and "took slivers" in notes and problem.region.land.all()


def test_a_narrow_strait_is_water_and_a_thin_zone_holds(region):
    with pytest.raises(InputError, match="'East'"):
        region(land_geojson=geojson(shapely.box(9, 49, 10.5, 52), shapely.box(10.5007, 49, 12, 52)))
    wall = shapely.LineString([(10.4, 49), (10.9, 52)]).buffer(1e-6)
    with pytest.raises(InputError, match=r"'East' .* is cut off"):
        region(ZONE, z_geojson=geojson(wall, price="forbidden"))


def test_a_town_is_not_moved_across_a_barrier(region):
    town = region()[0].network.globe[region()[0].demands.site_nodes[1], 0]
    wall = (10.9 + town) / 2
    assert abs(town - 10.9) > 0.005
    short = geojson(shapely.box(wall, 50.1, wall + 1e-4, 50.3), price="forbidden")
    problem = region(ZONE, z_geojson=short)[0]
    assert (problem.network.globe[problem.demands.site_nodes[1], 0] > wall) == (wall < 10.9)


@pytest.mark.parametrize(
    "zone",
    [
        geojson(projected(shapely.box(179.9, 66, 180.1, 68), 3832), crs="EPSG:3832", price=5),
        geojson(shapely.Polygon([(179.9, 66), (-179.9, 66), (-179.9, 68), (179.9, 68)]), price=5),
        geojson(shapely.box(179.9, 66, 180, 68), shapely.box(-180, 66, -179.9, 68), price=5),
        geojson(shapely.box(-180.1, 66, -179.9, 68), price=5),
    ],
    ids=["projected", "uncut", "cut", "running on"],
)
def test_a_zone_across_the_180th_meridian(region, zone):
    if is_uncut := "[179.9, 66.0], [-179.9" in zone:
        with pytest.raises(InputError, match=r"feature 1: .*180th meridian.*accept: \[short_way\]"):
            region(PACIFIC | ZONE, CELLS, z_geojson=zone)
    problem = region(PACIFIC | ZONE | {"accept": ["short_way"] * is_uncut}, CELLS, z_geojson=zone)[0]
    plain = region(PACIFIC | ZONE, CELLS, z_geojson=geojson(shapely.box(179.9, 66, 180.1, 68), price=5))[0]
    np.testing.assert_allclose(prices_of(problem), prices_of(plain), atol=1e-3)
    assert set(prices_of(plain)[np.abs(plain.network.globe[plain.network.edges, 0]).min(axis=1) > 179.9]) == {5}


def test_a_box_around_most_of_the_world_is_taken_as_written(region):
    notes = region(land_geojson=geojson(shapely.box(-170, -60, 170, 80)))[1]
    assert "0 edges are forbidden" in notes


def test_a_long_projected_side_is_straight_in_its_own_system(region):
    box = shapely.box(-2e6, -4.3e6, 4e6, 3e6)  # around the North Pole, with its southern side through the region
    zones = (geojson(shape, crs="EPSG:3995", price=5) for shape in (box, shapely.segmentize(box, 2000)))
    coarse, fine = (
        prices_of(region(ZONE | {"bounds": [-1, 51, 1, 53], "land": None}, CELLS, z_geojson=zone)[0]) for zone in zones
    )
    np.testing.assert_allclose(coarse, fine, atol=0.3)
    assert 0.2 < (fine == 5).mean() < 0.8


def test_an_old_datum_is_shifted_and_a_close_one_is_not(read):
    towns = shapely.points([(139.7, 35.7), (139.72, 35.7)])
    centres = [
        read({"spacing": 0.5, "water": 1}, {"all_pairs": "t"}, t=geojson(*towns, crs=crs, name=["A", "B"]))[
            0
        ].region.centre
        for crs in ("EPSG:4301", "EPSG:6668")
    ]
    np.testing.assert_allclose(centres, [(139.7068, 35.7032), (139.71, 35.7)], atol=1e-9)


def test_halving_a_detailed_coast_changes_no_price(region, monkeypatch):
    rng, angle = np.random.default_rng(1), np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    radius = 0.3 + 0.05 * np.sin(9 * angle) + 0.01 * rng.random(len(angle))
    coast = shapely.Polygon(np.stack([10.5 + 1.6 * radius * np.cos(angle), 50.25 + radius * np.sin(angle)], axis=1))
    lakes = shapely.union_all(shapely.buffer(shapely.points(rng.uniform((10.3, 50.1), (10.7, 50.4), (90, 2))), 0.004))
    halved = region({"water": 3}, land_geojson=geojson(coast - lakes))[0]
    np.testing.assert_allclose(prices_of(halved), 3 - 2 * share_in(coast - lakes, halved), atol=0.05)
    monkeypatch.setattr(areas, "MOST_WORK", np.inf)
    np.testing.assert_allclose(
        prices_of(region({"water": 3}, land_geojson=geojson(coast - lakes))[0]), prices_of(halved), atol=3e-9
    )


def test_a_large_polygon_that_crosses_itself_is_repaired_like_a_small_one(region, monkeypatch):
    bow_tie = geojson(shapely.Polygon([(10, 50), (11, 50.5), (11, 50), (10, 50.5)]), price=2)
    small = prices_of(region(ZONE, z_geojson=bow_tie)[0])
    monkeypatch.setattr(polygons, "MANY_VERTICES", 0)
    np.testing.assert_allclose(prices_of(region(ZONE, z_geojson=bow_tie)[0]), small, atol=1e-8)
    assert small.mean() == pytest.approx(1.5, abs=0.05)


def test_a_design_refuses_a_price_that_it_cannot_count_with(region):
    region(z_geojson=geojson(STRIP, price=1e300))
    with pytest.raises(InputError, match="cost more in all than a design's limit"):
        physarum.design(Study.from_dict({"network": {"spacing": 4} | ZONE, "demands": ALL}), "least")


def test_lines_among_the_zones_are_not_left_out_in_silence(region):
    river = shapely.LineString([(10.5, 49), (10.5, 52)])
    with pytest.raises(InputError, match=r"feature 2: is one of 1 line\(s\).*accept: \[other_shapes\]"):
        region(ZONE, z_geojson=geojson(STRIP, river, price="forbidden"))
    assert "1 area(s), and 1 other" in region(ZONE | {"accept": ["other_shapes"]})[1]


def test_a_zone_whose_axes_are_swapped_is_refused_and_one_elsewhere_is_not(region):
    with pytest.raises(InputError, match="swap its longitudes and latitudes"):
        region(ZONE, z_geojson=geojson(shapely.box(50.1, 10.4, 50.3, 10.6), price=2))
    assert "changes no edge" in region(ZONE, z_geojson=geojson(shapely.box(20, 50, 21, 51), price=2))[1]


LAKE_TOWNS = "name,lat,lon\nMilwaukee,43.04,-87.95\nGrand Rapids,42.96,-85.66\n"


@pytest.mark.parametrize("land", ["gshhg", "gshhg-full"])
def test_the_map_with_lakes_leads_around_one(read, land):
    network = {"spacing": 10, "land": land, "bounds": [-89, 41, -85, 44]}
    read(network, ALL, towns_csv=LAKE_TOWNS)
    designed = physarum.design(Study.from_dict({"network": network, "demands": ALL}), "least", effort=0.01)
    assert 330 < designed.cost[0] < 420 and f"land: {land}" in designed.input


def test_the_default_map_knows_a_lake_between_the_places(read):
    with pytest.raises(InputError, match=r"no line reaches.*network\.water.*wider `network\.bounds`"):
        read({"spacing": 10, "bounds": [-88.3, 42.7, -85.3, 43.3]}, ALL, towns_csv=LAKE_TOWNS)
    problem, notes = read({"spacing": 10}, ALL)
    assert "for the way around an obstacle" in notes and problem.region.extent[1] < 41.6  # the lake's south end


def test_the_map_knows_a_fjord_and_has_no_seam(read):
    shores = "name,lat,lon\nNorth,61.22,6.2\nSouth,61.0,6.2\n"
    with pytest.raises(InputError, match=r"network\.water"):
        read({"spacing": 2, "land": "gshhg", "bounds": [6.1, 60.95, 6.3, 61.25]}, ALL, towns_csv=shores)
    inland = {"spacing": 5, "land": "gshhg", "bounds": [179.5, 67, -179.5, 67.5]}
    assert "0 edges are forbidden" in read(inland, CELLS)[1]


def test_one_message_names_all_misplaced_towns_and_its_keys_work(region):
    land = geojson(shapely.box(9, 49, 10.5, 52), shapely.box(10.6, 50, 10.7, 50.5), shapely.box(10.8, 50, 10.95, 50.5))
    rows = "A,10.1,50.1 B,10.101,50.1 C,10.3,50.4 D,10.301,50.4 E,10.2,50.3 F,10.65,50.2 G,10.9,50.2 H,10.901,50.2"
    files = {"land_geojson": land, "towns_csv": "name,lon,lat\n" + rows.replace(" ", "\n")}
    with pytest.raises(InputError) as refusal:
        region(**files)
    message = str(refusal.value)
    assert all(f"'{name}'" in message for name in "ABCDFGH") and "'E'" not in message
    assert "`network.water: 5`" in message and "`demands.merge_places: true`" in message
    assert len(region({"water": 5}, ALL | {"merge_places": True}, **files)[0].demands.site_names) == 5


def test_a_true_number_is_not_read_by_the_decimal_mark_of_text(region):
    box = shapely.box(10.2, 50, 10.5, 50.2)
    assert prices_of(region(ZONE | {"decimal": "comma"}, z_geojson=geojson(box, price=1.125))[0]).max() == 1.125
    with pytest.raises(InputError, match="feature 2: price must be a finite number"):
        region(ZONE, z_geojson=geojson(box, STRIP, price=[1.125, "2,5"]))
