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
        self.part = part
        owned, edges = len(part.nodes), len(part.numbers)
        self.local_grounds = grounds[(grounds >= part.nodes.start) & (grounds < part.nodes.stop)] - part.nodes.start
        # Every entry of the matrix is one of these: minus each conductance, then each node's sum.
        self.values = np.zeros(edges + owned)
        free = np.flatnonzero(~np.isin(part.ends, grounds).any(axis=1)).astype(np.int32)
        u, v = part.local_ends[free].T
        diagonal = np.arange(owned, dtype=np.int32)
        # A matrix of the same pattern, whose entries are indices into `values`.
        value_index = coo_matrix(
            (
                np.concatenate([free, free, edges + diagonal]),
                (np.concatenate([u, v, diagonal]), np.concatenate([v, u, diagonal])),
            ),
            (owned + len(part.ghosts),) * 2,
        ).tocsr()
        del free, u, v
        is_serial = comm.size == 1
        blocks = [value_index] if is_serial else [value_index[:owned, :owned], value_index[:owned, owned:]]
        columns = [blocks[0].indices] if is_serial else [blocks[0].indices, part.ghosts[blocks[1].indices]]
        self.value_indices = [block.data for block in blocks]
        self.arrays = [
            (block.indptr.astype(PETSc.IntType), column.astype(PETSc.IntType), np.zeros(block.nnz))
            for block, column in zip(blocks, columns, strict=True)
        ]
        self.matrix = PETSc.Mat().createAIJWithArrays(
            ((owned, node_count),) * 2, self.arrays[0] if is_serial else tuple(self.arrays), comm=comm
        )
        self.matrix.setOption(PETSc.Mat.Option.SPD, True)
        self.matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)

    def update(self, conductivity: np.ndarray) -> None:
        owned, ends = len(self.part.nodes), self.part.local_ends
        conductance = self.values[: len(ends)]
        diagonal = self.values[len(ends) :]
        np.divide(conductivity, self.part.length, out=conductance)
        diagonal[:] = (
            np.bincount(ends[:, 0], conductance, owned)[:owned] + np.bincount(ends[:, 1], conductance, owned)[:owned]
        )
        diagonal[self.local_grounds] = 1
        np.negative(conductance, out=conductance)
        for value_index, (_, _, entries) in zip(self.value_indices, self.arrays, strict=True):
            np.take(self.values, value_index, out=entries, mode="clip")
        self.matrix.assemble()
        self.matrix.setOption(petsc.start().Mat.Option.SPD, True)  # assembly forgets it
