"""What a formula may say, and how a mistake in it is shown."""

import pytest
from helpers import cli, small, write_study
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.study.formula import parse_formula


@pytest.mark.parametrize(
    ("formula", "place", "cause"),
    [
        ("Q^2", 2, "write ** for a power"),
        ("tanh(q)", 6, "did you mean 'Q'"),
        ("Q / (1 + k)", 10, "'k' is not in model.parameters"),
        ("tan(Q)", 1, "there is no function 'tan'"),
        ("1 + tanh", 5, "is a function"),
        ("min(Q)", 1, "takes two arguments"),
        ("(Q + 1", 1, "never closed"),
        ("Q + 1)", 6, "closes none"),
        ("Q +", 4, "ends too early"),
        ("Q + * D", 5, "cannot stand here"),
        ("1e-3 * 2Q", 9, "an operator is missing"),
        ("Q D", 3, "an operator is missing"),
        ("0,5 * Q", 1, "decimal point"),
        ("Q * 1e999", 5, "not a finite decimal number"),
        ("Q * 0x10", 5, "not a finite decimal number"),
        ("Q * True", 5, "not a finite decimal number"),
        ("Q // 2", 1, "not allowed"),
        ("Q.real", 1, "not allowed"),
        ("Q if D else L", 1, "not allowed"),
        ("Q > 1", 3, "step(x - y)"),
        ("__import__('os')", 12, "not allowed"),
        ("open(Q)", 1, "there is no function 'open'"),
        ("(" * 51 + "Q" + ")" * 51, 51, "limit of 50 levels"),
        ("-" * 999 + "Q", None, "limit of 50 levels"),
        ("Q" + "+1" * 500, None, "limit of 1,000"),
        (" ", None, "is empty"),
    ],
    ids=lambda value: str(value)[:20],
)
@pytest.mark.parametrize("key", ["formula", "noise_formula"])
def test_a_mistake_is_shown_at_its_place(key, formula, place, cause):
    with pytest.raises(InputError) as error:
        Study.from_dict(small(model={key: formula}))
    assert f"model.{key}: " + (f"at character {place}: " if place else "") in str(error.value)
    assert cause in str(error.value)


def test_the_command_names_the_line_and_points_at_the_character(tmp_path):
    path = write_study(
        tmp_path, {"model": {"formula": "Q / (1 + k)"}} | {key: small()[key] for key in ("network", "demands")}
    )
    first, shown, pointer = cli(path, status=2, cwd=tmp_path).err.splitlines()
    assert "study.yaml:2: model.formula" in first and shown[pointer.index("^")] == "k"


@given(st.text("QDLtp0123456789.e+-*/(), minaxlog", max_size=30))
def test_any_text_is_a_formula_or_a_plain_error(text):
    try:
        assert parse_formula(text).instructions
    except ValueError as error:
        assert str(error).startswith(("at character", "is empty"))


def test_equal_parts_are_computed_once():
    assert len(parse_formula("Q**n / (k**n + Q**n)").instructions) == 4


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"model": {"formula": "Q", "parameters": {"D": 1}}}, "'D' is reserved"),
        ({"model": {"formula": "Q", "parameters": {"lambda": 1}}}, "'lambda' is reserved"),
        ({"model": {"formula": "Q"}, "sweep": {"model.parameters.p": [1, 2]}}, "no formula uses 'p'"),
        ({"model": {"formula": "Q"}, "sweep": {"model.exponent": [1, 2]}}, "would change nothing"),
        ({"model": {"formula": "Q * log(p)"}, "sweep": {"model.parameters.p": [1, -1]}}, "no finite value .* p = -1"),
        ({"model": {"noise_time": -1}}, "noise_time: must be greater than or equal to 0"),
        ({"model": {"alpha": 1}}, "model.alpha: unknown key; did you mean 'noise'"),
        ({"sweep": {"model.alpha": [1]}}, "did you mean 'model.noise'"),
    ],
)
def test_keys_that_do_not_fit_are_refused(sections, message):
    with pytest.raises(InputError, match=message):
        physarum.run(Study.from_dict(small(**sections)))


def test_numbers_that_a_formula_leaves_unused_are_warned_of():
    model = {"formula": "Q", "exponent": 1.6, "parameters": {"p": 1}}
    with pytest.warns(UserWarning) as warnings:
        physarum.run(Study.from_dict(small(model=model, time={"end": 0.1})))
    text = " ".join(str(warning.message) for warning in warnings)
    assert "no formula uses model.parameters.p" in text and "model.exponent has no effect" in text


def test_a_parameter_with_the_name_of_a_file_key_still_tells_studies_apart(tmp_path):
    def study(value):
        return Study.from_dict(small(model={"formula": "Q * mask", "parameters": {"mask": value}}, time={"end": 0.1}))

    physarum.run(study(1), tmp_path / "r.h5").close()
    with pytest.raises(InputError, match=r"differs in model\.parameters\.mask"):
        physarum.run(study(2), tmp_path / "r.h5")
