"""Fixed points and their eigenvalues, against known values and against the time step itself."""

import numpy as np
import pytest
from helpers import INPUT, between, cli, small

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.fixed_points import linearisation
from physarum_hpc.fixed_points.equations import Equations
from physarum_hpc.fixed_points.linearisation import Linearisation, Subnetwork
from physarum_hpc.results.result import result_file
from physarum_hpc.solvers.lanes import LanesSolver

pytestmark = pytest.mark.filterwarnings("ignore:.*total flow")
# From a separate script, with a Jacobian by differences.
KNOWN = {
    "A": (80, 0.044036, -0.047905),
    "B": (80, -0.045565, -0.054436),
    "C": (60, -0.152475, -0.978537),
    "F": (80, -0.144883, -0.230958),
    "G": (60, -0.394214, -0.738388),
}
TWO_PATHS = "from,to,length\na,b,1\nb,c,1\na,d,1\nd,c,{}\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(study, *output, **options):
    return physarum.run(Study.from_dict(study), *output, **options)


def two_paths(folder, last_length=1, flow=0.45, end=100, **model):
    (folder / "links.csv").write_text(TWO_PATHS.format(last_length))
    demands = between("a", "c") | {"flow": flow}
    return {"network": {"file": "links.csv"}, "demands": demands, "model": model, "time": {"end": end}}


def test_the_papers_networks_have_their_known_eigenvalues(ensemble_path):
    cli("stability", ensemble_path, "--csv", "all.csv", ranks=2)
    table = np.genfromtxt("all.csv", delimiter=",", names=True, usecols=range(7))
    assert table["member"].tolist() == list(range(97)) and table["leading_eigenvalue"][0] > 0
    strong = physarum.run(Study.from_file(INPUT / "two_demands.yaml", ["model.noise=0.005", "ensemble.members=32"]))
    found = [
        np.append(table[name], physarum.stability(strong)[name])
        for name in ("living_edges", "leading_eigenvalue", "second_eigenvalue")
    ]
    for label, expected in KNOWN.items():
        assert (np.abs(np.transpose(found) - expected).max(axis=1) < 1e-6).any(), label


def test_a_slowly_dying_edge_does_not_keep_newton_circling():
    overrides = ["ensemble.members=14", "sweep.model.noise=[0, 0.0001, 0.001, 0.004]"]
    table = physarum.stability(physarum.run(Study.from_file(INPUT / "two_demands.yaml", overrides)), range(29, 43))
    assert set(table["status"]) == {"stable"}


def test_settling_does_not_call_a_stable_and_the_mode_is_drawn(ensemble_path):
    lines = cli("classify", ensemble_path, "--settle", 5).out.partition("without noise")[2].splitlines()[1:]
    verdicts = {line.split()[0]: line.split()[-2] for line in lines}
    assert verdicts["A"] == "unstable" and verdicts["F"] == "stable"
    assert "wrote mode.png" in cli("stability", ensemble_path, "--member", 0, "-o", "mode.png").out
    colours = physarum.plot(ensemble_path, "mode", member=0).axes[0].collections[-1].get_array()
    # One outer route grows at the cost of the other.
    assert (colours > 0.99).sum() == (colours < -0.99).sum() >= 18 and abs(colours.sum()) < 1e-6


