"""The work done so far: finished members, and the states of running ones.

A finished member's slot is its ticket. A lane saves its state in two slots by turns, so a torn write
leaves the one before. Neither depends on the number of ranks.
"""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..dynamics.batch import FlowSolver, State
from ..dynamics.problem import Problem
from ..network.graph import share_of
from ..parallel import Alone
from ..results.layout import MEASURES
from ..results.result import Result
from .slots import RecordFile

STATE_HEAD = 4  # point, number, step and the length of the history that follows


@dataclass(frozen=True)
class Survey:
    finished: np.ndarray  # a flag for each ticket
    running: dict[int, tuple[int, int]]  # step and slot, by ticket
    damaged: int


class Checkpoint:
    def __init__(self, folder: Path, problem: Problem, fingerprint: int, solver: FlowSolver, group: Any) -> None:
        self.problem, self.group, self.part = problem, group, solver.part
        edges, nodes = problem.network.edge_count, solver.part.nodes
        self._owned = solver.part.owned if group.size > 1 else slice(None)
        self._own_edges = solver.part.numbers[self._owned]
        self._guess_shape, columns = solver.guess.shape, solver.guess.size // len(nodes)
        self._own_guess = np.arange(nodes.start * columns, nodes.stop * columns)
        samples = max(len(problem.sample_steps(point)) for point in range(len(problem.sweep.points)))
        result = [(float, 2 + len(MEASURES)), (problem.settings.output.conductivity, edges)]
        state = [(float, STATE_HEAD + 2 * samples), (solver.dtype, edges), (solver.dtype, edges)]
        self.finished = RecordFile(folder / "finished", fingerprint, result)
        self.states = RecordFile(
            folder / "states", fingerprint, [*state, (float, columns * problem.network.node_count)]
        )

    def close(self) -> None:
        self.finished.close()
        self.states.close()

    def sync(self) -> None:
        self.finished.sync()
        self.states.sync()

    def save_finished(self, ticket: int, state: State, measures: list[float], conductivity: np.ndarray) -> None:
        head = np.array([state.point, state.number, *measures])
        self.finished.write(ticket, head, [(self._own_edges, conductivity[self._owned])], self.group)

    def save_state(self, slot: int, state: State) -> None:
        head = np.zeros(self.states.fields[0][1])
        values = [state.point, state.number, state.step, len(state.history), *itertools.chain(*state.history)]
        head[: len(values)] = values
        pieces = [(self._own_edges, array[self._owned]) for array in (state.conductivity, state.window_total)]
        self.states.write(slot, head, [*pieces, (self._own_guess, state.guess.ravel())], self.group)

    def load_state(self, slot: int) -> State:
        head = self.states.read(slot, 0)
        point, number, step, samples = (int(value) for value in head[:STATE_HEAD])
        history = [(robustness, cost) for robustness, cost in head[STATE_HEAD:].reshape(-1, 2)[:samples].tolist()]
        conductivity, total = (self.states.gather(slot, field, self.part.numbers) for field in (1, 2))
        guess = self.states.gather(slot, 3, self._own_guess).reshape(self._guess_shape)
        return State(point, number, step, conductivity, total, guess, history)

    def adopt(self, result: Result, world: Any) -> int:
        """Copies in the members of an earlier result. Returns how many of this rank's share were damaged."""
        tickets, damaged = self.problem.sweep.tickets(result.point, result.number), 0
        edges = np.arange(self.problem.network.edge_count, dtype=np.int32)
        for row, conductivity in result._stream(share_of(len(result), world.rank, world.size)):
            ticket = int(tickets[row])
            if self._holds(ticket):
                continue
            head = np.array([getattr(result, name)[row] for name in ("point", "number", *MEASURES)], float)
            expected = int(result._checksum[row])
            damaged += not self.finished.write(ticket, head, [(edges, conductivity)], Alone(), expected)
        self.finished.sync()
        return damaged

    def _holds(self, ticket: int) -> bool:
        if not (self.finished.seal(ticket) and self.finished.is_intact(ticket)):
            return False
        point, number = self.problem.sweep.identify(np.array([ticket]))
        return self.finished.read(ticket, 0)[:2].tolist() == [point[0], number[0]]

    def finished_tickets(self, world: Any) -> tuple[np.ndarray, int]:
        """A flag for each ticket whose record is intact, and the number of damaged records."""
        self.finished.reopen()
        members, written = self.problem.sweep.members, len(self.finished)
        mine = share_of(members, world.rank, world.size)
        intact = np.array([ticket < written and self._holds(ticket) for ticket in mine], bool)
        suspects = [ticket for ticket in (np.flatnonzero(~intact) + mine.start).tolist() if ticket < written]
        damaged = sum(self.finished.seal(ticket) != 0 for ticket in suspects)
        return np.concatenate(world.allgather(intact)), world.allreduce(damaged)

    def survey(self, world: Any) -> Survey:
        finished, damaged = self.finished_tickets(world)
        found, torn = [], 0
        for slot in range(world.rank, len(self.states), world.size):
            if self.states.is_intact(slot):
                point, number, step = self.states.read(slot, 0)[:3].astype(int)
                found.append((int(step), int(self.problem.sweep.tickets(point, number)), slot))
            elif self.states.seal(slot):
                torn += 1
        # Later steps come last and win.
        running = {
            ticket: (step, slot)
            for step, ticket, slot in sorted(world.allreduce(found))
            if ticket < len(finished) and not finished[ticket]
        }
        return Survey(finished, running, damaged + world.allreduce(torn))

    def rows(self, tickets: np.ndarray) -> dict[str, np.ndarray]:
        """Finished members, as the datasets of a result."""
        slots = tickets.tolist()
        heads = np.array([self.finished.read(slot, 0) for slot in slots])
        columns = dict(zip(("point", "number", *MEASURES), heads.T, strict=True))
        return columns | {
            "connected": columns["robustness"] > 0,
            "checksum": np.array([self.finished.seal(slot) for slot in slots], np.uint64),
            "conductivity": np.array([self.finished.read(slot, 1) for slot in slots]),
        }
