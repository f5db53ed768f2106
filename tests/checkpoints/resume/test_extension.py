"""Studies that grow: more values in a sweep, snapshots, and a later end."""

import json
import shlex

import numpy as np
import pytest
from helpers import after, assert_identical, cli, many_writers, overwrite, saved_records, sets, small, write_study

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.checkpoints.storage.records import FINISHED
from physarum_hpc.ensemble.job import Job
from physarum_hpc.results.result import result_file
from physarum_hpc.runtime.supervisor import Supervisor

BASE = small(time={"end": 4}, ensemble={"members": 3}, solver={"precision": "auto"}, run={"checkpoint_every": 1e-9})
KEEPING = {"output": {"snapshots": [1, 2.5, 4, 6], "final_state": True}}
pytestmark = pytest.mark.filterwarnings("ignore:.*lie after time.end")


def steps_of_run(path, overwrite=False, **sections):
    return Job(Study.from_dict(BASE | sections), path).run(overwrite).member_steps


@pytest.fixture
def stopped(monkeypatch):
    def run(after_steps, path, **sections):
        with monkeypatch.context() as patch:
            patch.setattr(Supervisor, "should_stop", lambda _, steps, __: steps >= after_steps)
            return steps_of_run(path, **sections)

    return run


def rows(path):
    """All that each member has, by its values in the sweep and its number."""
    with physarum.load(path) as result:
        assert result_file(result).is_intact(range(len(result)))
        points = [result_file(result).problem.sweep.points[point] for point in result.point]
        return {
            (point.noise, point.gamma, result.number[row]): (
                *(
                    np.trim_zeros(result_file(result).read_member(row, dataset), "b").tobytes()
                    for dataset in result_file(result).datasets
                ),
                *(
                    result_file(result).columns[name][row]
                    for name in ("robustness", "robustness_time", "cost_time", "settling_time")
                ),
            )
            for row, point in enumerate(points)
        }


@pytest.mark.parametrize("keeping", [{}, KEEPING])
def test_more_values_keep_the_old_members_and_draw_new_noise(tmp_path, keeping):
    path = tmp_path / "r.h5"
    steps_of_run(path, sweep={"model.noise": [0, 0.002]}, **keeping)
    before = rows(path)
    assert steps_of_run(path, sweep={"model.noise": [0.002001, 0.002, 0]}, **keeping) == 3 * 40
    larger = {"sweep": {"model.gamma": [2, 1], "model.noise": [0, 0.002, 0.002001]}, "ensemble": {"members": 4}}
    with pytest.raises(physarum.InputError, match=r'add --set "time\.step=0\.1"'):
        steps_of_run(path, **larger, **keeping)
    larger["time"] = {"end": 4, "step": 0.1}
    assert steps_of_run(path, **larger, **keeping) == (18 - 7) * 40
    assert before.items() < rows(path).items()
    with physarum.load(path) as result:
        assert result.point.tolist() == np.repeat(range(6), [1, 4, 4] * 2).tolist()
        assert result.precision.tolist() == ["double", "single", "single"] * 2
        for member in (1, 10, 17):
            np.testing.assert_array_equal(physarum.replay(result, member).mean, result.conductivity[member])
        # With one stream, two points so close would have nearly the same members.
        assert np.abs(result.conductivity[10] - result.conductivity[14]).max() > 1e-3
    assert steps_of_run(path, **larger, **keeping) == 0


def test_a_sweep_grows_twice_while_members_are_under_way(tmp_path, stopped):
    sweeps = [{"model.noise": values} for values in ([0.002, 0.004], [0.003, 0.002, 0.004], [0, 0.004, 0.003, 0.002])]
    more = {"ensemble": {"members": 12}, **KEEPING}
    for sweep in sweeps:
        steps_of_run(tmp_path / "whole.h5", sweep=sweep, **more)
    taken = stopped(500, tmp_path / "r.h5", sweep=sweeps[0], **more)
    (tmp_path / "r.h5").unlink()
    taken += stopped(200, tmp_path / "r.h5", sweep=sweeps[1], **more)
    assert taken + steps_of_run(tmp_path / "r.h5", sweep=sweeps[2], **more) == 37 * 40
    assert rows(tmp_path / "r.h5") == rows(tmp_path / "whole.h5")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sweep": {"model.noise": [0, 0.003]}}, r"sweep.model.noise \(had 0.002; a sweep can only gain"),
        ({"sweep": {"model.noise": [0, 0.002], "model.kappa": [2, 3]}}, r"sweep.model.kappa \(had 1"),
        ({"sweep": {"model.noise": [0, 0.002, 0.003]}, "model": {"kappa": 2}}, "differs in model.kappa;"),
        ({"time": {"end": 8}}, r"time.end \(was 4; only a run with `output.final_state: true`"),
        ({"output": {"snapshots": [1]}}, "differs in output.snapshots"),
    ],
)
def test_other_changes_are_refused(tmp_path, changes, message):
    sweep = {"sweep": {"model.noise": [0, 0.002]}}
    steps_of_run(tmp_path / "r.h5", **sweep)
    before = (tmp_path / "r.h5").read_bytes()
    with pytest.raises(InputError, match=message):
        steps_of_run(tmp_path / "r.h5", **sweep | changes)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_half_done_overwrite_is_not_taken_for_growth(tmp_path, stopped):
    path, larger = tmp_path / "r.h5", {"model.noise": [0.001, 0.002]}
    steps_of_run(path, sweep={"model.noise": [0.002]})
    before = path.read_bytes()
    stopped(10, path, overwrite=True, sweep=larger)
    path.write_bytes(before)  # as if it had been killed
    with pytest.raises(InputError, match="is being replaced"):
        steps_of_run(path, sweep=larger)


