"""The GPU's fronts give the CPU's members, and keep every promise of the kernel for ensembles."""

import signal
from pathlib import Path

import emulation
import numpy as np
import pytest
from gpu_studies import (
    EACH_STEP,
    ON_GRIDS,
    SHORT,
    assert_agree,
    by_fronts,
    kill_after_launch,
    run,
    sites,
    stopped,
    stored,
    study,
)
from helpers import FRESH_PYTHON, INPUT, after, cli, finish, launch, sets, slow_case, write_study
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc import InputError, RunError, Study, devices
from physarum_hpc.devices import compiler
from physarum_hpc.devices.fronts import tree
from physarum_hpc.dynamics.batch import Batch
from physarum_hpc.network.grid import Grid

QUICK = {"time": {"end": 2.5}, "ensemble": {"members": 2}}


def on_both(name="plain", precision="double", **sections):
    return [run(f"{each}.h5", name, solver=by_fronts(each, precision), **sections) for each in ("cuda", "cpu")]


def across(width, height, **network):
    pairs = [{"source": [0, 0], "sink": [width - 1, height - 1]}, {"source": [0, height - 1], "sink": [width // 2, 0]}]
    return SHORT | {"network": {"grid": [width, height]} | network, "demands": {"pairs": pairs[: min(width, height)]}}


@pytest.mark.parametrize("name", [name if turn % 2 else slow_case(name) for turn, name in enumerate(ON_GRIDS)])
def test_states_and_the_measures_of_every_window_agree(name):
    is_long = name in ("drives", "weak edges that fade slowly")
    assert_agree(*on_both(name, **{} if is_long else QUICK), 1e-9)
    assert physarum.load("cuda.h5").provenance["solver"].startswith("fronts, cuda on")


@pytest.mark.parametrize(
    ("sections", "precision"),
    [
        (across(2, 1), "double"),
        slow_case(across(1, 70), "double"),
        (across(150, 3, neighbours=4), "single"),
        (across(33, 97), "double"),  # the first with a large front, whose second panel has one node
        slow_case(across(170, 165), "double"),
        (across(70, 66), "single"),
        slow_case(across(40, 35, lattice="hexagonal"), "double"),
    ],
)
def test_any_shape_agrees(sections, precision):
    rough = {"noise": 0.002, "initial_conductivity": {"random": [0.01, 1]}}
    found, expected = (each["/final/conductivity"] for each in on_both("plain", precision, model=rough, **sections))
    assert physarum.load("cuda.h5").precision.tolist() == [precision]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12 if precision == "double" else 1e-5)


def test_fronts_whose_loads_outgrow_the_shared_memory(monkeypatch):
    monkeypatch.setattr(tree, "SMALL_PANEL", 0)
    assert_agree(*on_both(demands={"all_pairs": sites(7), "flow": 0.02}, **SHORT), 1e-9)


def test_a_grid_in_kilometres_with_water_and_islands():
    for device in ("cuda", "cpu"):
        changes = ["time.end=0.3", "ensemble.members=1", "sweep={}", f"solver={by_fronts(device)}"]
        physarum.run(Study.from_file(INPUT / "kanto.yaml", [*changes, "output.conductivity=float64"]), f"{device}.h5")
    assert_agree(stored("cuda.h5"), stored("cpu.h5"), 1e-9)


def test_auto_takes_fronts_for_a_large_grid_and_the_host_never_solves(monkeypatch):
    monkeypatch.setattr("physarum_hpc.solvers.fronts.solver.FrontsSolver.factor", None)
    monkeypatch.setattr(Batch, "flux_under", None)
    assert run("r.h5", **across(120, 115))["/members/cost"] > 0
    assert physarum.load("r.h5").provenance["solver"].startswith("fronts, cuda on")


@given(st.integers(1, 70), st.integers(2, 70))
def test_the_tree_eliminates_each_node_and_each_edge_once(width, height):
    nodes, cells = [], []
    for level in tree.Tree(width, height, 2).levels:
        for corner, shape in zip(level.corners, np.take(level.shapes, level.shape_of), strict=True):
            nodes.append(corner + shape.row_nodes[: shape.separator])
            cells.append(corner + shape.links[:, 2])
    assert sorted(np.concatenate(nodes)) == list(range(width * height))
    assert len(np.unique(np.concatenate(cells))) == sum(map(len, cells)) == Grid(width, height).edge_count


def test_the_members_at_a_time_and_the_steps_of_a_launch_change_no_bit(monkeypatch):
    sections = QUICK | {"solver": by_fronts()}
    expected = run("wide.h5", **sections)
    assert_agree(run("short.h5", **sections | EACH_STEP), expected)
    monkeypatch.setattr(devices, "NODES_IN_BATCH", 1)
    assert_agree(run("narrow.h5", **sections), expected)
    assert "2 member(s) at a time" in physarum.load("narrow.h5").provenance["solver"]
    np.testing.assert_array_equal(physarum.replay("narrow.h5", 3).mean, expected["/members/conductivity"][3])


def test_a_kill_and_other_ranks_change_no_bit(tmp_path, with_gpu):
    sections = QUICK | {"solver": by_fronts()}
    words = write_study(tmp_path, study(**sections | EACH_STEP)), "-o", "killed.h5"
    finish(launch(*words, program=with_gpu(*kill_after_launch(30))), -signal.SIGKILL)
    assert "6 under way" in cli(*words, program=with_gpu(), ranks=2).out
    assert_agree(stored("killed.h5"), run("whole.h5", **sections))


def test_a_member_passes_from_two_ranks_to_a_gpu_and_back(tmp_path, monkeypatch):
    sections = across(40, 35) | {"time": {"end": 2.5, "step": 0.1}}
    spread = write_study(tmp_path, study(solver=by_fronts("cpu") | {"ranks_per_member": 2}, **sections))
    cli(spread, "-o", "r.h5", *sets(time__end=1), ranks=2)
    stopped(monkeypatch, "r.h5", 3, solver=by_fronts(), **sections)
    cli(spread, "-o", "r.h5", ranks=2)
    assert physarum.load("r.h5").device.tolist() == ["both"]
    expected = run("cpu.h5", solver=by_fronts("cpu"), **sections)["/final/conductivity"]
    assert 0 < abs(stored("r.h5")["/final/conductivity"] - expected).max() < 1e-12


@pytest.mark.real_gpu
@pytest.mark.parametrize("precision", ["single", "double"])
def test_a_card_has_the_bits_of_the_emulated_gpu(precision, tmp_path):
    sections = across(170, 165) | {"solver": by_fronts("cuda", precision)}
    path = write_study(tmp_path, study(**sections))
    assert "emulated" in cli(path, "-o", "host.h5", program=after(*emulation.STATEMENTS), python=FRESH_PYTHON).out
    assert_agree(run("card.h5", **sections), stored("host.h5"))


@pytest.mark.real_gpu
@pytest.mark.parametrize("precision", ["single", "double"])
def test_a_million_nodes_agree(precision):
    found, expected = (each["/final/conductivity"] for each in on_both("plain", precision, **across(1000, 1024)))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11 if precision == "double" else 1e-4)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("SEED = 1ull", "SEED = 2ull", "conductivity in step 2 differs"),
        ("LOADS = 4", "LOADS = 3", "potentials leave a current of -?1 at node"),
    ],
)
def test_a_gpu_that_computes_something_else_is_refused(old, new, cause, monkeypatch):
    rightly = compiler.compile_cubin
    monkeypatch.setattr(compiler, "compile_cubin", lambda source, kind: rightly(source.replace(old, new), kind))
    with pytest.raises(InputError, match=f"cannot be trusted: its {cause}"):
        run("r.h5", solver=by_fronts())
    assert not list(Path().iterdir())


