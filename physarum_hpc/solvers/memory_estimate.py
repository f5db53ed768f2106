"""The memory that each solver will need, worked out before any of it is taken."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dynamics.loads import Loads
from ..dynamics.problem import Problem
from ..kernels import vector_code
from ..network.graph import Graph
from ..network.grid import Grid
from .blocks.solver import WIDEST_BLOCK, block_width
from .blocks.summed import can_be_summed
from .direct import padded_columns
from .fronts.dissection import Rectangle, share_out
from .fronts.elimination import MESH_COLUMNS, PLANES

TILE_ENTRIES = 24.5  # of the factor, for each node that a box's tiles cover
PIECES = 0.8  # of the halves' updates that come from other ranks, for each entry of a front
BESIDE_GPU = 150  # bytes for each edge: the network, the state's copy, waiting backbones, and the last window's filter


@dataclass(frozen=True)
class MemoryEstimate:
    problem: Problem

    @cached_property
    def factor_entries(self) -> float:
        """The size of the factor under lanes, blocks and cholesky.

        For all but a plain grid this takes a trial factorisation.
        """
        network = self.problem.network
        if not isinstance(network, Grid):
            return network.minimum_degree[1]
        return network.node_count * max(7.75 * math.log2(min(network.shape)) - 20, 8)

    @cached_property
    def loads(self) -> Loads:
        return Loads(self.problem.demands, self.problem.settings)

    def memory(self, preconditioner: str, fills_lanes: bool = True, shares_steps: bool = True) -> float:
        """Return the bytes, beyond the libraries, on the fullest of the ranks that share a member or a batch."""
        problem = self.problem
        is_batch = preconditioner == "lanes" and fills_lanes
        width = vector_code().double.width if is_batch else 1
        model = problem.settings.model
        extra_arrays = 7 if problem.varies_edges else int(model.boundary == "truncate")
        extra_arrays += bool(model.formula) + 2 * bool(model.noise_formula) + problem.settings.has_noise_memory
        parts = problem.settings.solver.ranks_per_member if shares_steps else 1
        of_model = 8 * width * extra_arrays * problem.network.edge_count / parts
        of_model += problem.starts.conductivity.nbytes if problem.starts else 0
        if preconditioner in ("lanes", "blocks") and not is_batch:
            of_solver = self._of_blocks(preconditioner == "blocks" and can_be_summed(self.loads))
        elif preconditioner == "fronts" and problem.settings.solver.device == "cuda":
            of_solver = BESIDE_GPU * problem.network.edge_count + 28 * self.loads.columns * problem.network.node_count
        else:
            of_solver = self._of_solver(preconditioner)
        return of_solver + of_model + self._of_mesh_measures(parts)

    def _of_mesh_measures(self, parts: int) -> float:
        """Until its first edges die, the backbone of a grid or mask is a mesh, which takes fronts of its own."""
        problem, network = self.problem, self.problem.network
        backbone, start = problem.settings.backbone, problem.settings.model.initial_conductivity
        starts_thin = backbone.method == "threshold" and isinstance(start, float) and start <= backbone.threshold
        if (
            problem.fewest_mesh_loops is None
            or backbone.method == "disparity"
            or starts_thin
            or self._is_thin_in_noise()
        ):
            return 0
        nodes = network.node_count if isinstance(network, Grid) else np.count_nonzero(network.has_edges())
        if network.edge_count - nodes < problem.fewest_mesh_loops:
            return 0
        return 8 * self._numbers_in_fronts(parts, MESH_COLUMNS)

    def _is_thin_in_noise(self) -> bool:
        """Whether a flow that is still spread over the whole network is lost in the noise, for the living filter."""
        problem, model = self.problem, self.problem.settings.model
        if problem.settings.backbone.method != "living" or not problem.comes_to_rest:
            return False
        if model.formula or model.noise_schedule or not model.growth_rule.has_flow_estimate:
            return False
        side = math.sqrt(problem.network.node_count)
        return all(
            (problem.demands.flows(point.flow).sum() / side / point.kappa) ** point.exponent < point.gamma * point.noise
            for point in problem.sweep.points
        )

    def _of_blocks(self, is_summed: bool) -> float:
        """Every rank has the whole graph, its factor, and the loads and potentials of the blocks that it holds."""
        network, columns = self.problem.network, self.loads.columns
        width = block_width(columns, vector_code().member_double.narrowest_block)
        held = WIDEST_BLOCK if is_summed else math.ceil(columns / width) * width
        return 40 * self.factor_entries + 250 * network.edge_count + network.node_count * (100 + 16 * held)

    def _of_solver(self, preconditioner: str) -> float:
        network, columns = self.problem.network, self.loads.columns
        nodes, edges, ranks = network.node_count, network.edge_count, self.problem.settings.solver.ranks_per_member
        if preconditioner == "fronts":
            return self._of_fronts(ranks)
        if preconditioner == "lanes":
            vectors = 1.1 * self.factor_entries + 5 * edges + 2 * nodes * (columns + 3)
            return 8 * vector_code().double.width * vectors + 15 * self.factor_entries + 100 * edges
        shared = 130 * edges + 24 * nodes * columns
        return (shared + (250 * nodes if preconditioner == "amg" else 13 * self.factor_entries)) / ranks

    def _numbers_in_fronts(self, ranks: int, columns: int) -> float:
        """On the fullest rank."""
        network = self.problem.network
        assert network.shape
        numbers = [0.0] * ranks
        for shared in share_out(*network.shape, ranks):
            box = shared.box
            for block in shared.update_blocks if shared.parent else ():
                numbers[block.rank] += block.entries  # packed
            if not shared.halves:
                of_nodes = (TILE_ENTRIES + PLANES) * Rectangle(*box.reach).size
                numbers[shared.keepers[0]] += sum(box.footprint()) + box.update_size + of_nodes
                continue
            read: Counter[int] = Counter()  # of the front's factor
            for block in shared.blocks:
                height, width = block.bottom - block.top, block.right - block.left
                numbers[block.rank] += height * width + PIECES * block.entries
                if block.band is None:
                    read[block.rank] += (height + min(width, block.top - block.left)) * box.padded_separator
                else:
                    rows = box.front_rows - block.top if block.is_square else height
                    read[block.rank] += width * (rows + block.right)
            for rank, count in read.items():
                numbers[rank] += min(count, box.padded_separator * (box.front_rows - box.padded_separator / 2))
        return max(numbers)

    def _of_fronts(self, ranks: int) -> float:
        network, columns = self.problem.network, padded_columns(self.loads)
        size = 4 if self.problem.precisions_in_use == ["single"] else 8
        # The state, the part's edges, and the copies that a checkpoint or the last measures make.
        state = network.edge_count * (3 * size + 48) + network.node_count * 2 * columns * size
        state += network.edge_count * (2 * size + 28) * (ranks > 1)  # for the edges both in boxes and in runs of nodes
        # A grid in kilometres is whole on a group's first rank, which is here spread over all.
        state += 100 * network.node_count * isinstance(network, Graph)
        return size * self._numbers_in_fronts(ranks, columns) + state / ranks
