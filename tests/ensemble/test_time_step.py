"""The default step and end, and the refusal of a step that is too long."""

import re

import h5py
import numpy as np
import pytest
from helpers import between, problem_of, small
from scipy.stats import invgamma

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

STIFF = {
    "formula": ({"formula": "Q - 30*D"}, 0.45, [0.45 / 31, 0]),
    "power": ({"activation": "power", "exponent": 2, "conductivity_exponent": -2, "gamma": 8}, 1, [0.3441, 0.2844]),
}


def on_two_routes(folder, model, flow, **time):
    (folder / "links.csv").write_text("from,to,length\ns,a,1\na,t,1\ns,b,1.1\nb,t,1.1\n")
    data = {"network": {"file": folder / "links.csv"}, "demands": between("s", "t") | {"flow": flow}, "model": model}
    return Study.from_dict(data | {"time": {"end": 30} | time})


@pytest.mark.parametrize("gamma", [0.02, 1, 5])
def test_the_step_and_the_end_scale_with_the_decay(gamma):
    time = problem_of(small(model={"gamma": gamma}, time={})).settings.time
    assert (time.step, time.end) == pytest.approx((0.1 / gamma, 250 / gamma))


@pytest.mark.parametrize("rule", STIFF)
def test_a_stiff_rule_finds_its_step(tmp_path, rule):
    model, flow, expected = STIFF[rule]
    result = physarum.run(on_two_routes(tmp_path, model, flow))
    np.testing.assert_allclose(result.conductivity[0][:2], expected, atol=5e-5)


@pytest.mark.parametrize("rule", STIFF)
def test_a_given_step_that_is_unstable_is_refused_with_one_that_does(tmp_path, rule):
    model, flow, expected = STIFF[rule]
    with pytest.raises(InputError, match=r"time\.step: 0\.1 is too long") as refusal:
        physarum.run(on_two_routes(tmp_path, model, flow, step=0.1))
    step = float(re.search(r"time\.step=(\S+) would do", str(refusal.value))[1])
    result = physarum.run(on_two_routes(tmp_path, model, flow, step=step))
    np.testing.assert_allclose(result.conductivity[0][:2], expected, atol=5e-5)


def test_a_stiff_rule_in_python_finds_its_step(tmp_path):
    result = physarum.run(on_two_routes(tmp_path, {}, 0.45), activation=lambda flux, d: flux - 30 * d)
    np.testing.assert_allclose(result.conductivity[0][:2], [0.45 / 31, 0], atol=5e-5)


def test_strong_multiplicative_noise_gives_its_stationary_median(tmp_path):
    """dD = (f - D) dt + 3 √2 D dW has an inverse gamma distribution, of shape 1 + 1/9 and scale f/9."""
    (tmp_path / "links.csv").write_text("from,to,length\ns,t,1\n")
    data = {"network": {"file": tmp_path / "links.csv"}, "demands": between("s", "t"), "ensemble": {"members": 1000}}
    data |= {"model": {"noise": 3, "noise_formula": "D"}, "time": {"end": 2}, "output": {"final_state": True}}
    growth = 0.45**1.2 / (1 + 0.45**1.2)
    physarum.run(Study.from_dict(data), tmp_path / "r.h5").close()
    with h5py.File(tmp_path / "r.h5") as file:
        median = np.median(file["final/conductivity"])
    assert median == pytest.approx(invgamma(10 / 9, scale=growth / 9).median(), rel=0.1)
    with pytest.raises(InputError, match="noise_formula changes too much"):
        physarum.run(Study.from_dict(data | {"time": {"step": 0.1}}))
