"""What one rank saves of its members: their states while they run, and their results."""

import itertools
from collections.abc import Sequence

import numpy as np

from ... import parallel
from ...dynamics.batch import FlowSolver, State
from ...dynamics.problem import Problem
from ...parallel import Communicator
from ...results import checksums
from ...results.datasets import Sheet, sheets_of
from ...results.result_file import ResultFile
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

    def __init__(
        self, journal: Journal, fingerprint: int, problem: Problem, solver: FlowSolver, group: Communicator
    ) -> None:
        self.journal, self.problem, self.group, self.part = journal, problem, group, solver.part
        self.fingerprint, self.sheets = fingerprint, sheets_of(problem)
        self._guess_shape = solver.guess.shape
        self._owned = solver.part.owned if group.size > 1 else slice(None)
        self._resumable: dict[int, int] = {}  # offsets, by ticket
        self._slots: dict[tuple[int, int, int], int] = {}  # offsets, by lane, turn and the size of a value
        self._turn = 0

    def worker_among(self, world: Communicator) -> tuple[int, int]:
        """This group's number, and how many groups there are."""
        return world.rank // self.group.size, world.size // self.group.size

    def label(self, ticket: int, step: int, sheet: int = 0) -> Label:
        nodes = self.part.nodes
        return Label(ticket * len(self.sheets) + sheet, step, self.group.size, nodes.start, nodes.stop)

    def tickets_of(self, result: ResultFile) -> np.ndarray:
        """Today's, for the members of an earlier result."""
        return self.problem.sweep.tickets(self.problem.point_of[result.columns["stream"]], result.number)

    def save_sheet(
        self, ticket: int, sheet: int, values: np.ndarray, measures: Sequence[float] = (), settled: int = 0
    ) -> None:
        """A member's values on this rank's edges. The first sheet comes with its measures."""
        own = values[self._owned].astype(self.sheets[sheet].dtype)
        of_edges = self.group.allreduce(checksums.of_edges(self.part.numbers[self._owned], own))
        label = self._sealed(self.label(ticket, FINISHED, sheet), measures, of_edges)
        self.journal.append(Record(label._replace(settled=settled), (own,)))

    def save_whole(
        self, ticket: int, sheet: Sheet, values: np.ndarray, measures: Sequence[float] = (), settled: int = 0
    ) -> None:
        """The same from one rank, for a whole row. A history is padded, since a grown sweep may have longer ones."""
        values = np.pad(values, (0, sheet.width - len(values))) if len(values) < sheet.width else values
        label = Label(
            ticket * len(self.sheets) + sheet.number, FINISHED, 1, 0, self.problem.network.node_count, settled
        )
        of_values = checksums.of_values(values, checksums.CONDUCTIVITY_OFFSET)
        self.journal.append(Record(self._sealed(label, measures, of_values), (values,)))

    def _sealed(self, label: Label, measures: Sequence[float], of_values: int) -> Label:
        ticket, sheet = divmod(label.ticket, len(self.sheets))
        (point,), (number,) = self.problem.sweep.identify(np.array([ticket]))
        measures = checksums.mark_of(self.sheets[sheet]) if sheet else tuple(measures)
        seal = checksums.of_member(self.fingerprint, [self.problem.stream_of[point], number, *measures], of_values)
        return label._replace(seal=seal, measures=measures)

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
        """On rank 0, the entries of the rows whose pieces all ranks hold together. Elsewhere none."""
        parallel.wait_for_all(world)
        own = self.journal.finished.entries()
        return best_sets(np.concatenate(world.gather(own) or [own[:0]]))

    def keep_for_resuming(self, state: Record) -> None:
        self._resumable[state.label.ticket // len(self.sheets)] = self.journal.append(state)

    def forget_states(self, tickets: set[int]) -> None:
        self._resumable = {ticket: offset for ticket, offset in self._resumable.items() if ticket not in tickets}

    def load_state(self, ticket: int) -> State | None:
        """None unless every rank of the group has its piece intact."""
        record = self.journal.read(self._resumable[ticket]) if ticket in self._resumable else None
        is_good = record is not None and record.label.ticket == ticket * len(self.sheets)
        if not all(self.group.allgather(is_good)) or record is None:
            return None
        conductivity, total, guess, history = record.arrays
        point, number = self.problem.sweep.identify(np.array([ticket]))
        samples = [(robustness, cost) for robustness, cost in history[1:].reshape(-1, 2)[: int(history[0])].tolist()]
        fits = guess.size == np.prod(self._guess_shape)  # else the state comes from a solver of another kind
        guess = guess.reshape(self._guess_shape) if fits else np.zeros(self._guess_shape)
        return State(int(point[0]), int(number[0]), record.label.step, conductivity, total, guess, samples)
