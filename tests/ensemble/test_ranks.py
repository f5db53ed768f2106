"""The number of ranks that `check` recommends."""

import re

import pytest
from helpers import cli, problem_of, small, write_study

from physarum_hpc.ensemble.ranks import recommend


def grid(side, members=1, end=250):
    return problem_of(small(network={"grid": [side, side]}, ensemble={"members": members}, time={"end": end}))


@pytest.mark.parametrize(
    ("problem", "solver", "batches", "step_seconds", "expected"),
    [
        ((31, 1), "lanes", 1, 2e-4, (1, 1)),
        ((31, 2000), "lanes", 250, 4e-3, (250, 1)),  # a batch for each rank
        ((31, 2000), "lanes", 250, 2e-4, (25, 1)),  # which would have half a second of work
        ((1024, 1), "fronts", 1, 0.8, (32, 32)),
        ((4096, 3), "fronts", 3, 40, (384, 128)),
        ((1024, 1, 1.5), "fronts", 1, 0.8, (2, 2)),  # too short for more
        ((1024, 1), "blocks", 1, 0.8, (1, 1)),  # two demands leave nothing to share
    ],
)
def test_it_takes_as_many_as_are_half_used_and_have_work(problem, solver, batches, step_seconds, expected):
    assert recommend(grid(*problem), solver, batches, step_seconds) == expected


def test_check_recommends_ranks_and_the_key_that_spreads_a_member(tmp_path):
    data = small(network={"grid": [300, 300]}, time={"end": 1e4}, ensemble={"members": 3})
    out = cli("check", write_study(tmp_path, data)).out
    ranks, group = re.search(r"recommended: (\d+) ranks, with `solver.ranks_per_member: (\d+)`", out).groups()
    assert int(ranks) == 3 * int(group) > 3
