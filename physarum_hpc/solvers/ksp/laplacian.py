"""The grounded Laplacian as a PETSc matrix, each rank holding the rows of its own nodes."""

from typing import Any

import numpy as np
from scipy.sparse import coo_matrix

from ...network.graph import Part
from . import petsc


class Laplacian:
    """A ground's row and column hold only a one on the diagonal. PETSc shares our arrays, so nothing is copied."""

    def __init__(self, part: Part, node_count: int, grounds: np.ndarray, comm: Any) -> None:
        PETSc = petsc.start()
        self.part, own, edges = part, len(part.nodes), len(part.numbers)
        self.local_grounds = grounds[(grounds >= part.nodes.start) & (grounds < part.nodes.stop)] - part.nodes.start
        # Every entry of the matrix is one of these: minus each conductance, then each node's sum.
        self.values = np.zeros(edges + own)
        free = np.flatnonzero(~np.isin(part.ends, grounds).any(axis=1)).astype(np.int32)
        u, v, diagonal = *part.local_ends[free].T, np.arange(own, dtype=np.int32)
        origin = coo_matrix(
            (
                np.concatenate([free, free, edges + diagonal]),
                (np.concatenate([u, v, diagonal]), np.concatenate([v, u, diagonal])),
            ),
            (own + len(part.ghosts),) * 2,
        ).tocsr()
        del free, u, v
        alone = comm.size == 1
        blocks = [origin] if alone else [origin[:own, :own], origin[:own, own:]]
        columns = [blocks[0].indices] if alone else [blocks[0].indices, part.ghosts[blocks[1].indices]]
        self.origins = [block.data for block in blocks]
        self.arrays = [
            (block.indptr.astype(PETSc.IntType), column.astype(PETSc.IntType), np.zeros(block.nnz))
            for block, column in zip(blocks, columns, strict=True)
        ]
        self.matrix = PETSc.Mat().createAIJWithArrays(
            ((own, node_count),) * 2, self.arrays[0] if alone else tuple(self.arrays), comm=comm
        )
        self.matrix.setOption(PETSc.Mat.Option.SPD, True)
        self.matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)

    def update(self, conductivity: np.ndarray) -> None:
        own, ends = len(self.part.nodes), self.part.local_ends
        conductance, diagonal = self.values[: len(ends)], self.values[len(ends) :]
        np.divide(conductivity, self.part.length, out=conductance)
        diagonal[:] = np.bincount(ends[:, 0], conductance, own)[:own] + np.bincount(ends[:, 1], conductance, own)[:own]
        diagonal[self.local_grounds] = 1
        np.negative(conductance, out=conductance)
        for origin, (_, _, entries) in zip(self.origins, self.arrays, strict=True):
            np.take(self.values, origin, out=entries, mode="clip")
        self.matrix.assemble()
        self.matrix.setOption(petsc.start().Mat.Option.SPD, True)  # assembly forgets it
