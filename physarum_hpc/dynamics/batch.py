"""Members side by side in lanes, and the one time step that moves them all."""

from dataclasses import dataclass, field
from time import perf_counter
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..errors import RunError
from ..kernels import aligned_zeros
from ..network.graph import Part
from ..study.growth_rules import GIVEN_GROWTH
from . import rules
from .drives import DrivenDemands
from .edges import VariedEdges
from .formulas import BatchFormula
from .loads import Entries, Loads
from .problem import Activation, Problem
from .randomness import Purpose, stream, uniform
from .sinks import Sinks

if TYPE_CHECKING:
    from ..kernels._vector import Kernel

UNSOLVABLE = (
    "its conductivities overflowed, or span too many decades to solve for the potentials; "
    "try a smaller time.step, a higher model.floor or double precision"
)


class FlowSolver(Protocol):
    """Finds the flux through the edges of `part`, for `kernel.width` members at once."""

    dtype: type
    part: Part
    loads: Loads
    weights: np.ndarray  # [term, lane]
    guess: np.ndarray  # what a member's next solve starts from; empty for direct solvers
    description: str

    @property
    def kernel(self) -> "Kernel": ...

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None: ...

    def compute_flux(self, conductivity: np.ndarray, flux: np.ndarray) -> int:
        """Fill `flux`, and return a bit for each lane whose potentials cannot be trusted."""

    def close(self) -> None: ...


@dataclass
class State:
    """All that is needed to continue a member from the step that it has reached."""

    point: int
    number: int
    step: int
    conductivity: np.ndarray
    window_total: np.ndarray
    guess: np.ndarray
    history: list[tuple[float, float]] = field(default_factory=list)  # robustness and cost of each window
    noise_memory: np.ndarray | None = None  # of each edge, if the noise is correlated in time

    def window_mean(self, window: int) -> np.ndarray:
        """Return the mean conductivity over a window that has just ended. The first window may be shorter."""
        return self.window_total.astype(float) / min(window, self.step)


