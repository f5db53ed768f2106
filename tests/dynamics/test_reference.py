"""Against published values and the plain implementation."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from helpers import INPUT, slow_case
from yardsticks import baseline

import physarum_hpc as physarum
from physarum_hpc.analysis.member_map import make_filter
from physarum_hpc.results.result import result_file

# Kept edges, robustness, efficiency, cost, and the sum of D averaged over t = 24 to 25.
NOISELESS = {
    "two_demands": (80, 0.0593533299, 0.0333333333, 81.6568542, 15.4019195793),
    "tokyo": (137, 0.1020762452, 0.0557740056, 155.6396103, 56.9972416583),
}
# Mean and standard deviation of 512 members from a separate implementation, relative to no noise.
NOISY = {
    0.0001: {"robustness": (0.902, 0.085), "efficiency": (1.013, 0.005), "cost": (0.809, 0.112)},
    0.001: {"robustness": (1.328, 0.086), "efficiency": (1.108, 0.002), "cost": (1.066, 0.060)},
    0.005: {"robustness": (0.838, 0.188), "efficiency": (0.960, 0.077), "cost": (0.800, 0.099)},
}


def noiseless(name, *overrides):
    flow = ["demands.flow=0.01"] * (name == "tokyo")
    return physarum.run(physarum.Study.from_file(INPUT / f"{name}.yaml", ["model.noise=0", *flow, *overrides]))


@functools.cache
def baseline_at_25(name, step):
    case = replace(getattr(baseline, name)(), step=step)
    return case.edges, baseline.final_conductivity(case, round(25 / step), window=round(1 / step), engine="petsc")


@pytest.mark.parametrize("precision", ["double", slow_case("single")])
@pytest.mark.parametrize("name", NOISELESS)
@pytest.mark.filterwarnings("ignore:single precision's rounding can tip")
def test_noiseless_backbone_and_measures(name, precision):
    result = noiseless(name, f"solver.precision={precision}")
    assert len(make_filter(result_file(result)).keep(result.conductivity[0], 0)) == NOISELESS[name][0]
    assert [result.robustness[0], result.efficiency[0], result.cost[0]] == pytest.approx(NOISELESS[name][1:4], rel=2e-9)
    assert "lanes, through PETSc KSP" in result.provenance["solver"]


@pytest.mark.parametrize("name", NOISELESS)
def test_sum_of_conductivities(name, instruction_set):
    result = noiseless(name, "time.end=25", "output.conductivity=float64")
    assert result.conductivity[0].sum() == pytest.approx(NOISELESS[name][4], abs=1e-9)
    assert instruction_set in result.provenance["solver"]


@pytest.mark.xdist_group("baseline")  # so that only one worker computes it
@pytest.mark.parametrize("solver", ["lanes", "fronts", "blocks", "cholesky", "amg"])
@pytest.mark.parametrize("name", NOISELESS)
def test_conductivities_match_the_baseline(name, solver, instruction_set):
    if (name, solver) == ("tokyo", "amg") and instruction_set != "portable":
        pytest.skip("1,600 multigrid solves run once, on the build that every processor has")
    # PETSc's solvers are slow, and longer steps take them through the same range of conductivities.
    step = 0.5 if solver in ("cholesky", "amg") else 0.1
    edges, expected = baseline_at_25(name, step)
    settings = "time.end=25", f"time.step={step}", f"solver.preconditioner={solver}", "output.conductivity=float64"
    result = noiseless(name, *settings)
    np.testing.assert_array_equal(result.edges, edges)
    np.testing.assert_allclose(result.conductivity[0], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("noise", NOISY)
def test_noisy_means_agree_within_sampling_error(ensemble, noise):
    chosen = ensemble.sweep["model.noise"][ensemble.point] == noise
    for name, (mean, deviation) in NOISY[noise].items():
        values = getattr(ensemble, name)
        error = deviation * np.sqrt(1 / chosen.sum() + 1 / 512)
        assert abs(values[chosen].mean() / values[0] - mean) < 3 * error + 0.0005  # the table's last digit


def test_convergence_times(ensemble):
    assert ensemble.robustness_time[0] == 15
    at_resonance = ensemble.robustness_time[ensemble.sweep["model.noise"][ensemble.point] == 0.001]
    assert abs(at_resonance.mean() - 33) < 3 * 7 * np.sqrt(1 / 32 + 1 / 24)
