"""Rates through the whole program, against brute force."""

import numpy as np
import pytest
from helpers import between, routes, slow_case

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

pytestmark = pytest.mark.filterwarnings("ignore:.*total flow")


def rates(study, *output, **options):
    return physarum.rates(Study.from_dict(study), *output, **options)


def row(table, source, target):
    (at,) = np.flatnonzero((table["from"] == source) & (table["to"] == target))
    return {name: column[at] for name, column in table.items()}


def only(study, *names):
    return study | {"rates": study["rates"] | {"states": {name: study["rates"]["states"][name] for name in names}}}


def test_unequal_routes_have_the_rates_and_weights_of_brute_force(tmp_path):
    """The values are from 4,500 switches each in a separate program."""
    found = rates(routes(tmp_path, 1, 1.05, noise=0.018))
    for ends, rate in ((("a", "b"), 5.3e-6), (("b", "a"), 3.0e-5)):
        each = row(found.rates, *ends)
        # Three standard errors, since one interval in twenty must miss. The benchmark counts how many do.
        assert each["rate"] == pytest.approx(rate, rel=3 * each["error"]) and each["status"] == "found"
        assert each["rate_low"] < each["rate"] < each["rate_high"] < 1.5 * each["rate_low"]
        assert ends[0] in each["fails_first"] and ends[1] in each["grows_first"]
    low, weight, high = (found.weights[name][0] for name in ("weight_low", "weight", "weight_high"))
    assert weight / (1 - weight) == pytest.approx(3.0 / 0.53, rel=3 * np.hypot(*found.lifetimes["error"]))
    assert 0.8 < low < weight < high < 0.9
    nowhere = row(found.rates, "a", "elsewhere")
    assert nowhere["status"] == "not reached" and np.isnan(nowhere["rate"]) and 0 < nowhere["rate_high"] < 5e-7


@pytest.mark.parametrize(
    "model",
    [
        {"noise": 0.034, "noise_time": 0.5, "boundary": "reflect"},
        slow_case({"noise": 0.06, "formula": "Q**2 / (1 + Q**2)", "exponent": 1.2, "noise_formula": "0.4 + D"}),
        slow_case({"noise": 0.025, "edges": {"slow": {"links": [["s", "a", "t"]], "gamma": 0.8, "cost_factor": 1.3}}}),
    ],
)
def test_other_models_agree_with_the_escapes_that_a_run_counts(tmp_path, repeats_of, model):
    repeats_of(64, 330)
    study = only(routes(tmp_path, 1, 1, model=model), "a")
    lifetime = rates(study).lifetimes["lifetime"][0]
    (tmp_path / "start.csv").write_text("from,to,conductivity\ns,a,0.17\na,t,0.17\ns,b,0\nb,t,0\n")
    watch = {"ensemble": {"members": 256}, "time": {"end": round(2 * lifetime)}}
    watch["output"] = {"snapshots": {"from": lifetime / 25, "to": 1.96 * lifetime, "count": 49}}
    watch["model"] = study["model"] | {"initial_conductivity": {"file": tmp_path / "start.csv"}}
    counted = physarum.lifetimes(physarum.run(Study.from_dict(study | watch)), confirm=1).rates
    assert counted["escapes"][0] > 150 and counted["rate"][0] * lifetime == pytest.approx(1, abs=0.2)


def test_an_unnamed_route_is_found_elsewhere_and_can_be_named_from_the_result(tmp_path, repeats_of):
    repeats_of(64, 150)
    study = routes(tmp_path, 1, 1, 1, noise=0.024)
    found = rates(only(study, "a", "b"), tmp_path / "r.h5")
    assert row(found.rates, "a", "elsewhere")["rate"] == pytest.approx(row(found.rates, "a", "b")["rate"], rel=0.4)
    assert found.networks["share"].tolist() == pytest.approx([0.5, 0.5], abs=0.12)
    assert found.weights["status"].tolist() == ["unknown"] * 2 and np.isnan(found.weights["weight"]).all()
    study["rates"]["states"]["again"] = {"result": tmp_path / "r.h5", "member": 1}
    with pytest.raises(InputError, match=r"rates\.states\.again: settles into the state c"):
        rates(study)


@pytest.mark.slow
def test_a_class_is_left_only_by_a_change_of_structure(tmp_path, repeats_of):
    """Under a strong flow both routes can live, and the two trees are one class."""
    repeats_of(64, 150)
    study = routes(tmp_path, 1, 1, demands={"flow": 2.4}, backbone={"method": "threshold", "threshold": 0.2})
    grown = {"model": {"exponent": 2, "initial_conductivity": {"random": [0.001, 0.4]}}, "ensemble": {"members": 40}}
    physarum.run(Study.from_dict(study | grown), tmp_path / "forms.h5").close()
    names = {"tree": "tree, no. 1", "loop": "1 loop, no. 1"}
    study["rates"] = {"states": {name: {"result": tmp_path / "forms.h5", "class": names[name]} for name in names}}
    study["model"]["noise"] = 0.06
    found = rates(study)
    assert found.rates["status"].tolist() == ["found", "not reached"] * 2
    watch = {"ensemble": {"members": 200}, "time": {"end": 2000}, "model": study["model"]}
    final = physarum.run(Study.from_dict(study | watch))
    with_loop = np.mean(physarum.stability(final)["living_edges"] == 4)
    assert found.weights["weight"][1] == pytest.approx(with_loop, abs=0.1)


