"""The benchmarks' yardsticks run, and measure what we measure. dynamics/test_reference.py covers the baseline."""

import numpy as np
import pytest
from helpers import ROOT, cli, small
from yardsticks import greedy_design, two_routes

import physarum_hpc as physarum


def test_the_greedy_heuristic_measures_a_design_as_we_do_and_does_not_beat_it(tmp_path):
    study = physarum.Study.from_dict(small())
    with physarum.design(study, [30], tmp_path / "d.h5", separation=0, effort=0.1) as result:
        ours, robustness, cost = result.conductivity[0] > 0, result.robustness[0], result.cost[0]
    case = greedy_design.read(tmp_path / "d.h5")
    assert (case.robustness(ours), case.cost(ours)) == pytest.approx((robustness, cost))
    theirs = case.design(30)
    assert case.is_connected(theirs) and case.cost(theirs) <= 30
    assert case.robustness(case.tree()) < case.robustness(theirs) <= robustness


def test_the_made_up_city_is_timed_and_runs_as_a_study(tmp_path):
    script = ROOT / "benchmarks/yardsticks/city.py"
    assert float(cli(tmp_path, "--nodes", 500, "--origins", 6, "--steps", 2, program=(str(script),)).out) > 0
    result = physarum.run(physarum.Study.from_file(tmp_path / "study.yaml", ["time.end=2", "demands.total=1"]))
    assert len(result.names) == 500 and np.all(result.connected)


def test_the_brute_force_on_two_routes_has_the_rate_of_a_separate_program():
    counts, times = two_routes.switches(1, 0.025, 800)
    assert counts / times == pytest.approx([6.3e-4, 6.2e-4], rel=0.1)
