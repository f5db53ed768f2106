"""The compiled search against plain linear algebra, and against trying every network."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from helpers import laplacian, slow_case
from hypothesis import given
from hypothesis import strategies as st

from physarum_hpc.kernels import _design

AIMS = pytest.mark.parametrize("by_distance", [False, True], ids=["resistance", "distance"])
SCHEDULE = {"work": 2e7, "first_temperature": 0.5, "last_temperature": 0.01, "check_stop": lambda: None}


class Puzzle:
    """A random graph that no one cut parts, with prices, an existing edge, and weighted demands between four nodes."""

    def __init__(self, seed, by_distance, survives_cut=False, nodes=7, edges=11):
        random = np.random.default_rng(seed)
        graph = nx.cycle_graph(nodes)
        graph.add_edges_from(random.permutation(list(nx.non_edges(graph)))[: edges - nodes].tolist())
        self.ends, self.length = np.array(graph.edges, np.int32), random.uniform(1, 3, edges)
        self.cost = self.length * random.choice([1, 1, 2], edges) * (np.arange(edges) > 0)
        self.terminals, self.nodes = random.choice(nodes, 4, replace=False).astype(np.int32), nodes
        self.pairs, self.weight = np.array([*itertools.combinations(range(4), 2)], np.int32), random.dirichlet([1] * 6)
        self.by_distance, self.survives_cut, key = by_distance, survives_cut, np.zeros(nodes, np.uint64)
        key[self.terminals] = 1, 2, 4, 7
        self.arguments = {name: getattr(self, name) for name in ("ends", "length", "cost", "pairs", "weight")}
        self.arguments |= {"key": key, "site_start": np.arange(5, dtype=np.int32), "site_node": self.terminals}
        self.arguments |= {"goal": _design.Goal.efficiency if by_distance else _design.Goal.robustness}
        self.arguments |= {"joins": _design.Joins.all, "survives_cut": survives_cut}
        self.search = _design.Search(**self.arguments)

    def graph(self, edges):
        graph = nx.empty_graph(self.nodes, nx.MultiGraph)
        graph.add_weighted_edges_from((*self.ends[edge].tolist(), self.length[edge]) for edge in {0, *edges})
        return graph

    def connects(self, graph):
        left = set(self.terminals) & set(graph)
        return left <= nx.node_connected_component(graph, min(left))

    def value(self, graph):
        if not self.connects(graph):
            return math.inf
        if self.survives_cut and not all(self.connects(nx.restricted_view(graph, [], [edge])) for edge in graph.edges):
            return math.inf
        if self.survives_cut and not all(self.connects(nx.restricted_view(graph, [node], [])) for node in graph):
            return math.inf
        u, v = self.terminals[self.pairs].T
        if self.by_distance:
            return self.weight @ nx.floyd_warshall_numpy(graph, range(self.nodes))[u, v]
        links = np.array(list(graph.edges(data="weight")))
        green = np.linalg.pinv(laplacian(links[:, :2].astype(int), 1 / links[:, 2], self.nodes), 1e-11, hermitian=True)
        return self.weight @ (green[u, u] + green[v, v] - 2 * green[u, v])

    def all_networks(self):
        """The cost and value of each that keeps the rules."""
        choices = (
            choice
            for count in range(len(self.ends))
            for choice in itertools.combinations(range(1, len(self.ends)), count)
        )
        found = np.array([(self.cost[list(choice)].sum(), self.value(self.graph(choice))) for choice in choices])
        return found[np.isfinite(found[:, 1])].T


@AIMS
@given(seed=st.integers(0, 10**6), survives_cut=st.booleans())
def test_the_value_of_any_edges(by_distance, seed, survives_cut):
    puzzle = Puzzle(seed, by_distance, survives_cut, nodes=10, edges=18)
    edges = np.flatnonzero(np.random.default_rng(seed).random(18) < 0.7).tolist()
    assert puzzle.search.value(edges) == pytest.approx(puzzle.value(puzzle.graph(edges)), rel=1e-9)


@AIMS
@given(seed=st.integers(0, 10**6))
def test_low_rank_updates_foresee_a_gap_and_a_line(by_distance, seed):
    puzzle, random = Puzzle(seed, by_distance, nodes=30, edges=34), np.random.default_rng(seed)
    edges = puzzle.search.complete(range(34)).tolist()
    graph = puzzle.graph(edges)
    inner = {node for node in graph if graph.degree(node) == 2} - {*puzzle.terminals, *puzzle.ends[0]}
    gaps = [(u, v) for u, v in graph.edges() if {u, v} <= inner]
    start, end = random.choice(30, 2, replace=False).tolist()
    for gap in [(start, start), *gaps]:
        changed = graph.copy()
        changed.remove_edges_from([gap])
        changed.add_edge(start, end, weight=1.7)
        assert puzzle.search.predict(edges, *gap, start, end, 1.7) == pytest.approx(
            puzzle.value(changed), rel=1e-7
        ) or (not puzzle.connects(changed) and puzzle.search.predict(edges, *gap, start, end, 1.7) > 1e6)


@AIMS
@pytest.mark.parametrize("survives_cut", [False, True], ids=["any", "surviving"])
@pytest.mark.parametrize("seed", [1, slow_case(2)])
def test_annealing_finds_the_best_of_all_networks(by_distance, survives_cut, seed):
    puzzle = Puzzle(seed, by_distance, survives_cut)
    costs, values = puzzle.all_networks()
    cheapest = puzzle.search.anneal([], budget=math.inf, seed=seed, **SCHEDULE)
    assert puzzle.cost[cheapest].sum() == pytest.approx(costs.min())
    for budget in np.linspace(1.01 * costs.min(), 0.8 * costs.max(), 4):
        found = puzzle.search.anneal(cheapest, budget=budget, seed=seed, **SCHEDULE)
        assert puzzle.cost[found].sum() <= budget
        assert puzzle.value(puzzle.graph(found)) == pytest.approx(values[costs <= budget].min())
    assert puzzle.search.anneal(cheapest, budget=0.99 * costs.min(), seed=seed, **SCHEDULE) is None


@AIMS
def test_the_plain_heuristic_spends_its_budget_well(by_distance):
    puzzle = Puzzle(3, by_distance, nodes=20, edges=60)
    tree = puzzle.search.complete([])
    grown = puzzle.search.greedy(
        tree, budget=3 * puzzle.cost[tree].sum(), patience=1e9, may_swap=True, check_stop=lambda: None
    )
    assert puzzle.cost[grown].sum() <= 3 * puzzle.cost[tree].sum()
    assert puzzle.value(puzzle.graph(grown)) < puzzle.value(puzzle.graph(tree))


def test_a_pulse_ends_a_search():
    with pytest.raises(ZeroDivisionError):
        Puzzle(1, False).search.anneal([], budget=20, seed=1, **SCHEDULE | {"work": 1e15, "check_stop": lambda: 1 / 0})


@pytest.mark.parametrize("name", ["ends", "site_node", "site_start", "pairs"])
def test_numbers_out_of_range_are_refused(name):
    arguments = Puzzle(1, False).arguments
    with pytest.raises((ValueError, IndexError)):
        _design.Search(**arguments | {name: arguments[name] + 7})
