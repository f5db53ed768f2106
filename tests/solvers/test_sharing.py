"""Whether the ranks of a group share a step or leave it to the first, and that both give the bits of one rank."""

import h5py
import numpy as np
import pytest
from helpers import SHARING_STEPS, after, assert_identical, cli, problem_of, sets, small, write_study

from physarum_hpc.solvers.sharing import gain, shares_steps

UNSHARED = "the first rank of each group takes the steps"


def between_places(side, places, commodities="pairs"):
    nodes = [[number % side, number // side] for number in range(0, 3 * places, 3)]
    pairs = [{"source": source, "sink": sink, "flow": 1e-5 * (1 + sink[0])} for source in nodes for sink in nodes]
    demands = {"pairs": [pair for pair in pairs if pair["source"] < pair["sink"]], "commodities": commodities}
    return problem_of(small(network={"grid": [side, side]}, demands=demands))


@pytest.mark.parametrize(
    ("problem", "solver", "ranks", "members", "expected"),
    [
        ((31, 3), "lanes", 4, 1, False),
        ((500, 3), "blocks", 4, 1, False),  # the exchange takes longer than the flux of two columns
        ((100, 130, "origins"), "blocks", 5, 8, True),
        ((20, 130, "origins"), "blocks", 64, 1, False),
        ((60, 70), "lanes", 4, 1, True),
        ((60, 70), "lanes", 4, 4, False),  # a batch gains more
        ((31, 3), "fronts", 4, 1, True),
        ((31, 3), "amg", 1, 1, False),
    ],
)
def test_a_step_is_shared_only_where_that_gains(problem, solver, ranks, members, expected):
    problem = between_places(*problem)
    assert shares_steps(problem, solver, ranks, members) == expected
    assert gain(problem, solver, ranks) >= 1


def stopping_after(steps):
    return (
        "from physarum_hpc.runtime.supervisor import Supervisor, stopping",
        "def should_stop(self, steps, seconds, plain=Supervisor.should_stop):",
        f"    stopping.received += ['a signal'] * (steps >= {steps})",
        "    return plain(self, steps, seconds)",
        "Supervisor.should_stop = should_stop",
    )


def test_unshared_and_shared_steps_resume_and_extend_each_other(tmp_path):
    """With batches in two precisions, windows of two lengths, and snapshots."""
    data = small(time={"step": 0.1, "end": 4}, ensemble={"members": 5}, solver={"precision": "auto"})
    data |= {"sweep": {"model.noise": [0, 0.002], "model.gamma": [1, 2]}, "run": {"checkpoint_every": 1e-9}}
    study = write_study(tmp_path, data | {"output": {"snapshots": [1, 5], "final_state": True}})
    cli(study, "-o", tmp_path / "one.h5", *sets(time__end=6))

    def run(ranks, *statements, end=4, status=75):
        words = study, "-o", tmp_path / "many.h5", *sets(solver__ranks_per_member=ranks, time__end=end)
        return cli(*words, ranks=ranks, program=after(*statements), status=status).out

    assert UNSHARED in run(3, *stopping_after(130))
    shared = run(2, SHARING_STEPS, *stopping_after(50))
    assert UNSHARED not in shared and "2 members are finished" in shared and " 0 under way" not in shared
    assert " 0 under way" not in run(2, status=0)
    assert "going on" in run(3, end=6, status=0)
    assert_identical(tmp_path / "many.h5", tmp_path / "one.h5")
    with h5py.File(tmp_path / "many.h5") as many, h5py.File(tmp_path / "one.h5") as one:
        for name in ("snapshots/0", "snapshots/1", "final/conductivity", "final/history"):
            np.testing.assert_array_equal(many[name], one[name])


def test_the_others_measure_in_turn_while_the_first_rank_steps_a_large_member(tmp_path):
    data = small(time={"end": 8}, solver={"preconditioner": "blocks"}, output={"final_state": True})
    study = write_study(tmp_path, data | {"ensemble": {"members": 2}})
    program = after("import physarum_hpc.measures.group_observers as observers; observers.FEWEST_EDGES_IN_TURN = 0")
    cli(study, "-o", tmp_path / "1.h5")
    assert (
        UNSHARED in cli(study, "-o", tmp_path / "3.h5", *sets(solver__ranks_per_member=3), ranks=3, program=program).out
    )
    assert_identical(tmp_path / "3.h5", tmp_path / "1.h5")
    with h5py.File(tmp_path / "3.h5") as three, h5py.File(tmp_path / "1.h5") as one:
        np.testing.assert_array_equal(three["final/history"], one["final/history"])


def test_a_member_that_fails_on_the_first_rank_ends_the_job(tmp_path):
    model = {"activation": "power", "exponent": 40, "kappa": 1e-9}
    study = write_study(tmp_path, small(model=model, solver={"ranks_per_member": 2}))
    assert "member 0 of point 0 failed" in cli(study, "-o", tmp_path / "r.h5", ranks=2, status=1).err


def test_the_ranks_of_a_group_agree_on_the_lanes_of_its_batch(tmp_path):
    study = write_study(tmp_path, small(time={"end": 2}, ensemble={"members": 7}))
    cli(study, "-o", tmp_path / "1.h5", env={"PHYSARUM_ISA": "portable"})
    program = after(
        "import os", "if os.environ['OMPI_COMM_WORLD_RANK'] == '1': os.environ['PHYSARUM_ISA'] = 'portable'"
    )
    cli(study, "-o", tmp_path / "2.h5", *sets(solver__ranks_per_member=2), ranks=2, program=program)
    assert_identical(tmp_path / "2.h5", tmp_path / "1.h5")
