"""The paper's three measures of a backbone: robustness, efficiency and cost."""

import numpy as np

from ..dynamics.edges import Prices
from ..dynamics.problem import Problem
from ..kernels import _graph
from ..network.graph import Part, share_of
from ..parallel import ALONE, Communicator
from .halo import Halo
from .mesh import MeshEvaluator, is_mesh

Measures = tuple[float, float, float]  # robustness, efficiency, cost


class BackboneEvaluator:
    """Computes the three measures. The cost of an edge is its length times its cost factor."""

    def __init__(self, problem: Problem, group: Communicator = ALONE) -> None:
        """The ranks of a `group` all measure the same backbones, each from its share of the sites."""
        demands, nodes = problem.demands, problem.network.node_count
        self._kernel = _graph.NetworkMeasures(nodes, demands.site_start, demands.site_nodes, demands.pairs)
        self.cost_factors = Prices(problem) if problem.edge_values else None
        sites = share_of(len(demands.site_names), group.rank, group.size)
        self._group, self._sites, self._demands = group, (sites.start, sites.stop), len(demands)
        self._problem = problem
        self._mesh: MeshEvaluator | None = None

    def measure(self, part: Part, kept: np.ndarray, point: int) -> Measures:
        robustness, cost = self.robustness_and_cost(part, kept, point)
        return robustness, self.efficiency(part, kept), cost

    def robustness_and_cost(self, part: Part, kept: np.ndarray, point: int) -> tuple[float, float]:
        if mesh := self._if_mesh(part, kept):
            return mesh.robustness_and_cost(kept, point)
        potentials, cost = self._kernel.potentials_and_length(part.ends, part.length, kept, *self._sites)
        if self.cost_factors:
            cost = float((part.length[kept] * self.cost_factors.at(point, part.numbers[kept])).sum())
        return 1 / self._kernel.mean_resistance(self._of_all_sites(potentials)), cost

    def efficiency(self, part: Part, kept: np.ndarray) -> float:
        if mesh := self._if_mesh(part, kept):
            return mesh.efficiency(kept)
        distances = self._of_all_sites(self._kernel.distances(part.ends, part.length, kept, *self._sites))
        # `cumsum` adds in order and `sum` does not, which would change the bits of stored members.
        return 1 / (float(distances.cumsum()[-1]) / self._demands)

    def _if_mesh(self, part: Part, kept: np.ndarray) -> MeshEvaluator | None:
        if not is_mesh(self._problem, part, kept, ALONE):
            return None
        if self._mesh is None or self._mesh.part is not part:
            self._mesh = MeshEvaluator(self._problem, Halo(part, len(part.nodes), ALONE))
        return self._mesh

    def _of_all_sites(self, values: np.ndarray) -> np.ndarray:
        return values if self._group.size == 1 else np.concatenate(self._group.allgather(values))