@pytest.mark.parametrize(
    "sections",
    [
        {},
        {"model": {"norm": 2, "activation": "power", "conductivity_exponent": -0.3}},
        {"model": {"formula": "tanh(Q)**1.3 * L / (1 + D)"}},
        {
            "model": {
                "edges": {"g": {"links": [[[1, 1], [2, 2], [3, 2]]], "gamma": 2, "exponent": 1.5, "cost_factor": 3}}
            }
        },
        {
            "model": {"gamma_drive": {"schedule": [[0, 1], [0.1, 2]]}},
            "demands": {"drive": {"schedule": [[0, 1], [0.1, 3]]}},
        },
        {"demands": {"commodities": "origins"}},
        {"demands": {"pairs": None, "all_pairs": "places.csv"}},
        {"demands": {"pairs": None, "source": [0, 2], "open_probability": 0.2}},
        {"network": {"grid": [5, 4], "existing": "old.csv"}},
    ],
    ids=str,
)
def test_the_rates_and_the_jacobian_are_those_of_the_time_step(sections, folder):
    (folder / "places.csv").write_text("name,x,y\n" + "".join(f"p{x}{y},{x},{y}\n" for x in (0, 2, 4) for y in (0, 3)))
    (folder / "old.csv").write_text('from,to\n"0,0","2,0"\n')
    pairs = [{"source": [0, 0], "sink": sink} for sink in ([4, 3], [4, 1])] + [{"source": [1, 3], "sink": [3, 0]}]
    study = {"network": {"grid": [5, 4]}, "time": {"step": 0.1, "end": 0.1}} | sections
    file = result_file(run(study | {"demands": {"pairs": pairs} | sections.get("demands", {})}))
    equations, batch = Equations(file.problem, file.part, 0), Batch(file.problem, LanesSolver(file.problem))
    living = np.setdiff1d(file.part.numbers, equations.existing)
    values = np.random.default_rng(1).uniform(0.1, 1, len(living))

    def stepped(conductivity):
        state = batch.initial_state(0, 0)
        state.step, state.conductivity[living] = 1, conductivity
        batch.enter(0, state)
        batch.advance(1)
        return (batch.state(0).conductivity[living] - conductivity) / 0.1

    state = Linearisation(Subnetwork(equations, living), values)
    by_differences = np.transpose(
        [(stepped(values + h) - stepped(values - h)) / 2e-6 for h in 1e-6 * np.eye(len(values))]
    )
    np.testing.assert_allclose(state.rates, stepped(values), atol=1e-12)
    np.testing.assert_allclose(state.dense_jacobian(), by_differences * state.unit / state.unit[:, None], atol=1e-6)
    np.testing.assert_allclose(state.jacobian(2) @ values, state.dense_jacobian() @ values + 2 * values, atol=1e-12)


def test_without_a_dense_matrix_the_eigenvalues_are_the_same(ensemble, monkeypatch):
    dense = physarum.stability(ensemble, [0, 40, 70])
    monkeypatch.setattr(linearisation, "MOST_DENSE_EDGES", 0)
    monkeypatch.setattr(Linearisation, "dense_jacobian", None)
    sparse = physarum.stability(ensemble, [0, 40, 70])
    for name in ("leading_eigenvalue", "second_eigenvalue", "living_edges"):
        np.testing.assert_allclose(sparse[name], dense[name], atol=1e-7)


@pytest.mark.parametrize(("exponent", "gamma"), [(1.2, 1), (1.2, 3), (0.8, 1)])
def test_two_equal_paths_have_their_exact_eigenvalue(folder, exponent, gamma):
    table = physarum.stability(run(two_paths(folder, exponent=exponent, gamma=gamma, end=15 / gamma)))
    growth = 1 / (1 + 0.225**-exponent)
    assert table["leading_eigenvalue"][0] == pytest.approx(gamma * (exponent * (1 - growth) - 1), abs=1e-8)
    assert table["status"][0] == ("unstable" if exponent > 1 else "stable")


def test_a_python_rule_must_be_given_again(folder):
    def rule(flux, conductivity):
        return flux**1.5

    result = run(two_paths(folder, end=10), activation=rule)
    assert physarum.stability(result, activation=rule)["leading_eigenvalue"] == pytest.approx([0.5])
    with pytest.raises(InputError, match="needs the run's own Python activation function"):
        physarum.stability(result)


@pytest.mark.parametrize("model", [{"activation": "power", "exponent": 1}, {"formula": "log(1 + Q)"}])
@pytest.mark.parametrize(("start", "ratio"), [("a,b,1,0.4\nb,c,1,0.4", 2 / 3), ("a,d,1,0.4\nd,c,2,0.4", 3 / 2)])
def test_under_a_linear_rule_a_dead_path_grows_if_it_is_shorter(folder, model, start, ratio):
    (folder / "start.csv").write_text(f"from,to,length,conductivity\n{start}\n")
    table = physarum.stability(run(two_paths(folder, 2, end=1, initial_conductivity={"file": "start.csv"}, **model)))
    slope = 0.45 / np.log(1.45) if "formula" in model else 1
    assert table["leading_eigenvalue"][0] == pytest.approx(ratio * slope - 1, abs=1e-6)
    assert table["living_edges"][0] == 2


