"""The lower bound never exceeds a proven optimum, and comes near it."""

import csv
import itertools

import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, SHARED, cli, needs_shared
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc import Study
from physarum_hpc.designs.options import DesignOptions
from physarum_hpc.designs.problem import DesignProblem
from physarum_hpc.designs.reading import read_for_design
from physarum_hpc.designs.scoring.lower_bound import lower_bound


def bound_of(study, survives_cut=False):
    return lower_bound(DesignProblem(read_for_design(study), DesignOptions()), survives_cut)


@given(seed=st.integers(0, 10**6), survives_cut=st.booleans(), is_whole=st.booleans(), groups=st.sampled_from([1, 2]))
def test_no_network_is_cheaper(seed, survives_cut, is_whole, groups):
    random, graph = np.random.default_rng(seed), nx.cycle_graph(7)
    graph.add_edges_from(random.permutation(list(nx.non_edges(graph)))[:3].tolist())
    length = dict(zip(graph.edges, random.uniform(1, 5, 10).round(0 if is_whole else 9).tolist(), strict=True))
    nx.set_edge_attributes(graph, length, "length")
    places = random.choice(7, 4, replace=False).tolist()
    demands = list(itertools.pairwise(places))[::groups]

    def will_do(edges):
        kept = nx.Graph(edges)
        if not set(places) <= set(kept) or not nx.is_connected(kept):
            return False
        kept.remove_edges_from(list(nx.bridges(kept)) if survives_cut else [])
        return all(nx.has_path(kept, *pair) for pair in demands)

    choices = [list(edges) for count in range(3, 11) for edges in itertools.combinations(length, count)]
    best = next(filter(will_do, sorted(choices, key=lambda edges: sum(map(length.get, edges)))))
    optimum = sum(map(length.get, best))
    assert 0 < bound_of(Study.from_networkx(graph, demands), survives_cut) <= optimum


@needs_shared
def test_the_proven_steiner_optima():
    folder, shares = SHARED / "data/steiner", {}
    for known in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        files = folder / known["name"]
        study = {"network": {"file": f"{files}_edges.csv"}, "demands": {"all_pairs": f"{files}_terminals.csv"}}
        shares[known["name"]] = bound_of(Study.from_dict(study)) / float(known["optimum"])
    assert len(shares) == 6 and max(shares.values()) <= 1 and np.median(list(shares.values())) > 0.98


def test_the_proven_shortest_tour_of_tokyo():
    assert 0.9 * 136.81 < bound_of(Study.from_file(INPUT / "tokyo.yaml"), survives_cut=True) <= 136.81


def test_least_says_how_far_from_the_best_it_can_be(towns):
    out = cli("design", towns, "--budget", "least", "--budget", "2x", "--effort", 0.05).out
    table = physarum.score("study_design.h5")
    assert np.isfinite(table["lower_bound"]).tolist() == [True, False, False, False, False]
    assert 0.95 * table["cost"][0] < table["lower_bound"][0] <= table["cost"][0]
    printed = float(out.partition("budget least: The lower bound on its cost is ")[2].partition(",")[0])
    assert printed == pytest.approx(table["lower_bound"][0], rel=1e-5)


def test_existing_lines_cost_nothing_in_the_bound(towns):
    (towns.parent / "old.csv").write_text("from,to\nAsh,Fir\nElm,Fir\n")
    table = physarum.score(physarum.design(Study.from_file(towns, ["network.existing=old.csv"]), "least", effort=0.05))
    assert 0.9 * table["cost"][0] < table["lower_bound"][0] <= table["cost"][0] < 9
