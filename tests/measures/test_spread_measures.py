"""The measures of a member whose parts are filtered by different ranks."""

import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from helpers import prepared
from hypothesis import given
from hypothesis import strategies as st

import physarum_hpc as physarum
from physarum_hpc.dynamics.windows import Window, Windows
from physarum_hpc.measures import backbone, living, mesh
from physarum_hpc.measures.evaluator import BackboneEvaluator
from physarum_hpc.measures.group_observers import GridObserver, TurnTakingObserver
from physarum_hpc.measures.halo import Halo
from physarum_hpc.measures.observer import Observer
from physarum_hpc.network.graph import share_of
from physarum_hpc.network.kinds import whole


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

    def bcast(self, value):
        return self.allgather(value)[0]

    def allreduce(self, value):
        return sum(self.allgather(value))

    def alltoall(self, values):
        return [of_rank[self.rank] for of_rank in self.allgather(values)]


def on_threads(ranks, function):
    values, barrier = [None] * ranks, threading.Barrier(ranks)
    with ThreadPoolExecutor(ranks) as pool:
        return list(pool.map(function, [Threads(rank, values, barrier) for rank in range(ranks)]))


def part_of(problem, group):
    return problem.network.part(share_of(problem.network.node_count, group.rank, group.size))


@pytest.fixture(autouse=True)
def without_mpi(monkeypatch):
    for module in (backbone, living, mesh):
        monkeypatch.setattr(module, "largest", lambda group, value: max(group.allgather(value)))


def random_problem(rng, method):
    graph = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(12, 12))
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 2) for edge in graph.edges}, "length")
    pairs = [
        {"source": source, "sink": sink} for source, sink in rng.permutation(len(graph))[:8].reshape(4, 2).tolist()
    ]
    settings = {"method": method} | ({"fraction": 0.6} if method == "spanning" else {})
    study = physarum.Study.from_networkx(graph, {"pairs": pairs}, backbone=settings)
    return prepared(study)[0]


@pytest.mark.parametrize("observer_class", [TurnTakingObserver, GridObserver])
@pytest.mark.parametrize("method", ["living", "spanning", "threshold", "disparity"])
@given(st.integers(0, 10**6), st.integers(2, 6), st.booleans())
def test_any_number_of_parts_gives_the_bits_of_the_whole(observer_class, method, seed, ranks, has_ties):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, method)
    conductivity = (rng.random(problem.network.edge_count) ** 3).round(1 if has_ties else 15)
    flux = rng.random(len(conductivity))

    def measures(group):
        part, history = part_of(problem, group), []
        observer = observer_class(problem, part, group) if group.size > 1 else Observer(problem, part)
        for window in range(1, 6):
            mean, last = (np.roll(conductivity, shift)[part.numbers, None] for shift in (window, window + 1))
            observer.sample(Windows(2 * mean, last, {0: Window(0, 2 * window, 2)}), {0: history})
        observer.catch_up(0, history)
        return *observer.final(conductivity[part.numbers], flux[part.numbers], 0), history

    [expected] = on_threads(1, measures)
    assert on_threads(ranks, measures) == [expected] * ranks
    assert expected[0] > 0 or method != "spanning"


@given(st.integers(0, 10**6), st.integers(2, 9), st.floats(0.2, 1))
def test_spread_components_and_shortest_paths_are_those_of_the_whole(seed, ranks, density):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, "threshold")
    network = problem.network
    is_kept = rng.random(network.edge_count) < density

    def found(group):
        part = part_of(problem, group)
        halo, kept = Halo(part, network.node_count, group), np.flatnonzero(is_kept[part.numbers])
        components = halo.at_nodes(halo.components(kept), np.arange(network.node_count))
        return components.tolist(), mesh.MeshEvaluator(problem, halo).efficiency(kept, problem.demands)

    [(components, efficiency)] = on_threads(1, found)
    assert on_threads(ranks, found) == [(components, efficiency)] * ranks
    graph = nx.Graph(network.edges[is_kept].tolist())
    assert all(components[node] == min(piece) for piece in nx.connected_components(graph) for node in piece)
    expected = BackboneEvaluator(problem).measure(whole(network), np.flatnonzero(is_kept), 0)[1]
    assert efficiency == pytest.approx(expected, rel=1e-13)