class Batch:
    """Members that step together, one in each SIMD lane.

    Lanes are independent: each has its own point, member and step. An idle lane keeps running, and nothing reads it.
    The solver takes the array `effective`. That is `conductivity` itself, unless the conductivity may fall below the
    floor or the edges have cost factors.
    """

    def __init__(self, problem: Problem, solver: FlowSolver, activation: Activation | None = None) -> None:
        self.problem, self.solver, self.activation = problem, solver, activation
        self.width = solver.kernel.width
        shape = len(solver.part.numbers), self.width
        self.conductivity, self.window_total, self.flux = (aligned_zeros(shape, solver.dtype) for _ in range(3))
        self.conductivity[:] = 1
        self.members: dict[int, tuple[int, int]] = {}  # point and number, by busy lane
        self._sinks: dict[int, Sinks | None] = {}  # by lane
        self.seconds = {"solve": 0.0, "update": 0.0}
        self._coefficients = aligned_zeros((rules.COEFFICIENTS, self.width), solver.dtype)
        self._coefficients[:] = np.array(rules.coefficients(problem.settings, problem.sweep.points[0]))[:, None]
        self._full_noise_scale = np.zeros(self.width)
        self._counters = np.zeros((3, self.width), np.uint32)
        self.steps = self._counters[0]
        self._one = np.ones(self.width, np.uint32)
        model = problem.settings.model
        self._kernel_rule = GIVEN_GROWTH if activation or model.formula else model.growth_rule.kernel_number
        self._noise_memory = aligned_zeros(shape, solver.dtype) if problem.settings.has_noise_memory else None
        noise_factor = aligned_zeros(shape, solver.dtype) if model.noise_formula else None
        # Each with the array that it fills. The growth replaces the flux, so it comes last.
        self._formulas: list[tuple[BatchFormula, np.ndarray]] = []
        if noise_factor is not None:
            self._add_formula("noise_formula", noise_factor)
        if model.formula and not activation:
            self._add_formula("formula", self.flux)
        self._has_python_rule = bool(activation) or (self._kernel_rule == GIVEN_GROWTH and not model.formula)
        self._edges = VariedEdges(problem, solver.part, solver.dtype, self.steps) if problem.varies_edges else None
        self._demands = (
            DrivenDemands(problem, solver.loads, solver.weights, self.steps) if problem.varies_demands else None
        )
        needs_effective = model.boundary == "truncate" or problem.varies_edges
        self._floor = self._coefficients[rules.FLOOR]
        self.effective = aligned_zeros(shape, solver.dtype) if needs_effective else self.conductivity
        self.effective[:] = 1
        self.euler_step = solver.kernel.EulerStep(
            conductivity=self.conductivity,
            effective=self.effective if needs_effective else None,
            total=self.window_total,
            flux=self.flux,
            numbers=solver.part.numbers,
            coefficients=self._coefficients,
            counters=self._counters,
            seed=problem.noise_seed,
            rule=self._kernel_rule,
            boundary=int(rules.Boundary[model.boundary.upper()]),
            noise_memory=self._noise_memory,
            noise_factor=noise_factor,
            **(self._edges.arrays if self._edges else {}),
        )
        self._scheduled = model.noise_schedule is not None

    def _add_formula(self, key: str, out: np.ndarray) -> None:
        solver = self.solver
        self._formulas.append((BatchFormula(key, self.problem, solver.kernel, solver.dtype, solver.part.length), out))

    def initial_state(self, point: int, number: int) -> State:
        edges = self.solver.part.numbers
        conductivity = rules.initial_conductivity(self.problem, point, number, edges)
        state = State(point, number, 0, conductivity, np.zeros(len(edges)), np.zeros(self.solver.guess.shape))
        if self._noise_memory is not None:
            state.noise_memory = rules.initial_noise_memory(self.problem, point, number, edges)
        return state

    def enter(self, lane: int, state: State) -> None:
        """Put a member into a lane, in the given state."""
        parameters, solver = self.problem.sweep.points[state.point], self.solver
        self.members[lane] = state.point, state.number
        self.conductivity[:, lane], self.window_total[:, lane] = state.conductivity, state.window_total
        self._counters[:, lane] = state.step, state.number, stream(Purpose.NOISE, self.problem.stream_of[state.point])
        coefficients = rules.coefficients(self.problem.settings, parameters)
        self._coefficients[:, lane] = coefficients
        self._full_noise_scale[lane] = coefficients[rules.NOISE_SCALE]
        if self._edges:
            self._edges.enter(lane, state.point)
            self._edges.hold_existing(self.conductivity, self.effective)
        if self.effective is not self.conductivity:
            self.effective[:, lane] = self._effective_of(lane, self.conductivity[:, lane])
        if self._demands:
            self._demands.enter(lane, state.point)
        for formula, _ in self._formulas:
            formula.enter(lane, state.point)
        if self._noise_memory is not None:
            self._noise_memory[:, lane] = state.noise_memory
        solver.guess[:] = state.guess
        self._sinks[lane] = self.problem.sinks_at(state.point)
        solver.weights[:, lane] = solver.loads.weights(parameters.flow, self._sinks[lane])
        if not solver.loads.one_at_a_time:
            solver.set_loads(lane, solver.loads.entries, parameters.flow)

    def silence(self, lane: int) -> None:
        """Switch off the noise in a lane."""
        self._full_noise_scale[lane] = self._coefficients[rules.NOISE_SCALE, lane] = 0

    def state(self, lane: int) -> State:
        """Return the state of a lane as views, which are valid until the next step."""
        arrays = self.conductivity[:, lane], self.window_total[:, lane], self.solver.guess
        memory = None if self._noise_memory is None else self._noise_memory[:, lane]
        return State(*self.members[lane], int(self.steps[lane]), *arrays, noise_memory=memory)

    def solve(self) -> int:
        """Find the flux under the demands of the current step, and return a bit for each lane in which that failed."""
        if self._demands:
            self._demands.update()
        if self.solver.loads.one_at_a_time:
            self._choose_demands()
        return self.solver.compute_flux(self.effective, self.flux)

    def flux_under(self, conductivities: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        """Return the flux that some lanes would have under other conductivities. It is NaN where a solve fails."""
        own = self.effective.copy()
        for lane, conductivity in conductivities.items():
            self.effective[:, lane] = self._effective_of(lane, conductivity)
        failed = self.solve()
        self.effective[:] = own
        return {lane: self.flux[:, lane] * (np.nan if failed >> lane & 1 else 1) for lane in conductivities}

    def step(self) -> None:
        start = perf_counter()
        if failed := self.solve():
            for lane in self.members:
                if failed >> lane & 1:
                    raise self.failure(lane, UNSOLVABLE)
        solved = perf_counter()
        if self._scheduled:
            self._coefficients[rules.NOISE_SCALE] = self._full_noise_scale * rules.noise_factor(
                self.problem.settings, self.steps
            )
        if self._formulas:
            self._evaluate_formulas()
        if self._has_python_rule:
            self._replace_flux_by_growth()
        if self._edges:
            self._edges.update()
        self.euler_step.step()
        if self._edges:
            self._edges.hold_existing(self.conductivity, self.effective, self.window_total)
        np.add(self.steps, self._one, self.steps)
        self.seconds["solve"] += solved - start
        self.seconds["update"] += perf_counter() - solved

    def failure(self, lane: int, cause: str) -> RunError:
        point, number = self.members[lane]
        return RunError(f"member {number} of point {point} failed at step {self.steps[lane]}: {cause}")

    def _effective_of(self, lane: int, conductivity: np.ndarray) -> np.ndarray:
        floored = np.maximum(conductivity, self._floor[lane], dtype=self.solver.dtype)
        return self._edges.with_costs(lane, floored) if self._edges else floored

    def _floored(self, lane: int) -> np.ndarray:
        return np.maximum(self.conductivity[:, lane], self._floor[lane])

    def _choose_demands(self) -> None:
        loads, seed = self.solver.loads, self.problem.noise_seed
        for lane, (point, number) in self.members.items():
            point_stream = self.problem.stream_of[point]
            step = int(self.steps[lane])
            sinks = self._sinks[lane]
            draws = uniform(
                seed, Purpose.CHOICE_OF_DEMAND, point_stream, number, step, np.arange(sinks.count if sinks else 1)
            )
            chosen = int(draws[0] * loads.commodities)
            entries = loads.with_sinks(sinks.factors(draws)) if sinks else loads.entries.only(chosen)
            self.solver.set_loads(lane, entries, self.problem.sweep.points[point].flow)
            if self._demands:
                self.solver.weights[0, lane] = self._demands.weights[chosen, lane]

    def _evaluate_formulas(self) -> None:
        busy_lanes = sum(1 << lane for lane in self.members)
        for formula, out in self._formulas:
            if failure := formula.evaluate(self.flux, self.conductivity, self.steps, busy_lanes, out):
                raise self.failure(*failure)

    def _replace_flux_by_growth(self) -> None:
        """Compute f in Python, for a user's function or for a rule that the kernel lacks."""
        for lane in self.members:
            # Copies, so that NumPy takes the same path whichever lane a member is in.
            flux = self.flux[:, lane].copy()
            conductivity = self._floored(lane)
            if self.activation:
                growth = np.asarray(self.activation(flux, conductivity))
            else:
                growth = self._growth_by_entry(lane, flux, conductivity)
            if growth.shape != (len(self.flux),) or not np.isfinite(growth).all():
                raise self.failure(lane, "the activation function must return one finite number for each edge")
            self.flux[:, lane] = growth

    def _growth_by_entry(self, lane: int, flux: np.ndarray, conductivity: np.ndarray) -> np.ndarray:
        point = self.problem.sweep.points[self.members[lane][0]]
        exponent = self._edges.arrays["exponent"][:, lane].copy() if self._edges else point.exponent
        rule = self.problem.settings.model.growth_rule
        return rule.formula((flux / point.kappa) ** exponent, conductivity, point.conductivity_exponent)
