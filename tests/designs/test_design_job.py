"""A design as a job: on any ranks, stopped and resumed, and beside other work."""

import signal

import pytest
from helpers import (
    assert_identical,
    checkpoint_of,
    cli,
    finish,
    launch,
    members,
    ranks_of,
    send,
    sets,
    slow_case,
    wait_until,
)

import physarum_hpc as physarum
from physarum_hpc import InputError, RunError, Study

WORDS = "design", "study.yaml", "--budget", "1.3x", "--budget", "2x", "--separation", 0, "--effort", 0.25
EAGER = sets(run__checkpoint_every=1e-9)


def has_searched(output):
    try:
        return "search, round 1" in (checkpoint_of(output) / "design.json").read_text()
    except FileNotFoundError:
        return False


@pytest.mark.parametrize(("number", "status"), [(signal.SIGUSR1, 75), slow_case(signal.SIGKILL, None)])
def test_a_stopped_design_resumes_on_other_ranks_to_the_same_result(towns, number, status):
    stopped, straight = (
        towns.with_name("stopped.h5"),
        physarum.design(towns, ["1.3x", "2x"], "whole.h5", separation=0, effort=0.25),
    )
    process = launch(*WORDS, *EAGER, "-o", stopped, ranks=2)
    wait_until(lambda: has_searched(stopped))
    send(ranks_of(process), number)
    finish(process, status)
    assert not stopped.exists()
    assert "differs in effort" in cli(*WORDS[:-1], 0.5, "-o", stopped, status=2).err
    out = cli(*WORDS, "-o", stopped, ranks=3).out
    assert "resuming: " in out and "growing members" not in out and not checkpoint_of(stopped).exists()
    assert_identical(stopped, straight.name)


def test_the_wall_time_stops_it_and_a_damaged_checkpoint_is_redone(towns):
    with pytest.raises(RunError, match=r"stopped by run\.wall_time; the same call resumes"):
        physarum.design(Study.from_file(towns, ["run.wall_time=1e-3"]), 40, "a.h5", effort=0.02)
    checkpoint = checkpoint_of(towns.with_name("a.h5")) / "design.json"
    checkpoint.write_text(checkpoint.read_text().replace("0.02", "0.03"))
    with pytest.warns(UserWarning, match="is damaged; its work is redone"):
        assert physarum.design(towns, 40, "a.h5", effort=0.02).connected.all()


def test_the_seed_counts_and_the_model_does_not(towns):
    for name, change in enumerate(["ensemble.seed=1", "model.exponent=3", "ensemble.seed=2"]):
        physarum.design(Study.from_file(towns, [change]), "4x", f"{name}.h5", effort=0.1)
    assert_identical("0.h5", "1.h5")
    assert (members("0.h5")["conductivity"] != members("2.h5")["conductivity"]).any()


@pytest.mark.filterwarnings("ignore:edges will saturate")
def test_nothing_is_replaced_unasked(towns):
    physarum.design(towns, 40, "design.h5", effort=0.01).close()
    physarum.run(Study.from_file(towns, ["time.end=1"]), "study.h5").close()
    before = {name: towns.with_name(name).read_bytes() for name in ("design.h5", "study.h5", "towns.csv")}
    assert "already complete" in cli("design", towns, "--budget", "40.0", "--effort", 0.01, "-o", "design.h5").out
    refusals = {"design.h5": "a design that differs in budgets", "study.h5": "from a study", "towns.csv": "is an input"}
    for name, message in refusals.items():
        with pytest.raises(InputError, match=message):
            physarum.design(towns, 41, name, effort=0.01)
    with pytest.raises(InputError, match="exists, from a design"):
        physarum.run(towns, "design.h5")
    assert before == {name: towns.with_name(name).read_bytes() for name in before}
    assert 40 < physarum.design(towns, 50, "study.h5", effort=0.01, overwrite=True).cost[0] <= 50
