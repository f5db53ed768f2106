"""The kernel as NVIDIA's tools see it, and the emulation's power to show a race."""

import ctypes
import importlib.metadata
import re
from dataclasses import replace

import emulation
import pytest
from gpu_studies import ON_GRIDS, SHORT, STUDIES, assert_agree, by_fronts, run, study
from helpers import FRESH_PYTHON, INPUT, cli, prepared, problem_of, slow_case, write_study

from physarum_hpc import InputError, RunError, Study
from physarum_hpc.devices.choice import forms_of
from physarum_hpc.devices.compiler import compile_cubin  # the real one, whatever the fixture puts in its place
from physarum_hpc.devices.form import H100
from physarum_hpc.devices.source import source_of

SHARED_KILOBYTES = {75: 64, 80: 163, 86: 99, 87: 163, 89: 99, 90: 227}  # that a block may have, by architecture
LARGE_FRONTS = SHORT | {"network": {"grid": [70, 66]}, "solver": by_fronts()}


def form_on(architecture, problem, precision, solver="lanes"):
    shared = 1024 * SHARED_KILOBYTES[architecture]
    limits = replace(H100, architecture=architecture, shared_per_block=shared, shared_per_multiprocessor=shared + 1024)
    return forms_of(problem, solver, [precision], limits, 1e9)[0]


def assembled(form):
    cubin, messages = compile_cubin(source_of(form), form.limits.architecture, "--ptxas-options=-v")
    assert cubin.startswith(b"\x7fELF") and "warning" not in messages, messages
    return messages


@pytest.mark.slow
@pytest.mark.parametrize(("turn", "name"), list(enumerate(STUDIES)))
def test_nvrtc_compiles_every_model(turn, name):
    """The precisions take turns."""
    problem = problem_of(study(name))
    for number, architecture in enumerate(SHARED_KILOBYTES, turn):
        assembled(form_on(architecture, problem, ("single", "double")[number % 2]))


@pytest.mark.slow
@pytest.mark.parametrize(("turn", "name"), list(enumerate(ON_GRIDS)))
def test_nvrtc_compiles_every_model_of_a_large_grid(turn, name):
    """The architectures take turns too."""
    architecture = list(SHARED_KILOBYTES)[turn // 2]
    assembled(form_on(architecture, problem_of(study(name)), ("single", "double")[turn % 2], "fronts"))


@pytest.mark.parametrize("columns", [1, 60, 200])
def test_a_large_grid_asks_for_no_more_shared_memory_than_every_card_has(columns):
    demands = {"pairs": [{"source": [x, 0], "sink": [x, 255]} for x in range(columns)]}
    form = form_on(75, problem_of(study(network={"grid": [256, 256]}, demands=demands)), "double", "fronts")
    assert 10_000 < max(form.kernels.values()) <= form.limits.shared_per_block


@pytest.mark.parametrize("precision", ["single", "double"])
def test_the_papers_grid_fits_the_shared_memory_and_registers_of_an_h100(precision):
    form = form_on(90, prepared(Study.from_file(INPUT / "two_demands.yaml"))[0], precision)
    assert not form.workspace.shapes["factor"][0] and form.blocks == {"single": 2, "double": 1}[precision]
    assert int(re.search(r"(\d+) bytes stack frame", assembled(form))[1]) <= 64


def test_no_text_of_a_formula_reaches_the_source():
    model = {"formula": "Q * asm + 7654321", "parameters": {"asm": 1}}
    source = source_of(form_on(90, problem_of(study(model=model)), "double"))
    assert "Operation::multiply" in source and "asm" not in source and "7654321" not in source


@pytest.mark.emulated
@pytest.mark.parametrize("solver", ["lanes", slow_case("fronts")])
def test_leaving_out_any_barrier_shows(solver, monkeypatch):
    """Some barriers matter only under one of the filters, or only in large fronts."""
    names = ("weak edges that fade slowly", "drives") if solver == "lanes" else ("drives",)
    sections = {} if solver == "lanes" else LARGE_FRONTS
    monkeypatch.setenv("EMULATED_THREADS", "64")
    expected = {name: run(f"{name}.h5", name, **sections) for name in names}
    library = emulation.compile_for_host(source_of(form_on(90, problem_of(study()), "double", solver)), 90)[0]
    barriers = ctypes.c_int.in_dll(ctypes.CDLL(library[:-1].decode()), "barriers").value

    def shows(barrier, name):
        monkeypatch.setenv("EMULATED_SKIPPED_BARRIER", str(barrier))
        emulation.library().take_launches()  # which seed the order of the threads
        try:
            assert_agree(run(f"{barrier} {name}.h5", name, **sections), expected[name])
        except (AssertionError, IndexError, InputError, RunError):
            return True
        return False

    assert barriers >= 10 and not shows(barriers, names[0])
    assert [barrier for barrier in range(barriers) if not any(shows(barrier, name) for name in names)] == []


@pytest.mark.real_gpu
@pytest.mark.parametrize("tool", ["memcheck", "racecheck"])
@pytest.mark.parametrize(
    ("name", "sections"),
    [
        *((name, {}) for name in STUDIES),
        *((name, {"solver": by_fronts()}) for name in ("drives", "all pairs", "drawn sinks")),
        ("plain", LARGE_FRONTS),
        ("plain", LARGE_FRONTS | {"solver": by_fronts("cuda", "single")}),
    ],
)
def test_compute_sanitizer_finds_nothing(name, sections, tool, tmp_path):
    files = importlib.metadata.files("nvidia-cuda-sanitizer-api")
    sanitizer = next(file for file in files if file.name == "compute-sanitizer").locate()
    path = write_study(tmp_path, study(name, **{"time": {"end": 2}, "ensemble": {"members": 1}} | sections))
    out = cli(path, prefix=(sanitizer, "--tool", tool, "--error-exitcode", 1), python=FRESH_PYTHON).out
    assert "wrote" in out and re.search(r"SUMMARY: 0 (errors|hazards)", out)
