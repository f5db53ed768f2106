"""What a GPU cannot do is said before any work, and `check` tells what it can."""

import re
from pathlib import Path

import emulation
import pytest
from gpu_studies import run, study
from helpers import INPUT, cli, sets, without, write_study

import physarum_hpc as physarum
from physarum_hpc import InputError, RunError, Study
from physarum_hpc.devices import compiler
from physarum_hpc.devices.members import plan

NO_GPU = {"CUDA_VISIBLE_DEVICES": ""}


@pytest.mark.emulated
@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ({"DEVICES": 0}, "finds no GPU on .* a batch job must ask for one"),
        ({"DRIVER": 12040}, "driver 580 or later.* is for CUDA 12.4"),
        ({"ARCHITECTURE": 70}, "compute capability 7.5 or later, but the emulated GPU has 7.0"),
        ({"EXCLUSIVE": 1}, "admit only one process"),
        ({"MEMORY": 20_000}, r"needs about \d+.* kB of the emulated GPU's memory, but 20 kB is free"),
        ({"FAILING_LAUNCH": 1}, "CUDA_ERROR_ECC_UNCORRECTABLE"),
        ({"SKIPPED_BARRIER": 0}, "cannot be trusted"),
    ],
    ids=str,
)
def test_an_unfit_gpu_is_refused_before_any_work(kind, cause, monkeypatch, tmp_path):
    emulation.library().take_launches()
    for name, value in kind.items():
        monkeypatch.setenv(f"EMULATED_{name}", str(value))
    with pytest.raises(InputError, match=rf"solver\.device: .*{cause}"):
        run("r.h5")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("old", "new", "what"), [("SEED = 1ull", "SEED = 2ull", "conductivity"), ("NORM = 1", "NORM = 2", "flux")]
)
def test_a_gpu_that_computes_something_else_is_refused(old, new, what, monkeypatch):
    rightly = compiler.compile_cubin
    monkeypatch.setattr(compiler, "compile_cubin", lambda source, kind: rightly(source.replace(old, new), kind))
    with pytest.raises(InputError, match=f"cannot be trusted: its {what} in step 1 differs from the CPU's"):
        run("r.h5")


def test_a_rule_with_a_jump_is_not_taken_for_a_faulty_gpu():
    """Across the line of symmetry the flux is zero but for rounding, which differs between the devices."""
    demands = {"pairs": [{"source": [1, 4], "sink": [9, 4]}]}
    assert run("r.h5", model={"formula": "step(Q) / 2", "noise": 0}, demands=demands, sweep={}, time={"end": 1})


def test_nor_is_a_network_whose_potentials_lose_digits():
    Path("links.csv").write_text("from,to,length\na,b,1e13\nb,c,1\nc,d,2\nb,d,4\n")
    demands = {"pairs": [{"source": "a", "sink": "d"}]}
    assert run("r.h5", network={"file": "links.csv"}, demands=demands, sweep={}, time={"end": 1})


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        (("-m", "physarum_hpc"), "has no such driver|finds no GPU"),
        (without("cuda.bindings"), r"pip install '\.\[cuda\]'"),
    ],
    ids=["no GPU", "no extra"],
)
def test_a_machine_without_one_refuses_on_all_ranks(program, cause, tmp_path):
    path = write_study(tmp_path, study())
    err = cli(path, program=program, env=NO_GPU, ranks=2, status=2).err
    assert len(re.findall(rf"study.yaml:\d+.* solver\.device: .*(?:{cause})", err)) == 1 and "Traceback" not in err
    assert list(tmp_path.iterdir()) == [path]


def test_what_runs_only_on_the_cpu_is_refused():
    with pytest.raises(InputError, match=r"solver\.device: a GPU cannot run a Python rule"):
        physarum.run(Study.from_dict(study()), activation=lambda flux, _: flux)
    for key, value in (("preconditioner", "blocks"), ("ranks_per_member", 2)):
        with pytest.raises(InputError, match=rf"solver\.{key}: .*solver\.device: cuda"):
            Study.from_dict(study(solver={"device": "cuda", key: value}))


def test_a_plan_that_would_fill_the_memory_is_refused(monkeypatch):
    monkeypatch.setattr("physarum_hpc.ensemble.device_cache.SHARE_OF_HOST", 1e-9)
    with pytest.raises(InputError, match=re.escape(plan.TOO_LARGE)):
        run("r.h5")


@pytest.mark.parametrize(
    "model",
    [
        {"formula": "sqrt(1.25 - t) * Q / L"},
        {"noise_formula": "log(D - 0.3 / L)"},
        {"activation": "power", "exponent": 1, "conductivity_exponent": 9, "initial_conductivity": 3},
    ],
    ids=["formula", "noise formula", "overflow"],
)
def test_a_failing_member_is_reported_as_on_the_cpu(model):
    def message(device):
        with pytest.raises(RunError, match=r"member 0 of point 0 failed at step \d") as failure:
            run(
                f"{device}.h5",
                "plain",
                device,
                model=model,
                sweep={},
                ensemble={"members": 1},
                time={"step": 0.1, "end": 8},
            )
        return str(failure.value)

    assert message("cuda") == message("cpu")


def test_check_times_a_gpu_and_says_whether_it_pays(tmp_path, with_gpu, gpu):
    out = cli("check", write_study(tmp_path, study()), program=with_gpu()).out
    assert re.search(r"time: [\d.]+ s\n  memory a GPU: [\d.]+ .B", out) and "rank(s) for each GPU" in out
    assert "a GPU does not pay here" in out  # for eight tiny members


def test_check_without_a_gpu_gives_its_memory_and_suggests_one_for_a_large_ensemble():
    out = cli("check", INPUT / "two_demands.yaml", *sets(solver__device="cuda"), env=NO_GPU).out
    assert re.search(r"memory a GPU: \d+(\.\d)? MB, .*\(H100\)", out) and "cannot run on this machine" in out
    assert "a GPU should pay" in cli("check", INPUT / "two_demands.yaml").out
    assert "GPU" not in cli("check", INPUT / "two_demands.yaml", *sets(ensemble__members=2)).out
