"""Escape rates, against simulated escapes of a known rate and in real runs."""

import numpy as np
import pytest
from helpers import between, cli, routes

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.plots.plot_data import PlotData
from physarum_hpc.plots.registry import draw
from physarum_hpc.plots.view import View
from physarum_hpc.results.result_file import ResultFile
from physarum_hpc.transitions.survival import Cohort


def cohort(lives, times, confirm=1):
    return Cohort(times, np.where(times[:, None] < lives, "F", "G"), confirm)


@pytest.mark.parametrize("rate", [0.01, 0.3, 2])
def test_the_interval_covers_the_true_rate_even_if_looks_are_rare(rate):
    random, times = np.random.default_rng(5), np.array([0, 1, 2, 4, 7, 10.0])
    rows = [cohort(random.exponential(1 / rate, 100), times).rate_row() for _ in range(300)]
    assert 0.92 < np.mean([row["rate_low"] < rate < row["rate_high"] for row in rows]) < 0.98
    assert np.median([row["rate"] for row in rows]) == pytest.approx(rate, rel=0.06)
    assert np.mean([row["rate_changes"] for row in rows]) < 0.05


def test_without_an_escape_there_is_an_upper_bound_and_after_a_rout_a_lower_one():
    times = np.arange(11.0)
    none, everyone = cohort(np.full(20, 99), times).rate_row(), cohort(np.full(20, 0.5), times).rate_row()
    assert (none["rate"], none["rate_low"]) == (0, 0) and np.exp(-200 * none["rate_high"]) == pytest.approx(0.05)
    assert everyone["rate"] == everyone["rate_high"] == np.inf and 2 < everyone["rate_low"] < 3


def test_a_mix_of_short_and_long_lives_is_flagged():
    lives = np.random.default_rng(1).exponential(np.repeat([1, 100], 100))
    assert cohort(lives, np.arange(50.0)).rate_row()["rate_changes"]


def test_a_brief_excursion_is_no_escape():
    looks = np.array([list("FFGFFF"), list("FFFGGG"), list("FFFFFG"), list("FGFDGG")]).T
    confirmed, every = (Cohort(np.arange(6.0), looks, confirm) for confirm in (2, 1))
    row = confirmed.rate_row()
    assert (row["escapes"], row["returned"], row["watched_time"], row["escaped_to"]) == (2, 2, 12, "G: 2")
    assert [row["members"] for row in confirmed.survival_rows()] == [4, 4, 4, 2, 2]
    assert every.rate_row()["escapes"] == 4


def test_members_started_from_a_loop_lose_it_sooner_under_more_noise(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,length\na,b,1\nb,c,1\na,d,1\nd,c,1\n")
    base = {"network": {"file": tmp_path / "links.csv"}, "demands": between("a", "c") | {"flow": 2.4}}
    base["backbone"] = {"method": "threshold", "threshold": 0.2}
    physarum.run(Study.from_dict(base | {"model": {"exponent": 2}}), tmp_path / "loop.h5").close()
    watched = {
        "model": {"exponent": 2, "initial_conductivity": {"result": tmp_path / "loop.h5", "class": "1 loop, no. 1"}},
        "ensemble": {"members": 40},
        "output": {"snapshots": {"from": 10, "to": 240, "count": 24}},
        "sweep": {"model.noise": [0.005, 0.05, 0.07]},
    }
    physarum.run(Study.from_dict(base | watched), tmp_path / "r.h5").close()
    found = physarum.lifetimes(tmp_path / "r.h5")
    rates = found.rates
    assert rates["members"].tolist() == [40] * 3 and rates["watched_time"][0] == 40 * 240
    assert rates["rate"][0] == 0 < rates["rate_high"][0] < rates["rate"][1] < rates["rate_low"][2]
    is_open = physarum.measure(tmp_path / "r.h5", time="all", measures=["loops"])["loops"].reshape(25, 3, 40) == 0
    escaped = (is_open[:-1] & is_open[1:]).any(axis=0).sum(axis=1)
    assert rates["escapes"].tolist() == escaped.tolist()
    assert found.survival["survival"][found.survival["time"] == 240].tolist() == pytest.approx(1 - escaped / 40)

    data = PlotData(ResultFile(tmp_path / "r.h5"), View())
    data.lifetimes.rates["rate_changes"][:] = False, True, False
    marks = draw({"": data}, "lifetimes").axes[1].lines
    assert [mark.get_xdata().tolist() for mark in marks if mark.get_markerfacecolor() == "white"] == [[0.05]]

    words = "lifetimes", "r.h5", "--csv", "rates.csv", "--survival", "curves.csv", "-o", "f.png"
    printed = cli(*words, cwd=tmp_path, ranks=2).out
    assert str(rates) in printed and "wrote f.png" in printed
    assert "nan" not in printed + (tmp_path / "rates.csv").read_text() + (tmp_path / "curves.csv").read_text()
    assert physarum.lifetimes(tmp_path / "r.h5", since=100).rates["watched_time"][0] == 40 * 140
    with pytest.raises(InputError, match=r"needs 3; run its study with more output\.snapshots"):
        physarum.lifetimes(tmp_path / "loop.h5")


def watched_routes(folder, noise, **sections):
    watch = {"ensemble": {"members": 32}, "time": {"end": 2000}}
    watch["output"] = {"snapshots": {"from": 20, "to": 1980, "count": 99}}
    return physarum.run(Study.from_dict(routes(folder, 1, 1, noise=noise, **watch | sections)), folder / "r.h5")


def test_a_switch_between_two_routes_of_one_class_is_an_escape(tmp_path):
    with watched_routes(tmp_path, 0.025, model={"boundary": "clamp"}) as result:
        rates, on_a = physarum.lifetimes(result, confirm=1).rates, (result.names[result.edges] == "a").any(axis=1)
        states = np.array([*(each[:] for each in result.snapshots), result.conductivity[:]])
    leads = np.sign(states[..., on_a].sum(axis=-1) - states[..., ~on_a].sum(axis=-1))
    assert rates["escapes"].tolist() == [(leads != leads[0]).any(axis=0).sum()] and rates["escapes"][0] > 28
    assert rates["rate_low"][0] < (leads[1:] != leads[:-1]).mean() / 20 < rates["rate_high"][0]
    assert rates["class_escapes"].tolist() == [0] and rates["class_rate_high"][0] < 1e-4


def test_a_flickering_filter_is_no_escape_and_only_names_the_classes(tmp_path):
    with watched_routes(tmp_path, 0.01, backbone={"method": "spanning"}) as result:
        assert 50 < physarum.measure(result, time="all", measures=["loops"])["loops"].sum() < 1000
        rates = physarum.lifetimes(result, confirm=1).rates
    assert (rates["members"].tolist(), rates["escapes"].tolist(), rates["returned"].tolist()) == ([32], [0], [0])
    assert "unconnected       32        0" in cli("lifetimes", "r.h5", "--threshold", 0.5, cwd=tmp_path).out


def test_without_fixed_points_an_escape_is_a_change_of_class(tmp_path):
    driven = {"drive": {"amplitude": 0.1, "period": 7}}
    with watched_routes(tmp_path, 0.015, backbone={"method": "spanning"}, demands=driven) as result:
        rates = physarum.lifetimes(result).rates
    assert "the model has no fixed point, as its demands are driven" in str(rates)
    assert rates["escapes"].sum() > 0 and rates["escapes"].tolist() == rates["class_escapes"].tolist()
