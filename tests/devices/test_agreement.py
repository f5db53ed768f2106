"""Every model gives the CPU's members on a GPU, through the whole program."""

import numpy as np
import pytest
from gpu_studies import STUDIES, assert_agree, run, sites, stored
from helpers import INPUT, slow_case

import physarum_hpc as physarum
from physarum_hpc.kernels import instruction_set


@pytest.mark.parametrize("name", STUDIES)
def test_states_and_the_measures_of_every_window_agree(name):
    assert_agree(run("gpu.h5", name), run("cpu.h5", name, "cpu"), 1e-9)
    assert {*physarum.load("gpu.h5").device} == {"cuda"} and {*physarum.load("cpu.h5").device} == {"cpu"}


@pytest.mark.parametrize("name", ["all pairs", "formulas and correlated noise"])
def test_single_precision_agrees_to_its_rounding(name):
    found, expected = run("gpu.h5", name, "cuda", "single"), run("cpu.h5", name, "cpu")
    assert "single" in physarum.load("gpu.h5").precision
    assert 0 < abs(found["/final/conductivity"] - expected["/final/conductivity"]).max() < 1e-4


@pytest.mark.parametrize(("columns", "precision"), [(3, "single"), (3, "double"), (7, "double")])
def test_each_size_of_team_finds_the_potentials(columns, precision):
    sections = {"demands": {"all_pairs": sites(columns + 1), "flow": 0.02}, "time": {"end": 1}, "sweep": {}}
    found, expected = (run(f"{each}.h5", "plain", each, precision, **sections) for each in ("cuda", "cpu"))
    name = "/final/conductivity"
    np.testing.assert_allclose(found[name], expected[name], atol=1e-12 if precision == "double" else 1e-5, rtol=0)


@pytest.mark.parametrize("method", ["living", "median"])
def test_convergence_times_agree_when_early_windows_are_never_measured(method):
    sections = {"output": {}, "time": {"end": 60}, "backbone": {"method": method, "window": 0.7}}
    found, expected = run("gpu.h5", **sections), run("cpu.h5", "plain", "cpu", **sections)
    assert len(np.unique(expected["/members/cost_time"])) > 3
    assert_agree(found, expected, 1e-7)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_the_noise_and_the_update_have_the_bits_of_the_cpu(precision):
    if instruction_set() == "portable":
        pytest.skip("this processor has no fused multiply-add")
    model = {"formula": "0.1 + tanh(D)**1.3 / 9", "noise": 0.001, "noise_time": 0.3}  # so that no flux enters
    found, expected = (run(f"{each}.h5", "plain", each, precision, model=model, sweep={}) for each in ("cuda", "cpu"))
    assert physarum.load("cuda.h5").precision.tolist() == [precision]
    np.testing.assert_array_equal(found["/final/conductivity"], expected["/final/conductivity"])


@pytest.mark.parametrize("name", ["two_demands", slow_case("tokyo")])
def test_a_shipped_study_agrees_in_both_precisions_of_auto(name):
    changes = ["ensemble.members=2", "sweep.model.noise=[0, 0.001]", "time.end=5", "demands.flow=0.02"]
    for device in ("cpu", "cuda"):
        study = physarum.Study.from_file(
            INPUT / f"{name}.yaml", [*changes[: 3 + (name == "tokyo")], f"solver.device={device}"]
        )
        assert physarum.run(study, f"{device}.h5").precision.tolist() == ["double", "single"]
    assert_agree(stored("cuda.h5"), stored("cpu.h5"), 1e-5)


def test_a_factor_too_large_for_short_indices_and_for_shared_memory():
    sections = {"network": {"grid": [90, 90]}, "time": {"end": 0.3}, "sweep": {}, "output": {"conductivity": "float64"}}
    sections["ensemble"] = {"members": 1}
    assert_agree(run("gpu.h5", **sections), run("cpu.h5", "plain", "cpu", **sections), 1e-9)
