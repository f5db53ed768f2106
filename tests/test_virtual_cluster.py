"""The simulated cluster, on programs of known times. It counts processor time, so the machine's load plays no part."""

import json
import sys

import pytest
from helpers import ROOT, VIRTUAL_CLUSTER, finish, start

RANKS, WORK, LATENCY, BANDWIDTH, BYTES = 8, 0.1, 0.05, 1e6, 80_000
TRANSFER, TREE = BYTES / BANDWIDTH, 3 * LATENCY
KNOWN = {
    "side_by_side": WORK,
    "chain": RANKS * WORK + (RANKS - 1) * (LATENCY + TRANSFER),
    "one_to_all": (RANKS - 1) * TRANSFER + LATENCY,
    "relay": (RANKS - 1) * LATENCY + (RANKS - 1 + 5) * TRANSFER,
    "largest": WORK + TREE,
    "gather_to_all": TREE + (RANKS - 1) * TRANSFER,
    "all_to_all": TREE + (RANKS - 1) * TRANSFER,
    "sleeping_barrier": WORK + TREE,
}


def test_its_clocks_show_the_known_times(has_mpi_headers):
    program = [sys.executable, ROOT / "tests/known_times.py", WORK, BYTES]
    network = {"LATENCY": str(LATENCY), "BANDWIDTH": str(BANDWIDTH)}
    done = finish(start([VIRTUAL_CLUSTER, "-n", RANKS, *program], network))
    assert "no stamp" not in done.err
    assert json.loads(done.out) == pytest.approx(KNOWN, rel=0.05)
