"""The paper's three measures of a backbone: robustness, efficiency and cost."""

from functools import lru_cache

import numpy as np

from ..dynamics.active_demands import ActiveDemands
from ..dynamics.edges import Prices
from ..dynamics.problem import Problem
from ..kernels import _graph
from ..network.demands import Demands
from ..network.graph import Part, share_of
from ..parallel import ALONE, Communicator
from .halo import Halo
from .mesh import MeshEvaluator, is_mesh

Measures = tuple[float, float, float]  # robustness, efficiency, cost


class BackboneEvaluator:
    """Computes the three measures. The cost of an edge is its length times its cost factor."""

    def __init__(self, problem: Problem, group: Communicator = ALONE) -> None:
        """The ranks of a `group` all measure the same backbones, each from its share of the sites."""
        self.cost_factors = Prices(problem) if problem.edge_values else None
        self.demands = ActiveDemands(problem)
        self._problem, self._group = problem, group
        self._kernel_for = lru_cache(4)(self._make_kernel)
        self._mesh: MeshEvaluator | None = None

    def measure(self, part: Part, kept: np.ndarray, point: int, step: int | None = None) -> Measures:
        """Measure the backbone of the window that ends at this step, or else at the end of the run."""
        demands = self.demands.at(point, step)
        robustness, cost = self.robustness_and_cost(part, kept, point, demands)
        return robustness, self._efficiency(part, kept, demands), cost

    def robustness_and_cost(self, part: Part, kept: np.ndarray, point: int, demands: Demands) -> tuple[float, float]:
        if mesh := self._if_mesh(part, kept):
            return mesh.robustness_and_cost(kept, point, demands)
        kernel, sites = self._kernel_for(demands)
        potentials, cost = kernel.potentials_and_length(part.ends, part.length, kept, sites.start, sites.stop)
        if self.cost_factors:
            cost = float((part.length[kept] * self.cost_factors.at(point, part.numbers[kept])).sum())
        return 1 / kernel.mean_resistance(self._of_all_sites(potentials)), cost

    def _efficiency(self, part: Part, kept: np.ndarray, demands: Demands) -> float:
        if mesh := self._if_mesh(part, kept):
            return mesh.efficiency(kept, demands)
        kernel, sites = self._kernel_for(demands)
        distances = self._of_all_sites(kernel.distances(part.ends, part.length, kept, sites.start, sites.stop))
        return len(demands) / float(distances.sum())

    def _make_kernel(self, demands: Demands) -> tuple[_graph.NetworkMeasures, range]:
        """Return the kernel for these demands, and this rank's share of their sites."""
        nodes, group = self._problem.network.node_count, self._group
        kernel = _graph.NetworkMeasures(nodes, demands.site_start, demands.site_nodes, demands.pairs)
        return kernel, share_of(len(demands.site_names), group.rank, group.size)

    def _if_mesh(self, part: Part, kept: np.ndarray) -> MeshEvaluator | None:
        if not is_mesh(self._problem, part, kept, ALONE):
            return None
        if self._mesh is None or self._mesh.part is not part:
            self._mesh = MeshEvaluator(self._problem, Halo(part, len(part.nodes), ALONE))
        return self._mesh

    def _of_all_sites(self, values: np.ndarray) -> np.ndarray:
        return values if self._group.size == 1 else np.concatenate(self._group.allgather(values))
