"""Designs whose lines keep apart, checked by separate code on their exported links."""

import re

import networkx as nx
import numpy as np
import pytest
from damage import Lines
from helpers import INPUT, between, cli, slow_case, write_study

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

TOWNS = {"Ash": (3, 3), "Birch": (21, 4), "Cedar": (12, 11), "Elm": (4, 19), "Fir": (22, 20), "Oak": (14, 18)}
QUICK = {"effort": 0.1}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text("name,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in TOWNS.items()))
    return write_study(tmp_path, {"network": {"grid": [26, 24]}, "demands": {"all_pairs": "towns.csv"}})


def lines_of(result, member, tmp_path, places=TOWNS, in_degrees=False):
    physarum.export(result, tmp_path / "links.csv", member=member, links=True)
    return Lines(tmp_path / "links.csv", places, in_degrees)


def mask_study(tmp_path, rows, west, east):
    (tmp_path / "mask.txt").write_text("\n".join(rows))
    (tmp_path / "ends.csv").write_text("name,x,y\nWest,{},{}\nEast,{},{}\n".format(*west, *east))
    return Study.from_dict(
        {"network": {"mask": tmp_path / "mask.txt"}, "demands": {"all_pairs": tmp_path / "ends.csv"}}
    )


@pytest.mark.parametrize("aim", ["robustness", "efficiency"])
def test_no_loop_is_narrower_than_the_separation(study, tmp_path, aim):
    result = physarum.design(study, ["1.6x", "3x", 1e9], separation=3, aim=aim, **QUICK)
    for member in range(3):
        lines = lines_of(result, member, tmp_path)
        assert 3 * 0.999 <= lines.narrowest_loop() < np.inf and lines.twin_share(3) < 0.05
    assert (np.diff(getattr(result, aim)) >= 0).all()


def test_the_checker_finds_what_a_design_without_separation_does(study, tmp_path):
    lines = lines_of(physarum.design(study, "3x", survive_cut=True, separation=0, **QUICK), 0, tmp_path)
    assert lines.narrowest_loop() < 2 and lines.twin_share(3) > 0.2
    assert lines_of(physarum.design(study, "least", **QUICK), 0, tmp_path).cutting_discs(3)[0] > 1000


@pytest.mark.parametrize("seed", [1, slow_case(2), slow_case(3)])
@pytest.mark.parametrize("network", [{}, {"neighbours": 4}, {"lattice": "random"}], ids=["8", "4", "random"])
def test_no_disc_cuts_a_surviving_design(study, tmp_path, network, seed):
    settings = [f"ensemble.seed={seed}", *(f"network.{key}={value}" for key, value in network.items())]
    result = physarum.design(
        Study.from_file(study, settings), ["least", "2.4x"], separation=3, survive_cut=True, **QUICK
    )
    for member in range(2):
        lines = lines_of(result, member, tmp_path)
        cutting, touching = lines.cutting_discs(3)
        assert cutting == 0 and touching > 1000 and lines.narrowest_loop() >= 3 * 0.999


def test_the_score_agrees_with_the_checker_at_any_separation(study, tmp_path):
    result = physarum.design(study, "2x", separation=2, survive_cut=True, **QUICK)
    lines, verdicts = lines_of(result, 0, tmp_path), set()
    for separation in (1.3, 2.7, 4.1, 5.5, 6.9):
        table = physarum.score(result, separation=separation)
        verdicts.add(survives := not lines.cutting_discs(separation)[0])
        assert table["survives_disc"][0] == survives
        assert table["twin_share"][0] > lines.twin_share(separation) - 0.02
    assert verdicts == {True, False}


def test_two_places_get_two_routes_that_stay_apart(tmp_path):
    study = mask_study(tmp_path, ["." * 30] * 13, (3, 6), (26, 6))
    result = physarum.design(study, "least", separation=4, survive_cut=True, **QUICK)
    lines = lines_of(result, 0, tmp_path, ["West", "East"])
    assert len(lines.links) == 2 and not lines.cutting_discs(4)[0] and result.cost[0] < 2.4 * 23


def test_a_strait_gets_one_line_and_both_shores_get_two(tmp_path):
    shore, strait = "." * 12 + "#" * 6 + "." * 12, "." * 30
    study = mask_study(tmp_path, [shore] * 5 + [strait] * 3 + [shore] * 5, (3, 6), (26, 6))
    result = physarum.design(study, "least", separation=4, survive_cut=True, **QUICK)
    table, lines = physarum.score(result), lines_of(result, 0, tmp_path, ["West", "East"])
    assert table["twin_share"][0] == 0 and lines.narrowest_loop() >= 4 * 0.999 and len(lines.links) == 5
    (length,) = re.findall(r"1 spur\(s\) cannot be protected, .* keeps 4 apart: junction .* \((.*)\)", str(table))
    assert 5 <= float(length) < 9
    assert physarum.score(physarum.design(study, "9x", separation=1.5, survive_cut=True, **QUICK))["survives_disc"][0]


def test_ground_without_room_for_a_loop_gets_no_twin_track(tmp_path):
    study = mask_study(tmp_path, ["." * 9] * 3, (1, 1), (7, 1))
    result = physarum.design(study, "9x", separation=4, survive_cut=True, **QUICK)
    assert result.cost[0] == 6 and "West – East (6)" in str(physarum.score(result))


def test_by_default_lines_keep_the_separation_at_which_they_are_scored(study, tmp_path):
    result = physarum.design(study, ["least", "3x"], survive_cut=True, **QUICK)
    for member in range(2):
        lines = lines_of(result, member, tmp_path)
        assert lines.narrowest_loop() >= 1.5 * 0.999 and not lines.cutting_discs(1.5)[0]
    assert not physarum.score(result)["twin_share"][[0, 2]].any()


def test_narrow_loops_among_existing_lines_stay(study, tmp_path):
    (tmp_path / "old.csv").write_text('from,to\nAsh,"3,9"\n"3,9","4,9"\n"4,9","4,3"\n"4,3",Ash\n')
    result = physarum.design(Study.from_file(study, ["network.existing=old.csv"]), "2.2x", separation=3, **QUICK)
    lines = lines_of(result, 0, tmp_path)
    assert lines.narrowest_loop() == pytest.approx(1, abs=0.01) and result.cost[0] > 100


@pytest.mark.parametrize(
    ("scale", "network", "separation"),
    [(1, {}, 3), (1000, {"length_unit": "km"}, "3000 m"), (1000, {"length_unit": "km"}, 3)],
)
def test_any_graph_with_positions(tmp_path, scale, network, separation):
    graph = nx.relabel_nodes(nx.grid_2d_graph(14, 12), "{0[0]}_{0[1]}".format)
    nx.set_edge_attributes(graph, 1, "length")
    for name, node in graph.nodes(data=True):
        node["x"], node["y"] = (5e5 + scale * int(number) for number in name.split("_"))
    study = Study.from_networkx(graph, [("1_1", "12_10"), ("1_10", "12_1")], network=network)
    lines = lines_of(physarum.design(study, "3x", separation=separation, **QUICK), 0, tmp_path, ["1_1"])
    assert 3 * 0.999 <= lines.narrowest_loop() / scale <= 6


def test_danish_towns_survive_a_flood(tmp_path):
    result = physarum.design(INPUT / "denmark.yaml", "2.2x", separation="12km", survive_cut=True, effort=0.05)
    names = [line.split(",")[0] for line in (INPUT / "danish_towns.csv").read_text("utf-8").splitlines()[1:]]
    lines = lines_of(result, 0, tmp_path, names, in_degrees=True)
    assert not lines.cutting_discs(12)[0] and lines.narrowest_loop() > 11.98 and lines.twin_share(12) < 0.05


def test_ranks_and_spellings_change_nothing_and_another_separation_is_another_design(study):
    words = "design", study, "--budget", "2x", "--survive-cut", "--effort", 0.05, "--separation"
    cli(*words, 3, "-o", "one.h5")
    cli(*words, 3, "-o", "two.h5", ranks=2)
    np.testing.assert_array_equal(physarum.load("one.h5").conductivity[:], physarum.load("two.h5").conductivity[:])
    assert "already complete" in cli(*words, "3.0", "-o", "one.h5").out
    assert "differs in separation" in cli(*words, 2, "-o", "one.h5", status=2).err
    assert "differs in separation" in cli(*words[:-1], "-o", "one.h5", status=2).err


@pytest.mark.parametrize(
    ("separation", "message"),
    [
        ("1,5", "write a decimal point"),
        (-1, "must be a distance"),
        (float("nan"), "must be a distance"),
        ("2x", "must be a distance"),
        ("2km", "the unit of the network's positions is not known"),
        (1e-9, "must be between .* is its unit right"),
        (500, "must be between .* and 5.657 on this network"),
    ],
)
def test_bad_separations(separation, message):
    study = Study.from_dict({"network": {"grid": [5, 5]}, "demands": between([0, 0], [4, 4])})
    with pytest.raises(InputError, match=message):
        physarum.design(study, "2x", separation=separation)


def test_a_graph_without_positions_is_refused():
    graph = nx.Graph([(0, 1, {"length": 1}), (1, 2, {"length": 1})])
    with pytest.raises(InputError, match="separation: needs a position for every node"):
        physarum.design(Study.from_networkx(graph, [(0, 2)]), "2x", separation=1)
