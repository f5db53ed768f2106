"""How a grid's boxes and fronts are shared among ranks, and in which order those work."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from physarum_hpc.parallel.scheduling import Job, Kind, Parcel, schedule
from physarum_hpc.solvers.fronts.dealing import Block
from physarum_hpc.solvers.fronts.dissection import share_out
from physarum_hpc.solvers.fronts.jobs import BACK, FACTOR, FORWARD, steps_of_all

GRIDS = st.integers(1, 700), st.integers(2, 400), st.integers(1, 40)


def below_diagonal(block, size):
    row, column = np.ogrid[:size, :size]
    return (row >= block.top) & (row < block.bottom) & (column >= block.left) & (column < block.right) & (row > column)


@given(st.lists(st.integers(0, 12), min_size=4, max_size=4))
def test_a_block_counts_its_entries_below_the_diagonal(edges):
    block = Block(0, *sorted(edges[:2]), *sorted(edges[2:]))
    assert block.entries == below_diagonal(block, 12).sum()


@settings(max_examples=15)
@given(*GRIDS)
def test_blocks_cover_each_front_once(width, height, ranks):
    for shared in (shared for shared in share_out(width, height, ranks) if shared.halves):
        size = shared.box.front_rows
        covered = sum(below_diagonal(block, size).astype(np.int8) for block in shared.blocks)
        columns = size if shared.parent else shared.box.padded_separator
        np.testing.assert_array_equal(covered[:, :columns], np.tri(size, k=-1)[:, :columns])


@pytest.mark.parametrize("ranks", [2, 3, 5, 8, 16, 24, 64])
def test_ranks_get_about_the_same_work(ranks):
    work = np.zeros(ranks)
    for shared in share_out(1000, 1024, ranks):
        work[shared.keepers[0]] += 0 if shared.halves else shared.box.work
        for block in shared.blocks:
            work[block.rank] += block.entries * min((block.left + block.right) / 2, shared.box.padded_separator)
    assert work.max() < (1.1 if ranks < 20 else 1.25) * work.mean()


def test_no_rank_gets_most_of_a_top_fronts_factor():
    """As it would if the front were cut in one dimension only."""
    top = share_out(2048, 2048, 128)[-2]
    rows, received = top.box.front_rows - top.box.padded_separator, Counter()
    for rank, steps in enumerate(steps_of_all((2048, 2048), 128)):
        for step in steps:
            if step.kind == Kind.RECEIVE and step.subject[:2] == (top.number, "panel_rows") and rank not in top.keepers:
                first, end = step.subject.arguments[1]
                received[rank] += (end - first) * (first >= top.box.padded_separator) / len(top.keepers)
    assert len(received) > 40 and max(received.values()) < 0.45 * rows


@settings(max_examples=15)
@given(*GRIDS)
@example(1024, 1024, 64)
def test_every_routine_ends_whenever_its_messages_arrive(width, height, ranks):
    for phases in ([FACTOR], [FACTOR, FORWARD], [FORWARD], [BACK]):
        waiting = [
            [step for step in steps[::-1] if step.phase in phases] for steps in steps_of_all((width, height), ranks)
        ]
        sent = set()
        while any(waiting):
            before = sum(map(len, waiting))
            for rank, steps in enumerate(waiting):
                while steps and (steps[-1].kind != Kind.RECEIVE or (steps[-1].rank, rank, steps[-1].tag) in sent):
                    step = steps.pop()
                    sent ^= {Kind.SEND: {(rank, *step[3:])}, Kind.RECEIVE: {(step.rank, rank, step.tag)}}.get(
                        step.kind, set()
                    )
            assert sum(map(len, waiting)) < before
        assert not sent


def test_urgent_work_goes_first_and_a_parcel_spreads_as_a_tree():
    idle, first = (Job(0, "", 5, [name], []) for name in ("idle", "first"))
    parcel = Parcel(first, 10, "here", "there")
    steps = schedule([idle, first, *(Job(rank, "", 1, ["use"], [parcel]) for rank in range(1, 16))], 16, 0)
    assert [step.subject for step in steps[0] if step.kind == Kind.CALL] == ["first", "idle"]
    assert sum(step.kind == Kind.SEND for step in steps[0]) == 4
    assert all(
        of_rank[0][::2] == (Kind.RECEIVE, "there", 0) and of_rank[-1].kind != Kind.RECEIVE for of_rank in steps[1:]
    )
