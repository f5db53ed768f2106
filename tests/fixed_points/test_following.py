"""Fixed points along a parameter, and the hysteresis of a ramp."""

import numpy as np
import pytest
from helpers import between, cli
from matplotlib.text import Text
from scipy.optimize import brentq, minimize_scalar

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

pytestmark = pytest.mark.filterwarnings("ignore:.*total flow")


@pytest.fixture
def two_paths(tmp_path):
    def run(longer=1, *output, model=None, drive=None, **sections):
        (tmp_path / "links.csv").write_text(f"from,to,length\na,b,1\nb,c,1\na,d,{longer}\nd,c,{longer}\n")
        demands = between("a", "c") | {"flow": 3, "drive": drive}
        study = {"network": {"file": tmp_path / "links.csv"}, "demands": demands, "model": model or {"exponent": 2}}
        return physarum.run(Study.from_dict(study | sections), *output)

    return run


def exact_fold(longer):
    """Both paths live where Q L / f(Q) is the same on each. This is the least total flow of such a pair."""

    def total(weak):
        return weak + brentq(lambda strong: strong + 1 / strong - longer * (weak + 1 / weak), 1, 100)

    return minimize_scalar(total, bounds=(0.1, 2), method="bounded").fun


@pytest.mark.parametrize("model", [None, {"formula": "Q**p / (1 + Q**p)", "parameters": {"p": 2}}])
def test_equal_paths_become_stable_at_the_exact_flow(two_paths, model):
    ranges = physarum.follow(two_paths(model=model), "flow", (0.5, 4)).ranges
    assert ranges["status"].tolist() == ["unstable", "stable"] and ranges["upper_end"][0] == "stability changes"
    assert ranges["from"].tolist() == pytest.approx([0.5, 2], abs=1e-3) and ranges["to"][1] == 4


def test_a_formulas_parameter_can_be_followed(two_paths):
    found = physarum.follow(two_paths(model={"formula": "Q**p", "parameters": {"p": 0.5}}), "p", (0.2, 1.7))
    np.testing.assert_allclose(found.points["leading_eigenvalue"], found.points["model.parameters.p"] - 1, atol=1e-7)
    assert found.ranges["to"][0] == pytest.approx(1, abs=1e-3)


def test_unequal_paths_end_at_the_exact_fold_and_a_ramp_falls_off_it_for_good(two_paths, tmp_path):
    two_paths(1.05, tmp_path / "r.h5").close()
    ranges = physarum.follow(tmp_path / "r.h5", span=(1, 4)).ranges
    assert ranges["lower_end"][0] == "fold" and ranges["from"][0] == pytest.approx(exact_fold(1.05), abs=1e-3)
    ramp = {"drive": {"schedule": [[0, 1], [1000, 0.5], [2000, 1]]}, "time": {"end": 2000}}
    two_paths(1.05, tmp_path / "ramp.h5", output={"snapshots": {"from": 20, "to": 1980, "count": 99}}, **ramp).close()
    falling, rising = (
        line.get_xydata() for line in physarum.plot(tmp_path / "ramp.h5", "hysteresis", measure="loops").axes[0].lines
    )
    assert 0 < exact_fold(1.05) - falling[falling[:, 1] == 1, 0].min() < 0.15 and np.nanmax(rising[:, 1]) == 0

    words = "follow", "r.h5", "--span", 1, 4, "--csv", "points.csv", "--ranges", "ranges.csv"
    assert "wrote both.png" in cli(*words, "--ramp", "ramp.h5", "-o", "both.png", cwd=tmp_path).out
    assert "fold" in (tmp_path / "ranges.csv").read_text() and "demands.flow" in (tmp_path / "points.csv").read_text()
    figure = physarum.plot(tmp_path / "r.h5", "branches", x="flow", span=(1, 4), ramp=tmp_path / "ramp.h5")
    assert {"fold", "falling", "rising"} <= {text.get_text() for text in figure.findobj(Text)}


def test_the_papers_a_is_stable_only_under_a_stronger_flow(ensemble):
    ranges = physarum.follow(ensemble, span=(0.3, 0.6), classes=["A"]).ranges
    assert ranges["status"][ranges["folds"] == 0].tolist() == ["unstable", "stable"] and 0.45 < ranges["from"][1] < 0.55


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"key": "noise"}, "'noise' is not one of the numbers that a fixed point can follow"),
        ({"span": (2, 1)}, "must be the lowest value of demands.flow and a higher one"),
        ({"span": (0, 1)}, "must be greater than 0"),
        ({"key": "kappa"}, "also sweeps demands.flow"),
        ({"classes": ["Z"]}, "has no member of the class 'Z'"),
    ],
)
def test_what_cannot_be_followed_is_refused(two_paths, options, message):
    with pytest.raises(InputError, match=message):
        physarum.follow(two_paths(sweep={"demands.flow": [3, 4]}), **options)


def test_a_single_line_is_not_stable_below_exponent_one():
    study = {"network": {"grid": [9, 5]}, "demands": between([1, 2], [7, 2]), "time": {"end": 200}}
    ranges = physarum.follow(physarum.run(Study.from_dict(study)), "exponent", (0.5, 1.5)).ranges
    is_stable = ranges["status"] == "stable"
    assert ranges["from"][is_stable] == pytest.approx([1], abs=0.01) and ranges["to"][is_stable].tolist() == [1.5]


def test_beyond_the_fold_lies_the_exact_saddle_between_both_paths_and_one(two_paths):
    found = physarum.follow(two_paths(1.05), span=(1, 4))
    assert found.ranges["folds"].tolist() == [0, -1] and found.ranges["status"].tolist() == ["stable", "unstable"]
    assert found.ranges["from"].tolist() == pytest.approx([exact_fold(1.05)] * 2, abs=0.01)

    weak = brentq(lambda weak: 3 - weak + 1 / (3 - weak) - 1.05 * (weak + 1 / weak), 0.1, 1)
    volume = sum(2 * length * flux**2 / (1 + flux**2) for length, flux in ((1, 3 - weak), (1.05, weak)))
    beyond = found.points["folds"] == -1
    assert np.interp(3, *(found.points[name][beyond] for name in ("demands.flow", "volume"))) == pytest.approx(
        volume, 1e-3
    )
    sides = [found.saddles[name].tolist() for name in ("unstable_modes", "one_side", "other_side")]
    assert sides == [[1], ["the member's own"], ["tree, no. 1"]]


def test_the_saddle_of_equal_paths_branches_off_where_their_symmetry_breaks(two_paths):
    """There the two fluxes have the product 1, and the sum 3."""
    saddles = physarum.follow(two_paths(), span=(1, 4)).saddles
    grown = np.array([flux**2 / (1 + flux**2) for flux in (1.5, 1.5 - 1.25**0.5, 1.5 + 1.25**0.5)])
    assert saddles["distance"] == pytest.approx([abs(grown[1:] - grown[0]).sum() / (grown[1:] + grown[0]).sum()])
    assert (saddles["one_side"][0], saddles["other_side"][0]) == ("the member's own", "tree, no. 1")


def test_each_form_of_the_papers_f_has_a_saddle_to_d(ensemble):
    found = physarum.follow(ensemble, span=(0.15, 0.5), classes=["F"])
    saddles = found.saddles
    to_d = (
        (saddles["unstable_modes"] == 1) & (saddles["one_side"] == "the member's own") & (saddles["other_side"] == "D")
    )
    assert saddles["member"][to_d].tolist() == sorted(set(found.points["member"].tolist()))
