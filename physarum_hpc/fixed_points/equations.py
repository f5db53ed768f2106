"""The noiseless equations dD/dt = f(Q, D) - gamma D at one point of a sweep, as they stand at the end of the run."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..dynamics.active_demands import ActiveDemands
from ..dynamics.drives import DrivenWeights, factors_at
from ..dynamics.edges import VariedEdges, groups_of
from ..dynamics.growth import Growth
from ..dynamics.loads import Loads
from ..dynamics.problem import Activation, Problem
from ..kernels import _graph
from ..measures.flux import FluxSolver
from ..measures.joining import terminal_keys
from ..network.graph import Part
from ..study.formula import parse_formula


def why_no_fixed_point(problem: Problem, point: int, activation: Activation | None) -> str:
    """Return why the equations keep changing in time, or an empty string if they do not."""
    settings = problem.settings_at(point)
    if settings.model.demands_per_step == "one":
        return "every step draws its demands at random"
    if settings.model.formula and not activation and "t" in parse_formula(settings.model.formula).names:
        return "its growth rule depends on the time"
    for what, drives in (("demands are", settings.demand_drives), ("decay is", settings.decay_drives)):
        for drive in drives:
            is_over = drive.schedule and not drive.period and drive.schedule[-1][0] <= settings.time.end
            if drive.extremes[0] != drive.extremes[1] and not is_over:
                return f"its {what} driven in time"
    return ""


class Equations:
    def __init__(self, problem: Problem, part: Part, point: int, activation: Activation | None = None) -> None:
        """`part` is the whole network."""
        self.problem, self.part, self.point, self.activation = problem, part, point, activation
        values, settings = problem.sweep.points[point], problem.settings_at(point)
        self.floor, self.rate = values.floor, values.gamma  # the rate sets the scale of times and eigenvalues
        self.demands = ActiveDemands(problem).at(point)  # which have to be connected
        self.existing = problem.existing_in(part.numbers)

        edges = VariedEdges(problem, part).at(point)
        drives = factors_at(settings.decay_drives, settings.time.step, np.array([problem.steps]))
        self.decay = edges["decay"] / settings.time.step * drives[groups_of(problem, part.numbers), 0]
        self.conductance = edges["inverse_cost"] / part.length  # for D = 1

        loads = Loads(problem.demands, problem.settings)
        entries, self.norm = loads.entries, loads.norm
        shape = problem.network.node_count, loads.columns
        self.loads = sparse.csr_matrix(
            (entries.fixed + entries.share * values.flow, (entries.node, entries.column)), shape
        )
        self.terms = _terms(loads)
        if problem.varies_demands:
            self.weights = DrivenWeights(problem, loads).at(point, problem.steps)
        else:
            self.weights = loads.weights(values.flow, problem.sinks_at(point))

    def changed(self, key: str, value: float) -> "Equations":
        """Return the equations with one sweepable number changed."""
        problem = self.problem
        sweep = {swept: problem.sweep.points[self.point].value(swept) for swept in problem.sweep.keys} | {key: value}
        settings = problem.settings.model_copy(update={"sweep": sweep})
        return Equations(replace(problem, settings=settings, streams=(), starts=None), self.part, 0, self.activation)

    def growth_on(self, edges: np.ndarray) -> Growth:
        return Growth.of(self.problem, self.point, edges, self.part.length[edges], self.activation)

    def needed_edges(self, conductivity: np.ndarray) -> np.ndarray:
        """Return the edges that the demands need in the maximum spanning tree of the conductivities."""
        keys = terminal_keys(self.demands, self.problem.network.node_count)
        return _graph.needed_edges(self.part.ends, conductivity, np.inf, keys)

    @cached_property
    def flux_solver(self) -> FluxSolver:
        return FluxSolver(self.problem)


def _terms(loads: Loads) -> sparse.csr_matrix:
    """Return the matrix [term, column] that turns the drops of the solved columns into those of the commodities."""
    if not len(loads.pairs):
        return sparse.identity(loads.columns, format="csr")
    rows = np.repeat(np.arange(len(loads.pairs)), 2)
    signs = np.tile([1.0, -1.0], len(loads.pairs))
    return sparse.csr_matrix((signs, (rows, loads.pairs.ravel())), (len(loads.pairs), loads.columns + 1))[:, :-1]
