"""Drawn lines: as existing lines, as a network to score, and as the network itself."""

import itertools

import numpy as np
import pytest
import shapely
from helpers import between, lengths, terminals
from hypothesis import example, given, settings
from hypothesis import strategies as st
from map_files import ALL, existing_of, geojson, prices_of, projected
from shapely import LineString

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.network.graph import components
from physarum_hpc.network.kinds import whole

EXISTING = {"existing": "e.geojson"}
KM = 111.195 * np.cos(np.radians(50))  # in a degree of longitude


def pieces_of(line, count, rng=None):
    """The line in pieces, in any order and direction if there is an `rng`."""
    vertices = shapely.get_coordinates(shapely.segmentize(line, line.length / count)).round(6)
    pieces = [np.array(pair) for pair in itertools.pairwise(vertices)]
    return (
        [LineString(piece[:: rng.choice([1, -1])]) for piece in rng.permutation(pieces)]
        if rng
        else list(map(LineString, pieces))
    )


def are_joined(problem, nodes=None):
    piece = components(problem.network.edges[prices_of(problem) == 0], problem.network.node_count)
    return len(set(piece[problem.demands.site_nodes if nodes is None else nodes])) == 1


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), corners=st.integers(2, 4), neighbours=st.sampled_from([4, 8]))
def test_a_line_is_the_same_however_it_is_drawn(region, seed, corners, neighbours):
    rng = np.random.default_rng(seed)
    line = LineString(np.sort(rng.uniform((9.9, 50), (11.1, 50.5), (corners, 2)).round(4), axis=0))
    line = line if line.length > 0.3 else LineString([(10.1, 50.4), (10.9, 50.05)])
    drawings = [line], [shapely.segmentize(line.reverse(), 0.01)], pieces_of(line, 90, rng)
    laid = [
        existing_of(region(EXISTING | {"neighbours": neighbours}, e_geojson=geojson(*each))[0]) for each in drawings
    ]
    assert laid[0] == laid[1] == laid[2]


def test_a_line_drawn_twice_is_no_staircase(region):
    line = LineString([(10.1, 50.05), (10.8, 50.43)])
    once, twice = (region(EXISTING, e_geojson=geojson(*each))[0] for each in ([line], [line, *pieces_of(line, 70)]))
    built = [each.network.length[prices_of(each) == 0].sum() for each in (once, twice)]
    assert built[1] == pytest.approx(built[0], rel=0.05)


@pytest.mark.parametrize("middle", [-105, -108.7])
def test_a_long_line_keeps_to_its_parallel_and_serves_the_towns_on_it(read, middle):
    towns = f"name,lon,lat\nWest,-115,50\nMiddle,{middle},50\nEast,-95,50\n"
    drawn = geojson(LineString([(-115, 50), (-95, 50)]))
    problem = read({"spacing": 20} | EXISTING, ALL, towns_csv=towns, e_geojson=drawn)[0]
    latitudes = problem.network.globe[problem.network.edges[prices_of(problem) == 0], 1]
    assert are_joined(problem) and np.abs(latitudes - 50).max() < 0.18


@given(seed=st.integers(0, 10**6))
@example(seed=139)
@example(seed=758)
@example(seed=839)
@example(seed=1675)
def test_lines_that_cross_or_branch_are_joined_and_serve_their_stops(region, seed):
    rng = np.random.default_rng(seed)
    ends = np.array([(10.1, 50.05), (10.8, 50.4), (10.1, 50.4), (10.8, 50.05), (10.1, 50.22)]) + rng.uniform(
        0, 0.05, (5, 2)
    )
    first, second = LineString(ends[:2]), LineString(ends[2:4])
    branch = LineString([ends[4], np.round(first.interpolate(0.25, normalized=True).coords[0], 5)])
    stop = second.interpolate(rng.uniform(0.7, 0.85), normalized=True).coords[0]
    towns = "name,lon,lat\n" + "".join(f"T{at},{x},{y}\n" for at, (x, y) in enumerate([*ends, stop]))
    assert are_joined(region(EXISTING | {"spacing": 2}, towns_csv=towns, e_geojson=geojson(first, second, branch))[0])


def test_a_projected_line_is_straight_in_its_own_system(region):
    line = projected(LineString([(10.1, 50.2), (10.9, 50.2)]), 32632)
    drawings = (geojson(*each, crs="EPSG:32632") for each in ([line], pieces_of(line, 90)))
    whole_line, in_pieces = (region(EXISTING, e_geojson=each)[0] for each in drawings)
    assert existing_of(whole_line) == existing_of(in_pieces) and are_joined(
        whole_line, whole_line.demands.site_nodes[:2]
    )


def test_a_line_on_the_other_side_of_the_earth_is_left_out(read):
    lines = geojson(LineString([(89.9, 43), (90.1, 43)]), LineString([(-94, 41), (-93, 41)]))
    notes = read({"grid": [20, 10], "bounds": [-95, 40, -85, 45]} | EXISTING, between([0, 0], [5, 5]), e_geojson=lines)[
        1
    ]
    assert "2 edges exist already" in notes and "left out 1 line(s)" in notes


def test_a_closed_way_that_came_as_a_polygon_is_followed(region):
    lines = LineString([(10.1, 50.2), (10.3, 50.1)]), LineString([(10.6, 50.3), (10.9, 50.2)])
    drawn = geojson(*lines, shapely.box(10.3, 50.1, 10.6, 50.3), shapely.box(9, 49, 12, 52))
    with pytest.raises(InputError, match=r"feature 4: .*polygon.*accept: \[other_shapes\]"):
        region(EXISTING, e_geojson=drawn)
    problem = region(EXISTING | {"accept": "other_shapes"})[0]
    assert are_joined(problem, problem.demands.site_nodes[:2])


