"""Runs over three nodes that share GlusterFS."""

import signal

import pytest
from helpers import (
    TINY,
    after,
    assert_identical,
    failing,
    finish,
    has_saved,
    many_writers,
    send,
    small,
    wait_until,
    write_study,
)

import physarum_hpc as physarum

pytestmark = pytest.mark.xdist_group("cluster")


def test_a_run_and_its_extension_from_a_script(cluster, shared, tmp_path):
    """Every rank opens the result at once, while its node still has the one before in its cache."""
    script = f"""
{many_writers(3000)}
import physarum_hpc as physarum
for members in (5, 11, 20):
    study = physarum.Study.from_dict({TINY} | {{"ensemble": {{"members": members}}}})
    with physarum.run(study, {str(shared / "out.h5")!r}) as result:
        assert len(result) == members and result.provenance["driver"] == "mpio"
"""
    errors = cluster.run(program=("-c", script)).err.splitlines()
    assert not [line for line in errors if "setpgid" not in line]  # a harmless race in Open MPI's launcher
    physarum.run(physarum.Study.from_dict(TINY), tmp_path / "alone.h5").close()
    assert_identical(cluster.seen(shared / "out.h5"), tmp_path / "alone.h5")
    assert [path.name for path in cluster.seen(shared).iterdir()] == ["out.h5"]


def test_a_folder_that_is_not_shared_is_refused_before_any_work(cluster, tmp_path):
    study = write_study(tmp_path, small(time={"end": 1e6}))
    done = cluster.run(study, "-o", "/dev/shm/out.h5", status=2)
    assert done.err.count("cannot be written from node2: /dev/shm is not shared between the nodes") == 1
    assert "out.h5" not in finish(cluster.start("node1", "ls", "/dev/shm")).out


def test_a_second_job_and_a_crashed_node_where_locks_hold_on_one_node(cluster, shared, tmp_path):
    data = small(network={"grid": [31, 31]}, time={"end": 150}, ensemble={"members": 6}, run={"checkpoint_every": 0.05})
    job, seen = (write_study(tmp_path, data), "-o", shared / "out.h5"), cluster.seen(shared / "out.h5")
    local_locks = {"prefix": failing("/dev/null", "flock:retval=0")}
    # The job is held at its end, so that it is alive for as long as the test needs.
    held = after("import time, physarum_hpc.ensemble.attempt as a; a.Publisher = lambda *_: time.sleep(300)")
    first = cluster.launch(*job, ranks=2, nodes=("node3", "node2"), program=held, **local_locks)
    wait_until(lambda: has_saved(seen), pause=0.1)
    second = cluster.run(*job, ranks=1, nodes=("node1",), status=2, **local_locks)
    assert "another job is running with this output" in second.err and "on node3" in second.err
    cluster.control("crash", "node3")
    send(cluster.ranks_on("node2"), signal.SIGKILL)
    finish(first, None)
    cluster.control("boot", "node3")
    assert "resuming" in cluster.run(*job, **local_locks).out
    physarum.run(physarum.Study.from_dict(data), tmp_path / "alone.h5").close()
    assert_identical(seen, tmp_path / "alone.h5")
