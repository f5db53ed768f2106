"""`model.boundary: truncate`: D may go negative, and only the solve sees the floor."""

import numpy as np
import pytest
from helpers import INPUT, SHARING_STEPS, after, assert_identical, cli, dense_flux, sets, small, write_study

import physarum_hpc as physarum
from physarum_hpc import Study, run
from physarum_hpc.analysis.member_map import make_filter
from physarum_hpc.kernels import vector_code
from physarum_hpc.results.result import result_file

MODEL = {"boundary": "truncate", "noise": 0.05, "initial_conductivity": 0.05, "floor": 1e-3}
LAST_TWO_STATES = {"time": {"end": 1}, "backbone": {"window": 0.2}, "output": {"conductivity": "float64"}}
# Mean and standard deviation of 256 members from a separate implementation, relative to no noise.
AT_0_005 = {"robustness": (1.054, 0.128), "efficiency": (0.947, 0.091), "cost": (1.010, 0.098)}


@pytest.mark.parametrize("solver", ["lanes", "fronts", "cholesky", "amg"])
@pytest.mark.parametrize("rule", [{}, {"activation": "power", "conductivity_exponent": 0.5}])
def test_every_solver_follows_the_formula(solver, rule):
    result = run(Study.from_dict(small(model=MODEL | rule, solver={"preconditioner": solver}, **LAST_TWO_STATES)))
    edges = np.arange(len(result.edges), dtype=np.int32)
    states = [np.full(len(edges), 0.05)]
    for step in range(10):
        floored = np.maximum(states[-1], 1e-3)
        power = dense_flux(result_file(result).problem, result_file(result).part, floored) ** 1.2
        growth = power * floored**0.5 if rule else power / (1 + power)
        kick = 0.05 * np.sqrt(0.2) * vector_code().draw(1, step, 0, 0, edges, True)
        states.append(0.9 * states[-1] + 0.1 * growth + kick)
    assert (result.conductivity[0] < 0).mean() > 0.1
    np.testing.assert_allclose(result.conductivity[0], (states[-1] + states[-2]) / 2, atol=1e-8)


@pytest.fixture(scope="module")
def noisy():
    changes = ["model.boundary=truncate", "ensemble.members=24", "sweep.model.noise=[0, 0.005]"]
    return run(Study.from_file(INPUT / "two_demands.yaml", changes))


def test_noisy_means_agree_within_sampling_error(noisy):
    for name, (mean, deviation) in AT_0_005.items():
        values = getattr(noisy, name)
        assert abs(values[1:].mean() / values[0] - mean) < 3 * deviation * np.sqrt(1 / 24 + 1 / 256)


@pytest.mark.parametrize("options", [{"offset": 0}, {"threshold": 0}, {"fraction": 0.05}])
def test_no_filter_keeps_a_negative_edge(noisy, options):
    conductivity = noisy.conductivity[1]
    kept = make_filter(result_file(noisy), **options).keep(conductivity, 0)
    assert (conductivity < 0).sum() > 1000 and len(kept) and conductivity[kept].min() > 0
    assert physarum.measure(noisy, **options)["connected"].all()


def test_a_spread_member_has_the_same_bits(tmp_path):
    study = write_study(tmp_path, small(model=MODEL, solver={"preconditioner": "fronts"}, time={"end": 2}))
    run(study, tmp_path / "one.h5")
    cli(study, "-o", tmp_path / "two.h5", *sets(solver__ranks_per_member=2), ranks=2, program=after(SHARING_STEPS))
    assert_identical(tmp_path / "one.h5", tmp_path / "two.h5")
