"""Positions for nodes that have none, where the lengths of their links need them."""

from dataclasses import replace

import numpy as np

from ... import logs
from ...geo.coordinates import unwrapped
from ...network.graph import components
from .links import Links

log = logs.logger(__name__)

NAMED_NODES = 10
ROUNDING = 1e-9  # of the largest coordinate


def place_between_neighbours(links: Links, rows: np.ndarray) -> None:
    """Put each unplaced end of these links at the mean of its neighbours, and warn. A dead end joins its neighbour."""
    assert links.positions
    positions, ends = links.positions, links.ends
    coordinates = positions.coordinates.copy()
    is_placed = np.isfinite(coordinates).all(axis=1)
    piece = components(ends, len(coordinates))
    is_free = ~is_placed & np.isin(piece, piece[is_placed])
    if not is_free[ends[rows]].any():
        return
    continuous = coordinates.copy()
    continuous[is_placed] = unwrapped(coordinates[is_placed]) if positions.in_degrees else coordinates[is_placed]
    continuous[is_free] = _means_of_neighbours(continuous, ends, is_free, is_placed)
    coordinates[is_free] = continuous[is_free]
    # Nodes that have come to lie together take the very same numbers, so that their links have no length at all.
    scale = np.abs(continuous[is_placed]).max() or 1
    together = np.abs(np.subtract(*continuous[ends.T])).max(axis=1) < scale * ROUNDING
    group = components(ends[together & is_free[ends].any(axis=1)], len(coordinates))
    placed_first = np.argsort(~is_placed, kind="stable")
    leader = placed_first[np.unique(group[placed_first], return_index=True)[1]]
    coordinates[is_free] = coordinates[leader[group[is_free]]]
    links.positions = (
        replace(positions, globe=coordinates) if positions.in_degrees else replace(positions, plane=coordinates)
    )

    names = [repr(name) for name, node in links.index.items() if is_free[node]]
    listed = ", ".join(names[:NAMED_NODES]) + (", …" if names[NAMED_NODES:] else "")
    log.warning(
        f"{links.table.name}: {len(names):,} node(s) have no position, and their links no length: {listed}. "
        "Each was put at the mean of its neighbours, so a dead end becomes one with the node that it hangs on"
    )


def _means_of_neighbours(known: np.ndarray, ends: np.ndarray, is_free: np.ndarray, is_placed: np.ndarray) -> np.ndarray:
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import laplacian
    from scipy.sparse.linalg import splu

    adjacency = csr_matrix((np.ones(len(ends)), tuple(ends.T)), (len(known),) * 2)
    rows = laplacian((adjacency + adjacency.T).sign()).tocsr()[is_free]
    return splu(rows[:, is_free].tocsc()).solve(-(rows[:, is_placed] @ known[is_placed]))
