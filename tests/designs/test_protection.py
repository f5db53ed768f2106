"""What a design weighs and protects by default, against NetworkX."""

import itertools

import networkx as nx
import numpy as np
import pytest
from helpers import cli
from hypothesis import given, settings
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc import Study


def test_given_volumes_decide(case, links):
    case("trips-ignored")
    for flags, built, left in [([], "Alder Birch", "Dale Elm"), (["--unweighted"], "Dale Elm", "Alder Birch")]:
        out = cli("design", "study.yaml", "--budget", "32km", "--effort", 0.1, "--overwrite", *flags).out
        direct = {f"{row['from']} {row['to']}" for row in links("study_design.h5") if float(row["length"]) == 10}
        assert built in direct and left not in direct and ("count by their volumes" in out) == (not flags)


def test_a_ring_is_protected_and_its_spurs_are_listed(case):
    table = physarum.score(physarum.design(case("dead-end-blocks-survive-cut"), "least", survive_cut=True, effort=0.1))
    assert table["cost"][0] == pytest.approx(30.1) and table["lower_bound"][0] <= 30.1
    assert "2 spur(s) cannot be protected, for lack of a second way: Birch – Elm (0.05 km); Cedar – Dale" in str(table)


def test_the_loss_of_a_town_counts_for_the_traffic_of_the_others(case):
    study = case("town-is-single-point")
    assert physarum.design(study, "70km", survive_cut=True, effort=0.1).cost[0] == 65
    table = physarum.score(physarum.design(study, "60km", effort=0.1))
    assert (table["worst_failure"][0], table["lost_share"][0]) == ("the place Hub", pytest.approx(0.4))


def broken(graph, demands, nodes=(), edges=()):
    """The demands that lose their route, and not an end."""
    left = nx.restricted_view(graph, nodes, edges)
    return {pair for pair in demands if set(pair) <= set(left) and not nx.has_path(left, *pair)}


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), star=st.booleans())
def test_no_failure_does_more_harm_than_it_would_with_every_edge_built(seed, star):
    random, graph = np.random.default_rng(seed), nx.empty_graph(16)
    graph.add_edges_from((node, int(random.integers(max(node - 4, 0), node))) for node in range(1, 16))
    graph.add_edges_from(random.permutation([pair for pair in nx.non_edges(graph) if np.ptp(pair) < 5])[:7].tolist())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, random.uniform(1, 2, 99), strict=False)), "length")
    places = random.choice(16, 6, replace=False).tolist()
    demands = [(places[0], other) for other in places[1:]] if star else list(itertools.combinations(places, 2))
    result = physarum.design(Study.from_networkx(graph, demands), "least", survive_cut=True, effort=0.05)
    design = nx.Graph(result.names[result.edges[result.conductivity[0] > 0]].astype(int).tolist())
    for lost in [*({"nodes": [node]} for node in design), *({"edges": [edge]} for edge in design.edges)]:
        assert broken(design, demands, **lost) == broken(graph, demands, **lost)
