"""Lengths, trips, twin track and failures, against counts by hand and against NetworkX."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, cli, write_study
from hypothesis import given, settings
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc import Study

AS_BEFORE = "--separation", 0, "--unweighted"


def scored(tmp_path, towns, lines, **options):
    """The row of a network on a grid, which is drawn as lines through points such as "0,0 4,0"."""
    (tmp_path / "t.csv").write_text("name,x,y,people\n" + "".join(f"{town}\n" for town in towns.split()))
    steps = [f'"{start}","{end}"\n' for line in lines for start, end in itertools.pairwise(line.split())]
    (tmp_path / "own.csv").write_text("".join(["from,to\n", *steps]))
    study = write_study(
        tmp_path, {"network": {"grid": [21, 13]}, "demands": {"all_pairs": "t.csv", "gravity": "people"}}
    )
    return {name: column[-1] for name, column in physarum.score(study, tmp_path / "own.csv", **options).items()}


def test_trips_weigh_by_their_flows(tmp_path):
    row = scored(tmp_path, "A,0,0,1 B,4,0,1 C,4,3,2", ["0,0 4,0 4,3"])
    assert row["mean_trip"] == pytest.approx((4 + 2 * 7 + 2 * 3) / 5) and row["length"] == 7
    assert row["detour"] == pytest.approx(24 / (4 + 2 * 5 + 2 * 3) - 1)
    assert (row["worst_failure"], row["cut_off"]) == ("the link from B to C", "C") and row[
        "lost_share"
    ] == pytest.approx(0.8)


def test_twin_track_is_told_from_a_second_route(tmp_path):
    towns = "A,1,2,1 B,19,2,1"
    twins = scored(tmp_path, towns, ["1,2 19,2", "1,2 2,3 18,3 19,2"])
    assert (twins["twin_share"], twins["survives_cut"], twins["survives_disc"], twins["lost_share"]) == (1, 1, 0, 0)
    ring = ["1,2 19,2", "1,2 1,7 19,7 19,2"]
    apart = scored(tmp_path, towns, ring, separation=4.9)
    assert (apart["twin_share"], apart["survives_disc"]) == (0, 1)
    too_close = scored(tmp_path, towns, ring, separation=5.1)
    assert (too_close["twin_share"], too_close["survives_disc"]) == (1, 0)


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        (["1,6 5,10 13,2 17,6", "1,6 5,2 13,10 17,6"], "junction 1 near A"),
        (
            ["1,6 5,10 13,2 17,6", "1,6 5,2 6,2 14,10 14,9 17,6"],
            "the crossing of the links from A to B and from A to B",
        ),
    ],
)
def test_two_routes_that_meet_fail_together(tmp_path, lines, name):
    row = scored(tmp_path, "A,1,6,1 B,17,6,1", lines)
    assert row["survives_cut"] and not row["survives_disc"] and (row["worst_failure"], row["lost_share"]) == (name, 1)


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_no_edge_or_node_does_more_harm_than_the_worst_failure(tmp_path_factory, seed):
    random, graph = np.random.default_rng(seed), nx.empty_graph(14)
    graph.add_edges_from([*((node, int(random.integers(node))) for node in range(1, 14)), (0, 13), (4, 11), (2, 9)])
    nx.set_edge_attributes(graph, dict(zip(graph.edges, random.uniform(1, 2, 99), strict=False)), "length")
    places = random.choice(14, 6, replace=False).tolist()
    demands = [(*pair, float(random.uniform(0.1, 1))) for pair in itertools.combinations(places, 2)]
    path = tmp_path_factory.mktemp("own") / "own.csv"
    path.write_text("from,to\n" + "".join(f"{u},{v}\n" for u, v in graph.edges))
    damaged = [nx.restricted_view(graph, [], [edge]) for edge in graph.edges]
    damaged += [nx.restricted_view(graph, [node], []) for node in graph]
    lost = max(
        sum(flow for u, v, flow in demands if {u, v} <= set(left) and not nx.has_path(left, u, v)) for left in damaged
    )
    table = physarum.score(Study.from_networkx(graph, demands), path)
    assert table["lost_share"][-1] == pytest.approx(lost / sum(flow for *_, flow in demands))
    assert math.isnan(table["detour"][-1]) and math.isnan(table["twin_share"][-1])


def test_a_design_without_separation_tells_its_twins_and_its_weakest_spot(tmp_path):
    out = cli("design", INPUT / "denmark.yaml", "--budget", "1300km", "--effort", 0.05, *AS_BEFORE, cwd=tmp_path).out
    table = physarum.score(tmp_path / "denmark_design.h5")
    assert "Twin track takes" in out and "for a separation of 12 km" in out and table["water_length"][0] > 15
    assert table["cost"][0] == pytest.approx(table["length"][0] + 3 * table["water_length"][0])
    assert table["lost_share"][0] > 0.6 and "Copenhagen" in table["cut_off"][0] and "(longitude 1" in out


@pytest.mark.parametrize(("minutes", "detour"), [(1, 0.2 + 1.2 * (2**0.5 - 1)), (10, 2**0.5 - 1)], ids=["km", "time"])
def test_lengths_that_do_not_match_the_positions_make_no_detour(minutes, detour):
    """Two roads at a right angle on the equator, each 1.113 km from end to end. The first case winds by a fifth."""
    graph = nx.Graph(["ab", "bc"])
    nx.set_edge_attributes(graph, 1.2 * 1.11 * minutes, "length")
    for node, (longitude, latitude) in zip("abc", [(30, 0), (30.01, 0), (30.01, 0.01)], strict=True):
        graph.add_node(node, longitude=longitude, latitude=latitude)
    table = physarum.score(Study.from_networkx(graph, [("a", "c")], network={"length_unit": "km"}))
    assert table["detour"][0] == pytest.approx(detour, abs=0.01)
