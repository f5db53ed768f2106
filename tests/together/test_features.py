"""Features that once went wrong only in each other's company."""

import re

import numpy as np
import pytest
from helpers import SHARING_STEPS, after, assert_identical, between, cli, sets, small, write_study

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

THREE_PATHS = "from,to,length\na,b,1\nb,c,1\na,d,1\nd,c,1\na,e,1\ne,c,1\nc,x,1\nx,y,1\n"
ACROSS = {"network": {"grid": [11, 9]}, "demands": between([1, 4], [9, 4]), "time": {"end": 30}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(THREE_PATHS)
    return tmp_path


def run(data, *output, **sections):
    return physarum.run(Study.from_dict(data | sections), *output)


def on_three_paths(sink, flow, existing=None, **model):
    network = {"file": "links.csv", "existing": existing}
    demands = between("a", sink) | {"flow": flow}
    return {"network": network, "demands": demands, "model": {"exponent": 0.8, **model}, "time": {"end": 40}}


def test_an_idle_existing_line_does_not_raise_the_bar_of_the_spanning_filter(folder):
    (folder / "old.csv").write_text("from,to\nx,y\n")
    result = run(on_three_paths("c", 0.05, "old.csv"))
    assert (result.robustness[0], result.cost[0]) == pytest.approx((1.5, 6))
    assert physarum.measure(result)["robustness"] == pytest.approx(1.5)


def test_where_existing_lines_carry_all_flow_no_dead_edge_is_kept(folder):
    (folder / "old.csv").write_text("from,to\na,b\nb,c\n")
    assert run(on_three_paths("c", 0.05, "old.csv", exponent=1.5)).cost.tolist() == [0]


def test_the_disparity_filter_keeps_a_new_edge_between_two_existing_lines(folder):
    (folder / "old.csv").write_text('from,to\n"1,4","5,4"\n"6,4","9,4"\n')
    result = run(ACROSS, network={"grid": [11, 9], "existing": "old.csv"}, demands=ACROSS["demands"] | {"flow": 0.3})
    assert (result.robustness[0], result.cost[0]) == pytest.approx((0.125, 1))


@pytest.mark.parametrize("method", ["disparity", "spanning"])
def test_a_spread_member_filters_around_existing_lines_like_a_whole_one(folder, method):
    (folder / "old.csv").write_text('from,to\n"5,7","5,4"\n"0,0","0,3"\n')
    network = {"grid": [11, 9], "existing": "old.csv"}
    study = write_study(
        folder, small(network=network, backbone={"method": method}, solver={"preconditioner": "fronts"})
    )
    spread = after(SHARING_STEPS, "import physarum_hpc.measures.group_observers as it; it.MOST_NODES_IN_TURN = 0")
    cli(study, "-o", "one.h5")
    cli(study, "-o", "two.h5", *sets(solver__ranks_per_member=2), ranks=2, program=spread)
    assert_identical(folder / "one.h5", folder / "two.h5")


def test_an_edge_that_decays_slowly_hides_no_other():
    plain = run(on_three_paths("x", 0.3))
    slow = run(on_three_paths("x", 0.3, edges={"slow": {"links": [["c", "x"]], "gamma": 0.05}}))
    assert slow.cost[0] == plain.cost[0] > 6


def test_a_start_behind_dead_edges_takes_double_precision():
    run(ACROSS, "first.h5").close()
    model = {"noise": 1e-4, "initial_conductivity": {"result": "first.h5"}}
    second = ACROSS | {"demands": between([5, 8], [9, 4]), "time": {"end": 1}, "solver": {"precision": "auto"}}
    assert run(second, model={"noise": 1e-4}).precision.tolist() == ["single"]
    assert run(second, model=model).precision.tolist() == ["double"]
    assert run(second, model=model, solver={"precision": "single"}).precision.tolist() == ["double"]


def test_a_start_from_a_grid_that_lies_elsewhere_is_refused(folder):
    (folder / "towns.csv").write_text("name,lat,lon\nWest,50.1,10.2\nEast,50.1,10.8\n")
    study = {"demands": {"all_pairs": "towns.csv"}, "time": {"end": 1}}
    fine, coarse = ({"spacing": spacing, "bounds": [10, 50, 11, 50.6]} for spacing in (2.5, 5))
    run(study, "fine.h5", network=fine).close()
    model = {"initial_conductivity": {"result": "fine.h5"}}
    assert run(study, network=fine, model=model).complete
    with pytest.raises(InputError, match=r"fine\.h5: its grid has another centre, corner or spacing"):
        run(study, network=coarse, model=model)


@pytest.mark.parametrize("norm", [1, 2])
def test_between_all_pairs_phases_and_origins_go_both_ways(folder, norm):
    (folder / "abc.csv").write_text("name,x,y\nA,1,1\nB,9,2\nC,4,9\n")
    (folder / "bac.csv").write_text("name,x,y\nB,9,2\nA,1,1\nC,4,9\n")

    def grown(name, **keys):
        demands = {"all_pairs": name, "drive": {"amplitude": 1, "period": 20}, **keys}
        study = {"network": {"grid": [11, 11]}, "demands": demands, "model": {"norm": norm}, "time": {"end": 5}}
        return run(study).conductivity[0]

    for keys in ({"phases": {"B": 0.5}}, {"commodities": "origins"}):
        np.testing.assert_allclose(grown("abc.csv", **keys), grown("bac.csv", **keys), atol=1e-6)
        assert abs(grown("abc.csv", **keys) - grown("abc.csv")).max() > 1e-3
    np.testing.assert_allclose(grown("abc.csv", phases={"B": 0}), grown("abc.csv"), atol=1e-6)


def test_settling_judges_by_the_filter_that_was_asked_for():
    run(ACROSS, "o.h5", demands=ACROSS["demands"] | {"flow": 0.02}).close()
    last_line = cli("classify", "o.h5", "--fraction", 0.05, "--settle", 10).out.splitlines()[-1]
    before, _, after_settling, _ = re.split(r"\s{2,}", last_line.strip())
    assert before == after_settling and "tree" in before


def test_budgets_are_not_pooled():
    designs = physarum.design(Study.from_dict(ACROSS), ["least", "1.1x", "3x"], effort=0.01)
    shares = physarum.classify(designs).shares
    assert shares["share"].tolist() == [1] * 3 and shares["cost"].tolist() == designs.cost.tolist()
    for table in (shares, physarum.measure(designs)):
        rows = [line.split()[0] for line in str(table).splitlines()]
        assert {"least", "1.1x", "3x"} <= set(rows) and "±" not in str(table) and "%" not in str(table)


def test_a_design_and_a_score_take_the_written_price_and_not_the_first_swept_one(folder):
    (folder / "modes.csv").write_text("from,to,length,mode\na,b,1,road\nb,c,1,road\na,d,2,rail\nd,c,2,rail\n")
    study = Study.from_dict(
        {
            "network": {"file": "modes.csv", "columns": {"layer": "mode"}},
            "demands": between("a", "c"),
            "model": {"edges": {"rail": {"cost_factor": 3}}},
            "sweep": {"model.edges.rail.cost_factor": [0.1, 1]},
            "time": {"end": 1},
        }
    )
    for cost in (
        lambda: physarum.design(study, "least", effort=0.01).cost,
        lambda: physarum.score(study)["cost"],
        lambda: physarum.score(physarum.run(study))["cost"],
    ):
        with pytest.warns(UserWarning, match="cost_factor is swept.* outside the sweep, 3"):
            assert cost().tolist() == [2]


def test_a_result_says_that_it_had_a_python_growth_rule(folder):
    def rule(flux, conductivity):
        return np.tanh(flux)

    physarum.run(Study.from_dict(ACROSS), "o.h5", activation=rule).close()
    physarum.report("o.h5", "o.html")
    page = (folder / "o.html").read_text()
    assert "growth rule: a Python function" in page and "activation: hill" not in page
    assert cli("info", "o.h5").out.count("growth rule: a Python function") == 1


def test_python_warns_of_what_the_commands_say_about_a_result():
    with pytest.warns(UserWarning, match="every edge will die"):
        dead = run(ACROSS, demands=ACROSS["demands"] | {"flow": 1e-11})
    with pytest.warns(UserWarning, match="1 of 1 backbones are empty"):
        physarum.plot(dead, "network")
    stopped = run(ACROSS, "o.h5", time={"end": 1e5}, run={"wall_time": 0})
    with pytest.warns(UserWarning, match=r"o\.h5: INCOMPLETE"), pytest.raises(InputError, match="no finished member"):
        physarum.measure(stopped)
