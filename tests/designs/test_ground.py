"""A design's cost is the cost on the ground. The expected lengths are geodesics, worked out by hand."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from helpers import INPUT, cli
from map_files import geojson
from shapely import LineString, box

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

ROUND_THE_LAKE = 127.06  # km, by its two northern corners
GRID_DETOUR = 1.083


def least(study, **options):
    return physarum.design(study, "least", effort=0.05, **options)


def total(rows, column):
    return sum(float(row[column]) for row in rows)


def write(path, *shapes, **properties):
    Path(path).write_text(geojson(*shapes, **properties))
    return path


@pytest.mark.parametrize("water", ["network.water=5", "network.water="])
def test_the_grid_reaches_around_a_lake_at_any_spacing(case, water):
    costs = [
        least(case("way-round-outside-margin", water, f"network.spacing={each}")).cost[0] for each in ("auto", 2, 12)
    ]
    assert min(costs) > ROUND_THE_LAKE and max(costs) < min(GRID_DETOUR * ROUND_THE_LAKE, 1.03 * min(costs))


def test_a_way_round_may_be_many_times_as_far_as_the_places_lie_apart(case):
    study = case("way-round-outside-margin", "network.water=")
    Path("towns.csv").write_text("name,lat,lon\nAlder,-0.4,10.39\nBirch,-0.4,10.61\n")
    assert 155 < least(study).cost[0] < GRID_DETOUR * 155


def test_no_network_is_called_the_cheapest_if_the_bounds_hide_a_cheaper_one(case):
    table = physarum.score(least(case("way-round-outside-margin", "network.bounds=[9.8,-0.15,11.2,0.15]")))
    assert table["cost"][0] > 200 and table["lower_bound"][0] < GRID_DETOUR * ROUND_THE_LAKE
    assert "is cheaper" not in str(table) and table["water_length"][0] == pytest.approx(22.26, rel=0.01)


def test_a_listed_plan_is_routed_as_a_design_is_and_a_drawn_one_pays_for_its_water(case):
    study = case("way-round-outside-margin")
    Path("plan.csv").write_text("from,to\nAlder,Birch\n")
    table = physarum.score(least(study), ["plan.csv", write("bridge.geojson", LineString([(10, 0), (11, 0)]))])
    assert table["cost"][-2:] == pytest.approx([table["cost"][0], 111.32 + 4 * 22.264], rel=1e-4)
    assert table["water_length"][-2:] == pytest.approx([0, 22.264], abs=0.001) and "over water (km)" in str(table)


@pytest.mark.parametrize("spacing", [26, 9])
def test_an_island_town_pays_for_its_crossing(case, links, spacing):
    rows = links(least(case("island-town-moved-ashore", f"network.spacing={spacing}")))
    assert total(rows, "water_length") == pytest.approx(6.63, abs=0.03)
    assert total(rows, "cost") == pytest.approx(total(rows, "length") + 19 * total(rows, "water_length"))
    with pytest.raises(InputError, match=r"'Isle' .* lies on an island that no line reaches.*network\.water"):
        least(case("island-town-moved-ashore", f"network.spacing={spacing}", "network.water="))


def test_lines_go_around_a_lake_of_the_default_map(case, links):
    rows = links(least(case("small-lake")))
    # One town lies a little out in the lake on that map.
    assert total(rows, "length") > 80 and 0 < total(rows, "water_length") < 0.5


def test_the_cost_of_denmark_hardly_depends_on_the_spacing():
    costs = [least(Study.from_file(INPUT / "denmark.yaml", [f"network.spacing={each}"])).cost[0] for each in (6, 18)]
    assert costs[0] == pytest.approx(costs[1], rel=0.03)


def test_places_in_one_cell_each_get_their_line(case):
    study = case("way-round-outside-margin", "network.spacing=30")
    Path("towns.csv").write_text("name,lat,lon\nAlder,0,9\nBirch,0,9.001\nCedar,0,9.01\n")
    assert least(study).cost[0] == pytest.approx(1.1132, abs=1e-3)


def test_a_town_in_a_forbidden_zone_has_one_way_out(case, links):
    write("zone.geojson", box(9.98, -0.02, 10.02, 0.02))
    with pytest.warns(UserWarning, match="'Alder' lies in a forbidden zone"):
        result = least(case("way-round-outside-margin", "network.zones=[{file: zone.geojson, price: forbidden}]"))
    assert shapely.from_wkt(links(result)[0]["WKT"]).distance(shapely.Point(10, 0)) < 1e-8


@pytest.mark.parametrize("spacing", ["auto", 7])
def test_a_gap_in_existing_lines_and_the_spurs_to_them_are_paid_for(case, spacing):
    assert least(case("existing-gap-closed-free", f"network.spacing={spacing}")).cost[0] == pytest.approx(
        31.04, abs=0.02
    )


def test_a_broken_plan_is_not_called_connected(case):
    with pytest.warns(UserWarning, match="does not connect"):
        table = physarum.score(case("existing-gap-closed-free", "network.existing="), "built.geojson")
    assert table["connected"].tolist() == [True, False, True]
    assert table["cost"][2] - table["cost"][1] == pytest.approx(11.13, abs=0.01)


def test_a_plan_joins_the_existing_lines_that_it_meets_and_does_not_pay_for_those_that_it_follows(case):
    ending, crossing = LineString([(12.3, 0.09), (12.3, 0)]), LineString([(17, -0.09), (17, 0.01)])
    plan = write("plan.geojson", ending, crossing, LineString([(13, 0), (16, 0)]))
    study = case("existing-gap-closed-free")
    table = physarum.score(least(study), plan)
    assert table["connected"][-1] and table["cost"][-1] == pytest.approx(31.04 + 1.106, abs=0.35)
    assert table["robustness"][-1] == pytest.approx(table["robustness"][0], rel=1e-3)


def test_exported_links_keep_an_existing_bridge_over_forbidden_water(case):
    write("built.geojson", LineString([(10.3, 0), (10.7, 0)]))
    result = least(case("way-round-outside-margin", "network.water=", "network.existing=built.geojson"))
    physarum.export(result, "links.gpkg", links=True)
    assert physarum.score(result, "links.gpkg")["cost"][-1] == result.cost[0] < GRID_DETOUR * 66.8


def test_a_design_may_be_the_existing_lines_of_the_next(case):
    first = least(case("island-town-moved-ashore"))
    physarum.export(first, "built.gpkg", links=True)
    for spacing in (26, 15):
        assert (
            least(case("island-town-moved-ashore", "network.existing=built.gpkg", f"network.spacing={spacing}")).cost[0]
            == 0
        )


def test_an_existing_line_that_follows_no_street_is_an_edge_of_its_own(case, links):
    rows = links(least(case("existing-invents-streets")))
    assert total(rows, "cost") == pytest.approx(1111.95 + 285.84, abs=0.1)
    assert [float(row["length"]) for row in rows if row["existing"] == "1"] == pytest.approx([285.9], abs=0.1)


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ([(10, 50), (10, 50.004), (10.01, 50.004), (10.01, 50)], 0),
        ([(10, 50), (10.006, 50)], 285.9),
    ],
    ids=["the crescent", "a part of the chord"],
)
def test_only_as_much_of_a_street_exists_as_a_line_follows(case, line, cost):
    write("built.geojson", LineString(line))
    result = least(case("curved-streets", "network.existing=built.geojson", "network.length_unit=m"))
    assert result.cost[0] == pytest.approx(cost, abs=0.1) and (len(result.edges) == 1) == (cost == 0)


def test_an_existing_line_on_a_plane_invents_no_streets_either(case):
    study = case("existing-invents-streets", "network.existing=built.csv", "network.positions=plane")
    Path("nodes.csv").write_text("id,x,y\nAlder,0,0\nBirch,300,0\nCedar,0,1000\nDale,300,1000\n")
    Path("built.csv").write_text('WKT\n"LINESTRING (0 0, 300 0)"\n')
    assert least(study).cost[0] == pytest.approx(1300)


def test_a_raster_prices_a_drawn_plan_beside_a_design_from_two_ranks(case):
    case("way-round-outside-margin")
    rows = "\n".join(["1 1 1 1 1 1 1 1 1 3 1 1 1 1 1 1 1 1 1 1"] * 16)
    Path("hills.asc").write_text(f"ncols 20\nnrows 16\nxllcorner 8\nyllcorner -2\ncellsize 0.25\n{rows}\n")
    keys = "--set", "network.zones=[{file: hills.asc}]", "--set", "network.crs=EPSG:4326"
    cli("design", "study.yaml", *keys, "--budget", "least", "--effort", 0.02, "-o", "d.h5", ranks=2)
    table = physarum.score("d.h5", write("plan.geojson", LineString([(10, 0), (11, 0)])))
    # In degrees: 0.65 of plain land, 0.15 of hills, and 0.1 of the lake within the hills and without.
    assert table["cost"][-1] == pytest.approx(111.32 * (0.65 + 3 * 0.15 + 15 * 0.1 + 5 * 0.1), rel=0.01)


def test_a_place_beside_a_street_pays_for_its_spur(case, links):
    Path("places.csv").write_text("name,lon,lat\nSchool,10,49.999\nMill,10.01,50\nBarn,10.01,49.9995\n")
    study = case("curved-streets", "demands.pairs=", "demands.all_pairs=places.csv", "network.length_unit=m")
    rows = links(result := least(study))
    assert total(rows, "cost") == pytest.approx(1607 + 111.2 + 55.6, abs=0.1)
    assert shapely.union_all(shapely.from_wkt([row["WKT"] for row in rows])).distance(shapely.Point(10, 49.999)) == 0
    Path("plan.csv").write_text("from,to\nAlder,Birch\n")
    table = physarum.score(result, "plan.csv")
    assert table["network"][-1] == "plan.csv" and table["connected"][-1] and table["cost"][-1] == table["cost"][0]


@pytest.mark.parametrize("kind", ["graphml", "reversed", "drawn"])
def test_links_follow_the_streets_and_carry_their_names(case, links, kind):
    crescent = LineString([(10, 50), (10, 50.004), (10.01, 50.004), (10.01, 50)])
    study = case("curved-streets")
    if kind == "reversed":
        text = Path("streets.graphml").read_text()
        Path("streets.graphml").write_text(
            text.replace('source="Alder" target="Birch"', 'source="Birch" target="Alder"')
        )
    if kind == "drawn":
        write("streets.geojson", crescent.reverse(), **{"from": "Birch", "to": "Alder", "name": "Lake Crescent"})
        study = Study.from_file("study.yaml", ["network.file=streets.geojson"])
    (row,) = links(result := least(study))
    line = shapely.from_wkt(row["WKT"])
    assert row["name"] == "Lake Crescent" and line == (crescent if row["from"] == "Alder" else crescent.reverse())
    np.testing.assert_allclose(physarum.score(result, "exported.csv")["cost"], result.cost[0])
