"""A member's arrays and graph, measures by conductivity, users' measures, snapshots, and xarray."""

import math
import sys

import networkx as nx
import numpy as np
import pytest
from helpers import between, cli, demand_loads, dense_flux, laplacian, small

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.results.result import result_file

SWEPT = small(
    model={"boundary": "truncate"},
    sweep={"demands.flow": [0.45, 0.3], "model.noise": [0, 0.002]},
    ensemble={"members": 3},
    time={"end": 40},
    output={"snapshots": [20, 40]},
)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    with physarum.run(Study.from_dict(SWEPT), tmp_path_factory.mktemp("members") / "r.h5") as opened:
        yield opened


def test_a_member_has_its_backbone_and_fluxes_as_arrays_and_as_a_graph(result):
    member, file = result.member(2), result_file(result)
    flux = dense_flux(file.problem, file.part, np.maximum(member.conductivity, 1e-12))
    np.testing.assert_allclose(member.flux[member.backbone], flux[member.backbone], atol=1e-7)
    graph = member.to_networkx()
    assert graph.size("length") == pytest.approx(result.cost[2]) and nx.has_path(graph, "5,7", "5,1")
    assert graph.size("flux") == pytest.approx(member.flux[member.backbone].sum())
    np.testing.assert_array_equal(result.member(2, time=20).conductivity, result.snapshots[0][2])
    assert len(result.member(2, threshold=10).backbone) == 0


def test_dissipation_and_robustness_by_conductivity_agree_with_dense_solves(result):
    table, loads = physarum.measure(result), demand_loads(result_file(result).problem)
    for row, flow in ((1, 0.45), (6, 0.3)):
        member = result.member(row)
        conductance = np.maximum(member.conductivity, 1e-12) / member.length
        resistances = [
            np.diag(loads.T @ np.linalg.pinv(laplacian(member.edges[kept], conductance[kept], 99), 1e-9) @ loads)
            for kept in (slice(None), member.backbone)
        ]
        assert table["dissipation"][row] == pytest.approx(flow**2 * resistances[0].sum(), rel=1e-6)
        assert table["robustness_by_conductivity"][row] == pytest.approx(1 / resistances[1].mean(), rel=1e-9)


def test_a_snapshot_is_measured_like_the_end_of_a_shorter_run(result, tmp_path):
    shorter = physarum.measure(physarum.run(Study.from_dict(SWEPT | {"time": {"end": 20}, "output": {}})))
    at_20, at_all = physarum.measure(result, time=20), physarum.measure(result, time="all")
    assert at_all["time"].tolist() == [20] * 8 + [40] * 8
    for name in shorter:
        np.testing.assert_array_equal(at_20[name], shorter[name])
        np.testing.assert_array_equal(at_all[name], np.append(shorter[name], physarum.measure(result)[name]))
    cli("filter", result.name, "--time", "all", "--measure", "loops", "--csv", tmp_path / "m.csv", ranks=2)
    assert np.genfromtxt(tmp_path / "m.csv", delimiter=",", names=True)["loops"].tolist() == at_all["loops"].tolist()
    with pytest.raises(InputError, match="has no snapshot at t = 30, only at 20, 40"):
        physarum.measure(result, time=30)


def test_a_driven_snapshot_has_the_flux_and_the_factor_of_its_time():
    demands = between([1, 4], [9, 4]) | {"flow": 0.1, "drive": {"schedule": [[0, 1], [100, 3]]}}
    driven = physarum.run(
        Study.from_dict(small(model={}, demands=demands, time={"end": 100}, output={"snapshots": [50]}))
    )
    assert physarum.measure(driven, time="all")["flow_factor"].tolist() == [2, 3]
    assert driven.member(0, time=50).flux.max() == pytest.approx(0.2)


def test_a_users_measure_works_in_tables_figures_comparisons_and_the_report(result, tmp_path):
    physarum.add_measure("edge_count", lambda member: len(member.backbone), higher_is_better=False)
    counts = np.array([len(result.member(row).backbone) for row in range(len(result))])
    assert physarum.measure(result)["edge_count"].tolist() == counts.tolist()
    means = [counts[result.point == point].mean() for point in range(4)]
    assert physarum.compare([result, result], measures=["edge_count"])["mean"].tolist() == pytest.approx(means)
    panel = physarum.plot(result, "means", measure="edge_count", at={"flow": 0.3}).axes[0]
    assert panel.get_ylabel() == "edge count" and list(panel.lines[0].get_ydata()) == pytest.approx(means[2:])
    assert f"member {counts.argmin()}," in physarum.plot(result, best="edge_count").axes[0].get_title()
    assert result.to_xarray()["edge_count"].sum() == counts.sum()


def test_a_measure_that_misbehaves_is_named(result):
    physarum.add_measure("sometimes", lambda member: member.sweep["model.noise"] or math.nan)
    assert "sometimes has no value for 2 member(s)" in str(physarum.measure(result))
    physarum.add_measure("sometimes", lambda member: member.flux)
    with pytest.raises(InputError, match=r"the measure sometimes: must return one finite number .* for member 0"):
        physarum.measure(result)
    assert len(physarum.measure(result, measures=["loops"])["loops"]) == 8
    with pytest.raises(InputError, match="'cost' is a built-in column"):
        physarum.add_measure("cost", len)


def test_measures_come_as_an_xarray_over_the_sweep(result, monkeypatch):
    measures = result.to_xarray()
    assert measures["cost"].dims == ("demands.flow", "model.noise", "number")
    assert measures["cost"].sel({"demands.flow": 0.3, "model.noise": 0.002}).values.tolist() == result.cost[5:].tolist()
    assert measures["robustness"].mean("number").sel({"demands.flow": 0.3, "model.noise": 0}) == result.robustness[4]
    assert result.to_xarray(time="all")["cost"].sel(time=40, drop=True).equals(measures["cost"])
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(InputError, match="pip install xarray"):
        result.to_xarray()


def test_members_that_never_converged_are_marked(tmp_path):
    study = small(model={}, backbone={"method": "disparity"})
    settled, short = (physarum.run(Study.from_dict(study | {"time": {"end": end}})) for end in (200, 12))
    assert settled.converged.tolist() == [True] and short.converged.tolist() == [False]
    table = physarum.compare([settled, short], measures=["robustness_time", "cost"])
    assert table["unconverged"].tolist() == [1, 0] and "never converged" in str(table)
    physarum.export(short, tmp_path / "members.csv")
    assert [line.split(",")[-1] for line in (tmp_path / "members.csv").read_text().split()] == ["converged", "0"]


def test_a_replay_that_diverges_is_an_error():
    result = physarum.run(Study.from_dict(small()), activation=lambda flux, _: np.tanh(flux) ** 1.2)
    with pytest.raises(physarum.RunError, match="ends elsewhere than the run"):
        physarum.replay(result, 0, activation=lambda flux, _: np.tanh(flux) ** 1.5)
