"""A planner's plain heuristic: the yardstick for network design.

    greedy_design.py RESULT.h5 [FACTOR ...]

It takes the graph and the demands of any result. From a Steiner tree it adds, again and again, the shortest path
between two nodes of the network that lowers the demands' mean effective resistance most for its length. Then it
swaps whole links while that helps. Budgets are factors on that tree's length. Each demand must join two single nodes.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

Array = np.ndarray


class Case:
    """A design is a flag for each edge."""

    def __init__(self, edges: Array, length: Array, pairs: Array) -> None:
        self.edges, self.length, self.pairs = edges, length, pairs
        self.node_count, self.terminals = edges.max() + 1, np.unique(pairs).tolist()
        self.number = {(min(u, v), max(u, v)): edge for edge, (u, v) in enumerate(edges.tolist())}

    def green(self, kept: Array) -> tuple[Array, ...]:
        """The design's nodes, the inverse of its Laplacian, and the demands' ends among those nodes."""
        nodes = np.unique(self.edges[kept])
        laplacian = np.zeros((len(nodes), len(nodes)))
        np.add.at(laplacian, tuple(np.searchsorted(nodes, self.edges[kept]).T), -1 / self.length[kept])
        laplacian += laplacian.T
        np.fill_diagonal(laplacian, -laplacian.sum(axis=1))
        return nodes, np.linalg.inv(laplacian + 1 / len(nodes)), *np.searchsorted(nodes, self.pairs).T

    def robustness(self, kept: Array) -> float:
        _, green, a, b = self.green(kept)
        return 1 / np.mean(green[a, a] + green[b, b] - 2 * green[a, b])

    def cost(self, kept: Array) -> float:
        return self.length[kept].sum()

    def is_connected(self, kept: Array) -> bool:
        graph = nx.Graph(self.edges[kept].tolist())
        return all(terminal in graph for terminal in self.terminals) and nx.is_connected(graph)

    def tree(self) -> Array:
        graph = nx.Graph()
        graph.add_weighted_edges_from(
            (u, v, length) for (u, v), length in zip(self.edges.tolist(), self.length, strict=True)
        )
        kept = np.zeros(len(self.edges), bool)
        for u, v in nx.approximation.steiner_tree(graph, self.terminals, method="mehlhorn").edges:
            kept[self.number[min(u, v), max(u, v)]] = True
        return kept

    def with_best_path(self, kept: Array, budget_left: float) -> Array | None:
        nodes, green, a, b = self.green(kept)
        unused = csr_matrix((self.length[~kept], tuple(self.edges[~kept].T)), (self.node_count,) * 2)
        distance, before = dijkstra(unused, directed=False, indices=nodes, return_predecessors=True)
        distance, potential = distance[:, nodes], green[:, a] - green[:, b]

        def between(matrix: Array) -> Array:
            return np.diag(matrix)[:, None] + np.diag(matrix) - 2 * matrix

        with np.errstate(all="ignore"):  # Sherman-Morrison, for each length
            gain = between(potential @ potential.T) / (distance + between(green)) / distance
        gain[~np.isfinite(gain) | (distance > budget_left)] = 0
        start, end = np.unravel_index(gain.argmax(), gain.shape)
        if gain[start, end] <= 0:
            return None
        kept, v = kept.copy(), nodes[end]
        while v != nodes[start]:
            u = before[start, v]
            kept[self.number[min(u, v), max(u, v)]], v = True, u
        return kept

    def fill(self, kept: Array, budget: float) -> Array:
        while (more := self.with_best_path(kept, budget - self.cost(kept))) is not None:
            kept = more
        return kept

    def links(self, kept: Array) -> Iterator[list[int]]:
        """The edges of each chain from a junction or terminal to the next."""
        graph, seen = nx.Graph(self.edges[kept].tolist()), set()
        hubs = {v for v in graph if graph.degree(v) != 2} | set(self.terminals)
        for u, v in [(hub, first) for hub in hubs for first in graph[hub]]:
            chain = [self.number[min(u, v), max(u, v)]]
            while v not in hubs:
                u, v = v, next(w for w in graph[v] if w != u)
                chain.append(self.number[min(u, v), max(u, v)])
            if min(chain) not in seen:
                seen.add(min(chain))
                yield chain

    def design(self, budget: float, start: Array | None = None) -> Array:
        kept = self.fill(self.tree() if start is None else start, budget)
        best = self.robustness(kept)
        for _ in range(6):
            before = best
            for chain in list(self.links(kept)):
                less = kept.copy()
                less[chain] = False
                if kept[chain].all() and self.is_connected(less):
                    trial = self.fill(less, budget)
                    if (robustness := self.robustness(trial)) > best + 1e-12:
                        best, kept = robustness, trial
            if best == before:
                break
        return kept


def read(path: str | Path) -> Case:
    with h5py.File(path) as file:
        pairs = file["demands/site_nodes"][()][file["demands/site_start"][()][file["demands/pairs"][()]]]
        return Case(file["network/edges"][()], file["network/length"][()], pairs)


if __name__ == "__main__":
    case = read(sys.argv[1])
    least = case.cost(case.tree())
    for factor in map(float, sys.argv[2:] or (1.1, 1.25, 1.5, 1.75, 2, 2.5)):
        print(f"budget {factor * least:.1f}: robustness {case.robustness(case.design(factor * least)):.4f}", flush=True)
