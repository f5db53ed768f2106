"""Tables, figures and reports of designs, and networks of a user's own."""

import math

import numpy as np
import pytest
from helpers import cli

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

RING = "from,to\nAsh,Birch\nBirch,Fir\nFir,Oak\nOak,Elm\nElm,Cedar\nCedar,Ash\n"


@pytest.fixture
def design_data(towns):
    towns.with_name("ring.csv").write_text(RING)
    return physarum.design(towns, ["1.2x", "2x"], "design.h5", weighted=True, effort=0.05)


def test_a_network_is_scored_alone(towns):
    towns.with_name("line.csv").write_text('from,to\n"1,1","1,9"\n"1,9","5,9"\n"5,9","5,1"\n"5,1","1,1"\n')
    pairs = "demands={pairs: [{source: [1, 1], sink: [5, 9], flow: 3}, {source: [1, 1], sink: [5, 1], flow: 1}]}"
    table = physarum.score(Study.from_file(towns, [pairs]), "line.csv", weighted=True)
    assert table["network"].tolist() == ["the spanning tree", "line.csv"] and table["survives_cut"].tolist() == [0, 1]
    resistances, paths = np.array([6, 4 * 20 / 24]), np.array([12, 4])
    names = "cost", "relative_cost", "robustness", "efficiency", "weighted_robustness", "weighted_efficiency"
    expected = 24, 2, 1 / resistances.mean(), 1 / paths.mean(), 4 / (resistances @ (3, 1)), 4 / (paths @ (3, 1))
    assert [table[name][1] for name in names] == pytest.approx(expected)


def test_a_network_that_misses_places_is_flagged_and_mended(towns):
    towns.with_name("part.csv").write_text("from,to\nAsh,Birch\nBirch,Fir\nFir,Oak\n")
    out = cli("score", towns, "part.csv", "--csv", "scores.csv").out
    assert "part.csv: does not connect 'Cedar', 'Elm' with the rest" in out and "unconnected" in out
    table = np.genfromtxt("scores.csv", delimiter=",", names=True, max_rows=2)
    assert table["connected"].tolist() == [1, 0] and "part.csv, all places joined" in out
    towns.with_name("part.csv").write_text("from,to\nAsh,Birk\n")
    with pytest.raises(InputError, match=r"part\.csv:2: there is no node or place 'Birk'"):
        physarum.score(towns, "part.csv")


def test_a_design_is_set_against_the_others(design_data):
    physarum.export(design_data, "first.csv", member=0)
    table = physarum.score(design_data, ["first.csv", "ring.csv"])
    assert table["member"].tolist() == [0, 0, 1, 1, -1, -1, -1] and (table["cost"] <= table["budget"])[:4].all()
    np.testing.assert_array_equal(table["robustness"][[0, 2, 5]], design_data.robustness[[0, 1, 0]])
    score, gain = table["weighted_robustness"], table["design_gain"]
    assert gain[[1, 3, 5, 6]] == pytest.approx(
        [score[0] / score[1] - 1, score[2] / score[3] - 1, 0, score[0] / score[6] - 1]
    )
    assert gain[1] >= 0 and gain[3] >= 0 and math.isnan(gain[4])  # no design is as cheap as the tree


def test_least_claims_no_gain_since_it_has_another_aim(towns):
    table = physarum.score(physarum.design(towns, ["least", "2x"], effort=0.01))
    assert np.isfinite(table["design_gain"]).tolist() == [False, False, False, True, True]


def test_the_report_and_figures_of_a_design(design_data, towns):
    cli("report", "design.h5", "--own", "ring.csv")
    page = towns.with_name("design.html").read_text()
    assert all(f'alt="{name}"' in page for name in ("curve", "designs", "network", "rivals"))
    assert all(f"<td>{name}</td>" in page for name in ("the spanning tree", "the plain heuristic", "ring.csv"))
    assert "the plain heuristic" in cli("info", "design.h5").out
    lines = physarum.plot(design_data, "curve", own="ring.csv").axes[0].lines
    assert lines[0].get_xdata().tolist() == design_data.cost.tolist() and lines[-1].get_label() == "ring.csv"


def test_what_needs_a_study_refuses_a_design(design_data, ensemble):
    for attempt in (
        lambda: physarum.replay(design_data, 0),
        lambda: physarum.movie(design_data, "a.gif"),
        lambda: physarum.merge([design_data, design_data], "b.h5"),
        lambda: physarum.compare([ensemble, design_data]),
        lambda: physarum.report([ensemble, design_data], "c.html"),
        lambda: physarum.plot(design_data, "phase"),
    ):
        with pytest.raises(InputError, match=r"design\.h5: is a design"):
            attempt()
    with pytest.raises(InputError, match="is of a design"):
        physarum.plot(ensemble, "curve")
    table = physarum.measure(design_data)
    assert table["cost"].tolist() == design_data.cost.tolist()
    assert table["budget"][0] / table["budget"][1] == pytest.approx(1.2 / 2)
