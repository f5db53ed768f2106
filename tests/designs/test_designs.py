"""What a design promises, checked with NetworkX on what it exports."""

import csv
import itertools
import json

import networkx as nx
import numpy as np
import pytest
from helpers import INPUT, SHARED, between, cli, needs_shared

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.designs.budgets import Budget
from physarum_hpc.designs.options import DesignOptions
from physarum_hpc.designs.problem import DesignProblem
from physarum_hpc.designs.reading import read_for_design
from physarum_hpc.designs.search.effort import Effort
from physarum_hpc.designs.search.parameter_search import ParameterSearch
from physarum_hpc.designs.task_pool import TaskPool
from physarum_hpc.parallel import ALONE

NODES = ["1,1", "11,2", "6,5", "2,9", "12,10", "8,9"]
PAIRS = list(itertools.combinations(NODES, 2))
FLOWS = [a * b for a, b in itertools.combinations([9, 1, 1, 1, 9, 1], 2)]
QUICK = {"effort": 0.05}


def exported(result, member):
    physarum.export(result, "edges.csv", member=member)
    with open("edges.csv") as file:
        return nx.Graph((row["from"], row["to"], {"weight": float(row["length"])}) for row in csv.DictReader(file))


def robustness(graph, weights=None):
    return 1 / np.average([nx.resistance_distance(graph, *pair, "weight") for pair in PAIRS], weights=weights)


def efficiency(graph, weights=None):
    return 1 / np.average([nx.dijkstra_path_length(graph, *pair) for pair in PAIRS], weights=weights)


def brief_of(study):
    return DesignProblem(read_for_design(study), DesignOptions())


def test_each_budget_gets_a_connected_network_within_it(towns):
    options = "--effort", 0.05, "--separation", 0, "--unweighted"
    out = cli("design", towns, "--budget", "2x", "--budget", "least", "--budget", 40, *options).out
    result = physarum.load("study_design.h5")
    grid = nx.Graph(
        (*ends, {"weight": length}) for ends, length in zip(result.names[result.edges], result.length, strict=True)
    )
    closure = nx.Graph((*pair, {"weight": nx.dijkstra_path_length(grid, *pair)}) for pair in PAIRS)
    tree = nx.minimum_spanning_tree(closure).size("weight")
    graphs = [exported(result, member) for member in range(len(result))]
    assert len(graphs) == 3 and all(nx.is_connected(graph) and set(NODES) <= set(graph) for graph in graphs)
    np.testing.assert_allclose([graph.size("weight") for graph in graphs], result.cost)
    np.testing.assert_allclose(list(map(robustness, graphs)), result.robustness)
    assert 1.9 * tree < result.cost[0] <= 2 * tree and 38 < result.cost[2] <= 40 and result.cost[1] < tree
    assert nx.is_tree(graphs[1]) and result.robustness[0] > result.robustness[2] > result.robustness[1]
    assert "growing members" in out and "the plain heuristic" in out


def test_each_aim_wins_by_its_own_measure(towns):
    aims = list(itertools.product((robustness, efficiency), (None, FLOWS)))
    graphs = [
        exported(physarum.design(towns, 38, aim=measure.__name__, weighted=bool(flows), effort=0.2), 0)
        for measure, flows in aims
    ]
    scores = np.array([[measure(graph, flows) for graph in graphs] for measure, flows in aims])
    assert (scores.diagonal() >= scores.max(axis=1) - 1e-12).all()
    assert scores[0, 0] > scores[0, 2] and scores[1, 1] > scores[1, 0] and scores[3, 3] > scores[3, 2]


def test_a_design_can_survive_any_one_cut(towns):
    result = physarum.design(towns, ["least", "1.9x"], survive_cut=True, **QUICK)
    assert not any(nx.has_bridges(exported(result, member)) for member in range(2))
    assert nx.has_bridges(exported(physarum.design(towns, 0.98 * result.cost[0], **QUICK), 0))


def test_the_cheapest_network_that_survives_a_cut_is_near_the_shortest_tour():
    """An integer program proves 136.81 for the tour. Doubling a tree's links costs 218."""
    result = physarum.design(INPUT / "tokyo.yaml", "least", survive_cut=True, separation=0, effort=0.01)
    assert result.cost[0] < 1.02 * 136.81 and physarum.score(result)["survives_cut"][0]


def test_each_piece_of_a_network_gets_its_own_ring():
    graph = nx.disjoint_union(nx.wheel_graph(5), nx.cycle_graph(4))
    nx.set_edge_attributes(graph, 1, "length")
    study = Study.from_networkx(graph, [(1, 2), (2, 3), (3, 4), (5, 7)])
    assert physarum.design(study, "least", survive_cut=True, **QUICK).cost[0] == 8


def test_a_budget_too_small_is_refused_with_one_that_does(towns):
    error = cli("design", towns, "--budget", "2x", "--budget", 20, "--effort", 0.05, status=2).err
    assert "budget 20: is too small" in error and sorted(path.name for path in towns.parent.iterdir()) == [
        "study.yaml",
        "towns.csv",
    ]
    length, _, trees = error.partition("costs ")[2].partition(";")[0].partition(", or ")
    result = physarum.design(towns, [length, trees, "least"], **QUICK)
    assert result.connected.all() and result.cost[2] == pytest.approx(float(length), rel=1e-4)


