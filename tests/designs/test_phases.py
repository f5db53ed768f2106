"""Phases and partial designs, against trying every network."""

import itertools

import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, assert_identical, cli, laplacian, slow_case

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

SEEDS = pytest.mark.parametrize("seed", [0, 1, slow_case(2), slow_case(3)])
NODES, EDGES = 7, 11


class Puzzle:
    """A random graph with volumes between five nodes. Its arrays have a value for each subset of the edges."""

    def __init__(self, seed):
        random, graph = np.random.default_rng(seed), nx.cycle_graph(NODES)
        graph.add_edges_from(random.permutation(list(nx.non_edges(graph)))[: EDGES - NODES].tolist())
        length, ends = random.uniform(1, 4, EDGES), np.array(graph.edges)
        nx.set_edge_attributes(graph, dict(zip(graph.edges, length, strict=True)), "length")
        u, v = np.array(list(itertools.combinations(random.choice(NODES, 5, replace=False), 2))).T
        weight = random.lognormal(0, 1.5, len(u))
        self.study = Study.from_networkx(graph, list(zip(u.tolist(), v.tolist(), weight.tolist(), strict=True)))
        is_built = (np.arange(2**EDGES)[:, None] >> np.arange(EDGES)) & 1
        matrices = np.array([laplacian(ends, flags / length, NODES) for flags in is_built])
        green = np.linalg.pinv(matrices, 1e-10, hermitian=True)
        pieces = np.eye(NODES) - matrices @ green  # its rows are equal within a piece
        is_served = np.abs(pieces[:, u] - pieces[:, v]).max(axis=2) < 1e-6
        resistance = np.average(green[:, u, u] + green[:, v, v] - 2 * green[:, u, v], 1, weight)
        self.cost, self.served = is_built @ length, np.average(is_served, 1, weight)
        self.robustness = np.where(is_served.all(axis=1), 1 / np.maximum(resistance, 1e-9), -np.inf)
        self.least = self.cost[self.robustness > 0].min()

    def best(self, merit, budgets):
        """The largest sum of merits over nested subsets."""
        total = np.zeros(len(merit))
        for budget in budgets:
            for edge in range(EDGES):  # each subset takes the best of its own subsets
                halves = total.reshape(-1, 2, 2**edge)
                halves[:, 1] = halves.max(axis=1)
            total = np.where(self.cost <= budget, total + merit, -np.inf)
        return total.max()


def of_designs(result, column):
    return physarum.score(result)[column][: 2 * len(result) : 2]


def is_nested(result):
    return (np.diff(result.conductivity[:], axis=0) >= 0).all()


@SEEDS
def test_phases_have_the_largest_sum_of_merits(seed):
    puzzle = Puzzle(seed)
    budgets = puzzle.least * np.array([1.1, 1.5, 2])
    result = physarum.design(puzzle.study, budgets, phases=True)
    assert is_nested(result) and (result.cost <= budgets).all()
    assert of_designs(result, "weighted_robustness").sum() == pytest.approx(puzzle.best(puzzle.robustness, budgets))


@SEEDS
def test_a_partial_design_serves_the_most_demand(seed):
    puzzle = Puzzle(seed)
    budgets = puzzle.least * np.array([0.4, 0.8])
    result = physarum.design(puzzle.study, budgets, partial=True)
    assert (result.cost <= budgets).all()
    assert of_designs(result, "served") == pytest.approx([puzzle.best(puzzle.served, [each]) for each in budgets])


@SEEDS
def test_partial_phases_serve_the_most_in_sum(seed):
    puzzle = Puzzle(seed)
    budgets = puzzle.least * np.array([0.35, 0.7, 1.2])
    result = physarum.design(puzzle.study, budgets, partial=True, phases=True)
    assert is_nested(result) and (result.cost <= budgets).all()
    assert of_designs(result, "served").sum() == pytest.approx(puzzle.best(puzzle.served, budgets))


def test_each_link_is_exported_with_its_phase_whatever_the_order_of_the_budgets(case, links):
    result = physarum.design(case("phases-not-nested"), ["40km", "least"], phases=True)
    assert result.cost.tolist() == [38, 28]
    assert sorted((float(row["length"]), row["phase"]) for row in links(result)) == [*[(7, "1")] * 4, (10, "2")]
    assert {row["phase"] for row in links(result, 1)} == {"1"}


def test_a_partial_design_may_be_in_pieces_or_empty_and_spends_what_is_left(tmp_path):
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [("a", "b", 1), ("a", "x", 1), ("x", "b", 1), ("b", "c", 50), ("c", "d", 2)], "length"
    )
    study = Study.from_networkx(graph, [("a", "b", 5), ("c", "d", 3), ("a", "d", 2)])
    with pytest.raises(InputError, match="`--partial` leaves places out"):
        physarum.design(study, 5)
    result = physarum.design(study, [0.5, 3, 5], partial=True)
    assert result.cost.tolist() == [0, 3, 5] and of_designs(result, "served") == pytest.approx([0, 0.8, 0.8])
    physarum.report(result, tmp_path / "d.html")
    assert "serves 80.0 % of the demand, not 0.0 %" in (tmp_path / "d.html").read_text()


def test_partial_phases_survive_a_cut_and_keep_the_separation(towns):
    result = physarum.design(towns, [33, 60], phases=True, partial=True, survive_cut=True, effort=0.1)
    served = of_designs(result, "served")
    assert is_nested(result) and served[0] >= 81 / 159 and served[1] == 1
    assert of_designs(result, "survives_disc").all() and not of_designs(result, "twin_share").any()


def test_phases_with_existing_lines_and_money_are_the_same_on_any_ranks(case, links):
    case("existing-gap-closed-free")
    words = "design", "study.yaml", "--set", "network.price={per_km: 1M}", "--phases", "--partial", "--effort", 0.02
    for ranks in (1, 3):
        cli(*words, "--budget", "12M", "--budget", "32M", "--budget", "600M", "-o", f"{ranks}.h5", ranks=ranks)
    assert_identical("1.h5", "3.h5")
    assert {row["phase"] for row in links("1.h5", 2)} == set("0123") and is_nested(physarum.load("1.h5"))


@pytest.mark.slow
def test_denmark_in_phases_survives_discs_from_the_first():
    result = physarum.design(INPUT / "denmark.yaml", ["1.7x", "2.3x"], phases=True, survive_cut=True, effort=0.1)
    assert is_nested(result) and of_designs(result, "survives_disc").all() and result.cost[1] > 1.25 * result.cost[0]
