"""Formulas in the kernel, against NumPy and against the built-in rules."""

import numpy as np
import pytest
from helpers import between, dense_flux, problem_of, small

import physarum_hpc as physarum
from physarum_hpc import RunError, Study
from physarum_hpc.dynamics.formulas import PointFormula
from physarum_hpc.results.result import result_file

HILL = {"formula": "Q**n / (kappa**n + Q**n)", "parameters": {"n": 1.2, "kappa": 1}}
WIDE = np.concatenate([np.geomspace(1e-12, 30, 400), -np.geomspace(1e-12, 30, 400)])
SPECIAL = np.array([0, 1, -1, 2, -2, 3, -3, 0.5, -0.5, 1e4, -1e4, np.inf, np.nan])
CASES = {
    "exp(Q)": lambda x, y: np.exp(x),
    "log(Q)": lambda x, y: np.log(x),
    "tanh(Q)": lambda x, y: np.tanh(x),
    "sqrt(Q)": lambda x, y: np.sqrt(x),
    "Q**L": np.power,
    "Q**2 + Q**3 * Q**4": lambda x, y: x**2 + x**7,
    "-abs(Q) / L": lambda x, y: -abs(x) / y,
    "min(Q, L)": np.minimum,
    "max(Q, L)": np.maximum,
    "step(Q)": lambda x, y: np.heaviside(x, 0),
    "+L": lambda x, y: y,
    "-2**2 * pi": lambda x, y: np.full(len(x), -4 * np.pi),
}


def values(formula, x, y, precision):
    problem = problem_of(small(model={"formula": formula}))
    return PointFormula("formula", problem, 0, y, precision).values(x, x)


def run(**sections):
    return physarum.run(Study.from_dict(small(**{"output": {"conductivity": "float64"}} | sections)))


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-13), ("single", 1e-5)])
def test_each_function_agrees_with_numpy_also_where_it_has_no_value(instruction_set, precision, tolerance):
    dtype = np.float32 if precision == "single" else float
    x, y = (
        grid.ravel().astype(dtype) for grid in np.meshgrid(np.concatenate([WIDE, SPECIAL]), [0, 1.2, -1, 2, np.nan])
    )
    is_defined = ~((x == 1) & np.isnan(y))  # where C's pow gives 1, which would hide the NaN
    x, y = x[is_defined], y[is_defined]
    with np.errstate(all="ignore"):
        for formula, function in CASES.items():
            expected = function(x.astype(float), y.astype(float)).astype(dtype)
            found = values(formula, x, y, precision)
            np.testing.assert_allclose(found, expected, rtol=tolerance, atol=1e-30, err_msg=formula)
        for formula, function in (("sin(Q)", np.sin), ("cos(Q)", np.cos)):
            x = np.append(WIDE, [np.inf, np.nan]).astype(dtype)
            np.testing.assert_allclose(values(formula, x, x, precision), function(x.astype(float)), atol=tolerance)


@pytest.mark.parametrize("boundary", ["clamp", "truncate"])
def test_hills_rule_as_a_formula_gives_the_built_in_members(boundary):
    model, ensemble = {"noise": 0.002, "boundary": boundary}, {"members": 3}
    built_in, written = (run(model=model | rule, ensemble=ensemble) for rule in ({}, HILL))
    np.testing.assert_allclose(written.conductivity[:], built_in.conductivity[:], atol=1e-9)


def test_a_formula_sees_the_flux_the_conductivity_the_length_and_the_time():
    model = {"formula": "tanh(Q)**p / (1 + D) * L + t", "initial_conductivity": 0.3}
    result = run(model=model, time={"end": 0.2}, backbone={"window": 0.1}, sweep={"model.parameters.p": [1.3, -0.1]})
    file = result_file(result)
    for member, power in enumerate([1.3, -0.1]):
        conductivity = np.full(len(result.edges), 0.3)
        for time in (0, 0.1):
            growth = np.tanh(dense_flux(file.problem, file.part, conductivity)) ** power / (1 + conductivity)
            conductivity = conductivity + 0.1 * (growth * result.length + time - conductivity)
        np.testing.assert_allclose(result.conductivity[member], conductivity, rtol=1e-9)
    assert "growth rule: f = tanh(Q)**p" in result.provenance["notes"]


def test_under_truncation_a_formula_sees_the_floor_and_no_negative_conductivity():
    result = run(model={"formula": "Q * sqrt(D)", "noise": 0.01, "boundary": "truncate"})
    assert result.conductivity[0].min() < 0 and np.isfinite(result.conductivity[0]).all()


@pytest.mark.parametrize("key", ["formula", "noise_formula"])
def test_a_value_that_is_not_finite_ends_the_run_and_says_where(key):
    model = {key: "sqrt(p - t)", "noise": 0.001}
    with pytest.raises(RunError, match=rf"member 0 of point 1 failed at step 11: model\.{key}, .* Q = .* t = 1\.1"):
        run(model=model, sweep={"model.parameters.p": [100, 1.05]})


@pytest.mark.parametrize(
    ("formula", "precision"),
    [("Q**1.2 / (1 + Q**1.2)", "single"), ("Q / (1 + D)", "double"), ("(1e6 + Q) - 1e6", "double")],
)
def test_auto_takes_single_precision_only_for_a_formula_that_it_can_judge(formula, precision):
    problem = problem_of(small(model={"formula": formula, "noise": 0.002}, solver={"precision": "auto"}))
    assert problem.precisions == (precision,)


def test_a_column_of_exponents_is_said_to_have_no_effect_beside_a_formula(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,length,n\na,b,1,2\nb,c,1,3\n")
    network = {"file": tmp_path / "links.csv", "columns": {"exponent": "n"}}
    with pytest.warns(UserWarning, match=r"network\.columns\.exponent has no effect"):
        run(network=network, demands=between("a", "c"), model={"formula": "Q"})
