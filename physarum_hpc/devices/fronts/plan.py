"""A grid's fronts as the tables of kernels/src/cuda/fronts, and their places among a lane's numbers."""

import itertools

import numpy as np

from ...dynamics.problem import Problem
from ...dynamics.tables import Arrays
from ...network.grid import cells_between
from ...network.mask import NODES_AT_A_TIME
from ...solvers.direct import commodity_terminals
from ..layout import rounded_up
from ..plan import NetworkPlan
from .tree import PANEL_WIDTH, Level, Tree

SHAPE = np.dtype(
    [
        *((name, "i4") for name in ("separator", "rim", "ground", "rows")),
        ("rows_of_half", "i4", 2),
        *((name, "i4") for name in ("first_row", "first_link", "links")),
    ]
)
FRONT = np.dtype([("factor", "i8"), ("update", "i8"), ("halves", "i8", 2), ("corner", "i4"), ("shape", "i4")])
PLAIN_NODE, GROUNDED_NODE = -1, -2
TILE_SIZE = 64
ALIGNMENT = 32  # numbers


class FrontsPlan(NetworkPlan):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert problem.network.shape
        columns, nodes = self.loads.columns, problem.network.node_count
        self.tree = Tree(*problem.network.shape, columns)
        self.levels = levels = self.tree.levels
        self.first_fronts = list(itertools.accumulate((len(level.corners) for level in levels), initial=0))
        self.stride = columns if columns <= 2 else rounded_up(columns, 4)
        self._loaded_nodes, self._row_of_load = np.unique(self.load_nodes, return_inverse=True)
        updates = [int(_update_sizes(level).sum()) for level in levels]
        sizes = {
            "conductances": 4 * nodes,
            "loads": len(self._loaded_nodes) * columns,
            "potentials": nodes * self.stride,
            "scratch": max(len(level.corners) * self.scratch_of_front(level) for level in levels),
            # A level reads only the updates of the next.
            "even_updates": max(updates[::2]),
            "odd_updates": max(updates[1::2], default=0),
            "factor": sum(int(_factor_sizes(level).sum()) for level in levels),
        }
        *starts, self.numbers = itertools.accumulate(
            (rounded_up(size, ALIGNMENT) for size in sizes.values()), initial=0
        )
        self.start_of = dict(zip(sizes, starts, strict=True))

    def scratch_of_front(self, level: Level) -> int:
        """It holds each tile's part in the sums of a panel's columns."""
        return 0 if level.is_small else -(-level.most("rows") // TILE_SIZE) * PANEL_WIDTH

    def _of_solver(self) -> Arrays:
        shapes = [shape for level in self.levels for shape in level.shapes]
        roles = np.full(self.tree.nodes, PLAIN_NODE, np.int32)
        roles[self._loaded_nodes] = np.arange(len(self._loaded_nodes))
        roles[self.problem.network.grounds(self.problem.demands.site_nodes)] = GROUNDED_NODE
        return {
            "fronts": self._fronts(),
            "shapes": self._shapes(),
            **{
                name: np.concatenate([getattr(shape, name) for shape in shapes])
                for name in ("links", "rows_in_halves", "row_nodes")
            },
            "roles": roles,
            "cells": self._cells(),
            "load_places": (self._row_of_load * self.loads.columns + self.load_columns).astype(np.int32),
            "terminals": commodity_terminals(self.loads).astype(np.int32),
        }

    def _fronts(self) -> np.ndarray:
        fronts = np.zeros(self.first_fronts[-1], FRONT)
        by_level, first_shape = np.split(fronts, self.first_fronts[1:-1]), 0
        fronts["factor"] = _starts(np.concatenate(list(map(_factor_sizes, self.levels))), self.start_of["factor"])
        for depth, (level, own) in enumerate(zip(self.levels, by_level, strict=True)):
            own["update"] = _starts(_update_sizes(level), self.start_of["odd_updates" if depth % 2 else "even_updates"])
            own["corner"], own["shape"] = level.corners, first_shape + level.shape_of
            first_shape += len(level.shapes)
        for parents, halves in itertools.pairwise(by_level):
            parents["halves"] = halves["update"].reshape(-1, 2)
        return fronts

    def _shapes(self) -> np.ndarray:
        shapes = [shape for level in self.levels for shape in level.shapes]
        table = np.zeros(len(shapes), SHAPE)
        for name in ("separator", "rim", "ground", "rows"):
            table[name] = [getattr(shape, name) for shape in shapes]
        table["rows_of_half"] = [rounded_up(shape.rows_in_halves.max(axis=0) + 1, 4) for shape in shapes]
        table["links"] = [len(shape.links) for shape in shapes]
        table["first_row"], table["first_link"] = _starts(table["rows"]), _starts(table["links"])
        return table

    def _cells(self) -> np.ndarray:
        """The last edge fills them up to a multiple of four."""
        ends, tree = self.part.ends, self.tree
        cells = np.empty(rounded_up(len(ends), 4), np.int32)
        for first in range(0, len(ends), NODES_AT_A_TIME):
            x, y, plane = cells_between(ends[first : first + NODES_AT_A_TIME], tree.width)
            cells[first : first + len(x)] = plane * tree.nodes + y * tree.width + x
        cells[len(ends) :] = cells[len(ends) - 1]
        return cells


def _factor_sizes(level: Level) -> np.ndarray:
    return level.of_fronts([shape.rows * shape.separator for shape in level.shapes])


def _update_sizes(level: Level) -> np.ndarray:
    return level.of_fronts([(shape.rows - shape.rim) * (shape.ground - shape.rim) for shape in level.shapes])


def _starts(sizes: np.ndarray, first: int = 0) -> np.ndarray:
    return first + np.cumsum(sizes) - sizes
