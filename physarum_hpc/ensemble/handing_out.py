"""Gives every rank the setup that rank 0 has made. Of a large grid in kilometres, most get only their share."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .. import parallel
from ..dynamics.problem import Problem
from ..measures.group_observers import is_measured_in_parts
from ..network.excerpt import Excerpt, SomeValues
from ..network.graph import EXISTING, Graph, share_of
from ..solvers.fronts.dissection import share_out
from ..solvers.fronts.redistribution import BoxMap
from .setup import Setup


def hand_out(setup: Setup | None, world: Any, group: Any) -> Setup:
    """The first rank of each group gets the whole problem, since it measures whole backbones."""
    if not world.bcast(setup is not None and _has_excerpts(setup)):
        return world.bcast(setup)
    with parallel.subset(world, group.rank == 0) as alike:
        setup = alike.bcast(setup) if group.rank == 0 else None
    return parallel.scatter_large(
        group, (replace(setup, problem=each) for each in _shares(setup.problem)) if setup else ()
    )


def _has_excerpts(setup: Setup) -> bool:
    problem = setup.problem
    is_spread = setup.manifest.preconditioner == "fronts" and problem.settings.solver.ranks_per_member > 1
    return is_spread and isinstance(problem.network, Graph) and is_measured_in_parts(problem)


def _shares(problem: Problem) -> Iterator[Problem]:
    """Yield the problem of each rank of a group, with the values of the edges in its run of nodes and its boxes."""
    yield problem
    graph, ranks = problem.network, problem.settings.solver.ranks_per_member
    assert isinstance(graph, Graph) and graph.shape
    excerpt, boxes = Excerpt.of(graph, problem.demands.site_nodes), BoxMap(graph.shape, share_out(*graph.shape, ranks))
    rank_of_edge = boxes.ranks[boxes.of_edges(graph.edges)]
    by_rank = np.split(np.argsort(rank_of_edge, kind="stable"), np.cumsum(np.bincount(rank_of_edge, minlength=ranks)))
    for rank in range(1, ranks):
        part = excerpt.part(share_of(graph.node_count, rank, ranks))
        numbers = np.union1d(part.numbers, by_rank[rank]).astype(np.int32)
        network: Any = replace(excerpt, nodes=part.nodes, length=graph.length[part.numbers])
        values: Any = {name: SomeValues.of(of_all, numbers) for name, of_all in problem.edge_values.items()}
        share = replace(problem, network=network, edge_values=values, ground_price=None)
        if EXISTING in values:
            vars(share)["needs_new_edges"] = problem.needs_new_edges  # which takes the whole network to find
        yield share
