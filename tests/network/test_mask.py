"""A mask builds its parts without its whole graph. They must be those that the graph would give."""

import numpy as np
import pytest
from helpers import problem_of, small, terminals
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

import physarum_hpc as physarum
from physarum_hpc.checkpoints.resume.identity import identify
from physarum_hpc.kernels import _graph
from physarum_hpc.network.graph import Graph, share_of
from physarum_hpc.network.grid import Grid
from physarum_hpc.network.kinds import edges_at, whole
from physarum_hpc.network.mask import Mask


def plain_graph(walls, neighbours):
    grid = Grid(walls.shape[1], walls.shape[0], neighbours)
    part, nodes = whole(grid), np.arange(grid.node_count)
    (y0, y1), (x0, x1) = np.divmod(part.ends.T, grid.width)
    free = ~(walls[y0, x0] | walls[y1, x1] | (walls[y0, x1] & walls[y1, x0]))
    return Graph(part.ends[free], part.length[free], grid.positions(nodes), grid.labels(nodes), shape=grid.shape)


@given(st.integers(1, 20), st.integers(2, 12), st.sampled_from([4, 8]), st.integers(1, 7), st.integers(0, 99))
def test_its_parts_and_components_are_those_of_its_graph(width, height, neighbours, parts, seed):
    walls = np.random.default_rng(seed).random((height, width)) < 0.3
    mask, graph = Mask.of(walls, neighbours), plain_graph(walls, neighbours)
    for index in range(parts):
        ours, theirs = (network.part(share_of(walls.size, index, parts)) for network in (mask, graph))
        for name in ("numbers", "ends", "length"):
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
    np.testing.assert_array_equal(mask.has_edges(), graph.has_edges())
    some = np.random.default_rng(seed).integers(walls.size, size=parts)
    np.testing.assert_equal(edges_at(mask, some), edges_at(graph, some))
    ours, theirs = (network.components()[~walls.ravel()] for network in (mask, graph))
    np.testing.assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


@given(st.integers(1, 20), st.integers(2, 12), st.sampled_from([4, 8]), st.integers(0, 99))
def test_its_distances_are_those_of_its_graph(width, height, neighbours, seed):
    walls = np.random.default_rng(seed).random((height, width)) < 0.3
    walls[0, 0] = walls[-1, -1] = False
    graph, starts = plain_graph(walls, neighbours), np.array([0, walls.size - 1])
    links = csr_matrix((graph.length, tuple(graph.edges.T)), (walls.size,) * 2)
    expected = dijkstra(links, directed=False, indices=starts, min_only=True)
    np.testing.assert_array_equal(_graph.distances_in_mask(walls, neighbours == 8, starts), expected)


def test_a_study_with_places_groups_and_auto_precision_is_read_without_the_whole_graph(tmp_path, monkeypatch):
    (tmp_path / "walls.txt").write_text(("." * 30 + "#" * 10 + "\n") * 40)
    (tmp_path / "places.csv").write_text("name,x,y\na,2,3\nb,33,30\nc,10,38\n")
    sizes, part = [], Mask.part
    monkeypatch.setattr(Mask, "part", lambda self, nodes: sizes.append(len(nodes)) or part(self, nodes))
    data = small(network={"mask": str(tmp_path / "walls.txt")}, demands={"all_pairs": str(tmp_path / "places.csv")})
    problem = problem_of(data | {"solver": {"precision": "auto"}})
    assert problem.precisions == ("single",) and terminals(problem)["b"] == ["29,30"]
    grouped = problem_of(data | {"model": {"edges": {"road": {"links": [[[0, 0], [1, 1], [1, 2]]], "gamma": 2}}}})
    assert max(sizes) == 40
    assert whole(grouped.network).ends[grouped.edge_values["group"] == 1].tolist() == [[41, 81], [0, 41]]


@pytest.fixture
def rooms(tmp_path):
    """Two rooms with a demand each, one without, and a node that is walled in."""
    (tmp_path / "rooms.txt").write_text("...#..#.#\n...#..##.\n...#..#..\n")
    pairs = [{"source": [0, 0], "sink": [2, 2]}, {"source": [4, 0], "sink": [5, 2]}]
    return small(network={"mask": str(tmp_path / "rooms.txt")}, demands={"pairs": pairs}, time={"end": 2})


def test_its_digest_is_that_of_its_graph_as_in_stored_studies(rooms, monkeypatch):
    monkeypatch.setattr("physarum_hpc.checkpoints.resume.identity.NODES_AT_A_TIME", 7)
    monkeypatch.setattr("physarum_hpc.network.mask.NODES_AT_A_TIME", 7)
    problem = problem_of(rooms)
    as_graph = type(problem)(problem.settings, plain_graph(problem.network.walls(), 8), problem.demands)
    assert identify(problem, None) == identify(as_graph, None)


def test_a_result_gives_the_mask_back(rooms):
    result = physarum.run(physarum.Study.from_dict(rooms))
    assert "dropped 3 edges in components without a terminal" in result.provenance["notes"]
    np.testing.assert_array_equal(result.edges, whole(problem_of(rooms).network).ends)
    np.testing.assert_array_equal(physarum.replay(result, 0).mean.astype("f4"), result.conductivity[0])