def test_a_snapshot_is_the_result_of_a_run_to_its_time(tmp_path):
    steps_of_run(tmp_path / "r.h5", **KEEPING)
    with physarum.load(tmp_path / "r.h5") as result:
        assert result.snapshot_times.tolist() == [1, 2.5, 4]
        for snapshot, end in zip(result.snapshots, (1, 3, 4), strict=True):
            shorter = physarum.run(Study.from_dict(BASE | {"time": {"end": end}}))
            np.testing.assert_array_equal(snapshot[:], shorter.conductivity[:])


def test_a_member_that_lost_a_snapshot_starts_again(tmp_path, stopped):
    steps_of_run(tmp_path / "whole.h5", **KEEPING)
    taken = stopped(3 * 20, tmp_path / "r.h5", **KEEPING)
    file, offset, _ = next(record for record in saved_records(tmp_path / "r.h5") if record[2].step == FINISHED)
    overwrite(file, offset + 200, b"damage")
    with pytest.warns(UserWarning, match="1 saved records are damaged"):
        assert taken + steps_of_run(tmp_path / "r.h5", **KEEPING) == 3 * 40 + taken // 3
    assert rows(tmp_path / "r.h5") == rows(tmp_path / "whole.h5")


def test_going_on_gives_the_bits_of_one_long_run(tmp_path, stopped):
    study = {"model": {"boundary": "truncate"}, "sweep": {"model.noise": [0, 0.01]}, **KEEPING}
    path, later = tmp_path / "r.h5", {"time": {"end": 9}, "ensemble": {"members": 4}}
    steps_of_run(tmp_path / "whole.h5", **study | later)
    steps_of_run(path, **study)
    before = path.read_bytes()
    taken = stopped(100, path, **study | later)
    assert path.read_bytes() == before
    assert taken + steps_of_run(path, **study | later) == 4 * 50 + 90
    assert rows(path) == rows(tmp_path / "whole.h5")
    for changes, message in (
        ({"time": {"end": 9.5}}, "must last a window"),
        ({"time": {"end": 12}, "output": {"snapshots": [1, 3]}}, "must keep"),
    ):
        with pytest.raises(InputError, match=message):
            steps_of_run(path, **study | later | changes)


def test_going_on_by_part_of_a_window_keeps_the_conductivities(tmp_path):
    steps_of_run(tmp_path / "whole.h5", time={"end": 7.3})
    steps_of_run(tmp_path / "r.h5", output={"final_state": True})
    assert steps_of_run(tmp_path / "r.h5", time={"end": 7.3}) == 3 * 33
    ours, theirs = physarum.load(tmp_path / "r.h5"), physarum.load(tmp_path / "whole.h5")
    np.testing.assert_array_equal(ours.conductivity[:], theirs.conductivity[:])
    assert np.abs(ours.robustness_time - theirs.robustness_time).max() <= 1


def test_spread_members_grow_and_go_on_with_other_ranks(tmp_path):
    data = BASE | KEEPING | {"solver": {"preconditioner": "fronts"}, "sweep": {"model.noise": [0.002]}}
    study, later = write_study(tmp_path, data), ["time.end=7", "sweep.model.noise=[0.002, 0.004]"]
    physarum.run(Study.from_file(study, later), tmp_path / "whole.h5")
    writers = after(many_writers(1500))
    cli(study, "-o", "r.h5", *sets(solver__ranks_per_member=2), ranks=2, cwd=tmp_path, program=writers)
    words = *sets(solver__ranks_per_member=3), "--timings", "t.json", "--set", later[0], "--set", later[1]
    assert "going on: 3 members" in cli(study, "-o", "r.h5", *words, ranks=3, cwd=tmp_path, program=writers).out
    assert json.loads((tmp_path / "t.json").read_text())["member_steps"] == 3 * 30 + 3 * 70
    assert_identical(tmp_path / "r.h5", tmp_path / "whole.h5")
    assert rows(tmp_path / "r.h5") == rows(tmp_path / "whole.h5")


def test_a_refusal_says_how_to_keep_the_work_of_a_sweep_from_the_command_line(tmp_path):
    words = write_study(tmp_path, BASE | {"sweep": {"model.noise": [0, 0.002]}}), "-o", tmp_path / "r.h5"
    cli(*words, "--set", "sweep.model.noise=[0, 0.0001, 0.002]", "--set", "sweep.demands.flow=[0.3, 0.45]")
    refusal = cli(*words, *sets(ensemble__members=4), status=2).err
    advice = shlex.split(refusal.partition("to keep its work and extend it, add ")[2].partition(";")[0])
    assert "14 members are finished" in cli(*words, *sets(ensemble__members=4), *advice).out
    assert '--set "model.kappa=1"' in cli(*words, *sets(model__kappa=2), status=2).err


@pytest.mark.parametrize("is_stopped", [False, True])
def test_a_study_with_white_noise_gains_a_noise_time(tmp_path, stopped, is_stopped):
    path, sweep = tmp_path / "r.h5", {"model.noise_time": [0, 1]}
    assert stopped(21 if is_stopped else 1000, path) + steps_of_run(path, sweep=sweep) == 6 * 40
    with physarum.load(path) as grown:
        np.testing.assert_array_equal(grown.conductivity[:3], physarum.run(Study.from_dict(BASE)).conductivity[:])
        for member in (0, 5):
            np.testing.assert_array_equal(physarum.replay(grown, member).mean, grown.conductivity[member])
