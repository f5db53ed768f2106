"""Many runs, many kills and the whole Tokyo study on three nodes. `--share 0.1` runs a tenth of each."""

import math
import random
import re
import signal
import time
from collections import Counter

import numpy as np
import pytest
from helpers import (
    INPUT,
    after,
    assert_identical,
    cli,
    files_of,
    finish,
    launch,
    many_writers,
    members,
    overwrite,
    saved_records,
    send,
    sets,
    sleepy_ranks,
    small,
    wait_until,
    write_study,
)
from hosts import NODES, running_cluster

import physarum_hpc as physarum
from physarum_hpc.checkpoints.storage.records import FINISHED

HOURS = 3 * 3600
pytestmark = [pytest.mark.campaign, pytest.mark.timeout(HOURS)]

ENSEMBLE = small(
    network={"grid": [31, 31]},
    model={},
    sweep={"model.noise": [0, 0.001, 0.002]},
    time={"end": 20},
    ensemble={"members": 30},
    run={"checkpoint_every": 0.05},
)
SPREAD = small(
    network={"grid": [40, 40]},
    time={"end": 30},
    solver={"preconditioner": "fronts", "ranks_per_member": 3},
    output={"conductivity": "float64"},
    run={"checkpoint_every": 0.05},
)
PLAIN, ALL_WRITE = after(), after(many_writers(50_000))
# Long enough for a kill to land in it.
SLOW_WRITE = after(
    many_writers(50_000),
    "import time, physarum_hpc.results.writing.draft as draft",
    "draft._write = lambda *arguments, write=draft._write, **options: (write(*arguments, **options), time.sleep(0.2))",
)


@pytest.fixture
def times(pytestconfig):
    return lambda count: math.ceil(count * pytestconfig.getoption("--share"))


def alone(tmp_path, data):
    physarum.run(physarum.Study.from_dict(data), tmp_path / "alone.h5").close()
    return tmp_path / "alone.h5"


def warns(out):
    """Runs as short as these end while edges are still dying, so the filter's warning is in order."""
    return any("warning" in line and "drops living edges" not in line for line in out.splitlines())


def run_cleanly(cluster, job, rng, number):
    """On all three nodes; every other run has all its ranks write."""
    options = {"ranks": rng.randint(3, 6), "nodes": rng.sample(NODES, 3), "program": (PLAIN, ALL_WRITE)[number % 2]}
    done = cluster.run(*job, **options)
    assert not warns(done.out) and not done.err, done.out + done.err
    return done.out


def test_fresh_runs_and_extensions(cluster, shared, tmp_path, times):
    """All use one path, so that every node has stale names in its cache."""
    rng, reference = random.Random(1), alone(tmp_path, ENSEMBLE)
    job, seen = (write_study(tmp_path, ENSEMBLE), "-o", shared / "out.h5"), cluster.seen(shared / "out.h5")
    for number in range(times(50)):
        assert "resuming" not in run_cleanly(cluster, job, rng, number)
        assert_identical(seen, reference)
        seen.unlink()
    expected = members(reference)
    run_cleanly(cluster, (*job, *sets(ensemble__members=10)), rng, 0)
    for count in range(11, 11 + times(20)):
        out = run_cleanly(cluster, (*job, *sets(ensemble__members=count)), rng, count)
        assert f"resuming: {2 * count - 1} members are finished" in out
        for name, values in members(seen).items():
            np.testing.assert_array_equal(values, expected[name][expected["number"] < count])
    assert [path.name for path in seen.parent.iterdir()] == ["out.h5"]


def test_runs_on_moosefs(pytestconfig, tmp_path, times):
    rng, reference = random.Random(2), alone(tmp_path, ENSEMBLE)
    with running_cluster("moosefs", pytestconfig) as cluster:
        for number in range(times(3)):
            began, output = time.monotonic(), cluster.shared / f"{number}.h5"
            run_cleanly(cluster, (write_study(tmp_path, ENSEMBLE), "-o", output), rng, number)
            assert_identical(cluster.seen(output), reference)
            print(f"MooseFS, {('one writer', 'all write')[number % 2]}: {time.monotonic() - began:.0f} s")


def strike(cluster, process, seen, nodes, rng, moment):
    """Kills a rank or a node at that moment of a run. Returns which, or None if the run ended first."""
    known = files_of(seen, "*")

    def wait_for_new(pattern):
        wait_until(lambda: process.poll() is not None or files_of(seen, pattern) - known, pause=0.005)

    wait_for_new("*.probe" if moment == "start" and len(nodes) > 1 else "*.draft")
    if moment != "start":
        wait_for_new("*.records")
        known |= files_of(seen, "*.draft")
    if moment == "final write":
        wait_for_new("*.draft")
    time.sleep(rng.uniform(0, {"start": 0.1, "recovery": 0.05, "work": 1, "final write": 0.15}[moment]))
    node, victim = rng.choice(nodes), rng.choice(["rank", "node"])
    if process.poll() is None and victim == "node":
        cluster.control("crash", node)
        # mpirun cannot reach a silent node, so this does what a batch system would.
        send([pid for other in nodes if other != node for pid in cluster.ranks_on(other)], signal.SIGKILL)
        process.kill()
        cluster.control("boot", node)
    elif ranks := cluster.ranks_on(node):
        send([rng.choice(ranks)], signal.SIGKILL)
    assert "Traceback" not in finish(process, None).err and "error: " not in process.err, process.err
    wait_until(lambda: not any(map(cluster.ranks_on, NODES)))
    return None if seen.exists() else victim


