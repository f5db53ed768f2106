"""Differences between results, and their errors."""

import numpy as np
import pytest
from helpers import INPUT, cli, small
from scipy import stats

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.analysis.differences import Sample, difference
from physarum_hpc.measures.summary import disconnection_note, summary_of
from physarum_hpc.results.result import result_file


def made(seed=1, noise=(0, 0.004), path=None, **model):
    data = small(model=model, ensemble={"members": 12, "seed": seed}, sweep={"model.noise": noise}, time={"end": 10})
    return physarum.run(Study.from_dict(data), path)


def test_independent_results_and_those_with_one_seed():
    first, paired, apart = made(), made(kappa=1.02), made(2, (0.002, 0.004), kappa=1.02)
    table = physarum.compare({"first": first, "paired": paired, "apart": apart}, measures=["cost"])
    assert table["result"].tolist() == ["paired", "paired", "apart"] and table["paired"].tolist() == [0, 12, 0]
    assert table["difference"][0] == paired.cost[0] - first.cost[0] and table["difference_error"][0] == 0
    assert table["difference_error"][1] == pytest.approx(stats.sem(paired.cost[1:] - first.cost[1:]))
    assert table["difference_error"][2] == pytest.approx(
        np.hypot(stats.sem(apart.cost[12:]), stats.sem(first.cost[1:]))
    )
    assert table["high"][2] == pytest.approx(
        table["difference"][2] + stats.t.ppf(0.975, 11) * table["difference_error"][2]
    )
    assert "apart has 1 point(s) that first lacks" in str(table)
    assert not physarum.compare([first, made()])["difference_error"].any()
    with pytest.raises(InputError, match="lacks"):
        physarum.compare([first, made(noise=[0.003])])


@pytest.mark.parametrize("shared", [0, 10, 20])
def test_errors_are_those_of_repeated_trials(shared):
    generator, found = np.random.default_rng(shared), []
    for _ in range(1500):
        noise = generator.normal(size=50)
        ours, theirs = np.arange(20), np.arange(30) + 20 - shared
        found.append(
            difference(Sample(noise[ours] + 0.2 * generator.normal(size=20), ours), Sample(noise[theirs], theirs))
        )
    assert np.sqrt(np.mean([trial.error**2 for trial in found])) == pytest.approx(
        np.std([trial.value for trial in found]), rel=0.06
    )
    assert np.mean([trial.is_significant() for trial in found]) < 0.065


def test_a_lone_random_member_is_never_significant():
    assert not difference(Sample(np.array([9.0]), np.arange(1)), Sample(np.array([1.0]), None)).is_significant()


def test_commands_take_several_results(tmp_path):
    made(path=tmp_path / "a.h5"), made(path=tmp_path / "b.h5", boundary="truncate")
    assert "differences from a" in cli("compare", "a.h5", "b.h5", "--csv", "d.csv", cwd=tmp_path).out
    assert (tmp_path / "d.csv").read_text().count("\n") == 7
    assert "a_compared_means.png" in cli("plot", "a.h5", "b.h5", cwd=tmp_path).out
    assert (
        "n_b_network.png" in cli("plot", "a.h5", "b.h5", "network", "-o", "n.png", "--at", "noise=0", cwd=tmp_path).out
    )


@pytest.mark.slow
def test_a_report_compares(tmp_path):
    physarum.report({"one": made(), "<other>": made(kappa=1.5)}, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "&lt;other&gt; differs significantly from one" in page and "same noise for 12 members" in page


def test_equal_members_get_no_error_bar():
    data = small(
        model={"noise": 1e-9}, demands={"pairs": [{"source": [1, 1], "sink": [8, 8]}]}, ensemble={"members": 7}
    )
    result = physarum.run(Study.from_dict(data | {"backbone": {"method": "disparity"}}))
    result.robustness[::2] *= 1 + 2e-16
    assert "±" not in summary_of(result_file(result)) + str(physarum.classify(result).shares)


def test_members_whose_time_a_disconnection_sets_are_counted():
    changes = [
        "model.noise=0.002",
        "model.boundary=clamp",
        "backbone.method=disparity",
        "time.end=80",
        "ensemble.members=16",
    ]
    result = physarum.run(Study.from_file(INPUT / "tokyo_short.yaml", changes))
    late = np.flatnonzero(result.settling_time < result.robustness_time)
    assert f"{len(late)} of 16 convergence times" in disconnection_note(result_file(result)) and len(late)
    replay = physarum.replay(result, late[0])
    since = replay.robustness[replay.time > result.settling_time[late[0]]]
    assert replay.robustness[replay.time == result.robustness_time[late[0]]] == 0
    np.testing.assert_allclose(since[since > 0], since[-1], rtol=0.05)