def test_a_line_on_roads_is_the_same_however_it_is_drawn(read):
    roads = "from,to,length\na,b,5\nb,c,5\na,d,1\nd,c,1\nb,e,1\n"
    nodes = "id,lon,lat\na,10,50\nb,10.1,50\nc,10.2,50\nd,10.1,50.1\ne,10.05,50.01\n"
    line = LineString([(10, 50), (10.2, 50)])
    for drawing in ([line], pieces_of(line, 90), pieces_of(line, 7)):
        network = {"file": "r.csv", "nodes": "n.csv"} | EXISTING
        assert existing_of(read(network, r_csv=roads, n_csv=nodes, e_geojson=geojson(*drawing))[0]) == {
            ("a", "b"),
            ("b", "c"),
        }


@pytest.mark.parametrize("vertices", [2, 5])
@pytest.mark.parametrize("crs", [None, "EPSG:32632"])
@pytest.mark.parametrize("names", [{}, {"u": "east end", "v": "west end"}])
def test_stops_on_a_line_cut_it(read, vertices, crs, names):
    line = LineString(np.linspace((10.4, 50), (10, 50), vertices))
    drawn = geojson(projected(line, crs) if crs else line, crs=crs, **names)
    towns = "name,lat,lon\nAlder,50,10\nBirch,50,10.1\nCedar,50,10.3\nDogwood,50,10.4\n"
    problem = read({"file": "l"}, ALL, l=drawn, towns_csv=towns)[0]
    assert sorted(lengths(problem).values()) == pytest.approx([100 * KM, 100 * KM, 200 * KM], rel=0.005)
    assert terminals(problem)["Birch"] == ["Birch"] and lengths(problem)["Birch-Cedar"] > 190 * KM


def test_a_stop_cuts_every_line_through_it_and_shares_out_their_lengths(read):
    lines = LineString([(179.8, 0), (-179.8, 0)]), LineString([(179.9, -0.1), (179.9, 0.1)])
    towns = "name,lat,lon\nAlder,0,-179.8\nBirch,0,179.9\nCedar,0.1,179.9\n"
    problem = read({"file": "l"}, ALL, l=geojson(*lines, length=[40, 8]), towns_csv=towns)[0]
    assert sorted(lengths(problem).values()) == pytest.approx([4, 4, 10, 30])


def test_a_branch_that_ends_on_a_line_joins_it_and_a_town_nearby_does_not_cut(read):
    lines = LineString([(10, 50), (10.4, 50)]), LineString([(10.1, 50), (10.1, 50.1)])
    problem = read(
        {"file": "l"}, ALL, l=geojson(*lines), towns_csv="name,lat,lon\nAlder,50.003,10.39\nBirch,50.1,10.1\n"
    )[0]
    assert len(lengths(problem)) == 3


@pytest.mark.parametrize("top_row", ["...........", ".....#....."])
@pytest.mark.parametrize("neighbours", [4, 8])
def test_an_existing_line_tunnels_through_a_wall(read, top_row, neighbours):
    mask = top_row + "\n.....#....." * 8
    study = {
        "network": {"mask": "m.txt", "existing": "e.csv", "neighbours": neighbours},
        "demands": between([1, 1], [9, 1]),
    }
    assert "through walls on 2 edges" in read(*study.values(), m_txt=mask, e_csv='from,to\n"3,1","7,1"\n')[1]
    result = physarum.run(Study.from_dict(study | {"time": {"end": 30}}))
    assert (result.efficiency[0], result.cost[0]) == (0.125, 4)
    assert np.array_equal(result.edges, whole(read(*study.values())[0].network).ends)
    np.testing.assert_allclose(physarum.replay(result, 0).mean, result.conductivity[0], atol=1e-6)


@pytest.fixture
def bay(region):
    """Two towns on both sides of a bay, with a bridge to lay between them."""
    land = geojson(shapely.box(9, 49, 12, 52) - shapely.box(10.4, 49, 10.6, 50.4))
    towns = "name,lat,lon\nWest,50.1,10.2\nEast,50.1,10.8\n"
    region(land_geojson=land, towns_csv=towns, e_geojson=geojson(LineString([(10.2, 50.1), (10.8, 50.1)])))
    network = {"spacing": 5, "bounds": [10, 50, 11, 50.6], "land": "land.geojson"}
    return lambda **keys: Study.from_dict({"network": network | keys, "demands": ALL})


def test_a_score_over_forbidden_ground_is_warned_of(bay):
    with pytest.warns(UserWarning, match=r"e\.geojson: crosses water or forbidden ground"):
        around = physarum.score(bay(), "e.geojson")
    assert around["connected"][-1] and around["water_length"][-1] == 0 and 105 < around["cost"][-1] < 115
    assert physarum.score(bay(water=1), "e.geojson")["cost"][-1] == pytest.approx(42.92, abs=0.01)


@pytest.mark.parametrize("water", ["forbidden", 3])
def test_a_multiple_of_the_tree_ignores_existing_lines(bay, water):
    without, beside = (
        physarum.score(physarum.design(bay(water=water, **keys), "1.5x", effort=0.01)) for keys in ({}, EXISTING)
    )
    assert beside["budget"][0] == pytest.approx(without["budget"][0]) and without["budget"][0] > 90
    assert beside["cost"][0] / beside["relative_cost"][0] == pytest.approx(without["budget"][0] / 1.5)
