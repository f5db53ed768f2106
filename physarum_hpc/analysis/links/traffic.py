"""Sends every demand along its shortest route."""

from typing import Any, NamedTuple

import numpy as np

from ...network.demands import Demands

TIE = 1e-9  # routes whose lengths differ by less than this part are equally short


class Routing(NamedTuple):
    traffic: np.ndarray  # on each link, both ways together
    mean_trip: float  # over all flows; infinite if a demand has no route


def flows_between_terminals(demands: Demands, flows: np.ndarray) -> Any:
    """Return a sparse matrix over `site_nodes`. A zone's flows are shared equally among its nodes."""
    from scipy.sparse import csr_matrix

    sites, terminals = len(demands.site_names), len(demands.site_nodes)
    share = 1 / np.diff(demands.site_start)[demands.site_of]
    spread = csr_matrix((share, (demands.site_of, np.arange(terminals))), (sites, terminals))
    return (spread.T @ csr_matrix((flows, tuple(demands.pairs.T)), (sites, sites)) @ spread).tocsr()


def route(ends: np.ndarray, length: np.ndarray, hub_count: int, terminals: np.ndarray, flows: Any) -> Routing:
    """Route the flows between these terminals over links, of which several may join the same two hubs."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    by_length = np.argsort(length, kind="stable")
    pairs, shortest = np.unique(np.sort(ends[by_length], axis=1), axis=0, return_index=True)
    graph = csr_matrix((length[by_length[shortest]], tuple(pairs.T)), (hub_count, hub_count))
    graph = graph + graph.T
    arcs, arc_length = np.concatenate([ends, ends[:, ::-1]]), np.tile(length, 2)
    traffic, travelled = np.zeros(len(arcs)), 0.0
    for source in np.flatnonzero(np.diff(flows.indptr)):
        row = slice(*flows.indptr[source : source + 2])
        arriving = np.bincount(terminals[flows.indices[row]], flows.data[row], hub_count)
        distance = dijkstra(graph, indices=terminals[source])
        travelled += distance[arriving > 0] @ arriving[arriving > 0]
        traffic += _load(arcs, arc_length, distance, arriving)
    return Routing(traffic.reshape(2, -1).sum(axis=0), float(travelled / flows.sum()) if flows.sum() else np.nan)


def _load(arcs: np.ndarray, length: np.ndarray, distance: np.ndarray, arriving: np.ndarray) -> np.ndarray:
    """Return one source's traffic on each arc. Where equally short routes meet, each brings an equal share."""
    from scipy.sparse import csc_matrix, identity
    from scipy.sparse.linalg import spsolve

    before, after = distance[arcs.T]
    used = np.flatnonzero((before < after) & (before + length <= after * (1 + TIE)))
    tail, head = arcs[used].T
    count = len(distance)
    share = 1 / np.bincount(head, minlength=count)[head]
    # What passes a hub is what ends there, and its share of what passes the next hubs.
    passing = spsolve(identity(count, format="csc") - csc_matrix((share, (tail, head)), (count, count)), arriving)
    load = np.zeros(len(arcs))
    load[used] = share * passing[head]
    return load
