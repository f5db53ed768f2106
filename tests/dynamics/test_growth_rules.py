"""One entry defines a growth rule, and the kernel's copies of the formulas agree with the entries."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import dense_flux, small

import physarum_hpc as physarum
from physarum_hpc.results.result import result_file
from physarum_hpc.study.growth_rules import GIVEN_GROWTH, GROWTH_RULES, GrowthRule

EXACT = {"time": {"end": 2}, "output": {"conductivity": "float64"}}
GROUP = {"fast": {"links": [[[5, 7], [5, 6], [5, 5]]], "exponent": 1.5}}


def run(**sections):
    return physarum.run(physarum.Study.from_dict(small(**EXACT | sections)))


@pytest.mark.parametrize("edges", [None, GROUP], ids=["uniform", "edge group"])
@pytest.mark.parametrize("name", GROWTH_RULES)
def test_the_kernel_computes_each_rules_formula(name, edges, monkeypatch):
    rule = GROWTH_RULES[name]
    model = {"activation": name, "kappa": 0.7, "noise": 0.002, "edges": edges}
    model["conductivity_exponent"] = -0.2 if rule.uses_conductivity_exponent else 0
    in_kernel = run(model=model).conductivity[0]
    monkeypatch.setitem(GROWTH_RULES, name, replace(rule, kernel_number=GIVEN_GROWTH))
    np.testing.assert_allclose(run(model=model).conductivity[0], in_kernel, rtol=1e-9)


def test_a_new_entry_runs_in_double_precision_and_replays(monkeypatch):
    monkeypatch.setitem(GROWTH_RULES, "tanh", GrowthRule(lambda x, conductivity, m: np.tanh(x)))
    result = run(model={"activation": "tanh"}, time={"end": 0.1})
    file = result_file(result)
    flux = dense_flux(file.problem, file.part, np.full(len(result.edges), 0.5))
    np.testing.assert_allclose(result.conductivity[0], 0.45 + 0.1 * np.tanh(flux**1.2), rtol=1e-10)

    assert run(model={"noise": 0.002}, solver={"precision": "auto"}).precision.tolist() == ["single"]
    noisy = run(model={"activation": "tanh", "noise": 0.002}, solver={"precision": "auto"})
    assert noisy.precision.tolist() == ["double"]
    np.testing.assert_array_equal(physarum.replay(noisy, 0).mean, noisy.conductivity[0])


def test_an_unknown_rule_is_refused_with_the_known_ones():
    with pytest.raises(physarum.InputError, match=r"model\.activation: must be 'hill' or 'power', not 'tanh'"):
        run(model={"activation": "tanh"})
