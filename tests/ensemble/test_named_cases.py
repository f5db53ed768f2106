"""One study with several cases."""

import json
import time

import numpy as np
import pytest
from helpers import assert_identical, cli, sets

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.ensemble.case_runner import CaseRunner
from physarum_hpc.runtime.supervisor import Supervisor

COMMON = """\
network: {grid: [9, 7]}
demands:
  pairs: [{source: [1, 3], sink: [7, 3]}]
time: {end: 3}
ensemble: {members: 2}
sweep: {model.noise: [0, 0.002]}
"""
CASES = """\
cases:
  plain:
  wide:
    network: {grid: [13, 7]}
    demands.pairs.0.sink: [11, 3]
  fine: {time.step: 0.05, model: {boundary: truncate, noise: 0.01}, ensemble.seed: 7}
"""
ALONE = {
    "plain": [],
    "wide": ["network.grid=[13, 7]", "demands.pairs=[{source: [1, 3], sink: [11, 3]}]"],
    "fine": ["time.step=0.05", "model.boundary=truncate", "model.noise=0.01", "ensemble.seed=7"],
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "s.yaml").write_text(COMMON + CASES)
    return tmp_path / "s.yaml"


def steps(study, overwrite=False, *overrides):
    series = CaseRunner(Study.from_file(study, overrides), study.with_suffix(".h5"))
    return {name: outcome.member_steps for name, outcome in series.run(overwrite, None, lambda *_: None).items()}


def test_one_job_runs_each_case_as_if_alone(study, tmp_path):
    out = cli(study, "--timings", "t.json", ranks=2, cwd=tmp_path).out
    assert "case fine (3 of 3)" in out and list(json.loads((tmp_path / "t.json").read_text())) == list(ALONE)
    for name, overrides in ALONE.items():
        physarum.run(Study.from_file(study, ["cases=", *overrides]), tmp_path / "alone.h5", overwrite=True)
        assert_identical(tmp_path / f"s.{name}.h5", tmp_path / "alone.h5")
    assert cli("info", "s.h5", cwd=tmp_path).out.count("backbones leave") == 3
    with pytest.raises(InputError, match=r"s\.CASE\.h5"):
        physarum.measure(tmp_path / "s.h5")


def test_the_cases_times_do_not_overlap(study):
    before = time.monotonic()
    outcomes = CaseRunner(Study.from_file(study), study.with_suffix(".h5")).run(False, None, lambda *_: None)
    assert sum(outcome.seconds["wall"] for outcome in outcomes.values()) <= time.monotonic() - before


def test_the_api_gives_a_result_for_each(study):
    results = physarum.run(Study.from_file(study, ["time.step=0.2", "cases.plain.ensemble.members=3"]))
    assert {name: len(result) for name, result in results.items()} == {"plain": 4, "wide": 3, "fine": 2}
    assert all("step: 0.2" in result.input for result in results.values())
    np.testing.assert_array_equal(results["wide"].coordinates.max(axis=0), [12, 6])


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_stopped_job_resumes_where_it_was(study, monkeypatch, overwrite):
    if overwrite:
        steps(study)
    often = "run.checkpoint_every=1e-9"
    with monkeypatch.context() as patch:
        stops = iter(range(10**6))
        patch.setattr(Supervisor, "should_stop", lambda *_: next(stops) >= 40)
        first = steps(study, overwrite, often)
    assert list(first) == ["plain", "wide"] and 0 < first["wide"] < 90
    assert steps(study, overwrite) == {"plain": 0, "wide": 90 - first["wide"], "fine": 120}
    assert steps(study, overwrite)["plain"] == 90 * overwrite
    assert steps(study, False, "cases.later={model.kappa: 2}") == {"plain": 0, "wide": 0, "fine": 0, "later": 90}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("bad: {model.nois: 1}", "s.yaml:13: case bad: model.nois: unknown key; did you mean 'noise'"),
        ("bad:\n    network:\n      grid: [0, 3]", r"s.yaml:15: case bad: network.grid\[0\]: must be greater"),
        ("bad: {network.grid: [5, 5]}", r"s.yaml:3: case bad: demands.pairs\[0\]: \[7, 3\] is off the grid"),
        ("bad: {model.gamma_drive: {amplitude: 1}}", "s.yaml:13: case bad: model.gamma_drive: needs a period"),
        ("bad: {time: {step: 0.2}, time.step: 0.3}", "is given twice"),
        ("bad: {cases: {inner: {}}}", "do not nest"),
        ("bad: [1]", "cases.bad: must be a mapping"),
        ("../bad: {}", "a name has"),
        ("Fine: {}", "only in case"),
    ],
)
def test_a_bad_case_changes_nothing(study, tmp_path, case, message):
    study.write_text(f"{COMMON}{CASES}  {case}\n")
    with pytest.raises(InputError, match=message):
        physarum.run(study, tmp_path / "s.h5")
    assert list(tmp_path.iterdir()) == [study]


def test_outputs_of_other_studies_are_kept(study, tmp_path):
    steps(study)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=r"s\.fine\.h5: exists, from a study that differs in model\.kappa"):
        steps(study, False, "cases.plain.ensemble.members=5", "cases.fine.model.kappa=2")
    with pytest.raises(InputError, match="from a study with cases"):
        physarum.run(Study.from_file(study, ["cases="]), tmp_path / "s.h5")
    assert "not from a study with cases" in cli(study, "-o", "s.plain.h5", status=2, cwd=tmp_path).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_check_estimates_each(study):
    out = cli("check", study, *sets(time__end=1)).out
    assert out.count("estimate for 1 rank") == 3 and "all cases: " in out


DRIVEN = """\
network: {grid: [9, 7]}
demands: {pairs: [{source: [1, 3], sink: [7, 3]}], drive: {amplitude: 0.8}}
model: {noise: 0.001}
sweep: {demands.drive.period: [2, 4]}
cases:
  dotted: {demands.drive.period: 50, model.boundary: truncate}
  nested: {demands: {drive: {amplitude: 0.8, period: 50}}, model: {boundary: truncate}}
  stronger: {demands: {drive: {amplitude: 0.9}}}
  steady: {demands.drive: }
"""


def settings_of_cases(tmp_path, *overrides):
    (tmp_path / "s.yaml").write_text(DRIVEN)
    return {name: case.settings for name, case in Study.from_file(tmp_path / "s.yaml", overrides).cases.items()}


def test_a_number_in_a_case_ends_its_sweep_however_it_is_spelt(tmp_path):
    cases = settings_of_cases(tmp_path)
    assert cases["dotted"] == cases["nested"] and cases["nested"].demands.drive.period == 50
    assert [list(case.sweep) for case in cases.values()] == [[], [], ["demands.drive.period"], []]


@pytest.mark.parametrize("name", ["dotted", "nested", "new"])
@pytest.mark.parametrize(("value", "boundary"), [("reflect", "reflect"), ("", "truncate")])
def test_the_command_line_has_the_last_word_in_one_case(tmp_path, name, value, boundary):
    changes = f"cases.{name}.model.boundary={value}", f"cases.{name}.demands.drive.period=7"
    cases = settings_of_cases(tmp_path, *changes)
    changed = cases[name]
    assert (changed.model.boundary, changed.model.noise, changed.demands.drive.period) == (boundary, 0.001, 7)
    assert not changed.sweep and cases["stronger"].sweep