@pytest.mark.parametrize("data", [ENSEMBLE | {"time": {"end": 60}}, SPREAD], ids=["ensemble", "one spread member"])
def test_kills_of_ranks_and_nodes(cluster, shared, tmp_path, times, data):
    rng, study, group = random.Random(3), write_study(tmp_path, data), 3 if data is SPREAD else 1
    job, seen = (study, "-o", shared / "out.h5"), cluster.seen(shared / "out.h5")
    cli(study, "-o", tmp_path / "unbroken.h5", ranks=group)
    kills, shape, most_files, completions = Counter(), (0, 0), 0, 0

    def another_shape():
        counts = (3, 6) if group > 1 else range(1, 7)
        shapes = [(ranks, nodes) for ranks in counts for nodes in (1, 2, 3) if nodes <= ranks]
        return rng.choice([(ranks, nodes) for ranks, nodes in shapes if ranks != shape[0] and nodes != shape[1]])

    def check_and_start_again():
        assert_identical(seen, tmp_path / "unbroken.h5")
        cluster.run(*job, ranks=group)
        assert [path.name for path in seen.parent.iterdir()] == ["out.h5"]
        seen.unlink()

    while kills.total() < times(30):
        shape, moment = another_shape(), rng.choice(["start", "recovery", "work", "work", "work", "final write"])
        nodes = rng.sample(NODES, shape[1])
        process = cluster.launch(*job, ranks=shape[0], nodes=nodes, program=SLOW_WRITE)
        if victim := strike(cluster, process, seen, nodes, rng, moment):
            kills[victim, moment] += 1
            most_files = max(most_files, len(files_of(seen)))
            assert len({path.name.partition("-")[0] for path in files_of(seen)}) <= 2
            if moment == "final write" or kills.total() == times(30):
                shape = another_shape()
                cluster.run(*job, ranks=shape[0], nodes=rng.sample(NODES, shape[1]))
        if seen.exists():
            check_and_start_again()
            completions += 1
    print(f"kills: {dict(kills)}; {completions} results compared; at most {most_files} journals")


def test_pages_zeroed_from_another_host_while_it_runs(cluster, shared, tmp_path, times):
    rng, data, redone = random.Random(4), ENSEMBLE | {"time": {"end": 100}}, 0
    job, seen = (write_study(tmp_path, data), "-o", shared / "out.h5"), cluster.seen(shared / "out.h5")
    reference = alone(tmp_path, data)
    for _ in range(times(10)):
        process = cluster.launch(*job, program=SLOW_WRITE)
        wait_until(lambda: any(label.step == FINISHED for *_, label in saved_records(seen)), pause=0.05)
        time.sleep(rng.uniform(0, 0.3))
        path, offset, _ = rng.choice([record for record in saved_records(seen) if record[2].step == FINISHED])
        overwrite(path, offset + 4096, bytes(4096))
        for node in NODES:  # else the rank's own cache would still hold the true bytes
            finish(
                cluster.start(node, "dd", f"if={shared}/out.h5.checkpoint/{path.name}", "iflag=nocache", "count=0"),
                None,
            )
        redone += "was damaged during the run" in finish(process).out
        assert_identical(seen, reference)
        seen.unlink()
    print(f"{times(10)} runs had a page zeroed, and {redone} of them met it")
    assert redone


@pytest.fixture(scope="module")
def tokyo(pytestconfig, tmp_path_factory):
    """Settings for this share of the study, and the members that one process finds."""
    count = math.ceil(50 * pytestconfig.getoption("--share"))
    path = pytestconfig.getoption("--tokyo") or tmp_path_factory.mktemp("tokyo") / "alone.h5"
    if not pytestconfig.getoption("--tokyo"):
        finish(launch(INPUT / "tokyo.yaml", "-o", path, *sets(ensemble__members=count)), seconds=HOURS)
    found = members(path)
    return sets(ensemble__members=count), {name: values[found["number"] < count] for name, values in found.items()}


def assert_is_tokyo(path, expected):
    found = members(path)
    for name, values in expected.items():
        np.testing.assert_array_equal(found[name], values, err_msg=name)
    assert found["connected"].mean() > 0.5
    print(f"{len(found['point']):,} members are identical, and {found['connected'].sum():,} connect all cities")


def test_tokyo_through_real_time_limits(cluster, shared, tokyo, times):
    """SLURM warns two minutes before the limit, or up to a minute earlier still."""
    options = ["--ntasks=6", f"--time={1 + times(4)}"]
    job = cluster.submit("jobscripts/tokyo.sbatch", shared, *tokyo[0], options=options)
    log = cluster.wait(job, shared, seconds=HOURS)
    print(log.count("requeueing"), "requeues;", *re.findall("stopped by [^:]*", log))
    assert "requeueing" in log and "6 of 6 had work" in log and "damaged" not in log
    assert_is_tokyo(cluster.seen(shared / "tokyo.h5"), tokyo[1])


def test_tokyo_on_256_ranks(cluster, shared, tokyo, times):
    ranks, long_naps = min(256, times(512)), sleepy_ranks(nap_nanoseconds=50_000_000)
    process = cluster.launch(INPUT / "tokyo.yaml", "-o", shared / "tokyo.h5", *tokyo[0], ranks=ranks, env=long_naps)
    out = finish(process, seconds=HOURS).out
    print(*out.splitlines()[-4:], sep="\n")
    assert f"{ranks} of {ranks} had work" in out and not warns(out)
    assert_is_tokyo(cluster.seen(shared / "tokyo.h5"), tokyo[1])