def test_existing_lines_stay_and_cost_nothing(towns):
    (towns.parent / "old.csv").write_text("from,to\nAsh,Fir\nElm,Fir\n")
    study = Study.from_file(towns, ["network.existing=old.csv"])
    result, old = physarum.design(study, ["least", 20], **QUICK), brief_of(study).existing
    assert result.conductivity[:][:, old].all()
    new_length = result.conductivity[:] @ result.length - result.length[old].sum()
    assert result.cost == pytest.approx(new_length) and result.cost[0] < 9 and 18 < result.cost[1] <= 20
    assert physarum.score(result)["cost"][1] < 9  # the plain heuristic builds on them too


@pytest.mark.parametrize("budgets", [["least", 0], [1e9]])
def test_budgets_of_nothing_and_of_everything(towns, budgets):
    (towns.parent / "old.csv").write_text("from,to\nAsh,Birch\nBirch,Cedar\nCedar,Elm\nElm,Oak\nOak,Fir\n")
    result = physarum.design(Study.from_file(towns, ["network.existing=old.csv"]), budgets, separation=0, **QUICK)
    assert result.connected.all() and (result.conductivity[0].all() if budgets[0] == 1e9 else not result.cost.any())


@pytest.mark.filterwarnings("ignore:found neither lengths")
def test_a_network_in_pieces():
    graph = nx.disjoint_union(nx.cycle_graph(5), nx.cycle_graph(4))
    result = physarum.design(Study.from_networkx(graph, [(0, 2), (5, 7)]), ["least", 6, 8.5], **QUICK)
    assert result.cost.tolist() == [4, 6, 6] and 1 / result.robustness == pytest.approx([2, 1.5, 1.5])


def test_zones_of_several_nodes(tmp_path):
    (tmp_path / "link.csv").write_text("from_node_id,to_node_id,length\n1,2,1\n2,3,1\n3,4,1\n4,1,5\n1,3,9\n")
    (tmp_path / "node.csv").write_text("node_id,x_coord,y_coord,zone_id\n1,0,0,a\n2,1,0,a\n3,1,1,\n4,0,1,b\n")
    network = {"file": tmp_path / "link.csv", "nodes": tmp_path / "node.csv"}
    result = physarum.design(Study.from_dict({"network": network, "demands": between("a", "b")}), ["least", 9], **QUICK)
    assert result.cost.tolist() == [3, 8] and result.robustness[0] == pytest.approx(1 / 2.25)
    assert physarum.score(result, weighted=True)["weighted_robustness"][2] == pytest.approx(result.robustness[1])


def test_tokyo_on_land_keeps_to_its_kilometres(tmp_path):
    result = physarum.design(INPUT / "kanto.yaml", ["900km", "500 mi"], effort=0.01)
    assert 880 < result.cost[0] <= 900 and 790 < result.cost[1] <= 804.672
    physarum.export(result, tmp_path / "a.geojson", member=0)
    features = json.loads((tmp_path / "a.geojson").read_text(), parse_constant=pytest.fail)["features"]
    assert sum(feature["properties"].get("cost", 0) for feature in features) == pytest.approx(result.cost[0])


@pytest.mark.parametrize(
    ("town", "message"), [("Atlantis,35.0,140.9", "'Atlantis' .* in the sea"), ("Oshima,34.74,139.4", "'Oshima'")]
)
def test_a_town_that_no_line_can_reach_is_named(tmp_path, town, message):
    (tmp_path / "towns.csv").write_text(f"name,latitude,longitude\nTokyo,35.69,139.69\nChiba,35.6,140.12\n{town}\n")
    study = Study.from_dict({"network": {"spacing": 5}, "demands": {"all_pairs": tmp_path / "towns.csv"}})
    with pytest.raises(InputError, match=message):
        physarum.design(study, "2x")


def test_scouting_finds_members_near_each_budget(towns):
    design_problem = brief_of(Study.from_file(towns))
    for budget, starts in (
        ParameterSearch(design_problem, TaskPool(ALONE), [45, 90], Effort.of(design_problem)).starts().items()
    ):
        assert starts[0].cost == pytest.approx(budget, rel=0.15) and "noise 0.00" in starts[0].origin
        assert len({tuple(start.edges) for start in starts}) == len(starts) > 4


@pytest.mark.parametrize(
    ("text", "amount"), [("12", 12), (" 1.5X ", 9), ("2 ×", 12), ("1e1km", 10), ("500 m", 0.5), (7.5, 7.5)]
)
def test_budgets_as_users_write_them(text, amount):
    study = Study.from_networkx(nx.Graph([(0, 1, {"length": 6})]), [(0, 1)], network={"length_unit": "km"})
    assert Budget.parse(text).amount(brief_of(study)) == pytest.approx(amount)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budgets": "1,5x"}, "write a decimal point"),
        ({"budgets": -3}, "must be a length"),
        ({"budgets": float("nan")}, "must be a length"),
        ({"budgets": "9 parsec"}, "must be a length"),
        ({"budgets": []}, "from 1 to 100"),
        ({"budgets": "9km"}, "the unit of the network's lengths is not known"),
        ({"budgets": 9, "aim": "beauty"}, "aim: must be robustness or efficiency"),
        ({"budgets": 9, "effort": 0}, "effort: must be above 0"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        physarum.design(Study.from_dict({"network": {"grid": [5, 5]}, "demands": between([0, 0], [4, 4])}), **options)


@needs_shared
@pytest.mark.parametrize(("name", "optimum"), [("lin06", 1348), ("taq0920", 210)])
def test_least_meets_a_proven_optimum(name, optimum):
    files = SHARED / "data/steiner" / name
    study = {"network": {"file": f"{files}_edges.csv"}, "demands": {"all_pairs": f"{files}_terminals.csv"}}
    assert optimum <= physarum.design(Study.from_dict(study), "least", effort=0.3).cost[0] <= 1.02 * optimum
