"""A large spread member: each rank holds its share of the network, and writes its share of the result."""

import json

import h5py
import numpy as np
import pytest
import yaml
from helpers import INPUT, after, assert_identical, cli, problem_of, sets, small, write_study

import physarum_hpc as physarum
from physarum_hpc.network.excerpt import Excerpt, SomeValues

AS_IF_LARGE = (
    "from physarum_hpc.results.writing import plan; plan.LARGE_MEMBER = 1",
    "from physarum_hpc.measures import group_observers; group_observers.MOST_NODES_IN_TURN = 1",
    "from physarum_hpc.checkpoints.publishing import Publisher as P; P._fill = None",
)
COMMON = {
    "time": {"end": 2},
    "ensemble": {"members": 2},
    "solver": {"preconditioner": "fronts"},
    "output": {"snapshots": [1], "final_state": True},
}


def on_a_mask(folder):
    walls = np.random.default_rng(3).random((37, 50)) < 0.1
    walls[[0, -1]] = walls[:, [0, -1]] = False
    (folder / "walls.txt").write_text("\n".join(map("".join, np.where(walls, "#", "."))))
    return small(network={"mask": "walls.txt"}, model={"noise": 0.002, "noise_time": 0.5}, sweep={})


def in_kilometres(folder):
    """With a price on water, a line that exists, and the filter that asks whether that line is enough."""
    line = {"type": "LineString", "coordinates": [[139.7, 35.7], [139.6, 36.2]]}
    (folder / "old.geojson").write_text(json.dumps(line))
    study = yaml.safe_load((INPUT / "kanto.yaml").read_text())
    study["network"] |= {"land": str(INPUT / "kanto_land.geojson"), "water": 3, "existing": "old.geojson"}
    study["demands"]["all_pairs"] = str(INPUT / "tokyo_cities.csv")
    return study | {"sweep": {"model.noise": [0.0005]}, "backbone": {"method": "spanning"}}


def on_a_grid(_):
    return small(network={"grid": [101, 33]}, model={"noise": 0.002}, sweep={})


def network_of(path):
    with h5py.File(path) as file:
        return {name: file["network"][name][:] for name in ("edges", "length", "coordinates", "names")}


@pytest.mark.parametrize(("made", "ranks", "each"), [(on_a_grid, 3, 3), (on_a_mask, 4, 2), (in_kilometres, 6, 3)])
def test_the_result_is_that_of_one_rank(made, ranks, each, tmp_path):
    path = write_study(tmp_path, made(tmp_path) | COMMON)
    cli(path, "-o", tmp_path / "one.h5")
    holding = (
        "from physarum_hpc.ensemble import job; start = job.start_solvers",
        "job.start_solvers = lambda it, *more: (print(type(it.problem.network).__name__), start(it, *more))[1]",
    )
    words = path, "-o", tmp_path / "all.h5", *sets(solver__ranks_per_member=each)
    out = cli(*words, ranks=ranks, program=after(*AS_IF_LARGE, *holding)).out
    assert "MPI-IO failed" not in out and out.count("Excerpt") == (4 if made is in_kilometres else 0)
    assert_identical(tmp_path / "all.h5", tmp_path / "one.h5")
    np.testing.assert_equal(network_of(tmp_path / "all.h5"), network_of(tmp_path / "one.h5"))


def test_ranks_with_excerpts_resume_what_other_ranks_have_saved(tmp_path):
    path = write_study(tmp_path, in_kilometres(tmp_path) | COMMON | {"run": {"checkpoint_every": 1e-9}})
    stopping = (
        "import itertools, os, signal; from physarum_hpc.solvers.fronts.batch import BoxBatch as B",
        "calls, go = itertools.count(), B.advance",
        "B.advance = lambda *given: (go(*given), next(calls) == 25 and os.kill(os.getpid(), signal.SIGUSR1))",
    )
    words = path, "-o", tmp_path / "all.h5"
    cli(*words, *sets(solver__ranks_per_member=2), ranks=2, program=after(*AS_IF_LARGE, *stopping), status=75)
    out = cli(*words, *sets(solver__ranks_per_member=3), ranks=3, program=after(*AS_IF_LARGE)).out
    assert "1 members are finished and 1 under way" in out
    cli(path, "-o", tmp_path / "one.h5")
    assert_identical(tmp_path / "all.h5", tmp_path / "one.h5")


@pytest.mark.parametrize("lost", ["network/names", "members/conductivity"])
def test_rank_0_writes_if_another_ranks_bytes_are_lost(lost, tmp_path):
    losing = f"""
import os, h5py
write = h5py.Dataset.__setitem__
def lose(dataset, index, values):
    if os.environ["OMPI_COMM_WORLD_RANK"] != "1" or dataset.name != "/{lost}":
        write(dataset, index, values)
h5py.Dataset.__setitem__ = lose
"""
    path = write_study(tmp_path, on_a_grid(tmp_path) | COMMON)
    program = after("from physarum_hpc import parallel; parallel.world()", *AS_IF_LARGE[:2], losing)
    out = cli(path, "-o", tmp_path / "all.h5", *sets(solver__ranks_per_member=2), ranks=2, program=program).out
    assert out.count("MPI-IO failed") == 1 and physarum.load(tmp_path / "all.h5").provenance["driver"] == "serial"
    cli(path, "-o", tmp_path / "one.h5")
    assert_identical(tmp_path / "all.h5", tmp_path / "one.h5")
    np.testing.assert_equal(network_of(tmp_path / "all.h5"), network_of(tmp_path / "one.h5"))


def test_a_damaged_piece_is_made_again(tmp_path):
    damaging = """
import itertools, os
from physarum_hpc.checkpoints.storage.journal import Journal
append, calls = Journal.append, itertools.count()
def damage(journal, record):
    offset = append(journal, record)
    if os.environ["OMPI_COMM_WORLD_RANK"] == "1" and not next(calls):
        os.pwrite(journal.descriptor, b"wrong", offset + 1000)
    return offset
Journal.append = damage
"""
    path = write_study(tmp_path, on_a_grid(tmp_path) | COMMON)
    words = path, "-o", tmp_path / "all.h5", *sets(solver__ranks_per_member=2)
    assert "was damaged during the run" in cli(*words, ranks=2, program=after(*AS_IF_LARGE, damaging)).out
    cli(path, "-o", tmp_path / "one.h5")
    assert_identical(tmp_path / "all.h5", tmp_path / "one.h5")


@pytest.mark.parametrize("lattice", ["triangular", "hexagonal"])
def test_an_excerpt_numbers_any_run_of_nodes_as_its_graph_does(lattice):
    problem = problem_of(small(network={"grid": [13, 9], "lattice": lattice}))
    excerpt = Excerpt.of(problem.network, problem.demands.site_nodes)
    for nodes in (range(117), range(5), range(20, 61), range(110, 117)):
        ours, theirs = excerpt.part(nodes), problem.network.part(nodes)
        np.testing.assert_equal((ours.numbers, ours.ends), (theirs.numbers, theirs.ends))
    with pytest.raises(KeyError, match="does not hold"):
        SomeValues.of(problem.network.length, np.array([2, 5]))[np.array([5, 6])]
