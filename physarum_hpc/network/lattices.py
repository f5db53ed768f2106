"""Triangular, hexagonal and random lattices. As on a grid, their nodes are named by column and row."""

import numpy as np

from ..kernels import vector_code
from .graph import Graph
from .grid import Grid

RISE = np.sqrt(3) / 2
POSITION_STREAM = 15 << 28  # apart from the streams of dynamics.randomness


def lattice(kind: str, width: int, height: int, seed: int, walls: np.ndarray | None = None) -> Graph:
    """Build a lattice, without the edges that touch one of the `walls` [y, x]."""
    grid = Grid(width, height)
    nodes = np.arange(grid.node_count)
    x, y = grid.positions(nodes).T
    if kind == "random":
        positions = _random_positions(grid, seed)
        edges = _delaunay_edges(positions)
        length = np.hypot(*(positions[edges[:, 0]] - positions[edges[:, 1]]).T)
    else:
        across_and_up = (x + y % 2 / 2, RISE * y) if kind == "triangular" else (RISE * x, 1.5 * y + (x + y + 1) % 2 / 2)
        positions = np.stack(across_and_up, axis=1)
        # Both are parts of the grid with eight neighbours, so its solver can take them.
        edges = grid.part(range(grid.node_count)).ends
        edges = edges[np.isclose(np.hypot(*(positions[edges[:, 0]] - positions[edges[:, 1]]).T), 1)]
        length = np.ones(len(edges))
    is_open = np.ones(len(edges), bool) if walls is None else ~walls.ravel()[edges].any(axis=1)
    return Graph(edges[is_open], length[is_open], positions, grid.labels(nodes), shape=grid.shape)


def _random_positions(grid: Grid, seed: int) -> np.ndarray:
    """Put one node anywhere in each cell. Those of the rim move only along it, or it would get long, thin triangles."""
    cells = grid.positions(np.arange(grid.node_count))
    draws = vector_code().draw(seed, 0, 0, POSITION_STREAM, np.arange(cells.size), False).reshape(cells.shape)
    is_on_rim = (cells == 0) | (cells == np.subtract(grid.shape, 1))
    return np.where(is_on_rim, cells, cells + draws - 0.5)


def _delaunay_edges(positions: np.ndarray) -> np.ndarray:
    from scipy.spatial import Delaunay

    sides = Delaunay(positions).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return np.unique(np.sort(sides, axis=1), axis=0).astype(np.int32)
