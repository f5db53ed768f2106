"""The kernel's growth rules are the documented formulas."""

import numpy as np
import pytest
from helpers import small

import physarum_hpc as physarum
from physarum_hpc.dynamics.edges import EdgeNumbers
from physarum_hpc.dynamics.growth import named_growth
from physarum_hpc.results.result import result_file
from physarum_hpc.study.growth_rules import GROWTH_RULES

FORMULAS = {"hill": lambda x, conductivity, m: x / (1 + x), "power": lambda x, conductivity, m: x * conductivity**m}
EXACT = {"time": {"end": 2}, "output": {"conductivity": "float64"}}
GROUP = {"fast": {"links": [[[5, 7], [5, 6], [5, 5]]], "exponent": 1.5}}


def run(activation=None, **sections):
    return physarum.run(physarum.Study.from_dict(small(**EXACT | sections)), activation=activation)


@pytest.mark.parametrize("edges", [None, GROUP], ids=["uniform", "edge group"])
@pytest.mark.parametrize("name", GROWTH_RULES)
def test_the_kernel_computes_each_rules_formula(name, edges):
    m = -0.2 if GROWTH_RULES[name].uses_conductivity_exponent else 0
    model = {"activation": name, "kappa": 0.7, "noise": 0.002, "edges": edges, "conductivity_exponent": m}
    result = run(model=model)
    problem = result_file(result).problem
    exponent = EdgeNumbers(problem, "exponent").at(0, np.arange(len(result.edges)))

    def growth(flux, conductivity):
        return FORMULAS[name]((flux / 0.7) ** np.resize(exponent, len(flux)), conductivity, m)

    in_python = run(growth, model=model, time=problem.settings.time.model_dump())
    np.testing.assert_allclose(in_python.conductivity[0], result.conductivity[0], rtol=1e-9)

    flux, conductivity = np.append(0, np.geomspace(1e-30, 1e3, len(exponent) - 1)), np.linspace(1e-9, 9, len(exponent))
    outside_step = named_growth(problem, problem.sweep.points[0], flux, conductivity, exponent)
    np.testing.assert_allclose(outside_step, growth(flux, conductivity), rtol=1e-13)


def test_an_unknown_rule_is_refused_with_the_known_ones():
    with pytest.raises(physarum.InputError, match=r"model\.activation: must be 'hill' or 'power', not 'tanh'"):
        run(model={"activation": "tanh"})