@pytest.mark.emulated
def test_a_grid_too_large_for_the_card_is_refused(monkeypatch):
    monkeypatch.setenv("EMULATED_MEMORY", str(10**6))
    with pytest.raises(InputError, match=r"solver\.device: needs about [\d.]+ MB .* but 1 MB is free"):
        run("r.h5", solver=by_fronts(), **across(70, 66))


@pytest.mark.parametrize(
    "model",
    [
        {"formula": "sqrt(1.25 - t) * Q / L"},
        {"activation": "power", "exponent": 1, "conductivity_exponent": 9, "initial_conductivity": 3},
    ],
    ids=["formula", "overflow"],
)
def test_a_failing_member_is_reported_as_on_the_cpu(model):
    def message(device):
        with pytest.raises(RunError, match=r"member 0 of point 0 failed at step \d") as failure:
            run(f"{device}.h5", solver=by_fronts(device), model=model, **SHORT | {"time": {"step": 0.1, "end": 8}})
        return str(failure.value)

    assert message("cuda") == message("cpu")


def test_check_times_a_large_grid_even_where_the_cpu_is_not_tried(tmp_path, with_gpu):
    path = write_study(tmp_path, study(solver=by_fronts()))
    assert "a GPU does not pay here" in cli("check", path, program=with_gpu()).out
    no_cpu = "from physarum_hpc.ensemble import estimate; estimate.MOST_NODES_BESIDE_GPU = 1"
    out = cli("check", path, program=with_gpu(no_cpu)).out
    assert "memory a GPU" in out and "pay" not in out and "nan" not in out
    out = cli("check", path, program=after(no_cpu), env={"CUDA_VISIBLE_DEVICES": ""}).out
    assert "time: cannot be measured here\n" in out and "(H100)" in out
