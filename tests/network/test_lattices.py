"""Triangular, hexagonal and random lattices."""

import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, between, problem_of, small

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.network.lattices import lattice

KINDS = ("triangular", "hexagonal", "random")


@pytest.mark.parametrize(("kind", "degree", "girth"), [("triangular", 6, 3), ("hexagonal", 3, 6)])
def test_a_regular_lattice_has_unit_edges_and_its_degree(kind, degree, girth):
    graph = lattice(kind, 8, 7, 1)
    np.testing.assert_allclose(np.linalg.norm(np.subtract(*graph.coordinates[graph.edges.T]), axis=1), graph.length)
    assert (graph.length == 1).all() and not graph.components().any()
    assert (np.bincount(graph.edges.ravel()).reshape(7, 8)[1:-1, 1:-1] == degree).all()
    assert {len(cycle) for cycle in nx.minimum_cycle_basis(nx.Graph(graph.edges.tolist()))} == {girth}


def test_a_random_lattice_is_a_triangulation_that_its_seed_fixes():
    graph = lattice("random", 12, 10, 5)
    rim = 2 * (12 + 10) - 4
    assert graph.edge_count == 3 * 120 - 3 - rim and nx.is_planar(nx.Graph(graph.edges.tolist()))
    assert len(set(np.bincount(graph.edges.ravel()))) > 4 and graph.length.max() < 3
    np.testing.assert_array_equal(graph.coordinates, lattice("random", 12, 10, 5).coordinates)
    assert (graph.coordinates != lattice("random", 12, 10, 6).coordinates).any()
    # A Delaunay triangulation has every pair of nodes whose circle, with them as its diameter, holds no other.
    square = ((graph.coordinates[:, None] - graph.coordinates) ** 2).sum(axis=2)
    is_empty = (square[:, :, None] <= square[:, None] + square[None] + 1e-12).all(axis=2)
    assert set(map(tuple, np.argwhere(np.triu(is_empty, 1)).tolist())) <= set(map(tuple, graph.edges.tolist()))


@pytest.mark.parametrize("kind", KINDS)
def test_the_linear_rule_finds_the_shortest_path_and_the_result_keeps_the_lattice(kind, tmp_path):
    study = {"network": {"grid": [9, 7], "lattice": kind}, "demands": between([1, 3], [7, 3]), "time": {"end": 400}}
    result = physarum.run(Study.from_dict(study | {"model": {"activation": "power", "exponent": 1}}), tmp_path / "r.h5")
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(*result.names[result.edges.T], result.length, strict=True))
    assert 1 / result.efficiency[0] == pytest.approx(nx.dijkstra_path_length(graph, "1,3", "7,3"))
    np.testing.assert_array_equal(result.coordinates, lattice(kind, 9, 7, 1).coordinates)
    assert physarum.plot(result).axes and len(physarum.classify(result).members["class"]) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_places_keep_their_proportions(kind):
    def distances(network):
        problem = problem_of({"network": network, "demands": {"all_pairs": INPUT / "tokyo_cities.csv", "flow": 0.01}})
        positions = problem.network.positions(problem.demands.site_nodes)
        return np.linalg.norm(positions[:, None] - positions, axis=2).ravel()

    assert np.corrcoef(distances({"grid": [90, 70], "lattice": kind}), distances({"grid": [200, 200]}))[0, 1] > 0.999


def test_a_mask_cuts_a_lattice(tmp_path):
    (tmp_path / "mask.txt").write_text("......\n..##..\n..##..\n..##..\n")
    study = {"network": {"mask": tmp_path / "mask.txt", "lattice": "triangular"}, "demands": between([0, 0], [5, 0])}
    result = physarum.run(Study.from_dict(study))
    assert "2,1" not in result.names[result.edges] and 1 / result.efficiency[0] >= 8 and (result.length == 1).all()


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ({"lattice": "kagome"}, "must be 'square', 'triangular', 'hexagonal' or 'random'"),
        ({"lattice": "hexagonal", "neighbours": 4}, "neighbours: goes with a square grid"),
        ({"seed": 2}, "seed: goes with `lattice: random`"),
        ({"lattice": "random", "grid": [20, 2]}, "at least 3 columns and 3 rows"),
        ({"lattice": "random", "grid": [5, 5]}, r"\[5, 7\] is off the grid"),
    ],
)
def test_keys_that_do_not_fit_a_lattice_are_refused(network, message):
    with pytest.raises(InputError, match=message):
        problem_of(small(network={"grid": [11, 9]} | network))


@pytest.mark.parametrize("kind", KINDS)
def test_a_design_on_a_lattice_scores_the_same_once_exported(kind, tmp_path):
    (tmp_path / "towns.csv").write_text("name,lat,lon\nA,50,10\nB,50.4,10.1\nC,50.2,10.7\nD,49.9,10.5\n")
    study = {"network": {"grid": [14, 12], "lattice": kind}, "demands": {"all_pairs": tmp_path / "towns.csv"}}
    design = physarum.design(Study.from_dict(study), ["1.4x"], effort=0.05)
    files = [tmp_path / "own.csv", tmp_path / "own.geojson"]
    for file in files:
        physarum.export(design, file, member=0)
    scores = physarum.score(design, own=files)
    assert scores["cost"][-2:].tolist() == pytest.approx([design.cost[0]] * 2)
    assert scores["robustness"][-2:].tolist() == pytest.approx([design.robustness[0]] * 2)
