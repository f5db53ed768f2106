"""Every model gives the same members under every solver, and resumes, goes on and replays bit for bit."""

import itertools

import numpy as np
import pytest
from helpers import CLOCK_AFTER_SIX_STEPS, SHARING_STEPS, after, assert_identical, cli, sets, small, write_study

import physarum_hpc as physarum
from physarum_hpc import Study
from physarum_hpc.runtime.supervisor import Supervisor

FORMULAS = {
    "formula": "tanh(Q)**p / (1 + D) * (1 + sin(t) / L / 10)",
    "noise_formula": "sqrt(D) + Q",
    "noise": 0.01,
    "noise_schedule": [[0.3, 1], [0.4, 0], [0.9, 0], [1, 1]],
    "boundary": "truncate",
    "edges": {"dear": {"links": [[[5, 7], [5, 6]]], "gamma": 1.5, "cost_factor": 2}},
}
MODELS = {
    "formulas": {"model": FORMULAS, "sweep": {"model.parameters.p": [1.1, 1.3], "model.noise_time": [0, 0.7]}},
    **{
        f"{kind} lattice": {"network": {"grid": [11, 9], "lattice": kind}, "model": {"noise": 0.002, "noise_time": 1}}
        for kind in ("triangular", "hexagonal", "random")
    },
    **{
        f"{key}, {per_step}": {
            "network": {"grid": [7, 6]},
            "demands": {"source": [0, 3], "flow": 5, "drive": {"amplitude": 0.5, "period": 1}},
            "model": {"noise": 0.002, "demands_per_step": per_step},
            "sweep": {f"demands.{key}": [0.3, 1]},
        }
        for key, per_step in (("moving_sink", "all"), ("open_probability", "one"))
    },
}


def study(name, **sections):
    common = {
        "time": {"end": 2},
        "ensemble": {"members": 2},
        "output": {"conductivity": "float64", "final_state": True, "snapshots": [1]},
        "run": {"checkpoint_every": 1e-9},
    }
    return small(**common | MODELS[name] | sections)


def run(name, *output, **sections):
    with physarum.run(Study.from_dict(study(name, **sections)), *output) as result:
        return result.conductivity[:]


@pytest.mark.parametrize("name", MODELS)
def test_all_solvers_agree(name):
    expected = run(name, solver={"preconditioner": "lanes"})
    assert len(np.unique(expected, axis=0)) == len(expected) > 1
    for solver in ("blocks", "cholesky", "amg", *["fronts"] * ("random lattice" not in name)):
        np.testing.assert_allclose(run(name, solver={"preconditioner": solver}), expected, atol=1e-6, err_msg=solver)
    np.testing.assert_allclose(run(name, solver={"precision": "single"}), expected, atol=1e-4)


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("name", MODELS)
def test_a_resume_a_later_end_and_a_replay_keep_the_bits(name, precision, tmp_path, monkeypatch):
    solver, path, steps = {"precision": precision}, tmp_path / "r.h5", itertools.count(1)
    with monkeypatch.context() as patch:
        patch.setattr(Supervisor, "should_stop", lambda *_: next(steps) == 6)
        assert not len(run(name, path, solver=solver))
    np.testing.assert_array_equal(run(name, path, solver=solver), run(name, solver=solver))
    later = run(name, path, solver=solver, time={"end": 3})
    np.testing.assert_array_equal(later, run(name, solver=solver, time={"end": 3}))
    np.testing.assert_array_equal(physarum.replay(path, len(later) - 1).mean, later[-1])


@pytest.mark.parametrize(
    ("name", "solver"),
    [("formulas", "fronts"), ("formulas", "lanes"), ("hexagonal lattice", "fronts"), ("moving_sink, all", "blocks")],
)
def test_a_member_stopped_on_two_ranks_ends_on_three_with_the_bits_of_one(name, solver, tmp_path):
    path = write_study(tmp_path, study(name, solver={"preconditioner": solver}))
    physarum.run(path, tmp_path / "one.h5").close()
    words = path, "-o", tmp_path / "spread.h5"
    stopping = after(SHARING_STEPS, *CLOCK_AFTER_SIX_STEPS)
    cli(*words, *sets(solver__ranks_per_member=2, run__wall_time=0), ranks=2, program=stopping, status=75)
    sharing = [SHARING_STEPS] if solver == "fronts" else []  # else the first rank takes the steps
    assert "1 under way" in cli(*words, *sets(solver__ranks_per_member=3), ranks=3, program=after(*sharing)).out
    assert_identical(tmp_path / "one.h5", tmp_path / "spread.h5")
