"""What one rank saves of its members: their states while they run, and their results."""

import itertools
from collections.abc import Sequence

import numpy as np

from ... import parallel
from ...dynamics.backend import RanOn, State
from ...dynamics.batch import FlowSolver
from ...dynamics.problem import Problem
from ...network.graph import share_of
from ...parallel import Communicator
from ...results import checksums
from ...results.datasets import FINAL_HISTORY, FINAL_NOISE_MEMORY, FINAL_STATE, MemberDataset, member_datasets
from ...results.result_file import ResultFile
from ...solvers.sharing import first_rank_steps
from .index import latest_complete_sets
from .journal import Journal
from .pieces import padded_rows
from .records import FINISHED, Record, RecordLabel


def _history_array(history: list[tuple[float, float]], problem: Problem) -> np.ndarray:
    """Return the history's length and then its values, padded so that all states of a study have one size."""
    values = np.zeros(1 + 2 * problem.most_samples)
    values[: 1 + 2 * len(history)] = len(history), *itertools.chain(*history)
    return values


class Checkpoint:
    """Saves and loads this rank's members.

    Each rank of a `group` saves the piece of its `part`, even where the solver holds whole members.
    """

    def __init__(
        self, journal: Journal, fingerprint: int, problem: Problem, solver: FlowSolver, group: Communicator
    ) -> None:
        self.journal, self.problem, self.group, self.fingerprint = journal, problem, group, fingerprint
        self.held_edges = solver.part.numbers  # over which a member's arrays run
        nodes = share_of(problem.network.node_count, group.rank, group.size)
        self._holds_more = first_rank_steps(problem, solver.part, group)
        self.part = problem.network.part(nodes) if self._holds_more else solver.part
        self._in_part = self.part.numbers if self._holds_more else slice(None)
        self.datasets = member_datasets(problem)
        self._guess_shape = solver.guess.shape
        self._owned = self.part.owned if group.size > 1 else slice(None)
        self._resumable: dict[int, int] = {}  # offsets, by member id
        self._slots: dict[tuple[int, int, int], int] = {}  # offsets, by lane, turn and the size of a value
        self._turn = 0

    def worker_among(self, world: Communicator) -> tuple[int, int]:
        """Return this group's number, and how many groups there are."""
        return world.rank // self.group.size, world.size // self.group.size

    def label(self, member_id: int, step: int, dataset: int = 0) -> RecordLabel:
        nodes = self.part.nodes
        return RecordLabel(member_id * len(self.datasets) + dataset, step, self.group.size, nodes.start, nodes.stop)

    def member_ids_of(self, result: ResultFile) -> np.ndarray:
        """Return the ids that the members of an earlier result have in this study."""
        return self.problem.sweep.member_ids(self.problem.point_of[result.columns["stream"]], result.number)

    def save_row(
        self,
        member_id: int,
        dataset: int,
        values: np.ndarray,
        measures: Sequence[float] = (),
        settled: int = 0,
        ran_on: RanOn = RanOn.CPU,
    ) -> None:
        """Save a finished member's values on this rank's edges. The first dataset comes with the measures."""
        piece = values[self._in_part][self._owned].astype(self.datasets[dataset].dtype)
        of_edges = self.group.allreduce(checksums.of_edges(self.part.numbers[self._owned], piece))
        label = self._with_checksum(self.label(member_id, FINISHED, dataset), measures, of_edges)
        self.journal.append(Record(label._replace(settled=settled, ran_on=ran_on), (piece,)))

    def save_whole_row(
        self,
        member_id: int,
        dataset: MemberDataset,
        values: np.ndarray,
        measures: Sequence[float] = (),
        settled: int = 0,
        ran_on: int = RanOn.CPU,
    ) -> None:
        """Like `save_row`, from one rank for a whole row.

        A history is padded, since a grown sweep may have longer ones.
        """
        values = np.pad(values, (0, dataset.width - len(values))) if len(values) < dataset.width else values
        label = RecordLabel(
            member_id * len(self.datasets) + dataset.number, FINISHED, 1, 0, self.problem.network.node_count, settled
        )
        of_values = checksums.of_values(values, checksums.CONDUCTIVITY_OFFSET)
        self.journal.append(Record(self._with_checksum(label, measures, of_values)._replace(ran_on=ran_on), (values,)))

    def save_final_state(self, member_id: int, state: State) -> None:
        datasets = {dataset.path: dataset for dataset in self.datasets}
        self.save_row(member_id, datasets[FINAL_STATE].number, state.conductivity)
        if self.group.rank == 0:
            self.save_whole_row(member_id, datasets[FINAL_HISTORY], np.ravel(state.history))
        if state.noise_memory is not None:
            self.save_row(member_id, datasets[FINAL_NOISE_MEMORY].number, state.noise_memory)

    def _with_checksum(self, label: RecordLabel, measures: Sequence[float], of_values: int) -> RecordLabel:
        member_id, dataset = divmod(label.member_id, len(self.datasets))
        point, number = self.problem.sweep.member(member_id)
        measures = checksums.mark_of(self.datasets[dataset]) if dataset else tuple(measures)
        member_checksum = checksums.of_member(
            self.fingerprint, [self.problem.stream_of[point], number, *measures], of_values
        )
        return label._replace(member_checksum=member_checksum, measures=measures)

    def save_states(self, by_lane: dict[int, tuple[int, State]]) -> None:
        """Save the id and state of each lane. A lane alternates between two places, so one survives a torn write."""
        for lane, (member_id, state) in by_lane.items():
            history = _history_array(state.history, self.problem)
            total = state.window_total[self._in_part]
            if state.noise_memory is not None:  # a record has no room for a fifth array
                total = np.concatenate([total, state.noise_memory[self._in_part]])
            arrays = state.conductivity[self._in_part], total, state.guess.ravel(), history
            record = Record(self.label(member_id, state.step)._replace(ran_on=state.ran_on), arrays)
            slot = (lane, self._turn, arrays[0].itemsize)
            if slot in self._slots:
                self.journal.replace(self._slots[slot], record)
            else:
                self._slots[slot] = self.journal.append(record)
        self.journal.sync()
        self._turn = 1 - self._turn

    def all_finished(self, world: Communicator) -> np.ndarray:
        """On rank 0, return the entries of all rows that are complete over the ranks' journals. Elsewhere, none."""
        parallel.wait_for_all(world)
        local = self.journal.finished.entries()
        return latest_complete_sets(np.concatenate(parallel.gather_large(world, local) or [local[:0]]))

    def keep_for_resuming(self, state: Record) -> None:
        self._resumable[state.label.member_id // len(self.datasets)] = self.journal.append(state)

    def forget_states(self, member_ids: set[int]) -> None:
        self._resumable = {
            member_id: offset for member_id, offset in self._resumable.items() if member_id not in member_ids
        }

    def load_state(self, member_id: int) -> State | None:
        """Return the saved state of a member, or None unless every rank of the group has its piece intact."""
        record = self.journal.read(self._resumable[member_id]) if member_id in self._resumable else None
        is_good = record is not None and record.label.member_id == member_id * len(self.datasets)
        if not all(self.group.allgather(is_good)) or record is None:
            return None
        conductivity, total, guess, history = record.arrays
        over_edges = [conductivity, *padded_rows(total, 1 + self.problem.settings.has_noise_memory, len(conductivity))]
        conductivity, total, *memory = map(self._joined, over_edges) if self._holds_more else over_edges
        point, number = self.problem.sweep.member(member_id)
        samples = [(robustness, cost) for robustness, cost in history[1:].reshape(-1, 2)[: int(history[0])].tolist()]
        fits = guess.size == np.prod(self._guess_shape)  # else the state comes from a solver of another kind
        guess = guess.reshape(self._guess_shape) if fits else np.zeros(self._guess_shape)
        state = State(point, number, record.label.step, conductivity, total, guess, samples, *memory)
        state.ran_on = RanOn(record.label.ran_on)
        return state

    def _joined(self, piece: np.ndarray) -> np.ndarray:
        values = np.empty(len(self.held_edges), piece.dtype)
        for numbers, of_rank in self.group.allgather((self.part.numbers, piece)):
            values[numbers] = of_rank
        return values
