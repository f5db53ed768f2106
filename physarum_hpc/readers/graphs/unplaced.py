"""Positions for nodes that have none, where the lengths of their links need them."""

from dataclasses import replace

import numpy as np

from ... import logs
from ...geo.coordinates import unwrapped
from ...network.graph import components
from ...study.settings import NetworkSettings
from ..positions.positions import Positions
from .links import Links

log = logs.logger(__name__)
NAMED_NODES = 10


def with_unplaced_nodes(links: Links, wanted: np.ndarray, settings: NetworkSettings) -> Positions:
    """Put each unplaced end of these links at the mean of its neighbours. A dead end joins its neighbour."""
    assert links.positions
    positions, ends, count = links.positions, links.ends, len(links.index)
    is_placed = np.isfinite(positions.coordinates).all(axis=1)
    if is_placed[ends[wanted]].all():
        return positions
    piece = components(ends, count)
    is_free = ~is_placed & np.isin(piece, piece[is_placed])
    names = [repr(name) for name, node in links.index.items() if not is_placed[node]]
    listed = ", ".join(names[:NAMED_NODES]) + (", …" if names[NAMED_NODES:] else "")
    lacking = f"{links.table.name}: {len(names):,} node(s) have no position, and their links no length: {listed}"
    if np.count_nonzero(is_free & (np.bincount(ends.ravel(), minlength=count) > 1)) > is_placed.sum():
        settings.refuse("unplaced_nodes", lacking, "put them among their neighbours")
    log.warning(f"{lacking}. Each was put at the mean of its neighbours, so a dead end becomes one with its neighbour")
    heights = np.zeros(count) if positions.heights is None else np.nan_to_num(positions.heights)
    given = np.column_stack([positions.coordinates, heights])
    filled = given.copy()
    filled[is_placed, :2] = unwrapped(given[is_placed, :2]) if positions.in_degrees else given[is_placed, :2]
    filled[is_free] = _means_of_neighbours(filled, ends, is_free, is_placed)
    if "length" not in links.table:  # a piece without any position shrinks to one node
        filled[~is_placed & ~is_free] = filled[is_placed][0]
    filled[is_placed] = given[is_placed]
    positions = replace(positions, heights=None if positions.heights is None else filled[:, 2])
    if positions.in_degrees:
        return replace(positions, globe=filled[:, :2])
    globe = positions.system.to_degrees(filled[:, :2]) if positions.system else positions.globe
    return replace(positions, plane=filled[:, :2], globe=globe)


def _means_of_neighbours(known: np.ndarray, ends: np.ndarray, is_free: np.ndarray, is_placed: np.ndarray) -> np.ndarray:
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import splu

    adjacency = csr_matrix((np.ones(len(ends)), tuple(ends.T)), (len(known),) * 2)
    rows = laplacian((adjacency + adjacency.T).sign()).tocsr()[is_free]
    return (
        splu(rows[:, is_free].tocsc()).solve(-(rows[:, is_placed] @ known[is_placed])) if is_free.any() else known[:0]
    )
