"""A decay rate, an exponent and a cost factor for each edge."""

from functools import lru_cache

import numpy as np

from ..network.graph import Part
from .problem import Problem


def groups_of(problem: Problem, edges: np.ndarray) -> np.ndarray:
    return problem.edge_values["group"][edges] if "group" in problem.edge_values else np.zeros(len(edges), np.int32)


class EdgeNumbers:
    """The decay rate, exponent or cost factor of edges.

    An edge takes the value of its group, or else that of its column in the network file, or else that of the model.
    """

    def __init__(self, problem: Problem, name: str) -> None:
        self.problem, self.name = problem, name
        self._of_groups = lru_cache(100)(self._find_of_groups)

    def _find_of_groups(self, point: int) -> np.ndarray:
        groups = self.problem.settings_at(point).model.edges or {}
        return np.array([None, *(getattr(group, self.name) for group in groups.values())], float)

    def at(self, point: int, edges: np.ndarray) -> np.ndarray:
        values = self._of_groups(point)[groups_of(self.problem, edges)]
        if self.name in self.problem.edge_values:
            values = np.where(np.isnan(values), self.problem.edge_values[self.name][edges], values)
        common = 1 if self.name == "cost_factor" else getattr(self.problem.sweep.points[point], self.name)
        return np.where(np.isnan(values), common, values)

    @property
    def may_differ(self) -> bool:
        """Whether any edge can have another value than the model's."""
        return bool({self.name, "group"} & self.problem.edge_values.keys())


class Prices(EdgeNumbers):
    """The cost of a unit of length on each edge. An existing edge costs nothing."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, "cost_factor")

    def at(self, point: int, edges: np.ndarray) -> np.ndarray:
        factors = super().at(point, edges)
        factors[self.problem.existing_in(edges)] = 0
        return factors


def prices_under_existing(problem: Problem) -> np.ndarray:
    """Return the price that each existing edge would have if it had yet to be built."""
    existing = problem.existing_in(np.arange(problem.network.edge_count))
    factors = EdgeNumbers(problem, "cost_factor").at(0, existing)
    return factors if problem.ground_price is None else np.where(factors == 1, problem.ground_price, factors)


class VariedEdges:
    def __init__(self, problem: Problem, part: Part) -> None:
        self.problem, self.edges = problem, part.numbers
        self._numbers = [EdgeNumbers(problem, name) for name in ("gamma", "exponent", "cost_factor")]

    def at(self, point: int) -> dict[str, np.ndarray]:
        """Return each edge's numbers, under the names that kernels/src/model/model.hpp has for them."""
        gamma, exponent, cost_factor = (numbers.at(point, self.edges) for numbers in self._numbers)
        numbers = {
            "decay": gamma * self.problem.settings.time.step,
            "noise_share": np.sqrt(gamma / self.problem.sweep.points[point].gamma),
            "exponent": exponent,
            "inverse_cost": 1 / cost_factor,
        }
        if len(existing := self.problem.existing_in(self.edges)):
            numbers["is_existing"] = np.zeros(len(self.edges))
            numbers["is_existing"][existing] = numbers["inverse_cost"][existing] = 1
        return numbers
