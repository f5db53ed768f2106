"""Filters and measures, on cases worked by hand and against NetworkX."""

import networkx as nx
import numpy as np
import pytest
from helpers import demand_loads, laplacian, prepared, small
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc.measures import backbone, joining, skeleton, tero
from physarum_hpc.measures.convergence import convergence_step
from physarum_hpc.measures.evaluator import BackboneEvaluator
from physarum_hpc.measures.statistics import pareto_front
from physarum_hpc.network.kinds import whole
from physarum_hpc.study.settings import BackboneSettings


def on_graph(links, demands):
    graph = nx.Graph()
    graph.add_nodes_from(sorted({node for link in links for node in link[:2]}))
    graph.add_weighted_edges_from(links, weight="length")
    problem = prepared(physarum.Study.from_networkx(graph, demands))[0]
    return problem, whole(problem.network)


def measured(links, demands, kept=None):
    problem, part = on_graph(links, demands)
    return BackboneEvaluator(problem).measure(part, np.arange(len(links)) if kept is None else kept, 0)


def random_case(seed):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(int(rng.integers(6, 40)), 4, 0.3, seed=seed)
    demands = [rng.choice(len(graph), 2, replace=False).tolist() for _ in range(rng.integers(1, 4))]
    return *on_graph([(u, v, rng.uniform(0.5, 3)) for u, v in graph.edges], demands), demands, rng


def graph_of(links, demands):
    graph = nx.MultiGraph()
    graph.add_nodes_from(node for pair in demands for node in pair)
    graph.add_weighted_edges_from(links)
    return graph


def connects(links, demands):
    graph = graph_of(links, demands)
    return all(nx.has_path(graph, *pair) for pair in demands)


def test_resistances_in_series_and_in_parallel():
    assert measured([(0, 1, 2), (1, 2, 3)], [(0, 2)]) == pytest.approx((1 / 5, 1 / 5, 5))
    assert measured([(0, 1, 2), (1, 2, 4), (0, 2, 3)], [(0, 2)]) == pytest.approx((1 / 2, 1 / 3, 9))
    assert measured([(0, 1, 2), (1, 2, 4)], [(0, 1), (0, 2)]) == pytest.approx((1 / 4, 1 / 4, 6))


def test_one_unconnected_demand_makes_both_measures_zero():
    assert measured([(0, 1, 2), (1, 2, 4)], [(0, 1), (0, 2)], kept=[0]) == (0, 0, 2)


def test_disparity_filter_by_hand():
    """The hub has weights 0.6, 0.2, 0.1, 0.1: (1 - w)^3 is 0.064, 0.512, 0.729, 0.729. A leaf never keeps an edge."""
    problem, part = on_graph([(0, leaf, 1) for leaf in (1, 2, 3, 4)], [(1, 2)])
    for significance, expected in ((0.06, []), (0.3, [0]), (0.52, [0, 1]), (0.73, [0, 1, 2, 3])):
        backbone_filter = backbone.Filter(
            BackboneSettings(method="disparity", significance=significance), part, problem
        )
        assert backbone_filter.keep(np.array([0.55, 0.15, 0.05, 0.05]), 0).tolist() == expected


@given(st.integers(0, 10**6))
def test_disparity_filter_follows_its_formula(seed):
    problem, part, _, rng = random_case(seed)
    conductivity = rng.uniform(0, 1, len(part.ends)) ** 4
    weight = conductivity + 0.05
    strength, degree = np.bincount(part.ends.ravel(), weight.repeat(2)), np.bincount(part.ends.ravel())
    expected = ((1 - weight[:, None] / strength[part.ends]) ** (degree[part.ends] - 1) < 0.3).any(axis=1)
    kept = backbone.Filter(BackboneSettings(method="disparity"), part, problem).keep(conductivity, 0)
    assert kept.tolist() == np.flatnonzero(expected).tolist()


@given(st.integers(0, 10**6))
def test_spanning_filter_adds_just_what_the_demands_need(seed):
    problem, part, demands, rng = random_case(seed)
    backbone_filter = backbone.Filter(BackboneSettings(method="spanning", fraction=1), part, problem)
    links = skeleton.links_of(part, backbone_filter.keep(rng.uniform(0, 1, len(part.ends)), 0))
    assert connects(links, demands)
    assert not any(connects([other for other in links if other != link], demands) for link in links)


@given(st.integers(0, 10**6))
def test_measures_of_random_backbones(seed):
    problem, part, demands, rng = random_case(seed)
    kept = np.flatnonzero(rng.uniform(size=len(part.ends)) < 0.7)
    links = skeleton.links_of(part, kept)
    robustness, efficiency, cost = BackboneEvaluator(problem).measure(part, kept, 0)
    assert cost == pytest.approx(part.length[kept].sum())
    assert skeleton.count_loops(links) == len(nx.cycle_basis(nx.Graph(graph_of(links, demands))))
    if not connects(links, demands):
        assert robustness == efficiency == 0
        return
    loads = demand_loads(problem)
    inverse = np.linalg.pinv(laplacian(part.ends[kept], 1 / part.length[kept], len(loads)), 1e-12, hermitian=True)
    assert 1 / robustness == pytest.approx(np.diag(loads.T @ inverse @ loads).mean())
    assert 1 / efficiency == pytest.approx(
        np.mean([nx.dijkstra_path_length(graph_of(links, demands), *pair) for pair in demands])
    )

    keys = joining.terminal_keys(problem.demands, len(loads))
    keys = {node: int(keys[node]) for node in problem.demands.site_nodes.tolist()}
    reduced = skeleton.skeleton(links, keys)
    assert all(degree > 2 or node in keys for node, degree in graph_of(reduced, demands).degree)
    survives = [connects(reduced[:cut] + reduced[cut + 1 :], demands) for cut in range(len(reduced))]
    assert tero.cut_tolerance(reduced, keys) == pytest.approx(np.mean(survives))


def test_teros_measures_of_the_noiseless_network(ensemble):
    """A is three routes between two bridges. The terminals' tree is 10 + 20 + 10 long, and is A's shortest routes."""
    table = physarum.measure(ensemble)
    names = ("relative_length", "relative_distance", "cut_tolerance", "loops")
    assert [table[name][0] for name in names] == pytest.approx([81.6568542 / 40, 1, 3 / 5, 2])


@pytest.mark.parametrize(
    ("values", "expected"), [([5, 5, 5], 1), ([1, 10.6, 10], 20), ([10, 3, 10], 20), ([1, 0, 0], 10), ([0, 0, 0], 1)]
)
def test_convergence_time(values, expected):
    assert convergence_step([10, 20, 30], values) == expected


def test_stored_convergence_times_are_those_of_the_time_series():
    result = physarum.run(physarum.Study.from_dict(small(ensemble={"members": 3}, time={"end": 40.3})))
    for member in range(3):
        series = physarum.replay(result, member)
        assert series.time[:2].tolist() == pytest.approx([0.3, 1.3])
        for name in ("robustness", "cost"):
            stored = getattr(result, f"{name}_time")[member]
            assert stored == pytest.approx(convergence_step(series.time, getattr(series, name))) and stored > 5


def test_pareto_front():
    assert pareto_front(np.array([3, 1, 2, 2, 0.5]), np.array([2, 1, 3, 2, 0])).tolist() == [1, 2]
