"""A decay rate, an exponent and a cost factor for each edge."""

from functools import lru_cache

import numpy as np

from ..kernels import aligned_zeros
from ..network.graph import Part
from .drives import DriveUpdater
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
    """The decay, noise, exponent and cost of each edge in each lane of a batch, as the kernel takes them."""

    def __init__(self, problem: Problem, part: Part, dtype: type, steps: np.ndarray) -> None:
        self.problem, self.edges = problem, part.numbers
        shape = len(self.edges), len(steps)
        self.arrays = {
            name: aligned_zeros(shape, dtype) for name in ("decay", "noise_scale", "exponent", "inverse_cost")
        }
        for values in self.arrays.values():
            values[:] = 1
        self._gamma = EdgeNumbers(problem, "gamma")
        self._exponent = EdgeNumbers(problem, "exponent")
        self._cost_factor = EdgeNumbers(problem, "cost_factor")
        self._existing = problem.existing_in(self.edges)
        self._saturated: np.ndarray = np.ones(len(steps), dtype)
        self._drive_updater = None
        if (settings := problem.settings_at(0)).drives_decay:
            drive = groups_of(problem, self.edges)
            target = np.arange(len(self.edges))
            self._drive_updater = DriveUpdater(
                settings.decay_drives, settings.time.step, steps, drive, target, self.arrays["decay"]
            )

    def enter(self, lane: int, point: int) -> None:
        gamma = self._gamma.at(point, self.edges)
        settings = self.problem.settings_at(point)
        self.arrays["decay"][:, lane] = gamma * settings.time.step
        self.arrays["noise_scale"][:, lane] = np.sqrt(gamma / self.problem.sweep.points[point].gamma)
        self.arrays["exponent"][:, lane] = self._exponent.at(point, self.edges)
        self.arrays["inverse_cost"][:, lane] = 1 / self._cost_factor.at(point, self.edges)
        self._saturated[lane] = 1 / self.problem.sweep.points[point].gamma
        if self._drive_updater:
            self._drive_updater.enter(lane, settings.decay_drives, self.arrays["decay"][:, lane])

    def with_costs(self, lane: int, conductivity: np.ndarray) -> np.ndarray:
        """Return what the solver takes for these conductivities."""
        effective = conductivity * self.arrays["inverse_cost"][:, lane]
        effective[self._existing] = self._saturated[lane]
        return effective

    def hold_existing(self, conductivity: np.ndarray, effective: np.ndarray, total: np.ndarray | None = None) -> None:
        """Keep existing edges at the largest conductivity that the sigmoid can reach, whatever flows in them.

        The kernel has just added their freely stepped values to `total`, so that is corrected too.
        """
        if len(edges := self._existing):
            if total is not None:
                total[edges] += self._saturated - conductivity[edges]
            conductivity[edges] = effective[edges] = self._saturated

    def update(self) -> None:
        """Set the decay rates for the current step of each lane."""
        if self._drive_updater:
            self._drive_updater.update()
