"""The boundary between the members' arithmetic and the rest of the program."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from ..errors import RunError
from ..kernels import _graph
from . import rules
from .randomness import Purpose, stream
from .tables import Arrays, Tables
from .windows import Window, Windows

UNSOLVABLE = (
    "its conductivities overflowed, or span too many decades to solve for the potentials; "
    "try a smaller time.step, a higher model.floor or double precision"
)

Shapes = dict[str, tuple[int, Any]]  # the rows and the type of each array


class RanOn(IntEnum):
    """Where a member took its steps. Results and checkpoints store these numbers."""

    CPU = 0
    CUDA = 1
    BOTH = 2


@dataclass
class State:
    """All that is needed to continue a member from the step that it has reached."""

    point: int
    number: int
    step: int
    conductivity: np.ndarray
    window_total: np.ndarray  # of the window that holds this step
    guess: np.ndarray
    history: list[tuple[float, float]] = field(default_factory=list)  # robustness and cost of each window
    noise_memory: np.ndarray | None = None  # of each edge, if the noise is correlated in time
    ran_on: RanOn = RanOn.CPU

    def window_mean(self, window: int) -> np.ndarray:
        """Return the mean conductivity over a window that has just ended. The first window may be shorter."""
        return self.window_total.astype(float) / min(window, self.step)


class Backend(ABC):
    """Owns the arrays of some members, one in each lane, and advances them by many steps in one call.

    Lanes are independent: each has its own point, member and step.
    """

    runs_on: RanOn
    poll_limits = 0.1, 1000  # seconds and steps, between two looks at the clock and the signals

    def __init__(self, tables: Tables, dtype: type, width: int, guess: np.ndarray) -> None:
        """`guess` is what the solver starts from. It is empty for a direct solver."""
        self.tables, self.problem, self.part = tables, tables.problem, tables.part
        self.state_edges = tables.part.numbers  # over which a `State` runs
        self.dtype, self.width, self._guess = dtype, width, guess
        self.members: dict[int, tuple[int, int]] = {}  # point and number, by busy lane
        self.steps = np.zeros(width, np.uint32)
        self._windows: dict[int, int] = {}  # their length, by lane
        self._arrays = self._allocate(lane_shapes(tables, dtype))

    @abstractmethod
    def _allocate(self, shapes: Shapes) -> Arrays:
        """Return the arrays, as [row, lane]."""

    @abstractmethod
    def advance(self, steps: int) -> None:
        """Take these steps. It may return before they are done, and a failure is then raised by the next call."""

    @abstractmethod
    def flux_under(self, conductivities: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        """Return the flux that some lanes would have under other conductivities, if this can find it cheaply."""

    @property
    @abstractmethod
    def seconds(self) -> dict[str, float]:
        """The time that the steps have taken so far, by stage."""

    def close(self) -> None:  # noqa: B027
        """Release what Python would not."""

    def initial_state(self, point: int, number: int) -> State:
        edges = self.state_edges
        conductivity = rules.initial_conductivity(self.problem, point, number, edges)
        state = State(point, number, 0, conductivity, np.zeros(len(edges)), np.zeros(self._guess.shape))
        if "noise_memory" in self._arrays:
            state.noise_memory = rules.initial_noise_memory(self.problem, point, number, edges)
        return state

    def enter(self, lane: int, state: State) -> None:
        """Put a member into a lane, in the given state."""
        arrays = self._arrays
        self.members[lane], self.steps[lane] = (state.point, state.number), state.step
        self._windows[lane] = self.problem.window_steps(state.point)
        for name, values in self.tables.at(state.point).items():
            arrays[name][:, lane] = values
        arrays["member"]["number"][0, lane] = state.number
        arrays["conductivity"][:, lane], arrays["total"][:, lane] = state.conductivity, state.window_total
        # An existing line is held at the largest conductivity that the sigmoid can reach.
        arrays["conductivity"][self.tables.existing, lane] = 1 / self.problem.sweep.points[state.point].gamma
        if "noise_memory" in arrays:
            arrays["noise_memory"][:, lane] = state.noise_memory
        self._guess[:] = state.guess

    def start(self, members: list[tuple[int, int]]) -> None:
        """Replace all members by fresh ones, each given by its point and number."""
        self.members.clear()
        for lane, member in enumerate(members):
            self.enter(lane, self.initial_state(*member))

    def leave(self, lane: int) -> None:
        del self.members[lane]

    def silence(self, lane: int) -> None:
        """Switch off the noise in a lane."""
        self._arrays["member"]["coefficients"]["noise_scale"][0, lane] = 0

    def stretch_steps(self, lane: int, factor: float) -> None:
        """Make each step of a silent lane so many times as long."""
        coefficients = self._arrays["member"]["coefficients"]
        coefficients["step"][0, lane] *= factor
        coefficients["retention"][0, lane] = 1 - factor * (1 - coefficients["retention"][0, lane])
        if "decay" in self._arrays:
            self._arrays["decay"][:, lane] *= factor

    def put_rows(self, point: int, rows: Arrays, noise_keys: np.ndarray, step: int) -> None:
        """Replace the members of the first lanes, which must have been entered at this point, and idle the others.

        `rows` are arrays of the state as [lane, edge]. Each key of 60 bits selects a stream of noise.
        """
        count, member = len(noise_keys), self._arrays["member"][0]
        for name, values in rows.items():
            self._arrays[name][:, :count] = values.T
        if self.problem.settings.model.boundary != "truncate":
            conductivity = self._arrays["conductivity"]
            np.maximum(conductivity, self.problem.sweep.points[point].floor, out=conductivity)
        member["number"][:count] = noise_keys & 0xFFFFFFFF
        member["noise_stream"][:count] = stream(Purpose.WALKERS, 0) | noise_keys >> 32
        self.steps[:], self._guess[:] = step, 0
        self.members.clear()
        self.members.update((lane, (point, lane)) for lane in range(count))

    def rows(self, name: str) -> np.ndarray:
        """Return an array of the state as [lane, edge], in a view that is valid until the next step."""
        return self._arrays[name].T

    def state(self, lane: int) -> State:
        """Return the state of a lane as views, which are valid until the next step."""
        conductivity, total = self._arrays["conductivity"][:, lane], self._arrays["total"][:, lane]
        memory = self._arrays["noise_memory"][:, lane] if "noise_memory" in self._arrays else None
        return State(*self.members[lane], int(self.steps[lane]), conductivity, total, self._guess, noise_memory=memory)

    def steps_to_pause(self) -> int:
        """Return the most steps after which `take_windows` still misses no window."""
        steps, end = self.steps.tolist(), self.problem.steps
        return min((end - steps[lane] - 1) % self._windows[lane] + 1 for lane in self.members)

    def take_windows(self) -> Any:
        """Return the windows that the last steps have ended, in the form that this back end's observer reads."""
        steps, end = self.steps.tolist(), self.problem.steps
        ended = {
            lane: Window(point, steps[lane], min(self._windows[lane], steps[lane]))
            for lane, (point, _) in self.members.items()
            if (end - steps[lane]) % self._windows[lane] == 0
        }
        total, last = (np.ascontiguousarray(self._arrays[name]) for name in ("total", "conductivity"))
        return Windows(total, last, ended)

    def failure(self, lane: int, cause: str) -> RunError:
        return member_failure(self.members[lane], int(self.steps[lane]), cause)

    def _reported(self, lane: int, failure: np.void) -> RunError:
        """Return the error for a kernel's record of a failure."""
        step, cause = int(failure["step"]), UNSOLVABLE
        if key := _graph.FORMULA_OF_CAUSE.get(int(failure["cause"])):
            length, time = self.part.length[failure["edge"]], step * self.problem.settings.time.step
            place = f"Q = {failure['flux']:g}, D = {max(failure['conductivity'], 0):g}, L = {length:g} and t = {time:g}"
            cause = f"model.{key}, {self.tables.formulas[key].text}, has no finite value at {place}"
        return member_failure(self.members[lane], step, cause)


def lane_shapes(tables: Tables, dtype: type) -> Shapes:
    """List what each lane holds: the tables of its point, and its member's state."""
    shapes = {name: (len(table), table.dtype if table.dtype.names else dtype) for name, table in tables.at(0).items()}
    of_state = ["conductivity", "total", *["noise_memory"] * tables.problem.settings.has_noise_memory]
    return shapes | dict.fromkeys(of_state, (len(tables.part.numbers), dtype))


def member_failure(member: tuple[int, int], step: int, cause: str) -> RunError:
    point, number = member
    return RunError(f"member {number} of point {point} failed at step {step}: {cause}")
