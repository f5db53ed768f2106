"""Classes follow structure, and nothing else."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from helpers import small
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc.analysis.member_map import make_filter
from physarum_hpc.fixed_points.settling import settle
from physarum_hpc.results.result import result_file
from physarum_hpc.topology.classifier import Classifier
from physarum_hpc.topology.naming import structure_name
from physarum_hpc.topology.survey import ClassSurvey
from physarum_hpc.topology.symmetry import symmetries

TOP, BOTTOM, RIGHT, LEFT = (15, 25), (15, 5), (25, 25), (5, 5)
TREE = [[RIGHT, TOP, BOTTOM, LEFT]]
WEST, EAST = [TOP, (5, 15), LEFT], [RIGHT, (25, 15), BOTTOM]


def drawn(result, paths):
    """The edges along straight and diagonal strokes."""
    number = {frozenset(ends): edge for edge, ends in enumerate(result.edges.tolist())}
    kept = set()
    for start, end in (stroke for path in paths for stroke in itertools.pairwise(path)):
        cells = np.linspace(start, end, np.abs(np.subtract(start, end)).max() + 1).round().astype(int)
        kept |= {number[frozenset(pair)] for pair in itertools.pairwise((cells @ [1, 31]).tolist())}
    return np.array(sorted(kept))


@pytest.mark.parametrize(
    ("paths", "label"),
    [
        ([*TREE, [TOP, (14, 24), (14, 6), BOTTOM], [TOP, (16, 24), (16, 6), BOTTOM]], "A"),
        ([*TREE, [TOP, (14, 24), (14, 6), (13, 5)], [(16, 25), (16, 6), BOTTOM]], "B"),
        ([*TREE, [TOP, (14, 24), (14, 5)]], "C"),
        ([*TREE, WEST], "D"),
        ([*TREE, EAST], "D"),
        ([*TREE, WEST, [(17, 25), (17, 7), BOTTOM]], "E"),
        ([*TREE, WEST, EAST], "F"),
        ([*TREE, [(15, 22), (5, 12), LEFT], EAST, [(15, 15), (18, 15)], [(1, 28), (3, 28), (3, 30), (1, 28)]], "F"),
        ([[RIGHT, TOP], [BOTTOM, LEFT], WEST, EAST], "G"),
        (TREE, None),
        ([*TREE, [(15, 15), LEFT], EAST], None),
    ],
)
def test_drawn_networks_get_their_letters(ensemble, paths, label):
    classifier = Classifier(result_file(ensemble))
    assert classifier.labels.get(classifier(drawn(ensemble, paths))) == label


def test_class_names_never_change(ensemble):
    assert Classifier(result_file(ensemble))(drawn(ensemble, TREE)) == "t74397e0df5"


@given(st.integers(0, 10**6))
def test_names_agree_just_when_graphs_are_isomorphic(seed):
    graphs = [nx.random_regular_graph(3, 6, seed=seed + n) for n in range(6)]
    naming = {0: "s", 1: "t"}
    for graph in graphs:
        nx.set_node_attributes(graph, naming, "terminal")
    for first, second in itertools.combinations(graphs, 2):
        same = structure_name(first.edges, [naming]) == structure_name(second.edges, [naming])
        assert same == nx.is_isomorphic(first, second, node_match=dict.__eq__)


def test_shares_of_the_two_demand_study(ensemble):
    classes = physarum.classify(ensemble)
    none, weak, resonant, strong = (Counter(classes.members["label"][ensemble.point == point]) for point in range(4))
    assert none == {"A": 1} and set(weak) == {"B", "C"}
    assert resonant.most_common(1)[0][0] == "F" and "F" not in strong and "G" in strong
    shares = classes.shares
    assert np.bincount(shares["point"], shares["share"]) == pytest.approx([1] * 4)
    assert ((shares["share_low"] <= shares["share"]) & (shares["share"] <= shares["share_high"])).all()
    assert classes.members["class"][shares["typical_member"]].tolist() == shares["class"].tolist()

    rows = np.flatnonzero(np.isin(shares["label"], list("BCF")))
    file = result_file(ensemble)
    survey = ClassSurvey(file, make_filter(file), Classifier(file))
    after = [settled.caption for settled in settle(survey, shares["typical_member"][rows], 100)]
    assert after == shares["label"][rows].tolist()


@pytest.mark.parametrize(("flows", "count"), [((1, 1), 4), ((1, 2), 4), ((1, 1, 1), 2)])
@pytest.mark.filterwarnings("ignore:edges will saturate")
def test_symmetries_follow_the_demands(flows, count):
    ends = [([0, 4], [10, 4]), ([5, 0], [5, 8]), ([0, 0], [10, 0])]
    pairs = [{"source": source, "sink": sink, "flow": flow} for (source, sink), flow in zip(ends, flows, strict=False)]
    assert (
        len(
            symmetries(
                result_file(physarum.run(physarum.Study.from_dict(small(demands={"pairs": pairs}, time={"end": 0.1}))))
            )
        )
        == count
    )


def test_own_catalogue(tmp_path):
    result = physarum.run(
        physarum.Study.from_dict(
            small(model={}, demands={"pairs": [{"source": [1, 4], "sink": [9, 4]}]}, time={"end": 80})
        )
    )
    plain = physarum.classify(result).members
    assert plain["label"][0] == plain["class"][0]
    text = "terminals: {s: [1, 4], t: [9, 4]}\ndemands: [[s, t]]\nclasses:\n  =line: {links: [[s, t]]}"
    (tmp_path / "c.yaml").write_text(text)
    physarum.classify(result, catalogue=tmp_path / "c.yaml").members.to_csv(tmp_path / "c.csv")
    assert f"0,{plain['class'][0]},'=line" in (tmp_path / "c.csv").read_text()
    (tmp_path / "c.yaml").write_text(text.replace("9, 4", "8, 4"))
    with pytest.raises(physarum.InputError, match=r"c\.yaml:2: demands: are not the demands"):
        physarum.classify(result, catalogue=tmp_path / "c.yaml")
