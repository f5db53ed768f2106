"""The CPU's back end: members side by side in the lanes of its vectors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..kernels import _graph, aligned_zeros
from ..network.graph import Part
from .backend import Backend, RanOn, Shapes, State, member_failure
from .loads import Entries, Loads
from .problem import Activation, Problem
from .tables import Arrays, Tables

if TYPE_CHECKING:
    from ..kernels._vector import Elimination, Flux, Kernel

NO_TERMINALS = np.zeros(0, np.int32)


@dataclass(frozen=True)
class SolverParts:
    """What the kernel needs of a solver, to find the flux at every step."""

    # The kernel's own elimination, or a function of the conductivities that returns a bit for each lane that failed.
    solve: "Elimination | Callable[[np.ndarray], int]"
    sum: "Flux | None" = None  # None if `solve` finds the flux too
    potential: np.ndarray | None = None
    right_sides: np.ndarray | None = None  # for the kernel's own elimination
    terminals: np.ndarray | None = None  # the rows of each commodity's source and sink, to check if it floats
    largest_offset: float = 0
    # If each step draws its demands: where their loads go, and the row there of each node, which is -1 for a ground.
    drawn_into: np.ndarray | None = None
    load_rows: np.ndarray | None = None


class FlowSolver(Protocol):
    """Solves for the potentials at the ends of the edges of `part`, for `kernel.width` members at once."""

    dtype: type
    part: Part
    loads: Loads
    weights: np.ndarray  # [term, lane]
    guess: np.ndarray  # what a member's next solve starts from; empty for direct solvers
    description: str

    @property
    def kernel(self) -> "Kernel": ...

    def set_loads(self, lane: int, entries: Entries, flow: float) -> None: ...

    def parts(self, flux: np.ndarray, drawn_nodes: np.ndarray | None) -> SolverParts:
        """`drawn_nodes` are those that may have a load, if each step draws its demands."""

    def close(self) -> None: ...


class Batch(Backend):
    """An idle lane keeps running, and nothing reads it.

    The solver takes the array `effective`. That is the conductivity itself, unless that may fall below the floor or
    the edges have cost factors.
    """

    runs_on = RanOn.CPU

    def __init__(
        self, problem: Problem, solver: FlowSolver, activation: Activation | None = None, part: Part | None = None
    ) -> None:
        """`part` has the edges that it steps, if those are not the solver's."""
        if problem.has_python_rule != bool(activation):
            problem = replace(problem, has_python_rule=bool(activation))
        tables, kernel = Tables(problem, part or solver.part, solver.loads), solver.kernel
        super().__init__(tables, solver.dtype, kernel.width, solver.guess)
        self.solver, arrays = solver, self._arrays
        for name, values in tables.at(0).items():
            arrays[name][:] = values[:, None]
        self._effective = arrays.get("effective", arrays["conductivity"])
        arrays["conductivity"][:] = self._effective[:] = 1
        if "length" in arrays:
            arrays["length"][:] = self.part.length[:, None]

        parts = solver.parts(arrays["flux"], tables.drawn_nodes)
        of_solver = {"weights": solver.weights, "drawn_into": parts.drawn_into, "load_rows": parts.load_rows}
        of_batch = {"steps": self.steps, "edge_numbers": self.part.numbers}
        self._stepper = kernel.Stepper(
            arrays={
                name: each for name, each in (arrays | tables.common | of_solver | of_batch).items() if each is not None
            },
            finder=kernel.FluxFinder(
                conductivity=self._effective,
                flux=arrays["flux"],
                weights=solver.weights,
                solve=parts.solve,
                sum=parts.sum,
                potential=parts.potential,
                right_sides=parts.right_sides,
                terminals=NO_TERMINALS if parts.terminals is None else parts.terminals,
                largest_offset=parts.largest_offset,
            ),
            formulas={
                key: (kernel.Formula(np.array(each.instructions), len(each.numbers)), each.time_row)
                for key, each in tables.formulas.items()
            },
            python_rule=PythonRule(activation, self.members, self.steps, arrays) if activation else None,
            seed=problem.noise_seed,
            step=problem.settings.time.step,
            rule=_graph.RULES[tables.rule],
            boundary=_graph.BOUNDARIES[problem.settings.model.boundary],
            norm=solver.loads.norm,
            choices=solver.loads.choices,
            feeds_all=solver.loads.feeds_all,
        )

    def _allocate(self, shapes: Shapes) -> Arrays:
        problem, formulas = self.problem, self.tables.formulas
        is_needed = {
            "flux": True,
            "effective": problem.settings.model.boundary == "truncate" or problem.varies_edges,
            "driven_decay": "drive_of_edge" in self.tables.common,
            "noise_factor": "noise_formula" in formulas,
            "length": any("L" in formula.names for formula in formulas.values()),
        }
        shapes = shapes | {name: shapes["total"] for name, needed in is_needed.items() if needed}
        return {name: aligned_zeros((rows, self.width), dtype) for name, (rows, dtype) in shapes.items()}

    @property
    def seconds(self) -> dict[str, float]:
        return dict(zip(("solve", "update"), self._stepper.seconds, strict=True))

    def enter(self, lane: int, state: State) -> None:
        super().enter(lane, state)
        solver, conductivity = self.solver, self._arrays["conductivity"]
        if self._effective is not conductivity:
            self._effective[:, lane] = self.effective(lane, conductivity[:, lane])
        if not self.problem.varies_demands:
            solver.weights[:, lane] = self._arrays["shares"][:, lane]
        if not solver.loads.one_at_a_time:
            solver.set_loads(lane, solver.loads.entries, self.problem.sweep.points[state.point].flow)

    def put_rows(self, point: int, rows: Arrays, noise_keys: np.ndarray, step: int) -> None:
        super().put_rows(point, rows, noise_keys, step)
        if self._effective is not (conductivity := self._arrays["conductivity"]):
            np.maximum(conductivity, self.problem.sweep.points[point].floor, out=self._effective)
            if self.problem.varies_edges:
                self._effective *= self._arrays["inverse_cost"]

    def advance(self, steps: int) -> None:
        self._raise_if(self._stepper.advance(steps, self._busy_lanes()))

    def flux_under(self, conductivities: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        """It is NaN where a solve fails."""
        own = self._effective.copy()
        for lane, conductivity in conductivities.items():
            self._effective[:, lane] = self.effective(lane, conductivity)
        failed = self._stepper.solve()
        self._effective[:] = own
        flux = self._arrays["flux"]
        return {lane: flux[:, lane] * (np.nan if failed >> lane & 1 else 1) for lane in conductivities}

    def step_under(self, fluxes: dict[int, np.ndarray]) -> None:
        """Take one step with a flux from elsewhere."""
        self._stepper.solve()
        for lane, flux in fluxes.items():
            self._arrays["flux"][:, lane] = flux
        self._raise_if(self._stepper.update(self._busy_lanes()))

    def effective(self, lane: int, conductivity: np.ndarray) -> np.ndarray:
        """Return what the solver takes for these conductivities in a lane."""
        floored = np.maximum(conductivity, self.problem.sweep.points[self.members[lane][0]].floor, dtype=self.dtype)
        return floored * self._arrays["inverse_cost"][:, lane] if self.problem.varies_edges else floored

    def _busy_lanes(self) -> int:
        return sum(1 << lane for lane in self.members)

    def _raise_if(self, failure: tuple[int, bytes] | None) -> None:
        if failure:
            raise self._reported(failure[0], np.frombuffer(failure[1], _graph.FAILURE)[0])


@dataclass(frozen=True)
class PythonRule:
    """Replaces the flux by a user's growth. It does not hold its batch, since the kernel would then never free that."""

    activation: Activation
    members: dict[int, tuple[int, int]]
    steps: np.ndarray
    arrays: Arrays

    def __call__(self) -> None:
        flux, floors = self.arrays["flux"], self.arrays["member"]["coefficients"]["floor"][0]
        for lane, member in self.members.items():
            # Copies, so that NumPy takes the same path whichever lane a member is in.
            conductivity = np.maximum(self.arrays["conductivity"][:, lane], floors[lane], dtype=flux.dtype)
            growth = np.asarray(self.activation(flux[:, lane].copy(), conductivity))
            if growth.shape != (len(flux),) or not np.isfinite(growth).all():
                cause = "the activation function must return one finite number for each edge"
                raise member_failure(member, int(self.steps[lane]), cause)
            flux[:, lane] = growth
