"""The measures of a member whose parts are filtered by different ranks."""

import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.measures import backbone
from physarum_hpc.measures.observer import make_observer
from physarum_hpc.network.graph import share_of


class Threads:
    """A communicator of threads, which starts fast enough for many random cases."""

    def __init__(self, rank, values, barrier):
        self.rank, self.size, self.values, self.barrier = rank, len(values), values, barrier

    def allgather(self, value):
        self.values[self.rank] = value
        self.barrier.wait(10)
        values = list(self.values)
        self.barrier.wait(10)
        return values

    def gather(self, value, root=0):
        values = self.allgather(value)
        return values if self.rank == root else None


@given(st.integers(0, 10**6), st.integers(2, 6), st.sampled_from(["spanning", "threshold", "disparity"]), st.booleans())
def test_any_number_of_parts_gives_the_bits_of_the_whole(monkeypatch, seed, ranks, method, has_ties):
    monkeypatch.setattr(backbone, "largest", lambda group, value: max(group.allgather(value)))
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(12, 12))
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 2) for edge in graph.edges}, "length")
    pairs = [
        {"source": source, "sink": sink} for source, sink in rng.permutation(len(graph))[:8].reshape(4, 2).tolist()
    ]
    study = physarum.Study.from_networkx(graph, {"pairs": pairs}, backbone={"method": method, "fraction": 0.6})
    problem = prepare(study)[0]
    conductivity = (rng.random(problem.network.edge_count) ** 3).round(1 if has_ties else 15)

    def measures(group):
        part = problem.network.part(share_of(problem.network.node_count, group.rank, group.size))
        observer, history = make_observer(problem, part, group), []
        for window in range(1, 6):
            observer.sample(np.roll(conductivity, window)[part.numbers, None], np.ones(1), {0: (0, history)})
        observer.catch_up(history)
        return *observer.final(conductivity[part.numbers], 0), history

    expected = measures(Threads(0, [None], threading.Barrier(1)))
    values, barrier = [None] * ranks, threading.Barrier(ranks)
    with ThreadPoolExecutor(ranks) as pool:
        assert list(pool.map(measures, [Threads(rank, values, barrier) for rank in range(ranks)])) == [expected] * ranks
    assert expected[0] > 0 or method != "spanning"