def test_equal_paths_under_a_linear_rule_are_marginal(folder):
    assert physarum.stability(run(two_paths(folder, activation="power", exponent=1)))["status"][0] == "marginal"


def test_a_balanced_bridge_is_flagged_as_a_kink(folder):
    (folder / "links.csv").write_text(TWO_PATHS.format(1) + "b,d,1\n")
    pairs = [{"source": "a", "sink": "c"}, {"source": "b", "sink": "d"}]
    table = physarum.stability(
        run({"network": {"file": "links.csv"}, "demands": {"pairs": pairs}, "model": {"exponent": 0.8}})
    )
    assert table["on_kink"].tolist() == [True] and "lie on a kink" in str(table)
    assert not physarum.stability(run(small(model={}, time={"end": 100})))["on_kink"].any()


def test_a_member_far_from_rest_has_no_fixed_point_nearby():
    table = physarum.stability(run(small(time={"end": 1})))
    assert table["status"].tolist() == ["no fixed point nearby"] and np.isnan(table["leading_eigenvalue"]).all()


@pytest.mark.parametrize(
    ("sections", "why"),
    [
        ({"model": {"formula": "Q * (1 + t)"}}, "its growth rule depends on the time"),
        ({"model": {"demands_per_step": "one"}}, "every step draws its demands at random"),
        ({"model": {"gamma_drive": {"amplitude": 0.1, "period": 5}}}, "its decay is driven"),
        ({"demands": small()["demands"] | {"drive": {"schedule": [[0, 1], [9, 2]]}}}, "its demands are driven"),
    ],
)
def test_a_model_without_a_fixed_point_says_why(sections, why):
    with pytest.raises(InputError, match=f"the model has no fixed point: {why}"):
        physarum.stability(run(small(time={"end": 1}, **sections)))


def test_in_a_sweep_only_the_driven_points_have_none(folder):
    study = two_paths(folder, gamma_drive={"period": 5}, end=10) | {"sweep": {"model.gamma_drive.amplitude": [0, 0.1]}}
    assert physarum.stability(run(study))["status"].tolist() == [
        "unstable",
        "the model has no fixed point: its decay is driven in time",
    ]


@pytest.mark.slow
def test_a_large_grid_needs_no_dense_matrix(monkeypatch):
    """The network is a tree, whose fluxes do not depend on D. So all its eigenvalues are -gamma."""
    pairs = [{"source": [0, y], "sink": [255, y], "flow": 0.1} for y in (30, 90, 150, 210)]
    result = run(
        {
            "network": {"grid": [256, 256]},
            "demands": {"pairs": pairs},
            "model": {"exponent": 2},
            "time": {"step": 0.5, "end": 100},
        }
    )
    monkeypatch.setattr(linearisation, "MOST_DENSE_EDGES", 0)
    monkeypatch.setattr(Linearisation, "dense_jacobian", None)
    table = physarum.stability(result)
    assert table["living_edges"][0] > 255 and not table["approximate"][0]
    assert table["leading_eigenvalue"][0] == pytest.approx(-1, abs=1e-6)


def test_below_exponent_one_the_state_that_all_starts_reach_is_stable():
    exponents = np.array([0.9, 0.95, 0.99])
    study = {"network": {"grid": [9, 5]}, "demands": between([1, 2], [7, 2]), "time": {"end": 3000, "step": 0.5}}
    study |= {"model": {"initial_conductivity": {"random": [0.01, 1]}}, "sweep": {"model.exponent": exponents.tolist()}}
    table = physarum.stability(run(study))
    assert set(table["status"]) == {"stable"}
    np.testing.assert_allclose(table["leading_eigenvalue"], exponents - 1, atol=1e-5)
