"""What one rank saves of its members: their states while they run, and their results."""

import itertools

import numpy as np

from .. import parallel
from ..dynamics.batch import FlowSolver, State
from ..dynamics.problem import Problem
from ..parallel import Communicator
from ..results import checksums
from .index import best_sets
from .journal import Journal
from .records import FINISHED, Label, Record


def _history_array(history: list[tuple[float, float]], problem: Problem) -> np.ndarray:
    """Its length and then its values, padded so that all states of a study have one size."""
    values = np.zeros(1 + 2 * problem.most_samples)
    values[: 1 + 2 * len(history)] = len(history), *itertools.chain(*history)
    return values


class Checkpoint:
    """`group` is the ranks that share each member. Each saves its own piece."""

    def __init__(self, journal: Journal, problem: Problem, solver: FlowSolver, group: Communicator) -> None:
        self.journal, self.problem, self.group, self.part = journal, problem, group, solver.part
        self._guess_shape = solver.guess.shape
        self._owned = solver.part.owned if group.size > 1 else slice(None)
        self._resumable: dict[int, int] = {}  # offsets, by ticket
        self._slots: dict[tuple[int, int, int], int] = {}  # offsets, by lane, turn and the size of a value
        self._turn = 0

    def worker_among(self, world: Communicator) -> tuple[int, int]:
        """This group's number, and how many groups there are."""
        return world.rank // self.group.size, world.size // self.group.size

    def label(self, ticket: int, step: int) -> Label:
        return Label(ticket, step, self.group.size, self.part.nodes.start, self.part.nodes.stop)

    def save_finished(self, ticket: int, state: State, measures: list[float], conductivity: np.ndarray) -> None:
        own = conductivity[self._owned]
        of_edges = self.group.allreduce(checksums.of_edges(self.part.numbers[self._owned], own))
        seal = checksums.of_member(self.journal.fingerprint, [state.point, state.number, *measures], of_edges)
        label = self.label(ticket, FINISHED)._replace(seal=seal, measures=tuple(measures))
        self.journal.append(Record(label, (own,)))

    def save_states(self, by_lane: dict[int, tuple[int, State]]) -> None:
        """Takes each lane's ticket and state. A lane writes two places by turns, so a torn write leaves the other."""
        for lane, (ticket, state) in by_lane.items():
            history = _history_array(state.history, self.problem)
            arrays = state.conductivity, state.window_total, state.guess.ravel(), history
            record, slot = Record(self.label(ticket, state.step), arrays), (lane, self._turn, arrays[0].itemsize)
            if slot in self._slots:
                self.journal.replace(self._slots[slot], record)
            else:
                self._slots[slot] = self.journal.append(record)
        self.journal.sync()
        self._turn = 1 - self._turn

    def all_finished(self, world: Communicator) -> np.ndarray:
        """On rank 0, the entries of the members whose pieces all ranks hold together. Elsewhere none."""
        parallel.wait_for_all(world)
        own = self.journal.finished.entries()
        return best_sets(np.concatenate(world.gather(own) or [own[:0]]))

    def keep_for_resuming(self, state: Record) -> None:
        self._resumable[state.label.ticket] = self.journal.append(state)

    def load_state(self, ticket: int) -> State | None:
        """None unless every rank of the group has its piece intact."""
        record = self.journal.read(self._resumable[ticket]) if ticket in self._resumable else None
        is_good = record is not None and record.label.ticket == ticket
        if not all(self.group.allgather(is_good)) or record is None:
            return None
        conductivity, total, guess, history = record.arrays
        point, number = self.problem.sweep.identify(np.array([ticket]))
        samples = [(robustness, cost) for robustness, cost in history[1:].reshape(-1, 2)[: int(history[0])].tolist()]
        fits = guess.size == np.prod(self._guess_shape)  # else the state comes from a solver of another kind
        guess = guess.reshape(self._guess_shape) if fits else np.zeros(self._guess_shape)
        return State(int(point[0]), int(number[0]), record.label.step, conductivity, total, guess, samples)