@pytest.mark.slow
def test_hops_within_a_class_are_no_escapes_but_rare_ones_limit_its_bound(tmp_path, repeats_of):
    repeats_of(64, 330)
    study = only(routes(tmp_path, 1, 1, sweep={"model.noise": [0.025, 0.06]}, rates={"effort": 0.01}), "a")
    until_hop = rates(study).lifetimes["lifetime"]
    study["rates"]["states"]["a"]["whole_class"] = True
    lifetimes = rates(study).lifetimes
    assert lifetimes["status"].tolist() == ["not reached"] * 2
    rare, frequent = lifetimes["lifetime_low"] / until_hop
    assert 0.3 < rare < 1.2 and frequent > 5


@pytest.mark.slow
def test_a_sweep_gives_the_barrier_that_brute_force_does(tmp_path):
    """From 6.25e-4 at a noise of 0.025, and 5.85e-5 at 0.02."""
    found = rates(only(routes(tmp_path, 1, 1, sweep={"model.noise": [0.011, 0.015, 0.02]}), "a"))
    barrier = row(found.barriers, "a", "anywhere")
    assert barrier["barrier"] == pytest.approx(np.log(62.5 / 5.85) / (0.02**-2 - 0.025**-2), rel=0.08)
    assert barrier["rates"] == 3 and found.lifetimes["lifetime"][0] > 1e10


def test_a_python_rule_gives_the_built_in_ones_rate(tmp_path, repeats_of):
    repeats_of(16, 150)
    study = only(routes(tmp_path, 1, 1, noise=0.07, solver={"precision": "double"}, rates={"effort": 0.01}), "a")
    own = rates(study | {"model": {"noise": 0.07}}, activation=lambda flux, _: flux**2 / (1 + flux**2))
    assert own.lifetimes["lifetime"][0] == pytest.approx(rates(study).lifetimes["lifetime"][0], rel=1e-3)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"rates": {"states": {}}}, r"rates\.states: must name the networks"),
        ({"rates": {"states": {"elsewhere": {"file": "a.csv"}}}}, "the tables use `elsewhere` themselves"),
        ({"rates": {"states": {"x": {"file": "a.csv", "class": "F"}}}}, "goes with a `result`"),
        ({"rates": {"states": {"x": {}}}}, "give exactly one of file, result"),
        (
            {"rates": {"states": {"x": {"file": "equal.csv"}}}},
            r"states\.x: is no stable fixed point: it is unstable, with",
        ),
        ({"rates": {"states": {"x": {"file": "uneven.csv"}}}}, "without noise it loses 2 of its 4 edges"),
        (
            {"rates": {"states": {"x": {"file": "a.csv"}, "y": {"file": "a.csv"}}}},
            r"states\.y: settles into the state x",
        ),
        ({"rates": {"states": {"x": {"file": "absent.csv"}}}}, r"absent\.csv"),
        ({"rates": {"error": 20}}, r"rates\.error: must be less than 1"),
        (
            {"rates": {"states": {"x": {"file": "equal.csv"}}}, "sweep": {"demands.flow": [3, 1]}},
            r"unstable, .*, at demands\.flow = 1",
        ),
        ({"sweep": {"model.noise": [0, 0.01]}}, r"sweep\.model\.noise: must be above 0"),
        ({"model": {"noise_schedule": [[0, 1], [5, 2]]}}, "a rate needs a constant noise"),
        ({"model": {"noise_formula": "1 + sin(t)"}}, "does not depend on the time"),
        ({"demands": between("s", "t") | {"drive": {"amplitude": 0.5, "period": 5}}}, "the model has no fixed point"),
        ({"cases": {"one": {}}}, "takes a study without cases"),
    ],
)
def test_what_has_no_rates_is_refused(tmp_path, monkeypatch, sections, message):
    monkeypatch.chdir(tmp_path)
    for name, weak in (("equal", 0.2), ("uneven", 0.1)):
        (tmp_path / f"{name}.csv").write_text(f"from,to,conductivity\ns,a,0.2\na,t,0.2\ns,b,{weak}\nb,t,{weak}\n")
    with pytest.raises(InputError, match=message):
        rates(routes(tmp_path, 1, 1, **sections), "r.h5")
    assert not list(tmp_path.glob("r.h5*"))


def test_the_papers_a_is_refused_as_unstable(ensemble_path):
    study = {"network": {"grid": [31, 31]}, "model": {"noise": 0.001}}
    study["demands"] = {"pairs": [{"source": [15, 25], "sink": [15, 5]}, {"source": [25, 25], "sink": [5, 5]}]}
    with pytest.raises(InputError, match=r"it is unstable, with the leading eigenvalue \+0\.044"):
        rates(study | {"rates": {"states": {"A": {"result": ensemble_path, "class": "A"}}}})
